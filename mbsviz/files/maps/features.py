"""Positions that belong to features, each with properties: what every format of maps comes to."""

import math
from array import array
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mbsviz.files import layers
from mbsviz.files.details import TEXT
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.properties import Properties, as_numbers, numbers_if_plain
from mbsviz.files.result import listed
from mbsviz.files.source import Input
from mbsviz.files.streams.records import choose_fixed, side_by_side
from mbsviz.files.tables.columns import Choice, TableColumn
from mbsviz.files.units import unit_of_code
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_Key = str | None  # a property's name, or None for the layer
_BATCH = 2**15
_POLE = 90.01  # rounding leaves some maps a little past it
_DEGREES = ("longitude", "latitude", "altitude")
_PROJECTED = (range(2000, 3800), range(3830, 4000), range(20000, 33000), range(102000, 104000))


@dataclass(frozen=True)
class System:
    """What a file says of its coordinates. `degrees` is None if it does not say."""

    degrees: bool | None = True
    unit: str | None = None

    @classmethod
    def of_code(cls, code: int) -> "System":
        """From an EPSG or Esri number. For a rare one, the coordinates' size has to decide."""
        unit = unit_of_code(code)
        if unit or any(code in codes for codes in _PROJECTED):
            return cls(False, unit)
        return cls(True if code else None)


