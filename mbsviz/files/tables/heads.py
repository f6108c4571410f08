"""What each column of a table holds, going by its name and its first cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mbsviz.files.tables import angles, cells, hints, positions
from mbsviz.files.tables.cells import is_integer, is_missing, is_number
from mbsviz.files.tables.names import axis, is_index_name, names_things, role

Kind = Literal["number", "index", "text", "empty", "angle", "place"]


@dataclass
class Head:
    """`name` is empty where the file gives none; `other` is the name in a second header row."""

    name: str = ""
    kind: Kind = "number"
    other: str = ""
    cells: Sequence[str] = ()  # the first of them
    hemisphere: str = ""  # "lat" if N or S goes with its values, and "lon" if E or W does
    place: positions.CellPosition | None = None


def labels(heads: Sequence[Head]) -> list[str]:
    """What to call each column: its name, both names where one is not enough, or its number."""
    repeats = len({head.name for head in heads}) < len(heads)
    names = (f"{head.other} {head.name}" if repeats else head.name for head in heads)
    printable = ("".join(c if c.isprintable() else " " for c in name[:80]) for name in names)
    return [name.strip() or str(i + 1) for i, name in enumerate(printable)]


def keys(heads: Sequence[Head]) -> list[str]:
    """A key for each column, unlike any other."""
    found: dict[str, None] = {}
    for i, (head, label) in enumerate(zip(heads, labels(heads), strict=True), 1):
        key = label if head.name or label != str(i) else f"column {i}"
        while key in found:
            key += f" ({i})"
        found[key] = None
    return list(found)


def is_value(cell: str) -> bool:
    """Whether a cell holds a coordinate or a position, in any form."""
    return is_number(cell) or angles.is_angle(cell) or positions.is_position(cell)


def kind(own: Sequence[str], name: str = "") -> Kind:
    """What most of a column's cells hold."""
    filled = [cell for cell in own if not is_missing(cell)]
    if not filled:
        return "number" if any(cell.lower() == "nan" for cell in own) else "empty"
    others = [cell for cell in filled if not is_number(cell)]
    first = others[:30]
    # Under a latitude's heading, 59:58:48 is an angle too.
    is_angular = (named := axis(name)) and named.role in ("lon", "lat")
    found = [angles.degrees(c) is not None if is_angular else angles.is_angle(c) for c in first]
    if 2 * sum(found) > len(first):
        return "angle"
    if 2 * len(others) > len(filled) and 2 * sum(map(positions.is_position, first)) > len(first):
        return "place"
    # A column of numbers with slips in it must fail on them, not pass for labels.
    if len(others) < len(filled) or len(filled) == 1 or cells.UNSTORED in others:
        others = [cell for cell in others if not cells.is_mistyped(cell)]
    return "number" if 2 * len(others) <= len(filled) else "text"


def _first_is_index(heads: Sequence[Head], guess: bool) -> bool:
    """Whether the first column counts the rows, or has point numbers with the odd BM1 or 101A."""
    first, *rest = heads
    others = [head.cells for head in rest if head.kind == "number"]
    if len(others) < 2 or role(first.name) or re.fullmatch(r"(?i)[a-z]?[ _]?\d+", first.name):
        return False
    own = [cell for cell in first.cells if not is_missing(cell)]
    numbers = [cell for cell in own if is_number(cell)]
    if named := [cell for cell in own if not is_number(cell)]:
        # An O, an l or an I among digits is a slip of the hand.
        is_slip = any(re.fullmatch(r"[-+.,\dOoIl]+", cell) for cell in named)
        are_ids = all(re.fullmatch(r"[^\W\d]+[-_. ]?\d+\w?", cell) for cell in named)
        are_ids = are_ids and len(set(numbers)) >= 0.9 * len(numbers)
        is_plain = all(map(cells.is_whole, numbers)) and not is_slip
        return is_plain and (are_ids or hints.looks_like_ids(numbers, others))
    is_headed = any(head.name for head in heads)
    if not is_headed and all(cell.isdecimal() and len(cell) < 19 for cell in own):
        own = [str(int(cell) - int(own[0])) for cell in own]
    # A few rows may count by chance.
    is_enough = len(own) > 4 or (len(own) > 1 and any(map(hints.has_fractions, others)))
    has_words = is_headed or any(head.kind == "text" for head in heads)
    return guess and has_words and is_enough and cells.is_counting(own)


def describe(
    names: Sequence[str], other: Sequence[str], sample: Sequence[Sequence[str]], guess: bool
) -> list[Head]:
    """A Head for each column, from its two names and its first cells.

    With `guess`, a first column that counts the rows is an index whatever it is called.
    """
    heads = [
        Head(cells.unguarded(name), kind(own, name), second, own)
        for name, second, own in zip(names, other, sample, strict=True)
    ]
    numbers = [head for head in heads if head.kind == "number"]
    is_unheaded = any(names) and not names[0]  # as pandas and R leave their index
    if heads[0].kind == "number" and (is_unheaded or _first_is_index(heads, guess)):
        heads[0].kind = "index"
    for head in numbers:
        is_id = is_index_name(head.name) or (len(numbers) > 2 and names_things(head.name))
        if is_id and all(is_integer(cell) or not is_number(cell) for cell in head.cells):
            head.kind = "index"
    are_counts = cells.is_counting([name for name in names if name])  # as pandas names a matrix's
    for head in heads:
        head.name = "" if are_counts else head.name
        if head.kind == "angle":
            head.hemisphere = angles.hemisphere([angles.letter(cell) for cell in head.cells])
        elif head.kind == "place":
            head.place = positions.place(head.name, head.cells[:200])
    # Two columns of numbers, each followed by its letter: 59.98 N 10.72 E.
    for i in range(len(heads) - 3) if len(heads) < 8 and not any(names) else ():
        sides = [angles.hemisphere(heads[i + k].cells) for k in (1, 3)]
        if sorted(sides) == ["lat", "lon"]:
            heads[i].hemisphere, heads[i + 2].hemisphere = sides
    return heads
