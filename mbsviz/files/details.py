"""What a file knows about its points, besides where they are."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

TEXT = np.dtypes.StringDType()


@dataclass(frozen=True, eq=False)
class Details:
    """Every array but `faces` has a row for each point."""

    # The other columns, in the file's order: float64 with NaN for a gap, or TEXT.
    columns: Mapping[str, np.ndarray] = field(default_factory=dict)
    name_column: str | None = None  # the one of `columns` that names the points
    colors: NDArray[np.uint8] | None = None  # red, green and blue
    faces: NDArray[np.int32] | None = None  # triangles, as three rows each
    unit: str | None = None  # of the coordinates, such as "mm"
    up: int | None = None  # the axis that points up, where the format has a rule
    geographic: bool = False  # the coordinates are longitude and latitude, in degrees
    axes: tuple[str, ...] = ()  # the coordinates' own names, unless those are just x, y and z
    system: str | None = None  # the stated coordinate system, as WKT or as "EPSG:3857"
