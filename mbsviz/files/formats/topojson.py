"""TopoJSON. Its shapes share their arcs, so a position on them is taken only once."""

import math

import numpy as np

from mbsviz.files import layers
from mbsviz.files.formats.geojson import take_system
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import Features
from mbsviz.files.result import counted
from mbsviz.files.source import Input, library_errors
from mbsviz.files.streams.json_stream import ARRAY, OBJECT, documents, flat, whole
from mbsviz.solver.checks import InputError, check_size


def _positions(nested: object) -> np.ndarray:
    """A list of positions, with NaN for a z that is not there."""
    rows = [[*position[:3], math.nan][:3] for position in nested]  # type: ignore[attr-defined]
    return np.array(rows, dtype=np.float64).reshape(len(rows), 3)


class _Topology:
    def __init__(self, source: Input) -> None:
        self.features = Features(source)
        self.objects: dict[str, object] = {}
        self.arcs: list[np.ndarray | None] = []
        self._ends: set[bytes] = set()
        transform: object = None
        tops = documents(source)
        top, count = next(tops), 0
        for key, member in top.items() if isinstance(top, OBJECT) else ():
            if key == "arcs" and isinstance(member, ARRAY):
                for arc in member:
                    self.arcs.append(own := _positions(arc))
                    check_size(count := count + len(own), 2)
            elif key == "objects" and isinstance(member, OBJECT):
                self.objects = {name: whole(part) for name, part in member.items()}
            elif key == "transform":
                transform = member
            elif key == "crs":
                take_system(self.features, member)
        if next(tops, None) is not None:
            source.warn("Left out what follows the first topology.")
        self._quantized = isinstance(transform, dict)
        self._scale, self._shift = np.ones(2), np.zeros(2)
        if isinstance(transform, dict):
            self._scale[:], self._shift[:] = transform["scale"][:2], transform["translate"][:2]

    def _add(self, positions: np.ndarray) -> None:
        positions[:, :2] = positions[:, :2] * self._scale + self._shift
        self.features.add_block(positions)

    def _add_arcs(self, nested: object) -> None:
        if isinstance(nested, list):
            for part in nested:
                self._add_arcs(part)
            return
        index = int(nested)  # type: ignore[call-overload]
        index = max(index, ~index)  # a negative one is an arc gone through backwards
        arc, self.arcs[index] = self.arcs[index], None
        if arc is None or not len(arc):
            return
        if self._quantized:  # each position is a step from the one before
            arc[:, :2] = arc[:, :2].cumsum(axis=0)
        new = np.ones(len(arc), bool)
        for end in sorted({0, len(arc) - 1}):
            new[end] = (key := (arc[end] + 0.0).tobytes()) not in self._ends
            self._ends.add(key)
        self._add(arc[new])

    def take(self, shape: object, layer: str, inherited: dict[str, object]) -> None:
        if not isinstance(shape, dict):
            raise InputError("The TopoJSON is not valid: a geometry is not an object.")
        own = inherited | ({"id": shape["id"]} if "id" in shape else {})
        own |= flat(shape.get("properties"))
        for part in shape.get("geometries") or ():
            self.take(part, layer, own)
        before = len(self.features)
        if places := shape.get("coordinates"):
            self._add(_positions(places if isinstance(places[0], list) else [places]))
        self._add_arcs(shape.get("arcs") or [])
        # One whose arcs were all taken for its neighbours does not lack a position.
        if len(self.features) > before or not (shape.get("arcs") or shape.get("geometries")):
            self.features.end(own, layer)


def read(source: Input) -> Collector:
    with library_errors("TopoJSON file"), np.errstate(all="ignore"):
        topology = _Topology(source)
        asked = layers.all_or_one(source, list(topology.objects))
        for i, (name, shape) in enumerate(topology.objects.items()):
            if asked in (None, i):
                topology.take(shape, name, {})
    if asked is None and (unused := sum(arc is not None for arc in topology.arcs)):
        source.warn(f"Left out {counted(unused, 'arc')} that no geometry uses.")
    return topology.features.finish()
