"""Which columns are the coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mbsviz.files.result import SET_ASIDE, ColumnChoice, Doubt, Remark, listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import hints
from mbsviz.files.tables.column import CellPosition, Table, TableColumn, Unclear, keys, labels
from mbsviz.files.tables.families import Family, families, is_on_earth, numbered, possible_places
from mbsviz.files.tables.names import is_index_name, names_coordinates, role, unit, words
from mbsviz.solver.checks import InputError

__all__ = [
    "PLANE_NOTE",
    "Choice",
    "TableColumn",
    "choose",
    "choose_among",
    "is_index_name",
    "names_coordinates",
    "question",
    "role",
]

PLANE_NOTE = (
    "Longitude (x) and latitude (y) are treated as a plane, so the radius is in degrees "
    "and is not a distance on the Earth. --globe or globe=True measures on the Earth."
)
_SHAPE = re.compile("(?i)STRING|POLYGON|CURVE|SURFACE")  # in WKT


@dataclass(frozen=True)
class Choice:
    """A column that holds whole positions is picked once for each of their coordinates."""

    picks: list[int]  # to be read as numbers: the coordinates, and then the columns wanted
    names: list[str]  # of the picks
    guessed: bool  # from what the first rows hold, which later rows may contradict
    others: dict[str, int]  # the rest by their keys, if the source asks for details
    dimension: int
    place: CellPosition | None = None  # if they are whole positions


def _listing(columns: Sequence[TableColumn]) -> str:
    names = enumerate(labels(columns), 1)
    return listed([name if name == str(i) else f"{i} {quoted(name)}" for i, name in names], 40)


def question(reason: str, columns: Sequence[TableColumn], preview: Table) -> ColumnChoice:
    names = labels(columns)
    return ColumnChoice(
        f"{reason} The columns are {_listing(columns)}. "
        'Choose with --columns: names or numbers with commas between them, or "all".',
        names,
        [column.kind not in ("text", "empty") for column in columns],
        [[*row, *[""] * len(names)][: len(names)] for row in preview[:20]],
    )


def _find(wanted: str | int, columns: Sequence[TableColumn]) -> int:
    if isinstance(wanted, int):
        if not 1 <= wanted <= len(columns):
            raise Unclear(f"There is no column {wanted}; they are numbered from 1.")
        return wanted - 1
    both = zip(columns, labels(columns), keys(columns), strict=True)
    names = [(column.name, column.other, label, key) for column, label, key in both]
    for form in (str.strip, lambda name: name.strip().casefold(), words):
        found = [i for i, own in enumerate(names) if form(wanted) in map(form, filter(None, own))]
        if len(found) == 1:
            return found[0]
        if found:
            raise Unclear(f"More than one column is called {quoted(wanted)}.")
    raise Unclear(f"There is no column called {quoted(wanted)}.")


def _requested(wanted: Sequence[str | int], columns: Sequence[TableColumn]) -> list[int]:
    names = [column.name for column in columns]
    # A number past the last column can only be a name, such as a year.
    picks = [
        _find(str(w) if isinstance(w, int) and w > len(names) and str(w) in names else w, columns)
        for w in wanted
    ]
    if len(set(picks)) < len(picks):
        raise Unclear("A column is chosen twice.")
    return picks


def _parts(wanted: Sequence[str | int], columns: list[TableColumn]) -> list[int]:
    """For "place.2,place.1": that column of positions, which is set to be read in this order."""
    found = [re.fullmatch(r"(.+)\.([123])", str(word)) for word in wanted]
    parts = [part for part in found if part]
    if len(parts) == len(found) > 1 and len({part[1] for part in parts}) == 1:
        for i, (label, column) in enumerate(zip(labels(columns), columns, strict=True)):
            if column.place and parts[0][1] in (label, str(i + 1)):
                order = tuple(int(part[2]) - 1 for part in parts)
                geographic = column.place.geographic and len(order) == 2
                columns[i] = replace(column, place=CellPosition(order, geographic, True))
                return [i]
    return []


def _wanted(source: Input, columns: Sequence[TableColumn]) -> list[int]:
    try:
        return [_requested([name], columns)[0] for name in source.wanted]
    except Unclear as reason:
        raise InputError(f"{reason} The columns are {_listing(columns)}.") from None


def _by(source: Input, columns: Sequence[TableColumn]) -> list[int]:
    """None may be found here and yet come later, as the names of a model's parts do."""
    try:
        return [] if source.by is None else _requested([source.by], columns)
    except Unclear:
        return []


