"""Which columns are the coordinates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from mbsviz.files.result import ColumnChoice, listed, quoted
from mbsviz.files.source import Source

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
_INDEX_NAME = re.compile(
    r"unnamed 0.*|(?:.* )?(?:id|index|idx|no|nr|number)|(?:f|object|point|node|row)id"
    r"|row(?: ?names?)?|point|pt|node|name|label"
)


@dataclass(frozen=True)
class Column:
    """`name` is empty where the file gives none; `other` is the name in a second header row."""

    name: str = ""
    kind: Kind = "number"
    other: str = ""


def _words(name: str) -> str:
    """The name in lower case, without a unit in brackets and with spaces for punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200])  # as in CustomerID
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", spaced.lower())))


def role(name: str) -> str | None:
    """Which coordinate a name stands for: x, y, z, lon, lat, east or north."""
    words = _words(name)
    if re.fullmatch(r"points [012]", words):  # ParaView
        return "xyz"[int(words[-1])]
    match = _NAME.fullmatch(words) or _GEOGRAPHIC.fullmatch(words)
    return _ROLES.get(match[1][:2], match[1]) if match else None


def names_coordinates(names: Sequence[str]) -> bool:
    roles = {role(name) for name in names}
    return any(pair <= roles for pair in ({"x", "y"}, {"lon", "lat"}, {"east", "north"}))


def is_index_name(name: str) -> bool:
    return name == "#" or _INDEX_NAME.fullmatch(_words(name)) is not None


def labels(columns: Sequence[Column]) -> list[str]:
    """What to call each column: its name, both names where one is not enough, or its number."""
    repeats = len({column.name for column in columns}) < len(columns)
    names = (f"{c.other} {c.name}" if repeats else c.name for c in columns)
    printable = ("".join(c if c.isprintable() else " " for c in name[:80]) for name in names)
    return [name.strip() or str(i + 1) for i, name in enumerate(printable)]


def question(reason: str, columns: Sequence[Column], preview: list[list[str]]) -> ColumnChoice:
    names = labels(columns)
    numbered = [s if s == str(i + 1) else f"{i + 1} {quoted(s)}" for i, s in enumerate(names)]
    return ColumnChoice(
        f"{reason} The columns are {listed(numbered, 40)}. "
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
    names = [(c.name, c.other, label) for c, label in zip(columns, labels(columns), strict=True)]
    for form in (str.strip, lambda name: name.strip().casefold(), _words):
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
                own = [i for i in own if _words(columns[i].name) == axis] or own
                if len(own) > 1:
                    raise _Unclear("More than one column is named as the same coordinate.")
                picks += own
            found.append(picks)
    if len(found) > 1:
        raise _Unclear("More than one set of columns is named as coordinates.")
    return found[0] if found else None


def _automatic(columns: Sequence[Column]) -> list[int]:
    numbers = [i for i, column in enumerate(columns) if column.kind == "number"]
    names = [_words(columns[i].name).replace(" ", "") for i in numbers]
    bare = not any(names) and all(column.kind != "text" for column in columns)
    numbered = any(names == [f"x{i + first}" for i in range(len(names))] for first in (0, 1))
    if len(numbers) in (2, 3) or (
        numbers and (bare or numbered or (names == ["x"] and len(columns) == 1))
    ):
        return numbers
    raise _Unclear("It is not clear which columns are the coordinates.")


@dataclass(frozen=True)
class Choice:
    picks: list[int]
    names: list[str]
    guessed: bool  # from what the first rows hold, which later rows may contradict


def choose(
    source: Source,
    columns: Sequence[Column],
    preview: list[list[str]] | None = None,
    default: Sequence[int] | None = None,
) -> Choice:
    """Pick the coordinates, and note what is set aside. `default` is the format's own rule."""
    guessed = source.columns == "all"
    try:
        if source.columns == "all":
            picks = [i for i, column in enumerate(columns) if column.kind == "number"]
            if not picks:
                raise _Unclear("No column holds coordinates.")
        elif source.columns is not None:
            picks = _requested(source.columns, columns)
        elif (named := _by_name(columns)) is not None:
            picks = named
        elif default is not None:
            picks = list(default)
        else:
            picks, guessed = _automatic(columns), True
    except _Unclear as reason:
        raise question(str(reason), columns, preview or []) from None
    names = labels(columns)
    taken = set(picks)
    aside = [
        names[i] if column.kind == "number" else f"{names[i]} ({column.kind})"
        for i, column in enumerate(columns)
        if i not in taken and (column.name or column.kind != "empty")
    ]
    if aside:
        source.notes.append(f"Columns set aside: {listed(aside)}.")
    if [role(columns[i].name) for i in picks[:2]] == ["lon", "lat"]:
        source.notes.append(PLANE_NOTE)
    return Choice(picks, [names[i] for i in picks], guessed)


def choose_among(source: Source, names: Sequence[str], leading: int | None = None) -> Choice:
    """For a format whose first columns, or all of them, are the coordinates."""
    count = len(names) if leading is None else min(leading, len(names))
    return choose(source, [Column(name) for name in names], default=range(count))
