"""The quick way through a block of clean lines. Any doubt sends the block the careful way."""

import re
from collections.abc import Collection, Sequence
from itertools import product

import numpy as np

from mbsviz.solver.arrays import Array


def with_gaps_filled(lines: list[str], separator: str) -> list[str] | None:
    """The lines with "nan" for each empty cell or NA; None if that is no help."""
    text = "\n" + "\n".join(lines) + "\n"
    if re.search(f"\n[{separator}]*\n", text):  # an empty row is not a point that is left out
        return None
    filled = text
    for before, after in product((separator, "\n"), repeat=2):
        for gap in ("", "NA") * 2:  # twice, as neighbouring gaps share a separator
            filled = filled.replace(before + gap + after, f"{before}nan{after}")
    return None if filled == text else filled[1:-1].split("\n")


def parse_block(
    lines: list[str],
    separator: str | None,
    width: int,
    picks: Sequence[int],
    blank: Collection[int] = (),
    quote: str | None = None,
) -> Array | None:
    """One row for each line, if each has `width` cells and nothing in the `blank` columns."""
    if not lines[0].strip():  # numpy warns of a block with no data
        return None
    taken = set(picks)
    # `usecols` would let ragged rows through, so the other columns are read too, as one letter.
    fields = [(f"c{i}", "f8" if i in taken else "U1") for i in range(width)]
    plain = len(taken) == width
    try:
        table: np.ndarray = np.loadtxt(
            lines,
            np.float64 if plain else np.dtype(fields),
            comments=None,
            delimiter=separator,
            quotechar=quote,
            ndmin=2 if plain else 1,
        )
    except ValueError:
        return None
    if len(table) != len(lines):
        return None
    if plain:
        if table.shape[1] != width:
            return None
        return table if list(picks) == sorted(picks) else table[:, picks]
    if any((table[f"c{i}"] != "").any() for i in blank):
        return None
    return np.column_stack([table[f"c{i}"] for i in picks])