def _doubt(source: Input, columns: Sequence[TableColumn], cause: str, *ways: list[int]) -> None:
    """Warn that the first of these sets of columns was read, though another may be meant."""
    names = labels(columns)
    shown = [listed([names[i] for i in picks]) for picks in ways]
    options = [",".join(str(i + 1) for i in picks) for picks in ways]
    confirm = options[0] if len(ways[0]) <= 12 else "all"
    source.doubt(
        f"{cause} Columns {shown[0]} were read. Give --columns {options[1]} to read {shown[1]} "
        f"instead, or --columns {confirm} to confirm.",
        f"{cause} Which columns are the coordinates?",
        [(f"Columns {s}", {"columns": o}) for s, o in zip(shown, options, strict=True)],
    )


def _numbers(columns: Sequence[TableColumn]) -> list[int]:
    return [i for i, column in enumerate(columns) if column.kind == "number"]


def _by_name(source: Input, columns: Sequence[TableColumn], found: list[Family]) -> list[int]:
    best = found[0]
    rivals = [f for f in found[1:] if f.rank <= max(1, best.rank)]
    # Plain x and y at the very start are how points are exported, with whatever else they had.
    exported = best.picks[:2] == [0, 1] and [c.name[:2].strip() for c in columns[:2]] == ["x", "y"]
    kind = role(columns[best.picks[0]].name)
    for rival in rivals:
        affixed = best.bare and not rival.bare and role(columns[rival.picks[0]].name) == kind
        repeated = columns[rival.picks[0]].name == columns[best.picks[0]].name
        if repeated or (rival.rank == best.rank and not affixed and not exported):
            raise Unclear("More than one set of columns is named as coordinates.")
    if rivals:
        cause = "More than one set of columns is named as coordinates."
        _doubt(source, columns, cause, best.picks, *(f.picks for f in rivals[:4]))
    elif best.mixed:
        x, y = best.picks[:2]
        rest = [i for i in _numbers(columns) if i not in best.picks]
        ways = [f.picks for f in found[1:]] + [w for i in rest[:2] for w in ([i, y], [x, i])]
        if ways:
            names = " and ".join(quoted(columns[i].name) for i in (x, y))
            _doubt(source, columns, f"The names {names} may not be a pair.", best.picks, *ways)
    return best.picks


def _is_matrix(columns: Sequence[TableColumn]) -> bool:
    return all(not (c.kind == "number" and c.name) and c.kind != "text" for c in columns)


def _by_count(columns: Sequence[TableColumn]) -> list[int] | None:
    numbers, series = _numbers(columns), numbered(columns)
    if len(series) > 3 or (series and len(series) == len(numbers)):
        return series
    angles = [i for i, column in enumerate(columns) if column.kind == "angle"]
    if len(angles) == 2 and len(numbers) < 2:
        return angles
    alone = len(numbers) == 1 and numbers[0] == 0 and words(columns[0].name) == "x"
    return numbers if len(numbers) in (2, 3) or alone or (numbers and _is_matrix(columns)) else None


def _by_values(
    source: Input, columns: list[TableColumn], table: Table, picks: list[int] | None, ruled: bool
) -> list[int] | None:
    """Look for ids and a scan's extras among columns that no name marks as coordinates."""
    numbers = _numbers(columns)
    headless = not any(columns[i].name for i in numbers)
    if len(numbers) < 3 or (picks and len(numbered(columns)) == len(picks)):
        return picks
    first, *rest = numbers
    if hints.looks_like_ids(table, first, rest, headed=not headless):
        if picks is None:
            return rest if headless and len(rest) == 3 else None
        own = rest[:3] if ruled or (len(rest) > 4 and hints.cloud(table, rest)) else rest
        cause = f"Column {first + 1} looks like an id or point number, and not a coordinate."
        _doubt(source, columns, cause, picks, own)
    elif headless and (cloud := hints.cloud(table, numbers)):
        if ruled or cloud.sure:
            return numbers[:3]
        if picks:
            cause = f"What follows column {numbers[2] + 1} looks like {cloud.what}."
            _doubt(source, columns, cause, picks, numbers[:3])
    elif (
        picks
        and len(numbers) == 3
        and hints.counts_up(table, numbers[2], numbers[:2], not headless)
    ):
        cause = f"Column {numbers[2] + 1} looks like an id or point number, and not a coordinate."
        _doubt(source, columns, cause, picks, numbers[:2])
    return picks


