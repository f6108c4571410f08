"""The question that a file asks by what it states: the globe, radii and importance."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mbsviz.files.result import Doubt, Reading, Remark, quoted
from mbsviz.files.tables.names import role as axis_named
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.lengths import unit_in, unit_of_distances
from mbsviz.model.data.questions import asking, evident_columns, taking
from mbsviz.solver.checks import InputError
from mbsviz.solver.points.spaces import space_for
from mbsviz.solver.problems import COLUMNS, kind_taking

NO_COLUMN = "none"


class Asked(NamedTuple):
    """What the user has said, which counts for more than what the file states."""

    globe: bool | None
    roles: Mapping[str, str]  # a column such as "r" or "r:km", or "none", for the "radii" perhaps


class Stated(NamedTuple):
    cloud: Cloud
    remarks: tuple[Remark, ...]
    assumed: str  # what was done unasked, in words
    unassumed: Cloud | None  # the points with only what was asked


def column_name(given: str) -> str | None:
    """The column that an argument names, without a unit after a colon."""
    return None if given == NO_COLUMN else _name_and_unit(given)[0]


def stated_question(reading: Reading, asked: Asked, keys: Mapping[str, str]) -> Stated:
    """A file's points under the problem that it states. `keys` are the asked columns' own names.

    Where what it states cannot be done, or leaves a unit open, this raises `TwoReadings`.
    """
    plain, named = _with_units(_cloud_of(reading, asked.globe), asked, keys)
    globe = _is_for_globe(plain) if asked.globe is None else asked.globe
    said, remarks = [], list(reading.remarks)
    if globe and asked.globe is None:
        try:
            _placed(plain, True)
        except InputError as error:
            flat: tuple[str, dict[str, Any]] = "Use a plane instead", {"globe": False}
            raise Doubt(f"These places cannot go on the globe. {error}", [flat]).refusal() from None
        said.append("The places are measured on the globe.")
    evident = {}
    for role, heading in evident_columns(plain).items():
        is_in_degrees = plain.details.geographic and not globe and COLUMNS[role].is_length
        if role not in asked.roles and heading not in named.values() and not is_in_degrees:
            _check_evident(plain, role, heading)
            evident[role] = heading
            said.append(f"The column {quoted(heading)} is each point's {COLUMNS[role].noun}.")
    cloud, unassumed = _posed(plain, globe, named | evident), None
    if said:
        with suppress(InputError):  # radii in km need the globe
            unassumed = _posed(plain, bool(asked.globe), named)
    if globe and plain.details.system and not plain.details.geographic:
        remarks.append(Remark("The points were converted to longitude and latitude."))
    remarks += _remarks_on_lengths(cloud, named | evident)
    if cloud.columns:  # the list of columns that were set aside no longer holds
        remarks = [remark for remark in remarks if remark.topic != "aside"]
    return Stated(cloud, tuple(remarks), " ".join(said), unassumed)


def asked_anew(cloud: Cloud, asked: Asked) -> Cloud:
    """A scene's points, with the parts of its question that the user has asked otherwise."""
    cloud, named = _with_units(cloud, asked, {})
    kept = [role for role in cloud.columns if asked.roles.get(role) != NO_COLUMN]
    space = cloud.space if asked.globe is None else space_for(asked.globe)
    if (kind := kind_taking(kept, space, cloud.key)) != cloud.key:
        cloud = asking(cloud, kind).apply(cloud)[0]
    return _taking(cloud, named)


def _name_and_unit(given: str) -> tuple[str, str | None]:
    name, colon, unit = given.rpartition(":")
    return (name, unit) if colon and name and unit_in(f" {unit}") else (given, None)


def _cloud_of(reading: Reading, globe: bool | None) -> Cloud:
    points, details = reading.points, reading.details
    axes = [axis_named(name) for name in reading.columns]
    if globe is not False and axes == ["lat", "lon"] and np.abs(points[:, 0]).max() <= 90:
        points = points[:, ::-1].copy()  # the headings say which is which, in whatever order chosen
        details, axes = replace(details, axes=details.axes[::-1]), axes[::-1]
    if len(axes) == 2 and not details.system and (globe or axes == ["lon", "lat"]):
        details = replace(details, geographic=True)
    return Cloud(points, None, details)


def _with_units(
    cloud: Cloud, asked: Asked, keys: Mapping[str, str]
) -> tuple[Cloud, dict[str, str]]:
    """The columns that were asked for, by role. One that was given a unit is copied under it."""
    named = {}
    for role, given in asked.roles.items():
        if given != NO_COLUMN:
            name, unit = _name_and_unit(given)
            named[role] = name = keys.get(name, name)
            if unit is not None and name in cloud.details.columns:
                named[role] = f"{name} ({unit})"
                cloud = cloud.with_column(named[role], cloud.details.columns[name])
    return cloud, named


def _is_for_globe(cloud: Cloud) -> bool:
    if cloud.details.geographic or not cloud.details.system:
        return cloud.details.geographic and cloud.d == 2
    from mbsviz.files.systems import distorts, in_its_unit

    system = cloud.details.system
    return distorts(system, in_its_unit(cloud.points, system, cloud.details.unit))


def _check_evident(cloud: Cloud, role: str, heading: str) -> None:
    column, values = COLUMNS[role], cloud.details.columns[heading]
    unused: tuple[str, dict[str, Any]] = "Do not use that column", {role: NO_COLUMN}
    try:
        column.checked(values, cloud.n, f" of the column {quoted(heading)}")
    except InputError as error:
        raise Doubt(str(error), [unused]).refusal() from None
    if column.is_length and cloud.details.geographic and unit_in(heading) is None:
        question = f"The column {quoted(heading)} has no unit. Is the largest {values.max():g} km?"
        choices: list[tuple[str, dict[str, Any]]] = [
            ("Yes: kilometres", {role: f"{heading}:km"}),
            ("No: metres", {role: f"{heading}:m"}),
        ]
        raise Doubt(question, [*choices, unused]).refusal()


def _posed(cloud: Cloud, globe: bool, roles: Mapping[str, str]) -> Cloud:
    if not globe:
        return _taking(cloud, roles)
    if cloud.details.geographic:
        return _taking(_placed(cloud, True), roles)
    return _placed(_taking(cloud, roles), True)  # a map's radii are in its own unit


def _placed(cloud: Cloud, globe: bool) -> Cloud:
    return asking(cloud, kind_taking(cloud.columns, space_for(globe), cloud.key)).apply(cloud)[0]


def _taking(cloud: Cloud, roles: Mapping[str, str]) -> Cloud:
    return taking(cloud, roles).apply(cloud)[0] if roles else cloud


def _remarks_on_lengths(cloud: Cloud, roles: Mapping[str, str]) -> list[Remark]:
    remarks = []
    for role, heading in roles.items():
        if not COLUMNS[role].is_length:
            continue
        used, unit = cloud.question.roles[role], unit_in(heading)
        if used != heading:
            remarks.append(Remark(f"The {role} were converted to {unit_in(used)}."))
        elif unit and not unit_of_distances(cloud, cloud.space):
            text = (
                f"The coordinates have no stated unit, so they are taken to be in {unit}, as the "
                f"column {quoted(heading)} is."
            )
            remarks.append(Remark(text, warns=True))
        elif cloud.details.geographic and unit is None:
            text = (
                f"The column {quoted(heading)} is taken to be in {cloud.space.unit or 'degrees'}."
            )
            remarks.append(Remark(text, warns=cloud.space.is_flat))
    return remarks
