"""A cap on the globe as GeoJSON (RFC 7946), whose lines are straight on the map."""

import json
import math
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any

import numpy as np

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.points.earth import EARTH, places_of, travelled
from mbsviz.solver.running.results import Ball

CORNERS = 720
MARGIN = 1e-4  # of the radius, so that the straight sides leave no place outside
MOST_TURN = 0.25  # degrees of longitude along one side
WHOLE_MAP = -180, -90, 180, 90


def _inside(center: Array, radius: float) -> Any:
    """The part of the map within a cap that holds one pole at most."""
    import shapely

    def corners(bearings: Array) -> Array:
        offsets = radius * (1 + MARGIN) * np.c_[np.cos(bearings), np.sin(bearings)]
        ring = places_of(travelled(center, offsets))
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
        return ring

    bearings = np.linspace(0, 2 * math.pi, CORNERS + 1)
    for _ in range(30):  # near a pole, a short side spans many degrees
        long = np.abs(np.diff(corners(bearings)[:, 0])) > MOST_TURN
        bearings = np.union1d(bearings, (bearings[:-1] + bearings[1:])[long] / 2)
    ring = corners(bearings)
    turn = 360 * round((ring[-1, 0] - ring[0, 0]) / 360)
    if turn == 0:
        copies = [ring[:-1] + np.array([shift, 0]) for shift in (-360, 0, 360)]
    else:  # it goes round a pole, so on the map it is a band along the top or the bottom
        band = np.vstack([ring[:-1] + np.array([k * turn, 0]) for k in range(-2, 2)])
        pole = math.copysign(90, turn)
        copies = [np.vstack([band, [band[-1, 0], pole], [band[0, 0], pole]])]
    rings = [shapely.make_valid(shapely.Polygon(copy)) for copy in copies]
    return shapely.union_all(shapely.intersection(rings, shapely.box(*WHOLE_MAP)))


def polygons_of(center: Array, radius: float) -> list[list[Array]]:
    """A cap's polygons, cut at the date line, as anticlockwise rings with any holes after them."""
    import shapely

    if radius * (1 + MARGIN) < math.radians(90 + abs(center[1])) * EARTH:
        cap = _inside(center, radius)
    else:  # it holds both poles, and so is the whole map less the cap opposite
        cap = shapely.box(*WHOLE_MAP)
        if (rest := (math.pi * EARTH - radius * (1 + MARGIN)) / (1 + 2 * MARGIN)) > 0:
            cap -= _inside(np.array([math.remainder(center[0] + 180, 360), -center[1]]), rest)
    parts = shapely.get_parts(shapely.orient_polygons(cap))
    return [list(map(shapely.get_coordinates, shapely.get_rings(p))) for p in parts if p.area > 0]


def plain_label(label: float | str | None) -> float | str | None:
    """A group's label as a file would have it. JSON has no infinite number."""
    if not isinstance(label, float):
        return label
    is_whole = label.is_integer() and abs(label) <= 2**53
    return int(label) if is_whole else label if math.isfinite(label) else str(label)


def feature(kind: str, coordinates: Any, /, **properties: object) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _point(place: Array, **properties: object) -> dict[str, Any]:
    lon, lat = place.tolist()
    return feature("Point", [math.remainder(lon, 360), lat], **properties)


def _cap(center: Array, radius: float, **properties: object) -> dict[str, Any]:
    polygons = [[ring.tolist() for ring in rings] for rings in polygons_of(center, radius)]
    shape = ("Polygon", polygons[0]) if len(polygons) == 1 else ("MultiPolygon", polygons)
    return feature(*shape, **properties)


def ball_features(
    cloud: Cloud, center: Array, radius: float, lower: float, **facts: object
) -> list[dict[str, Any]]:
    """A ball's cap, if it has one, and its centre."""
    is_weighted = "importance" in cloud.columns  # so the radius is no length
    keys = ("worst_reach", "lower_bound") if is_weighted else ("radius_km", "lower_bound_km")
    facts = {keys[0]: radius, keys[1]: lower, **facts}
    caps = [_cap(center, radius, role="cap", **facts)] if radius > 0 and not is_weighted else []
    return [*caps, _point(center, role="centre", **facts)]


def outlier_features(cloud: Cloud, rows: Indices, **facts: object) -> Iterator[dict[str, Any]]:
    for row in rows.tolist():
        name = cloud.name_of(row) or None
        yield _point(cloud.points[row], role="outlier", row=row + 1, name=name, **facts)


def write_features(path: str | PathLike[str], features: Iterable[dict[str, Any]]) -> None:
    with atomic_write(path) as file:
        file.write(b'{"type": "FeatureCollection", "features": [')
        for k, one in enumerate(features):
            file.write((b", " if k > 0 else b"") + json.dumps(one).encode())
        file.write(b"]}\n")


def write_cap(path: str | PathLike[str], answer: Answer, run: Ball | None = None) -> None:
    """The exact cap, its centre, its support and any outliers; and the best centre of a run."""
    cloud, ball = answer.cloud, answer.ball
    is_weighted = "importance" in cloud.columns
    features = ball_features(cloud, ball.center, ball.radius, ball.lower_bound, status=ball.status)
    if run is not None:
        key = "worst_reach" if is_weighted else "radius_km"
        features.append(_point(run.center, role="run's centre", **{key: run.radius}))
    for row in answer.rows[:100].tolist():
        place, own = cloud.points[row], {"row": row + 1, "name": cloud.name_of(row) or None}
        features.append(_point(place, role="support", **own))
        radius = float(cloud.columns["radii"][row]) if "radii" in cloud.columns else 0.0
        reach = float(cloud.leeway(np.array([row]), ball.radius)[0]) if is_weighted else 0.0
        for role, km in ("radius", radius), ("reach", reach):
            features += [_cap(place, km, role=role, radius_km=km, **own)] if km > 0 else []
    if cloud.group:
        for one in features:
            one["properties"]["group"] = plain_label(cloud.group.label)
    write_features(path, [*features, *outlier_features(cloud, cloud.left_out())])