def _automatic(
    source: Input, columns: list[TableColumn], table: Table, default: list[int] | None, judge: bool
) -> tuple[list[int], bool]:
    """The coordinates, and whether they were guessed from what the columns hold."""
    found = families(columns, table)
    places = {i: c.place for i, c in enumerate(columns) if c.place}
    sure = [i for i, place in places.items() if place.sure]
    picks = _by_count(columns) if default is None else default
    if found and found[0].rank < 2:
        return _by_name(source, columns, found), False
    if len(found) == 1 and not sure and not (default and not judge) and not numbered(columns):
        return found[0].picks, False
    if candidates := sure or ([] if picks and len(picks) > 1 else list(places)):
        if len(candidates) > 1:
            raise Unclear("More than one column holds positions.")
        return candidates, False
    if picks and places:
        cause = f"Column {min(places) + 1} may hold positions."
        _doubt(source, columns, cause, picks, *([i] for i in places))
    elif picks and len(picks) > 2 and (pair := possible_places(columns, table)):
        names = " and ".join(quoted(columns[i].name) for i in pair)
        _doubt(source, columns, f"{names} may be a longitude and a latitude.", picks, pair)
    elif judge:
        picks = _by_values(source, columns, table, picks, default is not None)
    if picks is None:
        raise Unclear("It is not clear which columns are the coordinates.")
    return picks, default is None


def _describe(
    source: Input, columns: Sequence[TableColumn], table: Table, picks: list[int]
) -> None:
    """Note what the names of the coordinates tell: that they are places, or their unit."""
    own = [columns[i] for i in picks]
    if own and own[0].place:
        source.geographic = own[0].place.geographic
    else:
        source.geographic = is_on_earth(columns, table, picks)
    units = [unit(column.name, column.other) for column in own[:3]]
    given = list(dict.fromkeys(filter(None, units)))
    if source.geographic:
        source.note(PLANE_NOTE, "plane")
    elif len(given) == 1 and all(u or role(c.name) for u, c in zip(units, own, strict=False)):
        source.unit = given[0]
    elif len(given) > 1 and source.columns is None:
        source.warn(
            f"The coordinates are in different units ({listed(given)}) and were not converted. "
            "--columns chooses others, or confirms these."
        )


def _order(columns: Sequence[TableColumn], picks: list[int], confirmed: bool) -> Remark | None:
    """Which of two coordinates counts as the latitude, if neither a name nor a form says so."""
    if len(picks) == 1 and (place := columns[picks[0]].place) and place.assumed:
        taken = [f"{picks[0] + 1}.{k + 1}" for k in place.order[:2]]
        first = "latitude" if place.order[0] else "longitude"
        assumed = (
            f"the pairs in column {labels(columns)[picks[0]]} were read with the {first} first"
        )
        # A pair that was turned round is not as the file has it, even on a plane.
        everywhere, is_usual = place.order[0] == 1, True
    elif len(picks) == 2 and not confirmed:
        own = [columns[i] for i in picks]
        if any(c.hemisphere or role(c.name) in ("lon", "lat", "east", "north") for c in own):
            return None
        is_usual = [role(c.name) for c in own] == ["x", "y"]
        taken, everywhere = [str(i + 1) for i in picks], False
        lon, lat = (labels(columns)[i] for i in picks)
        assumed = f"column {lon} was read as the longitude and column {lat} as the latitude"
    else:
        return None
    swap = ",".join(taken[::-1])
    text = (
        f"Nothing says which is the latitude, so {assumed}. Give --columns {swap} to swap them, "
        f"or --columns {','.join(taken)} to confirm this order."
    )
    choices = [
        ("Longitude first", {"columns": ",".join(taken)}),
        ("Latitude first", {"columns": swap}),
    ]
    doubt = None if is_usual else Doubt("Nothing says which column is the latitude.", choices)
    return Remark(text, True, "" if everywhere else "globe", doubt, {"columns": swap})


