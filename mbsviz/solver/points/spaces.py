"""Where points live: on the plane, which stands for any flat space, or on the globe.

A space says what a place is, how it is written, and how far apart two are. How it is seen and
picked is up to its camera, in model/view/.
"""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_values
from mbsviz.solver.points.earth import EARTH, angles_between, unit_vectors


class Space:
    axes: tuple[str, ...] = ()  # the coordinates' names, if the space fixes them
    unit = ""  # of a distance, if the space fixes it
    per_coordinate = 1.0  # about the distance that a coordinate of 1 spans
    suffix = ""  # that follows a coordinate
    is_flat = True  # so points can be turned and scaled, and f has a graph

    def where(self, d: int) -> str:
        """The end of a phrase such as "12 points in 3D"."""
        return f"in {d}D"

    def check(self, points: Array, name_of: Callable[[int], str] | None = None) -> None:
        """Refuse coordinates that are no places here."""

    def distances(self, points: Array, center: Array) -> Array:
        return np.linalg.norm(points - center, axis=1)


class _Globe(Space):
    axes = "longitude", "latitude"
    unit = "km"
    per_coordinate = math.radians(EARTH)
    suffix = "°"
    is_flat = False

    def where(self, d: int) -> str:
        return "on the globe"

    def check(self, points: Array, name_of: Callable[[int], str] | None = None) -> None:
        if points.shape[1] != 2:
            raise InputError(
                "A place on the globe is a longitude and a latitude, but these points have "
                f"{points.shape[1]} coordinates."
            )
        if len(points) == 0 or (
            np.abs(points[:, 0]).max() <= 360 and np.abs(points[:, 1]).max() <= 90
        ):
            return
        check_values(points)
        beyond = np.abs(points) > [360, 90]
        row, column = divmod(int(beyond.argmax()), 2)
        fits_swapped = bool((np.abs(points) <= [90, 360]).all())
        advice = "Are the columns swapped? Longitude comes first." if fits_swapped else ""
        if beyond.any(axis=1).mean() < 0.5:
            name = name_of(row)[:40] if name_of else ""
            advice = f"Mend or remove {repr(name) if name else 'that point'}. {advice}".strip()
        raise InputError(
            f"The {self.axes[column]} in row {row + 1:,} is {points[row, column]:g}, beyond "
            f"{(360, 90)[column]}°. {advice or 'These are not degrees.'}"
        )

    def distances(self, points: Array, center: Array) -> Array:
        return EARTH * angles_between(unit_vectors(points), unit_vectors(center))


PLANE, GLOBE = Space(), _Globe()


def space_for(globe: bool | None) -> Space:
    """The space that the argument `globe` asks for."""
    return GLOBE if globe else PLANE
