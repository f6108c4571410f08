"""TopoJSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.json_maps import take_system
from mbsviz.files.maps.json_values import flat
from mbsviz.files.result import counted
from mbsviz.files.source import Input


class _Topology:
    """Its shapes share their arcs, so a position on them is taken only once."""

    def __init__(self, features: Features, top: Mapping[str, Any]) -> None:
        self._features, self.arcs = features, dict(enumerate(top.get("arcs", ())))
        self._transform = top.get("transform")
        self._ends: set[bytes] = set()

    def _positions(self, nested: list, are_steps: bool = False) -> np.ndarray:
        own = np.array([[*position, np.nan][:3] for position in nested], np.float64).reshape(-1, 3)
        if self._transform:
            plane = own[:, :2].cumsum(axis=0) if are_steps else own[:, :2]
            own[:, :2] = plane * self._transform["scale"][:2] + self._transform["translate"][:2]
        return own

    def _add_arcs(self, nested: Any) -> None:
        for part in nested if isinstance(nested, list) else ():
            self._add_arcs(part)
        # A negative number is an arc gone through backwards.
        if isinstance(nested, int) and (steps := self.arcs.pop(max(nested, ~nested), None)):
            arc, new = self._positions(steps, True), np.ones(len(steps), bool)
            for end in sorted({0, len(arc) - 1}):
                new[end] = (key := (arc[end] + 0.0).tobytes()) not in self._ends
                self._ends.add(key)
            self._features.add_block(arc[new])

    def take(self, shape: Mapping[str, Any], layer: str, inherited: dict[str, object]) -> None:
        own = (
            inherited
            | ({"id": shape["id"]} if "id" in shape else {})
            | flat(shape.get("properties"))
        )
        for part in shape.get("geometries") or ():
            self.take(part, layer, own)
        before = len(self._features)
        if places := shape.get("coordinates"):
            self._features.add_block(
                self._positions(places if isinstance(places[0], list) else [places])
            )
        self._add_arcs(shape.get("arcs"))
        # One whose arcs were all taken for its neighbours does not lack a position.
        if len(self._features) > before or not (shape.get("arcs") or shape.get("geometries")):
            self._features.end(own, layer)


def read(source: Input, top: Mapping[str, Any]) -> Found:
    features, names = Features(source), list(top["objects"])
    topology = _Topology(features, top)
    take_system(features, top)
    for i in layers.all_or_one(source, names):
        topology.take(top["objects"][names[i]], names[i], {})
    if topology.arcs and source.sheet is None:
        source.warn(f"Left out {counted(len(topology.arcs), 'arc')} that no geometry uses.")
    return features.finish()
