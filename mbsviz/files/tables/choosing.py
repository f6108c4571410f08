"""Which columns are the coordinates: those that the user names, or else those that seem so."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from mbsviz.files.result import ColumnChoice, Doubt, Remark, listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import hints
from mbsviz.files.tables.families import Family, Unclear, families, possible_places, series
from mbsviz.files.tables.heads import Head, keys, labels
from mbsviz.files.tables.names import role, words
from mbsviz.files.tables.positions import CellPosition
from mbsviz.solver.checks import InputError, check_size


class Choice(NamedTuple):
    picks: list[int]  # the coordinates, or the one column that holds whole positions
    wanted: list[int]  # those that the caller wants as numbers too, such as radii
    by: int | None  # the one that puts the points in groups


def _listing(heads: Sequence[Head]) -> str:
    names = [n if n == str(i) else f"{i} {quoted(n)}" for i, n in enumerate(labels(heads), 1)]
    return f"The columns are {listed(names, 40)}."


def question(reason: str, heads: Sequence[Head]) -> ColumnChoice:
    """The refusal that the window turns into its picker of columns."""
    return ColumnChoice(
        f"{reason} {_listing(heads)} "
        'Choose with --columns: names or numbers with commas between them, or "all".',
        labels(heads),
        [head.kind not in ("text", "empty") for head in heads],
        [list(row) for row in zip_longest(*(head.cells[:20] for head in heads), fillvalue="")],
    )


def _find(wanted: str | int, heads: Sequence[Head]) -> int:
    """The column of this number or name. A number past the last is a name, such as a year."""
    if isinstance(wanted, int) and 1 <= wanted <= len(heads):
        return wanted - 1
    name = str(wanted)
    aliases = [
        [alias for alias in (head.name, head.other, label, key) if alias]
        for head, label, key in zip(heads, labels(heads), keys(heads), strict=True)
    ]
    for form in (str.strip, lambda text: text.strip().casefold(), words):  # ever more loosely
        found = [i for i, known in enumerate(aliases) if form(name) in map(form, known)]
        if len(found) > 1:
            raise Unclear(f"More than one column is called {quoted(name)}.")
        if found:
            return found[0]
    raise Unclear(f"There is no column called {quoted(name)}.")


def _requested(wanted: Sequence[str | int], heads: Sequence[Head]) -> list[int]:
    """Those names or numbers. "place.2,place.1" gives a column of positions and its order."""
    parts = [part for word in wanted if (part := re.fullmatch(r"(.+)\.([123])", str(word)))]
    if len(parts) == len(wanted) > 1 and len({part[1] for part in parts}) == 1:
        for i, (label, head) in enumerate(zip(labels(heads), heads, strict=True)):
            if head.place and parts[0][1] in (label, str(i + 1)):
                order = tuple(int(part[2]) - 1 for part in parts)
                head.place = CellPosition(order, head.place.geographic and len(order) == 2, True)
                return [i]
    picks = [_find(name, heads) for name in wanted]
    if len(set(picks)) < len(picks):
        raise Unclear("A column is chosen twice.")
    if len(picks) > 1 and any(heads[i].place for i in picks):
        raise Unclear("A column that holds whole positions is chosen by itself.")
    return picks


def _doubt(source: Input, heads: Sequence[Head], cause: str, *ways: list[int]) -> None:
    """The first of these sets of columns is read, though another may be meant."""
    names = labels(heads)
    choices = []
    for picks in ways:
        numbers = ",".join(str(i + 1) for i in picks)
        choices.append((f"Columns {listed([names[i] for i in picks])}", {"columns": numbers}))
    source.doubt(f"{cause} Which columns are the coordinates?", choices)


def _numbers(heads: Sequence[Head]) -> list[int]:
    return [i for i, head in enumerate(heads) if head.kind == "number"]


def _by_name(source: Input, heads: Sequence[Head], found: list[Family]) -> list[int]:
    """The best of the families, unless another has as good a claim."""
    best, several = found[0], "More than one set of columns is named as coordinates."
    rivals = [f for f in found[1:] if f.rank <= max(1, best.rank)]
    # Plain x and y at the very start are how points are exported, with whatever else they had.
    exported = best.picks[:2] == [0, 1] and [h.name[:2].strip() for h in heads[:2]] == ["x", "y"]
    x, y = best.picks[:2]
    for rival in rivals:
        name = heads[rival.picks[0]].name
        affixed = best.bare and not rival.bare and role(name) == role(heads[x].name)
        if name == heads[x].name or (rival.rank == best.rank and not affixed and not exported):
            raise Unclear(several)
    rest = [i for i in _numbers(heads) if i not in best.picks]
    ways = [f.picks for f in found[1:]] + [way for i in rest[:2] for way in ([i, y], [x, i])]
    if rivals:
        _doubt(source, heads, several, best.picks, *(f.picks for f in rivals[:4]))
    elif best.mixed and ways:
        names = f"{quoted(heads[x].name)} and {quoted(heads[y].name)}"
        _doubt(source, heads, f"The names {names} may not be a pair.", best.picks, *ways)
    return best.picks


def _by_count(heads: Sequence[Head]) -> list[int]:
    """The columns of numbers, if they are a series, a matrix, or just two or three."""
    numbers, own = _numbers(heads), series(heads)
    angles = [i for i, head in enumerate(heads) if head.kind == "angle"]
    if len(own) > 3 or (own and len(own) == len(numbers)):
        return own
    if len(angles) == 2 and len(numbers) < 2:
        return angles
    is_matrix = not any(h.kind == "text" or (h.kind == "number" and h.name) for h in heads)
    is_alone = numbers == [0] and words(heads[0].name) == "x"
    return numbers if len(numbers) in (2, 3) or is_alone or is_matrix else []


def _by_values(source: Input, heads: Sequence[Head], picks: list[int], ruled: bool) -> list[int]:
    """Look for ids and a scan's extras among columns that no name marks as coordinates.

    `ruled` says that the format's own rule gave the picks.
    """
    numbers = _numbers(heads)
    if len(numbers) < 3 or (picks and len(series(heads)) == len(picks)):
        return picks
    headed, own = any(heads[i].name for i in numbers), [heads[i].cells for i in numbers]
    an_id = "looks like an id or point number, and not a coordinate."
    names, is_sure = ({}, False) if headed else hints.scan_names(own)
    # Whole numbers after three measurements may be an intensity.
    fractions = [hints.has_fractions(column) for column in own[:5]]
    is_graded = fractions == [True, True, True, False] and len(own[0]) > 4
    if hints.looks_like_ids(own[0], own[1:], headed):
        if not picks:
            return numbers[1:] if not headed and len(numbers) == 4 else []
        other = numbers[1:4] if ruled or hints.scan_names(own[1:])[0] else numbers[1:]
        _doubt(source, heads, f"Column {numbers[0] + 1} {an_id}", picks, other)
    elif names or (is_graded and not headed):
        if ruled or is_sure:
            return numbers[:3]
        if picks:
            cause = f"What follows column {numbers[2] + 1} may be an intensity, colours or normals."
            _doubt(source, heads, cause, picks, numbers[:3])
    elif picks and len(numbers) == 3 and hints.counts_up(own[2], own[:2], headed):
        _doubt(source, heads, f"Column {numbers[2] + 1} {an_id}", picks, numbers[:2])
    return picks


def _automatic(source: Input, heads: Sequence[Head], default: list[int], judge: bool) -> list[int]:
    """Go by names, then by columns of whole positions, then by the count of numeric columns."""
    found, picks = families(heads), default or _by_count(heads)
    places = [i for i, head in enumerate(heads) if head.place]
    sure = [i for i, head in enumerate(heads) if head.place and head.place.sure]
    if found and found[0].rank < 2:
        return _by_name(source, heads, found)
    if len(found) == 1 and not sure and (judge or not default) and not series(heads):
        return found[0].picks
    if candidates := sure or ([] if len(picks) > 1 else places):
        if len(candidates) > 1:
            raise Unclear("More than one column holds positions.")
        return candidates
    if picks and places:
        cause = f"Column {places[0] + 1} may hold positions."
        _doubt(source, heads, cause, picks, *([i] for i in places))
    elif len(picks) > 2 and (pair := possible_places(heads)):
        names = " and ".join(quoted(heads[i].name) for i in pair)
        _doubt(source, heads, f"{names} may be a longitude and a latitude.", picks, pair)
    elif judge:
        picks = _by_values(source, heads, picks, bool(default))
    return picks


def _tell_order(source: Input, heads: Sequence[Head], picks: list[int]) -> None:
    """Say which of two coordinates counts as the latitude, if neither a name nor a form does."""
    place = heads[picks[0]].place
    roles = [heads[i].hemisphere or role(heads[i].name) for i in picks]
    if place and place.assumed:
        taken = [f"{picks[0] + 1}.{k + 1}" for k in place.order[:2]]
    elif len(picks) == 2 and not isinstance(source.columns, tuple) and set(roles) <= {None, *"xyz"}:
        taken = [str(i + 1) for i in picks]
    else:
        return
    same, swap = {"columns": ",".join(taken)}, {"columns": ",".join(taken[::-1])}
    text = (
        f"Nothing says which is the latitude, so column {taken[1]} was taken for it. Give "
        f"--columns {swap['columns']} to swap them, or --columns {same['columns']} to confirm."
    )
    choices = [("Longitude first", same), ("Latitude first", swap)]
    is_usual = place or roles == ["x", "y"]
    doubt = None if is_usual else Doubt("Nothing says which column is the latitude.", choices)
    # A pair that was turned round is not as the file has it, even on a plane.
    source.say(Remark(text, True, "" if place and place.order[0] else "globe", doubt, swap))


def choose(
    source: Input, heads: Sequence[Head], default: Sequence[int] = (), judge: bool = False
) -> Choice:
    """`default` is the format's own rule. With `judge`, values may show ids, colours or normals."""
    wanted, by = _beside(source, heads)
    free = [Head(kind="empty") if i in (*wanted, by) else head for i, head in enumerate(heads)]
    try:
        if isinstance(source.columns, tuple):
            picks = _requested(source.columns, heads)
        elif source.columns == "all":
            picks = _numbers(free)
        else:
            picks = _automatic(source, free, [i for i in default if i not in (*wanted, by)], judge)
        if not picks:
            raise Unclear("It is not clear which columns are the coordinates.")
    except Unclear as reason:
        raise question(str(reason), heads) from None
    check_size(0, len(picks))
    numbers = _numbers(free)
    if judge and picks == numbers[:3] and not any(head.name for head in heads):
        extras, _ = hints.scan_names([heads[i].cells for i in numbers])
        for k, name in extras.items():
            heads[numbers[k]].name = name
    _tell_order(source, heads, picks)
    return Choice(picks, wanted, by)


def _beside(source: Input, heads: Sequence[Head]) -> tuple[list[int], int | None]:
    """The columns that the caller wants as numbers, and the one of labels."""
    try:
        by = None if source.by is None else _find(source.by, heads)
        return [_find(name, heads) for name in source.wanted], by
    except Unclear as reason:
        raise InputError(f"{reason} {_listing(heads)}") from None


def choose_fixed(source: Input, heads: Sequence[Head], d: int, every: int) -> Choice:
    """The first `d` columns, or the first `every` for "all", whatever the others are called."""
    if isinstance(source.columns, tuple):
        return choose(source, heads)
    picks = list(range(every if source.columns else d))
    _tell_order(replace(source, columns=None), heads, picks)
    return Choice(picks, *_beside(source, heads))
