"""Keeps a cloud's radii in the same unit as its distances, on the plane and on the globe."""

import math
import re
from dataclasses import replace

from mbsviz.files import units
from mbsviz.files.details import Details
from mbsviz.files.result import quoted
from mbsviz.model.data.cloud import Cloud, Question
from mbsviz.solver.checks import InputError
from mbsviz.solver.points.earth import EARTH
from mbsviz.solver.points.spaces import Space
from mbsviz.solver.problems import COLUMNS, PROBLEMS

DEGREES = "°"
METRES = units.METRES | {DEGREES: math.radians(EARTH) * 1e3}  # along a great circle


def unit_in(heading: str) -> str | None:
    """The unit that ends a heading such as radius_km or "r (mi)"."""
    found = re.search(r"(?:[_\s(\[/]|(?<=[a-z])(?=[A-Z]))([^\W\d_]+|°)[)\]]?\s*$", heading[-40:])
    word = found[1].lower() if found else ""
    return DEGREES if word in (DEGREES, "deg", "degrees") else units.unit_named(word)


def unit_of_distances(cloud: Cloud, space: Space) -> str | None:
    return space.unit or (DEGREES if cloud.details.geographic else cloud.details.unit)


def in_like_units(
    details: Details, question: Question, wanted: str | None
) -> tuple[Details, Question]:
    """With each length whose heading names another unit converted, as a further column."""
    columns, roles = dict(details.columns), dict(question.roles)
    for column in PROBLEMS[question.kind].takes:
        name = roles[column.name]
        unit = unit_in(name) if column.is_length else None
        if unit is None or unit == wanted or wanted not in METRES:
            continue
        if wanted == DEGREES:
            raise InputError(
                f"The column {quoted(name)} is in {unit}, and cannot be added to degrees. Solve on "
                "the globe: choose it as the problem, or give --globe."
            )
        if (unit, wanted) == ("nm", "km"):
            raise InputError(f"If {quoted(name)} is in nautical miles, end its heading in nmi.")
        roles[column.name] = converted = f"{name} in {wanted}"
        columns[converted] = columns[name] * (METRES[unit] / METRES[wanted])
    return replace(details, columns=columns), replace(question, roles=roles)


def in_degrees(cloud: Cloud) -> Cloud:
    """The cloud as longitude and latitude, if it has a stated system. A z becomes a column.

    Radii in use that name no unit were in the map's, and are converted to km.
    """
    from mbsviz.files.systems import in_its_unit, to_degrees

    details, roles = cloud.details, dict(cloud.question.roles)
    if not details.system or details.geographic:
        return cloud
    columns = {"z": cloud.points[:, 2].copy()} if cloud.d == 3 else {}
    columns |= details.columns
    for role in (role for role in cloud.columns if COLUMNS[role].is_length):
        if unit_in(name := roles[role]) is None and details.unit in METRES:
            roles[role] = f"{name} in km"
            columns[roles[role]] = columns[name] * (METRES[details.unit] / 1e3)
    places = replace(
        details, columns=columns, unit=None, up=None, geographic=True, axes=(), system=None
    )
    points = to_degrees(in_its_unit(cloud.points, details.system, details.unit), details.system)
    question = replace(cloud.question, roles=roles)
    return cloud.changed(points=points, details=places, question=question)