class Features:
    """Give a feature's positions, and then `end` it. `untyped` formats have numbers as text."""

    def __init__(self, source: Input, untyped: bool = False) -> None:
        self._source, self._untyped = source, untyped
        self.keeps = source.details or bool(source.wanted) or isinstance(source.columns, tuple)
        self._values = array("d")  # three for each position
        self._ends = array("q")
        self._layer_of = array("i")
        self._layers: dict[str, int] = {}
        self._properties = Properties()

    def __len__(self) -> int:
        return len(self._values) // 3

    def add(self, x: float, y: float, z: float = math.nan) -> None:
        self._values.extend((x, y, z))
        if not len(self._values) % _BATCH:
            check_size(len(self), 2)

    def add_block(self, positions: np.ndarray) -> None:
        """Positions of two or three values."""
        check_size(len(self) + len(positions), 2)
        block = np.full((len(positions), 3), np.nan)
        block[:, : positions.shape[1]] = positions
        self._values.frombytes(block.tobytes())

    def end(self, properties: Mapping[str, object], layer: str = "") -> None:
        if len(self) > (self._ends[-1] if self._ends else 0):
            self._ends.append(len(self))
            self._layer_of.append(self._layers.setdefault(layer, len(self._layers)))
            if self.keeps:
                self._properties.add(properties)

    def end_many(self, ends: np.ndarray, columns: Mapping[str, np.ndarray]) -> None:
        """End features whose positions stop at these counts."""
        self._ends.extend(ends.tolist())
        self._layer_of.extend([self._layers.setdefault("", 0)] * len(ends))
        self._properties.add_columns(columns, len(ends))

    def _axes(self, positions: np.ndarray, system: System) -> tuple[bool, int]:
        """Whether the positions are in degrees, and in how many dimensions they are read."""
        placed = positions[np.isfinite(positions[:, :2]).all(axis=1)]
        if not len(placed):
            return bool(system.degrees), 2
        x, y = np.abs(placed[:, :2]).max(axis=0)
        possible = x <= 360 and y <= _POLE
        heights = placed[np.isfinite(placed[:, 2])]
        if (system.degrees and possible) or not len(heights):
            return bool(system.degrees and possible), 2
        with np.errstate(all="ignore"):
            *plane, rise = np.ptp(heights, axis=0)
            tall = rise > 10 * max(plane)
        if len(heights) < len(placed):
            if rise:
                self._doubt(2, "Only some of the positions have a z, so it was left out")
            return False, 2
        if system.degrees and rise and x <= _POLE and y <= 180:
            self._doubt(3, "The positions may be degrees with latitude first, but z was kept")
        elif system.degrees is None and possible and tall:
            self._doubt(3, "The file does not say if x and y are degrees, and z was kept")
        return False, 3

    def _doubt(self, taken: int, cause: str) -> None:
        if self._source.columns is None:
            choices = [("x and y", {"columns": "x,y"}), ("x, y and z", {"columns": "x,y,z"})]
            choices = choices if taken == 2 else choices[::-1]
            self._source.doubt(
                f"{cause}. --columns {choices[1][1]['columns']} reads them the other way.",
                "Is z a coordinate?",
                choices,
            )

    def _choose(self, names: list[str], d: int, keys: list[_Key]) -> Choice:
        columns = [TableColumn(name, other="height" if name == "z" else "") for name in names]
        for key in keys:
            if key is None:
                columns.append(TableColumn("layer", "text"))
            else:
                text = not self._untyped and self._properties.is_text(key)
                title = f"{key} (property)" if key in names else key
                columns.append(TableColumn(title, "text" if text else "number"))
        return choose_fixed(self._source, columns, range(d), range(len(names)))

    def _column(self, key: _Key) -> np.ndarray:
        if key is None:
            return np.array(list(self._layers), TEXT)[np.asarray(self._layer_of)]
        column = self._properties.column(key)
        return numbers_if_plain(column) if self._untyped and key != "name" else column

    def _others(self, keys: dict[str, _Key], counts: np.ndarray) -> dict[str, np.ndarray]:
        """The columns that fit once every position has its feature's values."""
        room, kept = 8.0 * MAX_COORDINATES, {}
        dropped = list(self._properties.dropped)
        for title, key in keys.items():
            size = 8.0 * counts.sum()
            if size <= room and (column := self._column(key)).dtype == TEXT:
                size += size + np.strings.str_len(column) @ counts
            if size > room:
                dropped.append(title)
            else:
                room, kept[title] = room - size, column
            self._source.report()
        if dropped and self._source.details:
            self._source.notes.append(f"Too large to keep: {listed(dropped)}.")
        return kept

    def finish(self, system: System, noun: str | None = None) -> Collector:
        """With a `noun` for them, the `sheet` option may choose one of the layers."""
        self.end({})
        if not len(self):
            raise InputError("The file holds no points.")
        positions = np.frombuffer(self._values).reshape(-1, 3)
        counts = np.diff(self._ends, prepend=0)
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        keys: list[_Key] = [*self._properties.keys()]
        layer = layers.all_or_one(self._source, list(self._layers), noun) if noun else None
        if layer is not None:
            inside = np.asarray(self._layer_of) == layer
            positions, owners = positions[inside[owners]], owners[inside[owners]]
            counts = counts * inside
        elif len(self._layers) > 1:
            keys.append(None)
        degrees, d = self._axes(positions, system)
        width = 2 if np.isnan(positions[:, 2]).all() else 3
        choice = self._choose(list(_DEGREES if degrees else "xyz")[:width], d, keys)
        collector = Collector(self._source, choice.names, "point")
        if all(i < width for i in choice.picks[: choice.dimension]) and not degrees:
            collector.unit = system.unit
        picked = {
            i: as_numbers(self._column(keys[i - width]), name)
            for i, name in zip(choice.picks, choice.names, strict=True)
            if i >= width
        }
        named = {title: keys[i - width] for title, i in choice.others.items() if i >= width}
        others = self._others(named, counts)
        for start in range(0, len(positions), _BATCH):
            block, rows = positions[start : start + _BATCH], owners[start : start + _BATCH]
            columns = {title: block[:, i] for title, i in choice.others.items() if i < width}
            columns |= {title: column[rows] for title, column in others.items()}
            values = [picked[i][rows] if i in picked else block[:, i] for i in choice.picks]
            collector.add(side_by_side(values), columns=columns)
            self._source.report()
        return collector
