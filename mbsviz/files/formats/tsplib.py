"""TSPLIB problems: the coordinates of the nodes, if there are any."""

import re

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.source import Input
from mbsviz.files.streams.records import NumberLines, gather
from mbsviz.files.streams.text import TextLines, content, first_words, whole_number, without_remark
from mbsviz.solver.checks import InputError

_KEY = re.compile(r"(NAME|TYPE|COMMENT|DIMENSION|EDGE_WEIGHT_TYPE) ?:")


def recognise(source: Input) -> bool:
    lines = [" ".join(words) for words in first_words(source, 30)]
    section = any(re.fullmatch(r"[A-Z_]+_SECTION ?:?", line) for line in lines)
    return section and _KEY.match(lines[0]) is not None


def _find(source: Input, section: str) -> tuple[TextLines, dict[str, str]] | None:
    """The lines from the start of a section, and the specification above it."""
    lines = TextLines(source, advance=section == "NODE_COORD_SECTION")
    header: dict[str, str] = {}
    for line in lines:
        if line.lstrip()[:1].isalpha():
            key, _, text = line.upper().partition(":")
            if key.strip() == section:
                return lines, header
            if _KEY.match(key.strip() + ":"):
                header[key.strip()] = text.strip()
    return None


def read(source: Input) -> Collector:
    found = _find(source, "NODE_COORD_SECTION")
    if found is None:
        found = _find(source, "DISPLAY_DATA_SECTION")
        source.warn("The nodes have no coordinates; those given for display were read.")
    if found is None:
        raise InputError("The file holds no points: this TSPLIB problem has no node coordinates.")
    lines, header = found
    count = whole_number(header.get("DIMENSION", ""))
    if count is None:
        raise InputError("The TSPLIB header does not state the number of nodes as DIMENSION.")
    kind = header.get("EDGE_WEIGHT_TYPE", "")
    first = without_remark(next(content(iter(lines.peek())), ""))
    d = 3 if kind.endswith("3D") or (not kind.endswith("2D") and len(first.split()) == 4) else 2
    if kind == "GEO":
        source.warn(
            "The coordinates are latitude and longitude in degrees and minutes; "
            "they are taken as written, which is right neither on a plane nor on the globe."
        )
    collector, picks = gather(source, list("xyz"[:d]), count=count)
    others = {"node": 0} if source.details else {}
    out = NumberLines(collector, [i + 1 for i in picks], d + 1, source.decimal, others=others)
    while block := lines.peek():
        end = next((i for i, line in enumerate(block) if line.lstrip()[:1].isalpha()), len(block))
        out.add(block[:end], range(lines.number + 1, lines.number + 1 + end))
        lines.skip(end)
        if end < len(block):
            break
    if collector.rows != count:
        raise InputError(
            f"The file holds {collector.rows:,} nodes, but its DIMENSION states {count:,}."
        )
    return collector
