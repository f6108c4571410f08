"""Finds the sets of columns whose names belong together, such as x_utm and y_utm."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Literal, NamedTuple

from mbsviz.files.tables import cells, hints
from mbsviz.files.tables.heads import Head
from mbsviz.files.tables.names import (
    ANGLE_PARTS,
    AxisName,
    axis,
    hidden_axes,
    is_height,
    unit,
    words,
)

_PAIRS = (("x", "y"), ("lon", "lat"), ("east", "north"))
_OPPOSITE = re.compile(r"[sw]|south|west|sued|sud|sur|sul|zuid|oeste|ouest|ovest")
_Axes = dict[int, AxisName]


class Unclear(Exception):
    """Why the user has to choose the columns."""


class Family(NamedTuple):
    picks: list[int]
    rank: int  # 0 for English names, 1 for those of other languages, 2 for less certain ones
    bare: bool  # whether its names have no other words
    mixed: bool  # whether they differ in their other words


def _degrees(heads: Sequence[Head], lon: int, lat: int) -> Literal["yes", "maybe", "no"]:
    """Whether columns such as Länge and Breite hold degrees, and not lengths and widths."""
    units = {unit(heads[i].name, heads[i].other) for i in (lon, lat)}
    if heads[lon].kind == heads[lat].kind == "angle" or units == {"°"}:
        return "yes"
    east, north = (cells.numbers(heads[i].cells) for i in (lon, lat))
    if any(units) or any(abs(v) > 180 for v in east) or any(abs(v) > 90 for v in north):
        return "no"
    digits = 2 if lat < lon else 3  # a length is given before its width, a longitude after
    if any(v < 0 or abs(round(v, digits) - v) > 1e-9 for v in east + north):
        return "yes"
    return "maybe" if lat < lon and any(v % 1 for v in east + north) else "no"


def possible_places(heads: Sequence[Head]) -> list[int]:
    """A longitude and a latitude that may as well be a length and a width."""
    vague = {own.role: i for i, head in enumerate(heads) if (own := axis(head.name)) and own.vague}
    pair = [vague[role] for role in ("lon", "lat") if role in vague]
    return pair if len(pair) == 2 and _degrees(heads, *pair) == "maybe" else []


def _is_plausible(heads: Sequence[Head], pair: list[int], first: AxisName) -> bool:
    """Whether columns hold what their names suggest. `first` is the name of the first."""
    readable = [heads[i].kind in ("number", "angle") for i in pair]
    # A coordinate that cannot be read must fail, and not give way to other numbers.
    is_clear = first.sure or (first.role == "lon" and not first.vague)
    if not (all(readable) or (is_clear and any(readable))):
        return False
    if first.role == "lon":
        return not first.vague or _degrees(heads, *pair) == "yes"
    # Beside South or West, East and North are regions or winds.
    if first.role == "east" and any(_OPPOSITE.fullmatch(words(head.name)) for head in heads):
        return False
    rest = [head.name for i, head in enumerate(heads) if head.kind == "number" and i not in pair]
    least = min((v for i in pair for v in cells.numbers(heads[i].cells)), default=0)
    return not first.vague or all(map(is_height, rest)) or least > 500  # as on a survey's grid


def _height(heads: Sequence[Head], axes: _Axes, pair: list[int]) -> list[int]:
    """The z that goes with a pair: that of its own family, or else one that has no family."""
    first = axes[pair[0]]
    stems = {a.stem for i, a in axes.items() if a.role in "xy" and i not in pair}
    named = [i for i, a in axes.items() if a.role == "z" and first.role != "lon"]
    own = [i for i in named if axes[i].stem == first.stem]
    own = own or [i for i in named if axes[i].sure and axes[i].stem not in stems]
    own = [i for i in own if words(heads[i].name) == "z"] or own
    # A surveyor's height is a coordinate. Beside a plain x and y, it is more often a measurement.
    if not own and (first.role == "east" or (first.role == "x" and not first.english)):
        heights = [i for i, h in enumerate(heads) if h.kind == "number" and is_height(h.name)]
        plain = [i for i in heights if is_height(heads[i].name, plainly=True)]
        # A "Level" in whole numbers may be a storey.
        return (plain or [i for i in heights if hints.has_fractions(heads[i].cells)])[:1]
    if len(own) > 1 and own[0] != 2:
        raise Unclear("More than one column is named as the same coordinate.")
    return own[:1]


def _pairs(heads: Sequence[Head], axes: _Axes, a: str, b: str) -> list[list[int]]:
    """The pairs of columns that have the roles `a` and `b`, and the rest of their names alike."""
    pairs = []
    for stem in dict.fromkeys(own.stem for own in axes.values()):
        firsts, seconds = ([i for i, own in axes.items() if own[:2] == (r, stem)] for r in (a, b))
        if len(firsts) == len(seconds):
            pairs += [[i, j] for i, j in zip(firsts, seconds, strict=True)]
        else:  # such as a counter X beside x and y
            every = [[i, j] for i, j in product(firsts[:3], seconds[:3])]
            pairs += [pair for pair in every if not _differ_in_case(heads, pair)] or every
    return pairs[:40]


def _differ_in_case(heads: Sequence[Head], picks: list[int]) -> bool:
    return heads[picks[0]].name[:1].isupper() != heads[picks[1]].name[:1].isupper()


def _counts_rows(head: Head) -> bool:
    return len(head.cells) > 2 and cells.is_counting(head.cells)


def _axes(heads: Sequence[Head]) -> _Axes:
    """The axis of each column that has one. Those inside words count if no others make a pair."""
    # Angles that end in N or S are latitudes, whatever they are called.
    axes = {i: AxisName(h.hemisphere, "", False, True) for i, h in enumerate(heads) if h.hemisphere}
    axes |= {i: own for i, head in enumerate(heads) if (own := axis(head.name))}
    for i, own in sorted(axes.items()):
        for k, form in enumerate(ANGLE_PARTS, i + 1) if own.role in ("lon", "lat") else ():
            if k in axes and axes[k].role == own.role and re.fullmatch(form, words(heads[k].name)):
                del axes[k]  # LatM and LatS, after LatD
    if not any(_pairs(heads, axes, a, b) for a, b in _PAIRS):
        free = [i for i, head in enumerate(heads) if head.name and i not in axes]
        hidden = {(a.role, a.stem): (i, a) for i in free for a in hidden_axes(heads[i].name)}
        for (a, b), (own_role, stem) in product(_PAIRS, hidden):
            if own_role == a and (b, stem) in hidden:
                axes |= dict(hidden[r, stem] for r in (a, b, "z") if (r, stem) in hidden)
    return axes


def families(heads: Sequence[Head]) -> list[Family]:
    """Every set of columns that may be the coordinates, the likeliest first."""
    axes, found = _axes(heads), []
    for a, b in _PAIRS:
        pairs = _pairs(heads, axes, a, b)
        if not any(axes[i].sure for i, _ in pairs):
            loose = ([i for i, own in axes.items() if own.role == r and own.sure] for r in (a, b))
            pairs += [list(pair) for pair in product(*loose)][:9]
        for pair in pairs:
            first, second = (axes[i] for i in pair)
            rank = 2
            if first.sure and second.sure:
                rank = 0 if first.english and second.english else 1
            if rank == 0 or _is_plausible(heads, pair, first):
                picks, mixed = pair + _height(heads, axes, pair), first.stem != second.stem
                found.append(Family(picks, rank, not first.stem + second.stem, mixed and a == "x"))
    # R calls its row numbers X, and a grid's x does not count the rows beside another position.
    counting = [f for f in found if f.rank < 2 and _counts_rows(heads[f.picks[0]])]
    real = [family for family in found if family not in counting]
    is_odd = any(_differ_in_case(heads, family.picks) for family in counting)
    if any(f.rank < 2 for f in real) or (is_odd and (real or any(h.place for h in heads))):
        found = real
    # Names that do not quite match count for less than foreign ones, and for more than unsure ones.
    return sorted(found, key=lambda f: (f.rank + (1.5 if f.mixed else 0), not f.bare))


def is_on_earth(heads: Sequence[Head], picks: Sequence[int]) -> bool:
    """Whether the picks start with a longitude and a latitude."""
    axes = _axes([heads[i] for i in picks[:2]])
    if [own.role for _, own in sorted(axes.items())] != ["lon", "lat"]:
        return False
    return not any(own.vague for own in axes.values()) or _degrees(heads, *picks[:2]) == "yes"


def series(heads: Sequence[Head]) -> list[int]:
    """The columns x1, x2, … in the order of their numbers, however the file orders them."""
    names = [words(head.name).replace(" ", "") if head.kind == "number" else "" for head in heads]
    own = sorted((int(n[1:]), i) for i, n in enumerate(names) if re.fullmatch(r"x[0-9]{1,9}", n))
    has_ys = any(re.fullmatch(r"y\d+", name) for name in names)
    return [i for _, i in own] if cells.is_counting([str(k) for k, _ in own]) and not has_ys else []
