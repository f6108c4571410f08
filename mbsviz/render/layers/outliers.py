"""The points that the ball leaves out: crosses, or where they are a crowd, a colour."""

import numpy as np

from mbsviz.model.data.cloud import positions
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.globe import GlobeProjection
from mbsviz.render.layers.points import HIDDEN
from mbsviz.render.pens.pen import Ink, Pen
from mbsviz.render.picture import Picture
from mbsviz.solver.arrays import Array
from mbsviz.solver.points.earth import EARTH, unit_vectors

INK = "momentum"  # which no weight has
CROSSES = 400
_ARMS = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]])


def draw_crosses(pen: Pen, seen: Array, arm: float = 5.0, ink: Ink = INK) -> None:
    ends = (np.tile(seen[:, :2], 2)[:, None] + arm * pen.size * _ARMS).reshape(-1, 4)
    pen.stroke("canvas", 3.6, 0.8).segments(ends)
    pen.stroke(ink, 1.8).segments(ends)


def draw_few_outliers(pen: Pen, picture: Picture, projection: Projection) -> None:
    if 0 < len(picture.left_out) <= CROSSES and picture.shows("points"):
        arm = 5.0 if len(picture.left_out) <= 40 else 3.5
        seen = _seen(pen, picture, projection)
        is_behind = (seen[:, 2] < 0) & isinstance(projection, GlobeProjection)
        with pen.faded(HIDDEN):  # or they would seem to be inside the cap
            draw_crosses(pen, seen[is_behind], 0.6 * arm)
        draw_crosses(pen, seen[~is_behind], arm)


def draw_many_outliers(pen: Pen, picture: Picture, projection: Projection) -> None:
    """For the backdrop, which is not drawn again at every step."""
    if len(picture.left_out) > CROSSES and picture.shows("points"):
        seen = _seen(pen, picture, projection)
        seen = seen[seen[:, 2] >= 0] if isinstance(projection, GlobeProjection) else seen
        cells = (seen[:, :2] // 2).astype(np.int64) @ [1, 2**20]
        seen = seen[np.unique(cells, return_index=True)[1]]
        # The more there are, the finer, or in 3D they would hide the points that are kept.
        crowd = float(np.interp(len(seen), [1000, 15_000], [0, 1]))
        pen.dots(seen, pen.colour(INK, 1 - 0.5 * crowd), 3.2 - 1.8 * crowd)


def _seen(pen: Pen, picture: Picture, projection: Projection) -> Array:
    """Those in view, which include the far side's while the globe shows that."""
    rows, dragged_points = picture.left_out, picture.dragged_points
    places = picture.cloud.points[rows]
    if dragged_points is not None:
        among = positions(dragged_points.rows, rows)
        places[among >= 0] = dragged_points.places[among[among >= 0]]
    if isinstance(projection, GlobeProjection) and projection.camera.span > EARTH:
        seen = projection.of_vectors(unit_vectors(places))
    else:
        seen = projection.screen(places)
    half = np.array([pen.bounds.width(), pen.bounds.height()]) / 2
    return seen[(np.abs(seen[:, :2] - half) < half + 10).all(axis=1)]
