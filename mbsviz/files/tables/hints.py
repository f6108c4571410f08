"""What the values of columns suggest where no names tell: ids, colours or normals."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from mbsviz.files.tables import cells

Cells = Sequence[str]


def has_fractions(column: Cells) -> bool:
    return any(cells.is_number(cell) and not cells.is_whole(cell) for cell in column)


def looks_like_ids(column: Cells, others: Sequence[Cells], headed: bool = False) -> bool:
    """Whether a column holds whole numbers, each once, unlike the measurements beside it.

    Under a heading they must also go up, and not in even strides as times do.
    """
    own = [cell for cell in column if cells.is_number(cell)]
    ids = cells.numbers(own)
    if len(ids) < 3 or not all(map(cells.is_integer, own)):
        return False
    steps = [b - a for a, b in pairwise(ids)]
    rising, in_turn = min(steps) > 0, steps.count(1) >= len(steps) / 3
    if min(ids) < 0 or len(set(ids)) < 0.9 * len(ids):
        return False
    if headed and (sum(s > 0 for s in steps) < 0.8 * len(steps) or min(steps) == max(steps) > 1):
        return False
    if sum(map(has_fractions, others[:4])) >= 2 and not has_fractions(own):
        orderly = len(ids) == 4 and min(ids) > 0 and (rising or max(ids) - min(ids) == 3)
        return len(ids) > 4 or orderly or (rising and (in_turn or min(ids) >= 100))
    # Where all are written alike, only the order tells, and a line or a curve has it too.
    if len(ids) < 5 or not rising or not (in_turn or (min(ids) >= 100 and len(ids) >= 8)):
        return False
    return any(v not in (sorted(v), sorted(v)[::-1]) for v in map(cells.numbers, others[:4]))


def counts_up(column: Cells, others: Sequence[Cells], headed: bool) -> bool:
    """Whether a later column numbers the rows, which takes more to show than for the first."""
    if not all(map(cells.is_whole, column)) or not looks_like_ids(column, others):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(column)]
    return min(steps) == 1 and steps.count(1) >= (len(steps) if headed else len(steps) / 3)


def _colours(block: np.ndarray, position: np.ndarray) -> int:
    """2 if three columns are surely colours, 1 if they may be, or else 0."""
    high = block.max() if block.min() >= 0 else 0
    if (block != block.round()).any():
        # Shares of 1 are told from coordinates only by their size.
        return int(0.5 < high <= 1 and len(block) > 4 and np.abs(position).max(axis=0).min() > 2)
    if (position == position.round()).all():
        return int((position.min() < 0 or position.max() > 300) and 200 <= high <= 255)
    if high > 255:  # bytes that were widened to 16 bits
        is_widened = not (block % 256).any() or not (block % 257).any()
        return 2 if high < 2**16 and is_widened else 0
    return 2 if high > 100 and len(block) > 2 else int(high > 15)


def _normals(block: np.ndarray, position: np.ndarray) -> int:
    """2 if three columns are surely unit normals, 1 if they may be, or else 0."""
    if np.abs(np.linalg.norm(block, axis=1) - 1).max() > 0.01 or len(block) < 3:
        return 0
    # One of three classes is written as 0 1 0 too.
    return int((position != position.round()).any()) if (block == block.round()).all() else 2


def scan_names(columns: Sequence[Cells]) -> tuple[dict[int, str], bool]:
    """Names for a scan's colours and normals, after x, y and z; and whether they are sure."""
    rows = map(cells.numbers, zip(*(column[:300] for column in columns), strict=False))
    values = np.array([row for row in rows if len(row) == len(columns)])
    if len(columns) not in (6, 7, 9, 10) or not len(values):
        return {}, False
    # One lone column may stand before, between or after the triples; an alpha is always last.
    lone = [*range(3, len(columns), 3)] if len(columns) % 3 else [0]
    best: tuple[int, dict[int, str], bool] = 0, {}, False
    for skipped in lone[::-1] if np.ptp(values[:, -1]) == 0 else lone:
        names: dict[int, str] = {}
        scores = []
        for triple in np.reshape([i for i in range(3, len(columns)) if i != skipped], (-1, 3)):
            normal, colour = (f(values[:, triple], values[:, :3]) for f in (_normals, _colours))
            called = ("nx", "ny", "nz") if normal >= colour else ("red", "green", "blue")
            names |= dict(zip(triple.tolist(), called, strict=True))
            scores.append(max(normal, colour))
        if min(scores) and sum(scores) > best[0] and len(set(names.values())) == len(names):
            best = sum(scores), names, max(scores) == 2
    return best[1:]
