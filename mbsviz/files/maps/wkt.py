"""Geometries in well-known text, one after another, with any line breaks."""

import re

from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.geometry import GEOMETRY
from mbsviz.files.source import Input
from mbsviz.files.systems import System
from mbsviz.files.tables import delimited
from mbsviz.files.text import pieces
from mbsviz.solver.checks import InputError

_REMARK = re.compile(r"(?:#|//)(.*)")


def recognise(source: Input) -> bool:
    """Geometries with other cells beside them are a table."""
    text = outside = _REMARK.sub("", source.start)
    for _ in range(9):
        outside = re.sub(r"\([^()]*(?:\)|$)", "", outside)
    return bool(GEOMETRY.match(text)) and not re.search(
        r"[,|\d]|\S\t\S", re.sub(r"(?i)SRID=?-?\d*", "", outside)
    )


def read(source: Input) -> Found:
    if source.format is None and not recognise(source):
        return delimited.read(source)
    source.check_count(b"0,", b"0)", ignored=b" \n")
    text, features, at = "".join(pieces(source, False)), Features(source), 0
    if "#" in text or "//" in text:
        if any(map(GEOMETRY.match, _REMARK.findall(text))):
            source.warn("Left out geometries that are marked as comments.")
        text = _REMARK.sub("", text)
    while at < len(text):
        try:
            at = features.add_wkt(text, at)
        except InputError as error:
            line = 1 + text.count("\n", 0, at)
            raise InputError(f"Line {line}: {error}") from None
        features.end({})
        source.fraction = at / len(text)
    return features.finish(System())
