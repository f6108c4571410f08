"""The elements of an XML document that a reader wants, one at a time."""

import re
from collections.abc import Container, Iterable, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError


def root_name(source: Input) -> str:
    """In lower case, or empty if the file does not start as XML does."""
    prolog = r"(?s)\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<!(?:[^>\[]|\[.*?\])*+>\s*)*+"
    root = re.match(prolog + r"<(?:[\w.-]+:)?([\w.-]+)", source.start)
    return root[1].lower() if root else ""


def _refuse_entity(*_: object) -> None:
    raise InputError("The XML declares entities, which are not safe to read.")


def elements(pieces: Iterable[str], wanted: Container[str]) -> Iterator[tuple[Element, ...]]:
    """Each wanted element, whole, after those that hold it. It has a "line" attribute.

    Tags lose their prefixes. ElementTree's own parser refuses a prefix that was never declared,
    and KML often has one.
    """
    builder, parser = TreeBuilder(), expat.ParserCreate()
    way: list[Element] = []
    done: list[tuple[Element, ...]] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        way.append(builder.start(name.rpartition(":")[2], attributes))

    def end(name: str) -> None:
        if builder.end(way[-1].tag).tag in wanted:
            way[-1].set("line", str(parser.CurrentLineNumber))
            done.append(tuple(way))
            if len(way) > 1:
                del way[-2][-1]  # so that the tree stays small
        way.pop()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = _refuse_entity
    try:
        for i, piece in enumerate(pieces):
            parser.Parse(piece if i else piece.lstrip())
            yield from done
            done.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(
            f"Line {error.lineno}: the XML is damaged or cut short ({cause})."
        ) from None
    yield from done
