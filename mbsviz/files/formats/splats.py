"""The centres of Gaussian splats, from PlayCanvas's packed PLY and from .splat files."""

from collections.abc import Sequence

import numpy as np

from mbsviz.files.formats.ply_header import PlyElement
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.source import Input
from mbsviz.files.streams.records import binary_blocks, gather, side_by_side
from mbsviz.files.streams.runs import ValueRun
from mbsviz.files.streams.text import is_text
from mbsviz.solver.checks import InputError

SHADES = ("f_dc_0", "f_dc_1", "f_dc_2")
_HARMONIC = 0.5 / np.sqrt(np.pi)  # the spherical harmonic of degree 0
_CHUNK = 256  # this many splats share a bounding box
_SPLAT = np.dtype([("centre", "<f4", 3), ("scale", "<f4", 3), ("color", "u1", 4), ("turn", "u4")])


def _as_bytes(colors: np.ndarray) -> np.ndarray:
    return np.rint(255 * np.nan_to_num(colors).clip(0, 1)).astype(np.uint8)


def colors(shades: np.ndarray) -> np.ndarray:
    return _as_bytes(0.5 + _HARMONIC * shades)


def _fractions(packed: np.ndarray, shifts: list[int], bits: list[int]) -> np.ndarray:
    full = 2 ** np.array(bits) - 1
    return (packed.astype(np.int64)[:, None] >> shifts & full) / full


def _within(
    chunks: dict[str, np.ndarray], axes: str, rows: np.ndarray, fractions: np.ndarray
) -> np.ndarray:
    low = side_by_side([chunks[f"min_{axis}"][rows] for axis in axes])
    high = side_by_side([chunks[f"max_{axis}"][rows] for axis in axes])
    return low * (1 - fractions) + high * fractions


def _bounded(chunks: dict[str, np.ndarray], axes: str) -> bool:
    return all(f"{end}_{axis}" in chunks for end in ("min", "max") for axis in axes)


def read_packed(source: Input, elements: Sequence[PlyElement], run: ValueRun) -> Collector:
    damaged = InputError("This PLY file of packed splats is damaged: its chunks do not fit.")
    if [element.name for element in elements[:2]] != ["chunk", "vertex"]:
        raise damaged
    chunk, vertex = elements[:2]
    if not 0 < vertex.count <= chunk.count * _CHUNK:
        raise damaged
    collector, picks = gather(source, ["x", "y", "z"], count=vertex.count, unit="point")
    blocks = list(run.records(chunk.fields, chunk.count, "chunk"))
    chunks = {
        field.name: np.concatenate([block.column(i) for block in blocks])
        for i, field in enumerate(chunk.fields)
    }
    if not _bounded(chunks, "xyz"):
        raise damaged
    names = [field.name for field in vertex.fields]
    for block in run.records(vertex.fields, vertex.count, "splat"):
        rows = np.arange(collector.rows, collector.rows + len(block)) // _CHUNK
        with np.errstate(all="ignore"):
            packed = block.column(names.index("packed_position"))
            points = _within(chunks, "xyz", rows, _fractions(packed, [21, 11, 0], [11, 10, 11]))
            tints = None
            if "packed_color" in names:
                tints = _fractions(block.column(names.index("packed_color")), [24, 16, 8], [8] * 3)
                tints = _within(chunks, "rgb", rows, tints) if _bounded(chunks, "rgb") else tints
        collector.add(points[:, picks], colors=None if tints is None else _as_bytes(tints))
    return collector


def read_splat(source: Input) -> Collector:
    count, spare = divmod(source.size, _SPLAT.itemsize)
    if spare or (is_text(source) and source.head.isascii()):
        raise InputError("This is not a file of splats, which has 32 bytes for each.")
    collector, picks = gather(source, ["x", "y", "z"], count=count, unit="point")
    for block in binary_blocks(source, _SPLAT, count):
        collector.add(block["centre"][:, picks], colors=block["color"][:, :3])
    return collector
