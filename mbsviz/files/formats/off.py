"""Geomview's OFF, with its variants for colours, normals, other dimensions and binary data."""

import re
from itertools import islice

import numpy as np

from mbsviz.files.collector import Collector
from mbsviz.files.records import NumberLines, axis_names, binary_blocks, cut_short, gather
from mbsviz.files.source import Source
from mbsviz.files.text import Lines, content, first_words, whole_number
from mbsviz.solver.checks import InputError

# Some programs run the counts on from the keyword, as in "OFF490 518 0".
_KEYWORD = re.compile(r"(ST)?(C)?(N)?(4)?(n)?OFF(?![^\d\s])")
_BINARY = re.compile(rb"(?:#.*\n|\s)*(\w*OFF)[ \t]+BINARY.*\n")


def recognise(source: Source) -> bool:
    if _BINARY.match(source.head):
        return True
    lines = first_words(source, 1)
    if not lines or not (keyword := _KEYWORD.match(line := " ".join(lines[0]))):
        return False
    return re.fullmatch(r"[\d ]*(#.*)?", line[keyword.end() :]) is not None


def _read_binary(source: Source, keyword: re.Match[str], start: int) -> Collector:
    textures, colours, normals, homogeneous, stated = map(bool, keyword.groups())
    source.file.seek(start)
    source.require(4 * (3 + stated), "an OFF header")
    numbers = np.frombuffer(source.file.read(4 * (3 + stated)), ">u4").tolist()
    d, count = numbers[:2] if stated else (3, numbers[0])
    collector, picks = gather(source, axis_names(d), count=count, unit="point")
    width = d + homogeneous + d * normals + 4 * colours + 2 * textures
    source.require(4 * width * count, "the vertices that its header states")
    collector.homogeneous = homogeneous
    for block in binary_blocks(source, np.dtype((">f4", (width,))), count):
        collector.add(block[:, picks + [d] * homogeneous])
    return collector


def read(source: Source) -> Collector:
    binary = _BINARY.match(source.head)
    if binary and (keyword := _KEYWORD.fullmatch(binary[1].decode())):
        return _read_binary(source, keyword, binary.end())
    lines = Lines(source)
    first = next(content(lines), "").strip()
    keyword = _KEYWORD.match(first)  # it is optional
    homogeneous, stated = (bool(keyword[4]), bool(keyword[5])) if keyword else (False, False)
    words = first[keyword.end() if keyword else 0 :].partition("#")[0].split()
    while len(words) < 2 + stated and (line := next(content(lines), None)):
        words += line.partition("#")[0].split()
    numbers = [n for word in words if (n := whole_number(word)) is not None]
    if len(numbers) < len(words) or len(numbers) - stated not in (2, 3):
        raise InputError("This is not an OFF file: it does not state its vertices and faces.")
    d, count, faces = numbers[:3] if stated else (3, *numbers[:2])
    collector, picks = gather(source, axis_names(d), count=count)
    collector.homogeneous = homogeneous
    # A plain vertex has exactly d values, which tells it from a face when the count is too high.
    extras = keyword is not None and any(keyword.groups()[:3])
    width = d + homogeneous
    if not extras and (coming := next(content(iter(lines.peek())), None)):
        width = max(width, len(coming.partition("#")[0].split()))
    out = NumberLines(collector, picks + [d] * homogeneous, width, source.decimal, extras)
    out.read(lines, count)
    found = sum(1 for _ in islice(content(lines), min(faces, 2**62)))
    if found < faces:
        raise cut_short(faces, found, "face")
    if next(content(lines), None) is not None:
        source.warnings.append(
            f"Left out line {lines.number} and on: the header states no more vertices or faces."
        )
    return collector
