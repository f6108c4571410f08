"""Positions that belong to features, each with properties: what every format of maps comes to."""

from array import array
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.details import TEXT
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.gathering.properties import Properties, as_numbers, numbers_if_plain
from mbsviz.files.maps import systems
from mbsviz.files.maps.systems import DEGREES, System
from mbsviz.files.maps.vertices import Vertices
from mbsviz.files.result import counted, listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.records import choose_fixed, side_by_side
from mbsviz.files.tables.columns import Choice, TableColumn
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_COORDINATES

_Key = str | None  # a property's name, or None for the layer
_BATCH = 2**15
_POLE = 90.01  # rounding leaves some maps a little past it
_DEGREES = ("longitude", "latitude", "altitude")


class Features(Vertices):
    """Give a feature's positions, and then `end` it. `untyped` formats have numbers as text."""

    def __init__(self, source: Input, untyped: bool = False, noun: str = "feature") -> None:
        super().__init__(source)
        self._source, self._untyped, self._noun = source, untyped, noun
        self.keeps = source.details or bool(source.wanted) or isinstance(source.columns, tuple)
        self.count = 0  # of the features, also of those with no position
        self.chosen: Hashable = None  # once finished, the key of the layer that was asked for
        self._ends = array("q")
        self._layer_of = array("i")
        self.layers: dict[Any, tuple[int, str]] = {}  # the number and name of each key
        self._properties = Properties()
        self._placeless: dict[Hashable, tuple[int, str]] = {}  # by layer: how many, and the first

    def end(self, properties: Mapping[str, object], layer: str = "", key: Hashable = None) -> None:
        """A `key` tells apart layers that may have one name."""
        self.count += 1
        key = layer if key is None else key
        if len(self) > (self._ends[-1] if self._ends else 0):
            self._ends.append(len(self))
            self._layer_of.append(self.layers.setdefault(key, (len(self.layers), layer))[0])
            if self.keeps:
                self._properties.add(properties)
        else:
            name = f", {quoted(str(properties['name']))}" if properties.get("name") else ""
            count, first = self._placeless.get(key, (0, f"number {self.count:,}{name}"))
            self._placeless[key] = count + 1, first

    def _left_out(self) -> str:
        own = [v for key, v in self._placeless.items() if self.chosen in (None, key)]
        if not own:
            return ""
        count = sum(n for n, _ in own)
        first = "the first is " * (count > 1) + own[0][1]
        return f"Left out {counted(count, self._noun)} with no position ({first})."

    def _axes(self, positions: np.ndarray, system: System) -> tuple[bool, int]:
        """Whether the positions are in degrees, and in how many dimensions they are read."""
        placed = np.isfinite(positions[:, 0]) & np.isfinite(positions[:, 1])
        x, y = (np.abs(axis).max(where=placed, initial=0) for axis in positions.T[:2])
        possible = x <= 360 and y <= _POLE
        if system.degrees and not possible:
            self._source.warn(
                "The positions should be longitude and latitude, but reach "
                f"{x:.7g} and {y:.7g}. They were read as plain x and y, in an unknown unit."
            )
        raised = placed & np.isfinite(positions[:, 2])
        if (possible if system.degrees else system.angular) or not raised.any():
            return bool(system.degrees and possible), 2
        with np.errstate(all="ignore"):
            *plane, rise = (np.ptp(axis[raised]) for axis in positions.T)
            tall = rise > 10 * max(plane)
        if raised.sum() < placed.sum():
            if rise:
                self._doubt(2, "Only some of the positions have a z, so it was left out")
            return False, 2
        if system.degrees and rise and x <= _POLE and y <= 180:
            self._doubt(3, "The positions may be degrees with latitude first, but z was kept")
        elif not system.degrees and not system.unit and possible and tall:
            self._doubt(3, "The file does not say if x and y are degrees, and z was kept")
        return False, 3

    def _doubt(self, taken: int, cause: str) -> None:
        if self._source.columns is None:
            choices = [("x and y", {"columns": "x,y"}), ("x, y and z", {"columns": "x,y,z"})]
            choices = choices if taken == 2 else choices[::-1]
            self._source.doubt(
                f"{cause}. --columns {choices[1][1]['columns']} reads them the other way.",
                f"{cause}. Is z a coordinate?",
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
            return np.array([name for _, name in self.layers.values()], TEXT)[
                np.asarray(self._layer_of)
            ]
        column = self._properties.column(key)
        if not self._untyped or key == "name":
            return column
        numbers = numbers_if_plain(column)
        is_by = key == self._source.by_key
        return column if is_by and len(np.unique(numbers)) < len(np.unique(column)) else numbers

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
            self._source.note(f"Too large to keep: {listed(dropped)}.")
        return kept

    def finish(self, usual: System = DEGREES, noun: str | None = None) -> Collector:
        """The `usual` system is the format's own, for a file that states none.

        With a `noun` for them, the `sheet` option may choose one of the layers.
        """
        if len(self) > (self._ends[-1] if self._ends else 0):
            self.end({})
        if not len(self):
            raise InputError(f"The file holds no points. {self._left_out()}".strip())
        system = systems.stated(self._source) or usual
        positions = np.frombuffer(self._values).reshape(-1, 3)
        counts = np.diff(self._ends, prepend=0)
        owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        keys: list[_Key] = [*self._properties.keys()]
        titles = [name for _, name in self.layers.values()]
        layer = layers.all_or_one(self._source, titles, noun) if noun else None
        if layer is not None:
            self.chosen = list(self.layers)[layer]
            inside = np.asarray(self._layer_of) == layer
            positions, owners = positions[inside[owners]], owners[inside[owners]]
            counts = counts * inside
        elif len(self.layers) > 1:
            keys.append(None)
        if left_out := self._left_out():
            self._source.warn(left_out, "gap")
        degrees, d = self._axes(positions, system)
        width = 2 if np.isnan(positions[:, 2]).all() else 3
        choice = self._choose(list(_DEGREES if degrees else "xyz")[:width], d, keys)
        collector = Collector(self._source, choice.names, "point")
        if degrees == system.degrees:
            collector.take_system(system, choice.picks[: choice.dimension], width)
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
