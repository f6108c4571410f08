"""Positions that belong to features, each with properties: what every format of maps comes to."""

from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from mbsviz.files import layers, systems
from mbsviz.files.columns import Columns, Records, named
from mbsviz.files.details import TEXT
from mbsviz.files.found import Found, fixed
from mbsviz.files.maps.geometry import Geometries, repeated
from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.systems import DEGREES, System
from mbsviz.files.tables.cells import are_labels
from mbsviz.solver.checks import InputError

_POLE = 90.01  # rounding leaves some maps a little past it


def _doubt(source: Input, cause: str, *ways: str) -> None:
    if source.columns is None:
        choices = [(f"Read {way}", {"columns": way}) for way in ways]
        source.doubt(f"{cause}. Is z a coordinate?", choices)


def on_map(
    source: Input,
    positions: np.ndarray,
    others: Columns,
    system: System,
    is_scan: bool = False,
    **facts: Any,
) -> Found:
    """Positions with NaN for no z. In degrees, a z is a column and not a coordinate."""
    placed = np.isfinite(positions[:, 0] + positions[:, 1])
    x, y = (np.abs(axis).max(where=placed, initial=0) for axis in positions.T[:2])
    raised, are_possible = placed & np.isfinite(positions[:, 2]), x <= 360 and y <= _POLE
    *plane, rise = (np.ptp(axis[raised]) if raised.any() else 0 for axis in positions.T)
    d = 2 if system.angular and (are_possible or not system.degrees) else 2 + int(raised.any())
    if d == 3 and raised.sum() < placed.sum():
        d = 2
        if rise:
            _doubt(source, "Only some of the positions have a z", "x,y", "x,y,z")
    elif d == 3 and system.degrees and not is_scan and rise and x <= _POLE and y <= 180:
        _doubt(source, "The positions may be degrees with the latitude first", "x,y,z", "x,y")
    elif d == 3 and not (system.unit or is_scan) and are_possible and rise > 10 * max(plane):
        _doubt(source, "The file does not say if x and y are degrees", "x,y,z", "x,y")
    if system.degrees and not are_possible:
        source.warn(
            "The positions should be longitude and latitude, but reach "
            f"{x:.7g} and {y:.7g}. They were read as plain x and y, in an unknown unit."
        )
        system = System()
    names = ("longitude", "latitude", "altitude") if system.degrees else "xyz"
    axes = named(names[: 2 + int(raised.any())], positions)
    others = {f"{key} (property)" if key in axes else key: own for key, own in others.items()}
    return fixed(
        source, axes | others, d, len(axes), system=system, geographic=system.degrees, **facts
    )


def as_numbers(column: np.ndarray, is_by: bool = False) -> np.ndarray:
    """For formats in which every value is text: numbers, unless they would lose something."""
    try:
        numbers = np.where(column == "", "nan", column).astype(np.float64)
    except ValueError:
        return column
    joins = is_by and len(np.unique(numbers)) < len(set(column.tolist()))
    return column if joins or are_labels(column[:20_000].tolist()) else numbers


class Features(Geometries):
    """Give a feature's positions, and then `end` it."""

    def __init__(self, source: Input) -> None:
        super().__init__(source)
        self._source, self._properties = source, Records()
        self._ends, self._layer_of = array("q"), array("i")
        self.layers: dict[Any, tuple[int, str]] = {}  # the number and name of each key
        self._placeless: list[tuple[Hashable, str]] = []
        self.count = 0  # of the features, also of those with no position
        self.usual = DEGREES  # for a reader to note, where its format has several

    def end(self, properties: Mapping[str, object], layer: str = "", key: Hashable = None) -> None:
        """A `key` tells apart layers that may have one name."""
        self.count += 1
        if len(self) > (self._ends[-1] if self._ends else 0):
            self._ends.append(len(self))
            self._layer_of.append(
                self.layers.setdefault(key or layer, (len(self.layers), layer))[0]
            )
            if self._source.keeps_columns:
                self._properties.add(properties)
        else:
            name = f", {quoted(str(properties['name']))}" if properties.get("name") else ""
            self._placeless.append((key or layer, f"number {self.count:,}{name}"))

    def finish(self, usual: System = DEGREES, noun: str = "", untyped: bool = False) -> Found:
        """The `usual` system is the format's own. With a `noun` for them, a layer may be chosen."""
        source, positions = self._source, self.positions()
        columns, layer_of = self._properties.columns(), np.asarray(self._layer_of)
        for key in (
            key for key, own in columns.items() if untyped and key != "name" and own.dtype == TEXT
        ):
            columns[key] = as_numbers(columns[key], key.casefold() == str(source.by).casefold())
        counts, titles = np.diff(self._ends, prepend=0), [name for _, name in self.layers.values()]
        placeless = [text for _, text in self._placeless]
        if noun and len(chosen := layers.all_or_one(source, titles, noun)) < len(titles):
            inside, key = layer_of == chosen[0], list(self.layers)[chosen[0]]
            positions, counts = positions[inside.repeat(counts)], counts * inside
            placeless = [text for own, text in self._placeless if own == key]
            if any(
                own != key and own[: len(key)] == key for own in self.layers if type(own) is tuple
            ):
                source.warn(f"Left out the {noun}s inside the one that was chosen.")
        elif len(titles) > 1:
            columns["layer"] = np.array(titles, TEXT)[layer_of]
        left_out = f"Left out {counted(len(placeless), 'feature')} with no position"
        if not len(positions):
            raise InputError("The file holds no points." + (f" {left_out}." if placeless else ""))
        if placeless:
            source.warn(f"{left_out} (the first is {placeless[0]}).", "gap")
        system = systems.the_one(self.systems, usual)
        return on_map(source, positions, repeated(source, columns, counts), system)
