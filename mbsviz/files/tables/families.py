"""Finds the sets of columns whose names belong together, such as x_utm and y_utm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mbsviz.files.tables import cells
from mbsviz.files.tables.column import Table, TableColumn, Unclear, cells_of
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


@dataclass(frozen=True)
class Family:
    picks: list[int]
    geographic: bool
    rank: int  # 0 for English names, 1 for those of other languages, 2 for less certain ones
    bare: bool  # whether its names have no other words
    mixed: bool = False  # whether they differ in their other words


def _degrees(columns: Sequence[TableColumn], table: Table, lon: int, lat: int) -> int:
    """2 if Länge and Breite hold places, 1 if they may, and 0 if they are lengths and widths."""
    units = {unit(columns[i].name, columns[i].other) for i in (lon, lat)}
    if columns[lon].kind == columns[lat].kind == "angle" or units == {"°"}:
        return 2
    east, north = (cells.numbers(cells_of(table, i)) for i in (lon, lat))
    if any(units) or max(map(abs, east), default=0) > 180 or max(map(abs, north), default=0) > 90:
        return 0
    digits = 2 if lat < lon else 3  # a length is given before its width, a longitude after
    if any(v < 0 or abs(round(v, digits) - v) > 1e-9 for v in east + north):
        return 2
    return int(lat < lon and any(v % 1 for v in east + north))


def possible_places(columns: Sequence[TableColumn], table: Table) -> list[int]:
    """A longitude and a latitude that may as well be a length and a width."""
    vague = {own.role: i for i, c in enumerate(columns) if (own := axis(c.name)) and own.vague}
    pair = [vague[role] for role in ("lon", "lat") if role in vague]
    return pair if len(pair) == 2 and _degrees(columns, table, *pair) == 1 else []


def _is_plausible(
    columns: Sequence[TableColumn], table: Table, pair: list[int], first: AxisName
) -> bool:
    readable = [columns[i].kind in ("number", "angle") for i in pair]
    # A coordinate that cannot be read must fail, and not give way to other numbers.
    if not (any if first.sure or (first.role == "lon" and not first.vague) else all)(readable):
        return False
    if first.role == "lon":
        return not first.vague or _degrees(columns, table, *pair) == 2
    if first.role == "east" and any(_OPPOSITE.fullmatch(words(c.name)) for c in columns):
        return False
    rest = [c for i, c in enumerate(columns) if c.kind == "number" and i not in pair]
    if not first.vague or all(is_height(column.name) for column in rest):
        return True
    values = [v for i in pair for v in cells.numbers(cells_of(table, i))]
    return bool(values) and min(values) > 500  # as on a survey's grid


def _height(
    columns: Sequence[TableColumn], axes: dict[int, AxisName], pair: list[int]
) -> list[int]:
    """The z that goes with a pair: that of its own family, or else one that has no family."""
    first = axes[pair[0]]
    if first.role == "lon":
        return []
    stems = {a.stem for i, a in axes.items() if a.role in "xy" and i not in pair}
    named = [i for i, a in axes.items() if a.role == "z"]
    own = [i for i in named if axes[i].stem == first.stem]
    own = own or [i for i in named if axes[i].sure and axes[i].stem not in stems]
    own = [i for i in own if words(columns[i].name) == "z"] or own
    if not own and not first.english:
        return [i for i, c in enumerate(columns) if c.kind == "number" and is_height(c.name)][:1]
    if len(own) > 1 and own[0] != 2:
        raise Unclear("More than one column is named as the same coordinate.")
    return own[:1]


def _pairs(
    columns: Sequence[TableColumn], axes: dict[int, AxisName], a: str, b: str
) -> list[list[int]]:
    stems: dict[str, tuple[list[int], list[int]]] = {}
    for i, own in axes.items():
        if own.role in (a, b):
            stems.setdefault(own.stem, ([], []))[own.role == b].append(i)
    pairs = []
    for firsts, seconds in stems.values():
        if len(firsts) != len(seconds):  # a counter X beside x and y
            cases = {columns[i].name[:1].isupper() for i in min(firsts, seconds, key=len)}
            firsts, seconds = (
                [i for i in own if columns[i].name[:1].isupper() in cases] or own
                for own in (firsts, seconds)
            )
        if len(firsts) == len(seconds):
            pairs += [[i, j] for i, j in zip(firsts, seconds, strict=True)]
        else:
            pairs += [[i, j] for i in firsts[:3] for j in seconds[:3]]
    return pairs


def _axes(columns: Sequence[TableColumn]) -> dict[int, AxisName]:
    """The axis of each column that has one. Those inside words count if no others make a pair."""
    axes = {i: own for i, c in enumerate(columns) if (own := axis(c.name) or _by_letters(c))}
    for i in [i for i, own in axes.items() if own.role in ("lon", "lat")]:
        for k, form in enumerate(ANGLE_PARTS, i + 1):  # LatM and LatS, after LatD
            if k >= len(columns) or not re.fullmatch(form, words(columns[k].name)):
                break
            if i in axes and k in axes and axes[k].role == axes[i].role:
                del axes[k]
    if any(_pairs(columns, axes, a, b) for a, b in _PAIRS):
        return axes
    free = [i for i, c in enumerate(columns) if c.name and i not in axes]
    hidden = {(a.role, a.stem): (i, a) for i in free for a in hidden_axes(columns[i].name)}
    for pair in _PAIRS:
        for stem in [stem for own, stem in hidden if own == pair[0] and (pair[1], stem) in hidden]:
            axes |= dict(hidden[own, stem] for own in (*pair, "z") if (own, stem) in hidden)
    return axes


def families(columns: Sequence[TableColumn], table: Table) -> list[Family]:
    """Every set of columns that may be the coordinates, the likeliest first."""
    axes = _axes(columns)
    found = []
    for a, b in _PAIRS:
        pairs = _pairs(columns, axes, a, b)[:40]
        loose = [[i for i, own in axes.items() if own.role == r and own.sure] for r in (a, b)]
        if not any(axes[i].sure for i, _ in pairs):
            pairs += [[i, j] for i in loose[0][:3] for j in loose[1][:3]]
        for pair in pairs:
            first, second = (axes[i] for i in pair)
            rank = 2 if not (first.sure and second.sure) else 1 - (first.english and second.english)
            if rank and not _is_plausible(columns, table, pair, first):
                continue
            picks = pair + _height(columns, axes, pair)
            mixed = a == "x" and first.stem != second.stem
            found.append(Family(picks, a == "lon", rank, not first.stem + second.stem, mixed))
    # R calls its row numbers X, and a grid's x does not count the rows beside another position.
    real = [f for f in found if not (f.rank < 2 and _counts(table, f.picks[0]))]
    places = [column.place for column in columns if column.place]
    is_odd = any(_differ_in_case(columns, f) for f in found if f not in real)
    if any(f.rank < 2 for f in real) or (is_odd and (real or places)):
        found = real
    return sorted(found, key=lambda f: (2 * f.rank + 3 * f.mixed, not f.bare))


def is_on_earth(columns: Sequence[TableColumn], table: Table, picks: Sequence[int]) -> bool:
    """Whether the picks start with a longitude and a latitude."""
    axes = list(map(_axes([columns[i] for i in picks[:2]]).get, (0, 1)))
    if [own and own.role for own in axes] != ["lon", "lat"]:
        return False
    return not any(own and own.vague for own in axes) or _degrees(columns, table, *picks[:2]) == 2


def _by_letters(column: TableColumn) -> AxisName | None:
    """Angles that end in N or S are latitudes, whatever they are called."""
    return AxisName(column.hemisphere, "", False, True) if column.hemisphere else None


def _counts(table: Table, column: int) -> bool:
    return len(table) > 2 and cells.is_counting(cells_of(table, column))


def _differ_in_case(columns: Sequence[TableColumn], family: Family) -> bool:
    return len({columns[i].name[:1].isupper() for i in family.picks[:2]}) > 1


def numbered(columns: Sequence[TableColumn]) -> list[int]:
    """The columns x1, x2, … in the order of their numbers, however the file orders them."""
    names = [words(c.name).replace(" ", "") if c.kind == "number" else "" for c in columns]
    own = sorted((int(n[1:]), i) for i, n in enumerate(names) if re.fullmatch(r"x[0-9]{1,9}", n))
    if not own or own[0][0] > 1 or any(re.fullmatch(r"y\d+", name) for name in names):
        return []
    return [i for _, i in own] if cells.is_counting([str(k) for k, _ in own]) else []
