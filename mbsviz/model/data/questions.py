"""The edits that ask another question of the same points, or bring in points with columns."""

import itertools
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mbsviz.files.details import TEXT, Details
from mbsviz.files.result import listed, quoted
from mbsviz.model.data import rows as by_rows
from mbsviz.model.data.cloud import Cloud, points_of
from mbsviz.model.data.edits import (
    Describe,
    Edit,
    Insert,
    Replace,
    Several,
    checked,
    usual_value,
)
from mbsviz.model.data.functions import FIRST_FUNCTIONS, KIND, FunctionSet
from mbsviz.model.data.lengths import in_degrees, in_like_units, unit_in, unit_of_distances
from mbsviz.model.data.subject import Subject
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.points.spaces import PLANE
from mbsviz.solver.problems import COLUMNS, PROBLEMS, kind_taking

TITLES = {key: kind.terms.title for key, kind in PROBLEMS.items()} | {KIND: "Functions"}


def problems_beside(subject: Subject) -> dict[str, str]:
    """The problems to choose from, by title. Those with columns on the globe show only there."""
    return {
        title: key
        for key, title in TITLES.items()
        if not ((kind := PROBLEMS.get(key)) and kind.takes) or kind.space in (PLANE, subject.space)
    }


def numeric_columns(cloud: Cloud) -> list[str]:
    return [name for name, column in cloud.details.columns.items() if by_rows.is_numeric(column)]


def evident_columns(cloud: Cloud) -> dict[str, str]:
    """The unused columns whose headings say that they hold radii, for one, by role."""
    words = {
        name: name.casefold().split("(")[0].split("[")[0].strip() for name in numeric_columns(cloud)
    }
    if {"g", "b"} <= set(words.values()) or {"theta", "phi"} & set(words.values()):
        words = {name: word for name, word in words.items() if word != "r"}
    found: dict[str, str] = {}
    for (role, column), (name, word) in itertools.product(COLUMNS.items(), words.items()):
        if role in cloud.columns or role in found or word not in column.headings:
            continue
        values = cloud.details.columns[name]
        is_correlation = word == "r" and (values < 0).any()
        if not (is_correlation or _repeats_distance(cloud.points, values)):
            # A copy that was given a unit, or converted, is the one that was in use.
            copy = re.compile(re.escape(name) + r"( \([^()]+\))?( in .+)?").fullmatch
            found[role] = [name, *filter(unit_in, filter(copy, words))][-1]
    return found


def _repeats_distance(points: np.ndarray, values: np.ndarray) -> bool:
    """Whether a column is each point's distance from the origin or the z axis, rounded perhaps."""
    every = 1 + len(points) // 10_000
    points, values = points[::every], values[::every]
    if len(points) < 2:
        return False
    for distances in np.linalg.norm(points, axis=1), np.linalg.norm(points[:, :2], axis=1):
        is_close = np.abs(values - distances) <= 0.01 * distances.max()
        if is_close.all() or any((distances.round(k) == values).all() for k in range(3)):
            return True
    return False


def switching(subject: Subject, key: str, earlier: FunctionSet | None = None) -> Edit:
    """Go over to another problem. Points wait, unchanged, behind the `earlier` or new functions."""
    if isinstance(subject, FunctionSet):
        return Several([Replace(subject.waiting), asking(subject.waiting, key)])
    if key == KIND:
        waiting = points_of(subject).changed()
        functions = earlier or FunctionSet(Formulas(FIRST_FUNCTIONS))
        return Replace[Any](functions.changed(waiting=waiting))
    return asking(points_of(subject), key)


def asking(cloud: Cloud, kind: str) -> Edit:
    """Ask this problem of the points. A column that it lacks is made, with one value for all."""
    takes, space = PROBLEMS[kind].takes, PROBLEMS[kind].space
    if not space.is_flat and (places := in_degrees(cloud)) is not cloud:
        return Replace(asking(places, kind).apply(places)[0])
    roles, columns = _without_made_up(cloud, set(COLUMNS) - {column.name for column in takes})
    evident, unit = evident_columns(cloud), unit_of_distances(cloud, space)
    if space.is_flat and (cloud.details.geographic or not cloud.space.is_flat):
        # Lengths that came with the places, or from the globe, are not in degrees.
        in_use = cloud.columns if cloud.space.is_flat else {}
        for role in (role for role in COLUMNS if COLUMNS[role].is_length and role not in in_use):
            roles.pop(role, None)
            evident.pop(role, None)
    made = set(_made(cloud, roles))
    for column in (column for column in takes if column.name not in roles):
        is_mapped = column.is_length and (cloud.details.geographic or not space.is_flat)
        noun = column.noun + (f" ({unit})" if is_mapped else "")
        name = roles[column.name] = evident.get(column.name) or _unused(noun, columns)
        if name not in columns:
            columns[name] = np.full(cloud.n, usual_value(cloud, column.name, space))
            made.add(column.name)
    details, question = (
        replace(cloud.details, columns=columns),
        replace(cloud.question, kind=kind, roles=roles, made_up=frozenset(made)),
    )
    return Describe(*in_like_units(details, question, unit))


