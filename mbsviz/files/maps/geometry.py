"""The positions in geometries, as lists, WKT or WKB. Arcs are followed, and measures dropped.

shapely reads no arcs, triangles or TINs, which PostGIS and GeoPackages hold.
"""

import cmath
import math
import re
import struct
from array import array
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mbsviz.files.columns import Columns
from mbsviz.files.details import TEXT
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_COORDINATES

_TYPES = (
    "(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOM(?:ETRY)?COLLECTION|LINEARRING|TRIANGLE|TIN"
    "|POLYHEDRALSURFACE|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
)
_HEAD = rf"(?:SRID=(-?\d{{1,9}})\s*;\s*)?({_TYPES})\s*+(ZM|Z|M)?\s*+"
GEOMETRY = re.compile(rf"(?i)\s*\"?{_HEAD}(?:\(\s*[-+.\d(A-Z]|EMPTY)")
# Its positions in their bracket, or the start or the end of its parts.
_WKT = re.compile(rf"(?i)[\s,;\"]*+(?:{_HEAD})?(?:\(([^()]*+)\)|(\()|(\))|EMPTY)[\s;\"]*+")
_SOME_WKT = re.compile(r"(?:[^,]++,?){1,5000}")
# A chord over this angle strays from its arc by 1e-5 of the radius.
_STEP = 2 * math.acos(1 - 1e-5)


class Geometries:
    """Without a source, they are only looked at: an arc is just its three points."""

    def __init__(self, source: Input | None = None) -> None:
        self.systems: dict[str, None] = {}  # those that were stated
        self._told = source
        self._values = array("d")  # three for each position, with NaN for no z

    def __len__(self) -> int:
        return len(self._values) // 3

    def positions(self) -> np.ndarray:
        return np.frombuffer(self._values).reshape(-1, 3)

    def check_size(self) -> None:
        check_size(len(self), 2)

    def add(self, x: float, y: float, z: float = math.nan) -> None:
        self._values.extend((x, y, z))
        if self._told and not len(self._values) % 3000:
            self.check_size()
            self._told.report()

    def add_block(self, positions: np.ndarray) -> None:
        block = np.full((len(positions), 3), np.nan)
        block[:, : positions.shape[1]] = positions
        self._values.frombytes(block.tobytes())
        self.check_size()
        if self._told:
            self._told.report()

    def add_lists(self, nested: Any, most: int = 3) -> None:
        """Up to `most` values of each position in nested lists. They may be text, or None."""
        if nested and isinstance(nested[0], list):
            for part in nested:
                self.add_lists(part, most)
        elif nested:
            try:
                self.add(*[math.nan if value is None else float(value) for value in nested[:most]])
            except (TypeError, ValueError):
                shown = quoted(listed(nested, 4))
                raise InputError(f"Point {len(self) + 1:,}: {shown} is not a position.") from None

    def _add_arcs(self, positions: Sequence[Sequence[float]]) -> None:
        """A circular string: each arc starts where the last ended, and goes through one point."""
        if len(positions) < 3 or not len(positions) % 2:
            raise InputError("A circular string needs an odd number of points, at least three.")
        self.add(*positions[0])
        for three in (positions[i : i + 3] for i in range(0, len(positions) - 2, 2)):
            turns = _turns(*(complex(*own[:2]) for own in three)) if self._told else ()
            for k, end in enumerate(three[1:]):
                if turns:
                    self.add_block(_between(three[k], end, *turns[k]))
                self.add(*end)
        if self._told:
            self._told.warn("Arcs were followed by points, to within 1e-5 of their radius.")

    def add_texts(self, positions: list[str], comma: str | None, most: int = 3) -> None:
        """Positions whose values are parted by commas, or with None by blanks."""
        if len(positions) > 20:
            with suppress(ValueError):
                block = np.loadtxt(positions, delimiter=comma, comments=None, ndmin=2)
                if block.shape[1] > 1:
                    return self.add_block(block[:, :most])
        self.add_lists([position.split(comma) for position in positions], most)

    def _add_bracket(self, text: str, are_arcs: bool, most: int) -> None:
        """The positions between two brackets of WKT."""
        own = Geometries() if are_arcs else self
        for part in _SOME_WKT.findall(text) if len(text) > 1000 else [text]:
            positions = [p for p in part.split(",") if p.strip().upper() not in ("", "EMPTY")]
            widths = {len(position.split()) for position in positions}
            if len(widths) > 1 or max(widths, default=0) > most + 1 or "_" in part:
                raise InputError(f"{quoted(part.strip())} is not valid WKT.")
            own.add_texts(positions, None, most)
        if are_arcs and len(own):
            self._add_arcs(own.positions().tolist())

    def add_wkt(self, text: str, at: int | None = None) -> int:
        """The geometry that is the whole text, or that starts `at` a place. Gives its end."""
        # For each open bracket, how many values are coordinates: a third may be a measure.
        end, sizes = at or 0, [3]
        while sizes and (part := _WKT.match(text, end)):
            srid, kind, marks, inside, opening, closing = part.groups("")
            end, most = part.end(), {"": sizes[-1], "M": 2}.get(marks.upper(), 3)
            if srid and int(srid) > 0:
                self.systems[f"EPSG:{int(srid)}"] = None
            if opening:
                sizes.append(most)
            elif closing:
                sizes.pop()
            else:
                self._add_bracket(inside, kind.upper() == "CIRCULARSTRING", most)
            if len(sizes) == 1 and (at is not None or end == len(text)):
                return end
        raise InputError(f"{quoted(text[at:][:99].strip())} is not valid WKT, or is cut short.")

    def add_wkb(self, data: bytes) -> None:
        at, left = 0, 1
        try:
            while left:  # the parts of a collection simply follow its header
                at, parts = self._add_part(data, at)
                left += parts - 1
        except (struct.error, ValueError, IndexError):
            self.check_size()
            at = -1
        if at != len(data):
            raise InputError("A geometry is damaged, or of a kind that mbsviz does not read.")

    def _add_part(self, data: bytes, at: int) -> tuple[int, int]:
        """Gives where the next part starts, and how many parts belong to this one."""
        order = "><"[data[at]]
        code, srid = struct.unpack_from(order + "Ii", data, at + 1)
        at += 9 if code >> 29 & 1 else 5
        if code >> 29 & 1 and srid > 0:
            self.systems[f"EPSG:{srid}"] = None
        extra, kind = divmod(code & 0x1FFFFFFF, 1000)
        d = 2 + bool(code >> 31 or extra & 1)
        width = d + bool(code >> 30 & 1 or extra & 2)
        if kind == 1:
            self.add(*struct.unpack_from(f"{order}{d}d", data, at))
            return at + 8 * width, 0
        (count,) = struct.unpack_from(order + "I", data, at)
        if kind not in (2, 3, 8, 17):  # lines, polygons, arcs and triangles hold the positions
            return at + 4, count
        at, runs = (at, 1) if kind in (2, 8) else (at + 4, count)
        for _ in range(runs):
            (count,) = struct.unpack_from(order + "I", data, at)
            values = np.frombuffer(data, order + "f8", count * width, at + 4).reshape(-1, width)
            if kind == 8 and count:
                self._add_arcs(values[:, :d].tolist())
            else:
                self.add_block(values[:, :d])
            at += 4 + values.nbytes
        return at, 0


