"""What the values of columns suggest where no names tell: ids, colours, normals, intensity."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mbsviz.files.tables import cells
from mbsviz.files.tables.column import Table, cells_of

_COLOUR = ("red", "green", "blue")
_NORMAL = ("nx", "ny", "nz")


class ScanColumns(NamedTuple):
    """Columns that follow x, y and z, as in a scan."""

    names: dict[int, str]
    what: str
    sure: bool


def _has_fractions(table: Table, column: int) -> bool:
    return any(cells.is_number(c) and not cells.is_whole(c) for c in cells_of(table, column))


def looks_like_ids(table: Table, column: int, others: Sequence[int], headed: bool = False) -> bool:
    """Whether a column holds whole numbers, each once, unlike the measurements beside it.

    Under a heading they must also go up, and not in even strides as times do.
    """
    own = [cell for cell in cells_of(table, column) if cells.is_number(cell)]
    if len(own) < 3 or len(others) < 2 or not all(map(cells.is_integer, own)):
        return False
    ids = cells.numbers(own)
    if min(ids) < 0 or len(set(ids)) < 0.9 * len(ids):
        return False
    steps = [b - a for a, b in pairwise(ids)]
    rising = all(step > 0 for step in steps)
    in_turn = steps.count(1) >= len(steps) / 3
    if headed and (sum(s > 0 for s in steps) < 0.8 * len(steps) or min(steps) == max(steps) > 1):
        return False
    measured = sum(_has_fractions(table, i) for i in others[:4]) >= 2
    if measured and all(map(cells.is_whole, own)):
        orderly = len(ids) == 4 and min(ids) > 0 and (rising or max(ids) - min(ids) == 3)
        return len(ids) > 4 or orderly or (rising and (in_turn or min(ids) >= 100))
    # Where all are written alike, only the order tells, and a line or a curve has it too.
    if len(ids) < 5 or not rising or not (in_turn or (min(ids) >= 100 and len(ids) >= 8)):
        return False
    values = [cells.numbers(cells_of(table, i)) for i in others[:4]]
    return any(v != sorted(v) and v != sorted(v, reverse=True) for v in values)


def counts_up(table: Table, column: int, others: Sequence[int], headed: bool) -> bool:
    """Whether a later column numbers the rows, which takes more to show than for the first."""
    own = cells_of(table, column)
    if not all(map(cells.is_whole, own)) or not looks_like_ids(table, column, others):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(own)]
    gapped = not headed and min(steps) == 1 and steps.count(1) >= len(steps) / 3
    return gapped or set(steps) == {1}


def _colours(block: np.ndarray, position: np.ndarray) -> int:
    """2 if three columns are surely colours, 1 if they may be, or else 0."""
    low, high = block.min(), block.max()
    if low < 0:
        return 0
    if (block != block.round()).any():
        return int(0.5 < high <= 1 and len(block) > 4 and np.abs(position).max(axis=0).min() > 2)
    if (position == position.round()).all():
        beyond = position.min() < 0 or position.max() > 300
        return int(beyond and 200 <= high <= 255)
    if high > 255:
        return 2 * int(high < 2**16 and not ((block % 256).any() and (block % 257).any()))
    return 2 if high > 100 and len(block) > 2 else int(high > 15)


def _normals(block: np.ndarray, position: np.ndarray) -> int:
    if np.abs(np.linalg.norm(block, axis=1) - 1).max() > 0.01 or len(block) < 3:
        return 0
    if (block == block.round()).all():  # one of three classes is written like this too
        return int((position != position.round()).any())
    return 2


def cloud(table: Table, numeric: Sequence[int]) -> ScanColumns | None:
    """What follows the first three of these columns, if they are laid out as a scan's are."""
    if len(numeric) not in (4, 6, 7, 9, 10):
        return None
    rows = [cells.numbers([row[i] for i in numeric if i < len(row)]) for row in table[:300]]
    rows = [row for row in rows if len(row) == len(numeric) and math.hypot(*row) < 1e100]
    if not rows:
        return None
    values = np.array(rows)
    position, rest = values[:, :3], values[:, 3:]
    if len(numeric) == 4:
        whole = all(cells.is_whole(c) for c in cells_of(table, numeric[3]) if cells.is_number(c))
        measured = all(_has_fractions(table, i) for i in numeric[:3])
        fits = whole and measured and len(rows) > 4
        return ScanColumns({}, "an intensity or a label", False) if fits else None
    # One lone column may stand before, between or after the triples; an alpha is always last.
    width = rest.shape[1]
    lone: list[int | None] = [*range(0, width, 3)] if width % 3 else [None]
    best, best_score = None, 0
    for skipped in lone[::-1] if np.ptp(rest[:, -1]) == 0 else lone:
        own = [i for i in range(width) if i != skipped]
        names: dict[int, str] = {}
        scores = []
        for triple in (own[k : k + 3] for k in range(0, len(own), 3)):
            normal, colour = (f(rest[:, triple], position) for f in (_normals, _colours))
            scores.append(max(normal, colour))
            called = _NORMAL if normal >= colour else _COLOUR
            names |= {numeric[3 + i]: name for i, name in zip(triple, called, strict=True)}
        if min(scores) and sum(scores) > best_score and len(set(names.values())) == len(names):
            kinds = [k for k, n in (("colours", "red"), ("normals", "nx")) if n in names.values()]
            best, best_score = (
                ScanColumns(names, " and ".join(kinds), max(scores) == 2),
                sum(scores),
            )
    return best