def swapping(cloud: Subject, kind: str) -> Edit | None:
    """Ask this problem with the two coordinates swapped, if it then takes them."""
    if not isinstance(cloud, Cloud) or (cloud.details.system and not cloud.details.geographic):
        return None
    details = replace(cloud.details, axes=cloud.details.axes[::-1])
    swapped = cloud.changed(points=cloud.points[:, ::-1].copy(), details=details)
    with suppress(InputError):
        return Replace(asking(swapped, kind).apply(swapped)[0])
    return None


def taking(cloud: Cloud, roles: Mapping[str, str]) -> Edit:
    """Take the radii, for one, from the column of this name."""
    for name in roles.values():
        if name not in numeric_columns(cloud):
            known = listed([quoted(other) for other in numeric_columns(cloud)])
            raise InputError(
                f"There is no column of numbers called {quoted(name)}."
                + (f" There is {known}." if known else "")
            )
    kind = kind_taking({*cloud.columns, *roles}, cloud.space, cloud.key)
    kept, columns = _without_made_up(
        cloud, [r for r in roles if cloud.question.roles.get(r) not in roles.values()]
    )
    made = _made(cloud, kept, roles)
    question = replace(cloud.question, kind=kind, roles={**kept, **roles}, made_up=made)
    details, unit = replace(cloud.details, columns=columns), unit_of_distances(cloud, cloud.space)
    return Describe(*in_like_units(details, question, unit))


def taking_coordinate(cloud: Cloud, role: str, axis: int) -> Edit:
    """Take the radii, for one, from a column that was read as a coordinate."""
    names = list(cloud.details.axes) if len(cloud.details.axes) == cloud.d else []
    name = _unused(names.pop(axis) if names else COLUMNS[role].noun, cloud.details.columns)
    fewer = cloud.with_column(name, cloud.points[:, axis].copy())
    fewer = fewer.changed(
        points=np.delete(cloud.points, axis, axis=1),
        details=replace(fewer.details, axes=tuple(names)),
    )
    return Replace(taking(fewer, {role: name}).apply(fewer)[0])


def adding(cloud: Cloud, new: Cloud) -> Edit:
    """Add points at the end. Their columns are matched by name, and none is lost."""
    points, theirs = new.points, dict(new.details.columns)
    taken = [cloud.question.roles[role] for role in cloud.columns]
    for role, heading in (evident_columns(new) | dict(new.question.roles)).items():
        if role in cloud.columns and heading in theirs and cloud.question.roles[role] not in theirs:
            theirs[cloud.question.roles[role]] = theirs.pop(heading)
    if taken and not theirs and new.d == cloud.d + len(taken):  # as the table has them
        points, theirs = (
            points[:, : cloud.d].copy(),
            dict(zip(taken, points.T[cloud.d :], strict=True)),
        )
    for role in cloud.columns:
        if (values := theirs.get(cloud.question.roles[role])) is not None and by_rows.is_numeric(
            values
        ):
            COLUMNS[role].checked(values, new.n, " of those to be added")
    columns = dict(cloud.details.columns)
    for name, values in theirs.items():
        own = columns.setdefault(name, by_rows.gaps(values, cloud.n))
        if by_rows.is_numeric(own) != by_rows.is_numeric(values):
            if name in cloud.question.roles.values():
                raise InputError(f"The column {quoted(name)} must hold numbers.")
            columns[name], theirs[name] = _as_text(own), _as_text(values)
    insert = Insert(points, details=Details(theirs, colors=new.details.colors))
    if all(cloud.details.columns.get(name) is column for name, column in columns.items()):
        return insert
    names = cloud.details.name_column or new.details.name_column
    return Several(
        [
            Describe(replace(cloud.details, columns=columns, name_column=names), cloud.question),
            insert,
        ]
    )


def varied(points: np.ndarray, kind: str, seed: int) -> Cloud:
    """Generated points under a problem, with a spread of whatever else it takes."""
    if kind == KIND or not PROBLEMS[kind].space.is_flat:  # which a shape of points does not pose
        return Cloud(points)
    cloud = Cloud(points)
    cloud, rng = asking(cloud, kind).apply(cloud)[0], np.random.default_rng([seed, 1])
    for role, values in cloud.columns.items():
        cloud = cloud.with_column(
            cloud.question.roles[role], values * rng.lognormal(0, 0.5, cloud.n)
        )
    return checked(cloud)


def _without_made_up(
    cloud: Cloud, ending: Collection[str]
) -> tuple[dict[str, str], dict[str, np.ndarray]]:
    """The roles and the columns. One that we made and nobody changed goes with its role."""
    roles, columns = dict(cloud.question.roles), dict(cloud.details.columns)
    for role in cloud.question.made_up.intersection(ending):
        name = roles[role]
        if list(roles.values()).count(name) == 1 and (columns[name] == columns[name][:1]).all():
            del roles[role], columns[name]
    return roles, columns


def _made(cloud: Cloud, kept: Collection[str], replaced: Collection[str] = ()) -> frozenset[str]:
    return cloud.question.made_up.intersection(kept).difference(replaced)


def _as_text(column: np.ndarray) -> np.ndarray:
    return (
        np.array([by_rows.shown(value) for value in column], TEXT)
        if by_rows.is_numeric(column)
        else column
    )


def _unused(name: str, taken: Mapping[str, object]) -> str:
    return next(
        free
        for k in range(1, len(taken) + 2)
        if (free := name + (f" {k}" if k > 1 else "")) not in taken
    )