def _turns(a: complex, b: complex, c: complex) -> tuple[tuple[complex, float], ...]:
    """From a to b and from b to c: the way to the centre, and the angle. None on a line."""
    u, v = b - a, c - a
    if not v:  # a whole circle, across from a to b
        return (u / 2, math.pi), (-u / 2, math.pi)
    shape = u / v
    if not cmath.isfinite(shape) or abs(shape.imag) <= 1e-12 * abs(shape.real):
        return ()
    centre = v * complex(0.5, shape.imag / 2 + shape.real * (shape.real - 1) / (2 * shape.imag))
    # An arc turns by twice the angle under which the third point sees it.
    return (centre, 2 * cmath.phase(1 - shape)), (centre - u, -2 * cmath.phase(shape))


def _between(
    start: Sequence[float], end: Sequence[float], centre: complex, angle: float
) -> np.ndarray:
    """The points of an arc without its ends. A z changes evenly along it."""
    shares = np.linspace(0, 1, math.ceil(abs(angle) / _STEP) + 1)[1:-1]
    own = complex(*start[:2]) - centre * np.expm1(1j * angle * shares)
    heights = [start[2] + (end[2] - start[2]) * shares] if len(start) > 2 else []
    return np.column_stack([own.real, own.imag, *heights])


def repeated(source: Input, columns: Columns, counts: np.ndarray) -> Columns:
    """Each feature's values for each of its positions, as far as the memory allows."""
    room, kept = 8 * MAX_COORDINATES, {}
    for key, column in columns.items():
        size = 8 * counts.sum() + (
            np.strings.str_len(column) @ counts if column.dtype == TEXT else 0
        )
        if size <= room:
            room, kept[key] = room - size, column if (counts == 1).all() else column.repeat(counts)
        source.report()
    if dropped := [key for key in columns if key not in kept]:
        source.note(f"Too large to keep: {listed(dropped)}.")
    return kept
