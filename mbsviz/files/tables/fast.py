"""The quick way through a block of clean lines. Any doubt sends the block the careful way."""

from collections.abc import Collection, Sequence

import numpy as np

from mbsviz.solver.inputs import Array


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
