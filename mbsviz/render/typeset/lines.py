"""Breaks a formula into lines: at a relation if it can, then at an operator, then anywhere."""

from itertools import accumulate, pairwise
from math import inf

from mbsviz.render.typeset.boxes import Box
from mbsviz.render.typeset.layout import Atom, joined
from mbsviz.render.typeset.symbols import Kind

INDENT, LEADING = 1.0, 0.35
LINE_COST, BRACKET_COST, OVERFLOW_COST = 10, 8, 1_000


def _costs(atoms: list[Atom]) -> list[float]:
    """Of starting a line at each atom."""
    costs, depth, barred = [0.0], 0, False
    for before, atom in pairwise(atoms):
        depth = max(0, depth + (before.kind is Kind.OPEN) - (before.kind is Kind.CLOSE))
        barred ^= before.bar  # between the bars of a norm, which neither open nor close
        if atom.blank or atom.kind in (Kind.CLOSE, Kind.PUNCT) or before.kind is Kind.OPEN:
            cost = 200.0
        elif before.blank and before.box.width > 0.2:
            cost = 0 if before.box.width >= 1 else 4
        elif before.kind in (Kind.REL, Kind.BIN):
            cost = 60
        elif atom.kind in (Kind.REL, Kind.BIN):
            cost = 1 if atom.kind is Kind.REL else 5
        else:
            cost = (
                4
                if before.kind is Kind.PUNCT
                else 30
                if atom.gap or before.kind is Kind.CLOSE
                else 60
            )
        costs.append(cost + BRACKET_COST * (depth + barred))
    return costs


def broken(atoms: list[Atom], width: float, indent: float) -> list[Box]:
    """The cheapest lines. One is wider than `width` only if a single atom is."""
    ends = list(accumulate((atom.gap + atom.box.width for atom in atoms), initial=0.0))
    costs, best, starts = _costs(atoms), [0.0], [0]
    for end in range(1, len(atoms) + 1):
        choice = inf, 0
        for start in range(end - 1, max(-1, end - 200), -1):
            spare = (
                width - (indent if start > 0 else 0) - (ends[end] - ends[start] - atoms[start].gap)
            )
            if spare < 0 and start < end - 1:
                break
            badness = OVERFLOW_COST if spare < 0 else 3 * (spare / width) ** 2
            choice = min(choice, (best[start] + costs[start] + LINE_COST + badness, start))
        best.append(choice[0])
        starts.append(choice[1])
    lines, end = [], len(atoms)
    while end:
        lines.append(joined(atoms[starts[end] : end]))
        end = starts[end]
    return lines[::-1]


def piled(lines: list[tuple[float, Box]]) -> Box:
    """Indented lines, one under another, on the baseline of the first."""
    y, parts = 0.0, []
    for k, (x, line) in enumerate(lines):
        y += max(line.height, 0.7) + LEADING if k > 0 else 0
        parts.append((x, y, line))
        y += max(line.depth, 0.2)
    width = max(x + line.width for x, _, line in parts)
    return Box(width, lines[0][1].height, y, tuple(parts))


def wrapped(rows: list[tuple[bool, list[Atom]]], width: float) -> list[tuple[float, Box]]:
    """Each row with whether it carries on from the one above, as `&= …` does."""
    lines = []
    for carries_on, atoms in rows:
        for k, line in enumerate(
            broken(atoms, width - INDENT * carries_on, INDENT if not carries_on else 0)
        ):
            indent = INDENT * (carries_on or k > 0)
            lines.append((max(0.0, min(indent, width - line.width)), line))
    return lines
