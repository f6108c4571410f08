"""The quick way through a block of clean lines. Any doubt sends the block the careful way."""

import re
from collections.abc import Collection, Mapping, Sequence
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


def parse_columns(
    lines: list[str],
    separator: str | None,
    width: int,
    types: Mapping[int, type],
    blank: Collection[int] = (),
    quote: str | None = None,
) -> dict[int, np.ndarray] | None:
    """Some columns, as `float` or `str`, if each line has `width` cells and none in `blank`."""
    if not lines[0].strip():  # numpy warns of a block with no data
        return None
    # `usecols` would let ragged rows through, so the other columns are read too, as one letter.
    codes = {float: "f8", str: "O"}
    fields = [(f"c{i}", codes[types[i]] if i in types else "U1") for i in range(width)]
    plain = all(code == "f8" for _, code in fields)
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
    if len(table) != len(lines) or (plain and table.shape[1] != width):
        return None
    if any(plain or (table[f"c{i}"] != "").any() for i in blank):
        return None
    return {i: table[:, i] if plain else table[f"c{i}"] for i in types}


def stacked(columns: Mapping[int, np.ndarray], picks: Sequence[int]) -> Array:
    whole = columns[picks[0]].base
    if isinstance(whole, np.ndarray) and whole.ndim == 2:
        return whole if list(picks) == list(range(whole.shape[1])) else whole[:, picks]
    return np.column_stack([columns[i] for i in picks])


def parse_block(
    lines: list[str], separator: str | None, width: int, picks: Sequence[int]
) -> Array | None:
    """The picked numbers of each line, if each has `width` cells."""
    columns = parse_columns(lines, separator, width, dict.fromkeys(picks, float))
    return None if columns is None else stacked(columns, picks)
