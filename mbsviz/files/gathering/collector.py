"""Gathers blocks of points with their details, and accounts for the rows left out."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbsviz.files.details import Details
from mbsviz.files.gathering import keeping, oddities
from mbsviz.files.maps import systems
from mbsviz.files.result import axis_names, counted
from mbsviz.files.source import Input
from mbsviz.files.tables.names import role
from mbsviz.solver.arrays import Array, roomy
from mbsviz.solver.checks import InputError, check_size, check_values

_PLACES_SHOWN = 5


class Collector:
    """`names` are those of a Choice: of the coordinates, and then of the columns wanted.

    `counted_in` is what the file is counted in when a row is pointed out: lines, points or rows.
    A reader may set `unit`, `up`, `geographic` and `name_column` at any time.
    """

    def __init__(self, source: Input, names: Sequence[str], counted_in: str = "line") -> None:
        if source.wanted and not source.wanted_keys:
            raise InputError("This file has no columns besides its coordinates.")
        self._width = len(names)
        self.names = tuple(names[: len(names) - source.carried])
        check_size(0, len(self.names))
        if not self.names:
            raise InputError("The file holds no points: they have no coordinates.")
        self.rows = 0
        self.homogeneous = False  # whether rows end in a value by which the rest are divided
        self.unit = source.unit
        self.up: int | None = None
        self.geographic = source.geographic or [*map(role, self.names[:2])] == ["lon", "lat"]
        self.name_column: str | None = None
        self.system: systems.System | None = None
        self.screen: Callable[[Array], Sequence[int]] | None = None  # finds rows that are no points
        self.as_labels: dict[str, Callable[[np.ndarray], np.ndarray]] = {}
        self._source = source
        self._counted_in = counted_in
        self._wanted = dict(source.wanted_keys)
        self._blocks: list[Array] = []
        self._columns: dict[str, list[tuple[int, np.ndarray]]] = {}
        self._colors: list[tuple[int, np.ndarray]] = []
        self._faces: list[np.ndarray] = []
        self.cells: list[np.ndarray] = []  # rows that are in use, though perhaps by no triangle
        self._gone: list[np.ndarray] = []  # the rows left out, counted from 0
        self._left_out = 0
        self._missing: list[int] = []  # the places of the first of them
        self._places: list[Sequence[int] | np.ndarray] = []  # of the rest
        self._kept: np.ndarray | None = None  # which of the rest are points, if not all

    def take_system(self, system: systems.System | None, picks: Sequence[int], d: int = 3) -> None:
        """The system of the file's first `d` columns, of which these are the coordinates."""
        if system is None or max(picks) >= d:
            return
        if sorted(picks[:2]) != [0, 1]:
            self.unit = (
                None if system.angular or system.z_unit not in (None, system.unit) else system.unit
            )
            return
        self.system = system
        if system.text and not system.fault:
            self._source.order = None

    def add(
        self,
        rows: ArrayLike,
        places: Sequence[int] | None = None,
        *,
        columns: Mapping[str, ArrayLike | Sequence[object]] | None = None,
        colors: ArrayLike | None = None,
    ) -> None:
        """Take some rows; `places` numbers them, if they do not simply follow the last ones.

        `columns` has numbers or text for each row, under keys that may come and go. `colors` has
        red, green and blue for each row, up to 1.0, 255 or 65,535. Columns with those names are
        taken as the colours too. All are ignored unless the source asks for details.
        """
        d = len(self.names)
        with np.errstate(all="ignore"):  # casting a signalling NaN warns
            block = np.asarray(rows, dtype=np.float64).reshape(-1, self._width + self.homogeneous)
            others = {key: block[:, i].copy() for key, i in self._wanted.items()}
            if self.homogeneous:
                block = block[:, :d] / block[:, -1:]
            elif d < self._width:
                block = block[:, :d].copy()
        if not len(block):
            return
        if self._source.details and columns:
            others = {key: keeping.as_column(own) for key, own in columns.items()} | others
        if places is None:
            places = range(self.rows + 1, self.rows + 1 + len(block))
        start = self.rows - self._left_out
        good: slice | np.ndarray = slice(None)
        finite = np.isfinite(block)
        if not finite.all():
            good = np.flatnonzero(finite.all(axis=1))
            bad = np.flatnonzero(~finite.all(axis=1))
            self._gone.append(bad + self.rows)
            self._left_out += len(bad)
            self._missing += [places[i] for i in bad[: _PLACES_SHOWN - len(self._missing)]]
        self.rows += len(block)
        check_size(self.rows - self._left_out, d)
        self._blocks.append(block[good])
        whole = isinstance(good, slice) and isinstance(places, range)
        self._places.append(places if whole else np.asarray(places, np.int64)[good])
        for key, column in others.items():
            self._columns.setdefault(key, []).append((start, column[good]))
        if self._source.details and colors is not None:
            self._colors.append((start, np.array(colors).reshape(len(block), 3)[good]))

    def add_faces(self, triangles: ArrayLike) -> None:
        """Take triangles, as three rows each: counted from 0, over all the rows ever added."""
        faces = np.asarray(triangles, dtype=np.int64).reshape(-1, 3)
        self._faces.append(faces.clip(-1, 2**31 - 1).astype(np.int32))

    def finish(self) -> Array:
        if self.rows == 0:
            raise InputError("The file holds no points.")
        if self.rows == self._left_out:
            raise InputError(
                "There are no points: every row has a missing or non-finite coordinate."
            )
        points = roomy(self.rows - self._left_out, len(self.names))
        end = len(points)
        while self._blocks:  # each block is let go as it is copied, to keep the peak low
            block = self._blocks.pop()
            points[end - len(block) : end] = block
            end -= len(block)
            self._source.report()
        if self._left_out:
            self._source.warn(
                f"Left out {counted(self._left_out, 'row')} with a missing or non-finite "
                f"coordinate ({self._worded(self._missing, self._left_out)}).",
                "gap",
            )
        check_values(points)
        if self.screen and (rows := self.screen(points)):
            points = self._without(points, rows)
        self.screen = None
        self.geographic = self.geographic and oddities.are_degrees(points)
        unknown = oddities.placeholders(self._source, points, self.geographic, self.where)
        known = points if unknown is None else points[~unknown]
        oddities.check_date_line(self._source, known, self.geographic)
        oddities.check_order(self._source, known)
        if self.system:
            self.unit = systems.checked_unit(self._source, self.system, known) or self.unit
        if unknown is not None and self._source.placeholders == "drop":
            return self._without(points, np.flatnonzero(unknown))
        return points

    def _without(self, points: Array, rows: ArrayLike) -> Array:
        kept = np.arange(len(points)) if self._kept is None else self._kept
        self._kept = np.delete(kept, np.asarray(rows))
        return np.delete(points, np.asarray(rows), axis=0)

    def places(self) -> np.ndarray:
        """The line, row or number of each point in the file."""
        parts = (np.arange(p.start, p.stop) if isinstance(p, range) else p for p in self._places)
        places = np.concatenate(list(parts))
        return places if self._kept is None else places[self._kept]

    def where(self, rows: np.ndarray) -> str:
        """Where some points are in the file, such as "lines 3, 7"."""
        return self._worded(self.places()[rows[:_PLACES_SHOWN]].tolist(), len(rows))

    def _worded(self, first: Sequence[int], count: int) -> str:
        more = ", …" if count > len(first) else ""
        return f"{self._counted_in}{'s' * (count > 1)} {', '.join(map(str, first))}{more}"

    def details(self) -> Details:
        """What was kept with the points that `finish` gave."""
        n = self.rows - self._left_out
        order = {key: i for i, key in enumerate(self._source.keys)}
        kept = slice(None) if self._kept is None else self._kept
        columns = {}
        for key in sorted(self._columns, key=lambda key: order.get(key, len(order))):
            columns[key] = keeping.joined(self._columns.pop(key), n)[kept]
            if key in self.as_labels:
                columns[key] = self.as_labels[key](columns[key])
            self._source.report()
        colors = self._joined_colors(n)
        colors = None if colors is None else colors[kept]
        channels = keeping.color_keys([k for k, c in columns.items() if c.dtype == np.float64])
        if colors is None and channels:
            colors = keeping.as_colors(np.column_stack([columns[key] for key in channels]))
            for key in set(channels) - set(self._wanted) if colors is not None else ():
                del columns[key]
        named = self.name_column if self.name_column in columns else keeping.name_column(columns)
        self._check_unused()
        own = self._source.axes
        return Details(
            columns,
            named,
            colors,
            self._joined_faces() if self._source.details else None,
            self.unit,
            self.up,
            self.geographic,
            () if list(own) == axis_names(len(own)) else own,
            (self.system.text or None) if self.system else None,
        )

    def _rows_kept(self) -> np.ndarray:
        """For each point, its place among all the rows ever added."""
        rows = np.delete(np.arange(self.rows), np.concatenate([np.empty(0, int), *self._gone]))
        return rows if self._kept is None else rows[self._kept]

    def _check_unused(self) -> None:
        """A viewer does not show such vertices, but the sphere holds them."""
        unused = np.ones(self.rows, bool)
        for corners in (*self._faces, *self.cells):
            unused[corners[(corners >= 0) & (corners < self.rows)]] = False
        if not unused.all() and len(rows := np.flatnonzero(unused[self._rows_kept()])):
            self._source.warn(
                f"Kept {counted(len(rows), 'point')} that no face uses ({self.where(rows)})."
            )

    def _joined_colors(self, n: int) -> NDArray[np.uint8] | None:
        if not self._colors:
            return None
        given = keeping.as_colors(np.concatenate([block for _, block in self._colors]))
        if given is None or len(given) == n:
            return given
        colors = np.full((n, 3), 128, np.uint8)  # grey, for the points that have none
        colors[np.concatenate([np.arange(s, s + len(b)) for s, b in self._colors])] = given
        return colors

    def _joined_faces(self) -> NDArray[np.int32] | None:
        if not self._faces:
            return None
        faces = np.concatenate(self._faces)
        faces = faces[((faces >= 0) & (faces < self.rows)).all(axis=1)]
        if self._gone or self._kept is not None:
            kept = np.zeros(self.rows, bool)
            kept[self._rows_kept()] = True
            faces = (np.cumsum(kept, dtype=np.int32) - 1)[faces[kept[faces].all(axis=1)]]
        return faces if len(faces) else None
