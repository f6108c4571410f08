"""Which columns are the coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from mbsviz.files.result import ColumnChoice, listed, quoted
from mbsviz.files.source import Source
from mbsviz.files.tables.names import is_index_name as is_index_name
from mbsviz.files.tables.names import words
from mbsviz.solver.checks import InputError

Kind = Literal["number", "index", "text", "empty"]

PLANE_NOTE = (
    "Longitude (x) and latitude (y) are treated as a plane, so the radius is in degrees "
    "and is not a distance on the Earth."
)
_UNITS = "m|mm|cm|km|um|µm|μm|nm|ft|in|px|pix|pixels?|au|pc|kpc|met(?:er|re)s?|feet|deg|degrees?|dd"
_WORDS = "pos|position|coords?|coordinates?|koordinate|point|loc|location|cent(?:er|re|roid)|axis"
_WORDS += "|utm|gps|geo|decimal|wgs(?: ?84)?|value|val"
_NAME = re.compile(
    rf"(?:(?:{_WORDS}) ?)?(x|y|z|lon|lng|long|longitude|lat|latitude|eastings?|northings?)"
    rf"(?: ?(?:{_WORDS}))?(?: (?:in )?(?:{_UNITS}))?"
)
_GEOGRAPHIC = re.compile(r".* (lon|lng|longitude|lat|latitude)")
_ROLES = {"lo": "lon", "ln": "lon", "la": "lat", "ea": "east", "no": "north"}


@dataclass(frozen=True)
class Column:
    """`name` is empty where the file gives none; `other` is the name in a second header row."""

    name: str = ""
    kind: Kind = "number"
    other: str = ""


def role(name: str) -> str | None:
    """Which coordinate a name stands for: x, y, z, lon, lat, east or north."""
    plain = words(name)
    if re.fullmatch(r"points [012]", plain):  # ParaView
        return "xyz"[int(plain[-1])]
    match = _NAME.fullmatch(plain) or _GEOGRAPHIC.fullmatch(plain)
    return _ROLES.get(match[1][:2], match[1]) if match else None


def names_coordinates(names: Sequence[str]) -> bool:
    roles = {role(name) for name in names}
    return any(pair <= roles for pair in ({"x", "y"}, {"lon", "lat"}, {"east", "north"}))


def labels(columns: Sequence[Column]) -> list[str]:
    """What to call each column: its name, both names where one is not enough, or its number."""
    repeats = len({column.name for column in columns}) < len(columns)
    names = (f"{c.other} {c.name}" if repeats else c.name for c in columns)
    printable = ("".join(c if c.isprintable() else " " for c in name[:80]) for name in names)
    return [name.strip() or str(i + 1) for i, name in enumerate(printable)]


def keys(columns: Sequence[Column]) -> list[str]:
    """A key for each column, unlike any other."""
    found: dict[str, None] = {}
    for i, (column, label) in enumerate(zip(columns, labels(columns), strict=True), 1):
        key = label if column.name or label != str(i) else f"column {i}"
        while key in found:
            key += f" ({i})"
        found[key] = None
    return list(found)


def _numbered(columns: Sequence[Column]) -> str:
    names = enumerate(labels(columns), 1)
    return listed([name if name == str(i) else f"{i} {quoted(name)}" for i, name in names], 40)


def question(reason: str, columns: Sequence[Column], preview: list[list[str]]) -> ColumnChoice:
    names = labels(columns)
    return ColumnChoice(
        f"{reason} The columns are {_numbered(columns)}. "
        'Choose with --columns: names or numbers with commas between them, or "all".',
        names,
        [column.kind in ("number", "index") for column in columns],
        [(row + [""] * len(names))[: len(names)] for row in preview],
    )


class _Unclear(Exception):
    """Why the user has to choose."""


def _find(wanted: str | int, columns: Sequence[Column]) -> int:
    if isinstance(wanted, int):
        if not 1 <= wanted <= len(columns):
            raise _Unclear(f"There is no column {wanted}; they are numbered from 1.")
        return wanted - 1
    both = zip(columns, labels(columns), keys(columns), strict=True)
    names = [(column.name, column.other, label, key) for column, label, key in both]
    for form in (str.strip, lambda name: name.strip().casefold(), words):
        found = [i for i, own in enumerate(names) if form(wanted) in map(form, filter(None, own))]
        if len(found) == 1:
            return found[0]
        if found:
            raise _Unclear(f"More than one column is called {quoted(wanted)}.")
    raise _Unclear(f"There is no column called {quoted(wanted)}.")


def _requested(wanted: Sequence[str | int], columns: Sequence[Column]) -> list[int]:
    names = [column.name for column in columns]
    # A number past the last column can only be a name, such as a year.
    picks = [
        _find(str(w) if isinstance(w, int) and w > len(names) and str(w) in names else w, columns)
        for w in wanted
    ]
    if len(set(picks)) < len(picks):
        raise _Unclear("A column is chosen twice.")
    return picks


def _by_name(columns: Sequence[Column]) -> list[int] | None:
    roles = [role(column.name) for column in columns]
    found = []
    for axes in (("x", "y", "z"), ("lon", "lat"), ("east", "north", "z")):
        if axes[0] in roles and axes[1] in roles:
            picks = []
            for axis in axes:
                own = [i for i, name in enumerate(roles) if name == axis]
                own = [i for i in own if words(columns[i].name) == axis] or own
                if len(own) > 1:
                    raise _Unclear("More than one column is named as the same coordinate.")
                picks += own
            found.append(picks)
    if len(found) > 1:
        raise _Unclear("More than one set of columns is named as coordinates.")
    return found[0] if found else None


def _automatic(columns: Sequence[Column]) -> list[int]:
    numbers = [i for i, column in enumerate(columns) if column.kind == "number"]
    names = [words(columns[i].name).replace(" ", "") for i in numbers]
    bare = not any(names) and all(column.kind != "text" for column in columns)
    numbered = any(names == [f"x{i + first}" for i in range(len(names))] for first in (0, 1))
    if len(numbers) in (2, 3) or (
        numbers and (bare or numbered or (names == ["x"] and len(columns) == 1))
    ):
        return numbers
    raise _Unclear("It is not clear which columns are the coordinates.")


@dataclass(frozen=True)
class Choice:
    picks: list[int]  # to be read as numbers: the coordinates, and then the columns wanted
    names: list[str]  # of the picks
    guessed: bool  # from what the first rows hold, which later rows may contradict
    others: dict[str, int]  # the rest by their keys, if the source asks for details
    dimension: int


def _wanted(source: Source, columns: Sequence[Column]) -> list[int]:
    try:
        return [_requested([name], columns)[0] for name in source.wanted]
    except _Unclear as reason:
        raise InputError(f"{reason} The columns are {_numbered(columns)}.") from None


def choose(
    source: Source,
    columns: Sequence[Column],
    preview: list[list[str]] | None = None,
    default: Sequence[int] | None = None,
) -> Choice:
    """Pick the coordinates, and note what is set aside. `default` is the format's own rule."""
    guessed = source.columns == "all"
    wanted = _wanted(source, columns)
    free = [replace(c, name="", kind="empty") if i in wanted else c for i, c in enumerate(columns)]
    try:
        if source.columns == "all":
            picks = [i for i, column in enumerate(free) if column.kind == "number"]
            if not picks:
                raise _Unclear("No column holds coordinates.")
        elif source.columns is not None:
            picks = _requested(source.columns, columns)
        elif (named := _by_name(free)) is not None:
            picks = named
        elif default is not None:
            picks = [i for i in default if i not in wanted]
        else:
            picks, guessed = _automatic(free), True
    except _Unclear as reason:
        raise question(str(reason), columns, preview or []) from None
    names = labels(columns)
    dimension = len(picks)
    picks = list(dict.fromkeys(picks + wanted))
    source.keys = keys(columns)
    source.wanted_keys = [(source.keys[i], picks.index(i)) for i in wanted]
    source.carried = len(picks) - dimension
    taken = set(picks)
    rest = [i for i, c in enumerate(columns) if i not in taken and (c.name or c.kind != "empty")]
    aside = [names[i] + f" ({columns[i].kind})" * (columns[i].kind != "number") for i in rest]
    if aside:
        source.notes.append(f"Columns set aside: {listed(aside)}.")
    if [role(columns[i].name) for i in picks[:2]] == ["lon", "lat"]:
        source.notes.append(PLANE_NOTE)
    others = {source.keys[i]: i for i in rest if source.details}
    return Choice(picks, [names[i] for i in picks], guessed, others, dimension)


def choose_among(source: Source, names: Sequence[str], leading: int | None = None) -> Choice:
    """For a format whose first columns, or all of them, are the coordinates."""
    count = len(names) if leading is None else min(leading, len(names))
    return choose(source, [Column(name) for name in names], default=range(count))
