"""Chemistry's XYZ: a count, a comment, then an element and a position for each atom."""

import re
from itertools import islice

from mbsviz.files.gathering.collector import Collector
from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import NumberLines, gather
from mbsviz.files.streams.text import TextLines, content, is_text, whole_number, without_remark
from mbsviz.files.tables.cells import is_number
from mbsviz.files.tables.names import names_coordinates
from mbsviz.solver.checks import InputError

_PROPERTIES = re.compile(r'\bproperties\s*=\s*"?([^\s"]+)', re.IGNORECASE)
_LAST_ELEMENT = 118


def _position_column(comment: str) -> int:
    """Extended XYZ lists its columns in the comment, as name:type:count."""
    if match := _PROPERTIES.search(comment):
        parts = match[1].lower().split(":")
        column = 0
        for name, count in zip(parts[0::3], parts[2::3], strict=False):
            if name == "pos":
                return min(column, 1000)
            column += whole_number(count) or 0
    return 1


def _is_tinker(words: list[str]) -> bool:
    """Tinker has no comment line, and numbers its atoms: "1 C x y z type bonds"."""
    position = len(words) > 5 and all(map(is_number, words[2:6]))
    return position and words[0] == "1" and words[1][0].isalpha()


def recognise(source: Input) -> bool:
    if source.extension not in ("", ".xyz", ".txt") or not is_text(source):
        return False
    lines = [*islice(TextLines(source, advance=False), 3), "", "", ""]
    first, comment, atom = (without_remark(line).split() for line in lines[:3])
    if not first or whole_number(first[0]) is None or any(map(is_number, first[1:2])):
        return False
    if _is_tinker(comment) or (len(first) == 1 and _PROPERTIES.search(lines[1])):
        return True
    if len(first) > 1 or len(atom) < 4 or not all(map(is_number, atom[1:4])):
        return False
    if atom[0][0].isalpha():
        return source.extension == ".xyz" or not names_coordinates(comment)
    # An atomic number, unless this is a cloud under a count and the comment is its first point.
    cloud = len(comment) > 2 and (all(map(is_number, comment)) or names_coordinates(comment))
    return not cloud and 0 < (whole_number(atom[0]) or 0) <= _LAST_ELEMENT


def _count(lines: TextLines) -> int | None:
    return whole_number("".join(without_remark(next(content(lines), "")).split()[:1]))


def _skip_frame(lines: TextLines) -> bool:
    """Pass over a frame, if there is one."""
    count = _count(lines)
    if count is not None:
        lines.skip(count + (not _is_tinker("".join(lines.peek(1)).split())))
    return count is not None and bool(lines.peek(1))


def read(source: Input) -> Collector:
    lines = TextLines(source)
    frame = 1 if source.sheet is None else whole_number(str(source.sheet))
    if not frame or not all(_skip_frame(lines) for _ in range(frame - 1)):
        raise InputError(f"There is no frame {quoted(str(source.sheet))}; they count from 1.")
    count = _count(lines)
    if count is None:
        raise InputError(f"Line {lines.number} does not state the number of atoms.")
    comment = "".join(lines.peek(1))
    if _is_tinker(comment.split()):
        column = 2
    else:
        column = _position_column(comment)
        lines.skip(1)
    collector, picks = gather(source, ["x", "y", "z"], count=count)
    collector.unit = None if re.search(r"(?i)\bbohr|\ba\.?u\b", comment) else "Å"
    collector.name_column = "element"
    others = {"element": int(column == 2)} if source.details and column else {}
    columns = [column + i for i in picks]
    NumberLines(collector, columns, column + 3, source.decimal, True, others).read(lines, count)
    if (line := next(content(lines), None)) is not None:
        if whole_number(line.split()[0]) is not None and len(line.split()) < 4:
            if source.sheet is None:
                source.warn(
                    "The file holds several frames, and the first was read. "
                    "Choose one by its number with --sheet."
                )
        elif sum(map(is_number, line.split())) >= 3 and not line.lstrip().startswith("VEC"):
            raise InputError(f"Line {lines.number}: there are more atoms than the {count} stated.")
        elif not line.lstrip().startswith("VEC"):
            source.warn(f"Left out line {lines.number} and on, after the atoms that are stated.")
    return collector
