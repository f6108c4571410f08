"""Geometries in well-known text, one after another, with any line breaks."""

import re

from mbsviz.files.formats import table
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import System
from mbsviz.files.maps.wkt import MARKS, OPENING, WktParser, after_empties, is_geometry
from mbsviz.files.source import Input
from mbsviz.files.streams import census
from mbsviz.files.streams.text import MAX_LINE, content, decoded, head_lines, is_text
from mbsviz.solver.checks import InputError

_REMARK = re.compile(r"(?:#|//)[^\r\n]*")


def recognise(source: Input) -> bool:
    """Geometries with other cells beside them are a table."""
    text = "\n".join(content(iter(head_lines(source)))) if is_text(source) else ""
    if not is_geometry(text):
        return False
    depth, parts = 0, MARKS.split(_REMARK.sub("", text))
    for before, mark in zip(parts[0::2], parts[1::2], strict=False):
        rest = before[after_empties(before) :]
        if depth == 0 and rest and not OPENING.fullmatch(rest):
            return False
        depth += (mark == "(") - (mark == ")")
    whole = source.size == len(source.head)
    return bool(depth) or not whole or after_empties(parts[-1]) == len(parts[-1])


def read(source: Input) -> Collector:
    if source.format is None and not recognise(source):
        return table.read(source)
    census.check(source, census.marks(b"0,", b"0)", ignored=b" \n"))
    features = Features(source, noun="shape")
    parser, rest = WktParser(features, lambda: features.end({})), ""
    try:
        for piece in decoded(source):
            text = rest + piece
            # A remark may hold brackets, so one that is not finished waits for the next piece.
            start = max(map(text.rfind, "\r\n")) + 1
            remark = _REMARK.search(text, start)
            at = remark.start() if remark else len(text)
            if any(is_geometry(own.lstrip("#/")) for own in _REMARK.findall(text, 0, at)):
                source.warn("Left out geometries that are marked as comments.")
            clean = _REMARK.sub("", text[:at])
            end = max(map(clean.rfind, "(),")) + 1
            parser.take(clean[:end])
            if len(rest := clean[end:] + text[at:]) > MAX_LINE:
                raise InputError("The file is not WKT: it goes on without a bracket or a comma.")
        parser.finish(_REMARK.sub("", rest).rstrip("\0\x1a"))
    except InputError as error:
        raise InputError(f"Line {parser.line}: {error}") from None
    return features.finish(System())