def _with_scan_names(
    columns: Sequence[TableColumn], table: Table, free: list[int]
) -> list[TableColumn]:
    """The columns, with names for the colours and normals of a scan that has no header."""
    cloud = None if any(column.name for column in columns) else hints.cloud(table, free)
    names = cloud.names if cloud else {}
    return [replace(c, name=names[i]) if i in names else c for i, c in enumerate(columns)]


def choose(
    source: Input,
    columns: Sequence[TableColumn],
    preview: Table | None = None,
    default: Sequence[int] | None = None,
    judge: bool = False,
    confirmed: bool | None = None,
) -> Choice:
    """Pick the coordinates, and note what is set aside. `default` is the format's own rule.

    `preview` holds the first rows. With `judge`, their values may show ids, colours or normals.
    `confirmed` tells whether the columns that the source asks for are the user's own choice.
    """
    table, columns = preview or [], list(columns)
    guessed = source.columns == "all"
    wanted = _wanted(source, columns)
    by = _by(source, columns)
    apart = [*wanted, *by]
    free = [TableColumn(kind="empty") if i in apart else c for i, c in enumerate(columns)]
    try:
        if source.columns == "all":
            picks = [i for i, column in enumerate(free) if column.kind == "number"]
            if not picks:
                raise Unclear("No column holds coordinates.")
        elif source.columns is not None:
            picks = _parts(source.columns, columns) or _requested(source.columns, columns)
        else:
            rule = None if default is None else [i for i in default if i not in apart]
            picks, guessed = _automatic(source, free, table, rule, judge)
        if len(picks) > 1 and any(columns[i].place for i in picks):
            raise Unclear("A column that holds whole positions is chosen by itself.")
    except Unclear as reason:
        raise question(str(reason), columns, table) from None
    if judge and picks == _numbers(free)[:3]:
        columns = _with_scan_names(columns, table, _numbers(free))
    names = labels(columns)
    source.keys = keys(columns)
    source.by_key = source.keys[by[0]] if by else None
    taken = {*picks, *wanted}
    rest = [i for i, c in enumerate(columns) if i not in taken and (c.name or c.kind != "empty")]
    aside = [
        names[i] + f" ({columns[i].kind})" * (columns[i].kind != "number")
        for i in rest
        if i not in by
    ]
    if aside:
        source.note(f"{SET_ASIDE}{listed(aside)}.", "aside")
    for i in (i for i in rest if columns[i].place and source.columns is None):
        if any(_SHAPE.search(str(row[i])[:40]) for row in table if i < len(row)):
            source.warn(
                f"Column {names[i]} holds lines or areas, which are not used. Choose it as the "
                "column to enclose them."
            )
    _describe(source, columns, table, picks)
    called = [names[i] for i in picks]
    confirmed = isinstance(source.columns, tuple) if confirmed is None else confirmed
    source.order = (
        None if source.geographic and len(picks) > 1 else _order(columns, picks, confirmed)
    )
    named = all(columns[i].name and not columns[i].place for i in picks)
    source.axes = tuple(source.keys[i] for i in picks) if named else ()
    if place := columns[picks[0]].place if picks else None:
        parts = ("longitude", "latitude") if place.geographic else "xyz"[: len(place.order)]
        called, picks = [f"{called[0]} {part}" for part in parts], picks * len(parts)
    dimension = len(picks)
    carried = [i for i in dict.fromkeys(wanted) if i not in picks]
    picks, called = picks + carried, called + [names[i] for i in carried]
    source.wanted_keys = [(source.keys[i], picks.index(i)) for i in wanted]
    source.carried = len(carried)
    others = {source.keys[i]: i for i in rest if source.details}
    return Choice(picks, called, guessed, others, dimension, place)


def choose_among(source: Input, names: Sequence[str], leading: int | None = None) -> Choice:
    """For a format whose first columns, or all of them, are the coordinates."""
    count = len(names) if leading is None else min(leading, len(names))
    return choose(source, [TableColumn(name) for name in names], default=range(count))
