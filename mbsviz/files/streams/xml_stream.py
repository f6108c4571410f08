"""XML an element at a time. Entities are refused, so nothing is fetched and nothing swells."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from xml.parsers import expat

from mbsviz.files.source import Input
from mbsviz.files.streams.text import decoded, head_lines, is_text
from mbsviz.solver.checks import InputError

_MAX_DEPTH = 200
_MAX_TAG = 2**24  # expat goes over an unfinished tag again with each piece
_MAX_TEXT = 2**28
_LAST_GAP = re.compile(r".*[^\s,](?=\s+[^\s,])", re.DOTALL)
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)[\s/>]",
    re.DOTALL,
)
_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?:iso-8859|windows)-\d+)""", re.I)


@dataclass(slots=True)
class Element:
    """Names have no prefix. Children are not kept, so memory does not grow with the file."""

    name: str
    attributes: dict[str, str]
    parent: "Element | None"
    line: int
    pieces: list[str] = field(default_factory=list)
    # For a reader to keep what it learns from the element's children.
    found: dict[str, object] = field(default_factory=dict)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def ancestors(self) -> Iterator["Element"]:
        element = self.parent
        while element is not None:
            yield element
            element = element.parent

    def inside(self, *names: str) -> "Element | None":
        """The nearest element around this one that has one of the names."""
        element = self.parent
        while element is not None and element.name not in names:
            element = element.parent
        return element


def root_name(source: Input) -> str:
    """The name of the outermost element in lower case; empty if the file is not XML."""
    match = _ROOT.match("\n".join(head_lines(source))) if is_text(source) else None
    return match[1].lower() if match else ""


def text_of(source: Input) -> Iterator[str]:
    """The text in the code page that it declares, or else decoded as any text is."""
    if declared := _ENCODING.match(source.head):
        try:
            b"a".decode(page := declared[1].decode())
        except LookupError:
            pass
        else:
            source.file.seek(0)
            while block := source.file.read(2**18):
                yield block.decode(page, "replace")
                source.report(source.file.tell() / source.size)
            return
    yield from decoded(source)


class _Builder:
    def __init__(self, kind: str) -> None:
        self.ended: list[Element] = []
        self._kind = kind
        self._open: Element | None = None
        self._depth = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self.refuse

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise InputError(f"The {self._kind} file is nested too deeply.")
        line = self.parser.CurrentLineNumber
        self._open = Element(name.rpartition(":")[2], attributes, self._open, line)

    def _end(self, name: str) -> None:
        assert self._open is not None
        self._depth -= 1
        self.ended.append(self._open)
        self._open = self._open.parent
        while self._open is not None and self._open.pieces and self._open.pieces[-1].isspace():
            self._open.pieces.pop()  # the blanks between children would pile up

    def _text(self, text: str) -> None:
        if self._open is not None:
            self._open.pieces.append(text)

    def hand_over(self, long: Container[str]) -> None:
        """End a copy of the open element with its text so far, if that is a list of words."""
        own = self._open
        if own is None or len(own.pieces) < 2:
            return
        if own.name in long and (start := _LAST_GAP.match(last := own.pieces[-1])):
            self.ended.append(replace(own, pieces=[*own.pieces[:-1], start[0]]))
            own.pieces = [last[start.end() :]]
        elif sum(map(len, own.pieces)) > _MAX_TEXT:
            raise InputError(
                f"Line {own.line}: an element's text is past the limit of {_MAX_TEXT:,} characters."
            )

    def require_utf8(self, version: str, encoding: str | None, standalone: int) -> None:
        if (encoding or "utf-8").lower() != "utf-8":
            raise InputError(f"The {self._kind} file is damaged: its XML is not in UTF-8.")

    def refuse(self, *_: object) -> None:
        raise InputError(
            f"The {self._kind} file declares XML entities or a DTD, which are not safe to read. "
            "Delete its DOCTYPE."
        )


def elements(
    pieces: Iterable[str], kind: str, doctype: bool = True, long: Container[str] | None = None
) -> Iterator[Element]:
    """Each element as it ends, so children come before their parent.

    Without `doctype`, the check is for another parser: the text may name no DTD, and no encoding
    in which it would read differently. With `long`, elements of those names may come in several
    parts, cut at blanks that touch no comma, and the text of the others is limited.
    """
    builder = _Builder(kind)
    if not doctype:
        builder.parser.StartDoctypeDeclHandler = builder.refuse
        builder.parser.XmlDeclHandler = builder.require_utf8
    fed = 0
    try:
        for piece in pieces:
            piece = piece if fed else piece.lstrip()  # expat allows nothing before "<?xml"
            builder.parser.Parse(piece, False)
            fed += len(piece.encode())
            if fed - builder.parser.CurrentByteIndex > _MAX_TAG:
                raise InputError(f"The {kind} file is damaged: one of its tags does not end.")
            if long is not None:
                builder.hand_over(long)
            yield from builder.ended
            builder.ended.clear()
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"Line {error.lineno}: the {kind} is not valid XML ({cause}).") from None
    try:
        builder.parser.Parse("", True)
    except expat.ExpatError as error:
        raise InputError(f"The {kind} file is cut short at line {error.lineno}.") from None
    yield from builder.ended
