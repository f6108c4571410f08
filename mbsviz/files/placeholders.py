"""Rows that stand for an unknown position, such as -9999 or 0, 0 among places."""

from collections.abc import Callable

import numpy as np

from mbsviz.files.found import Found
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.solver.arrays import Array

_NINES = [10.0**k - 1 + part for k in range(3, 10) for part in (0, 0.9, 0.99, 0.999, 0.9999)]
_PLAIN = [*(-v for v in _NINES), *_NINES[5:], -999.25, -8888, -7777, -32768, -32767, -(2**31)]
_FAINT = [-99, -99.9, -99.99, *_NINES[:5], 32767, 65535]  # likelier to be measurements
_NOWHERE = ((0, 0), (-1, -1), (181, 91))  # the last is what ships' transponders send
_HUGE = 1e20  # the largest float32, and netCDF's fill value, lie above this


def _is_among(values: Array, known: list[float]) -> np.ndarray:
    found = np.zeros(len(values), bool)
    for value in {*known, *np.array(known, np.float32).tolist()}:  # binary formats hold float32
        found |= values == value
    return found


def _is_marker(values: Array) -> np.ndarray:
    return _is_among(values, _PLAIN + _FAINT) | (np.abs(values) >= _HUGE)


def _markers(column: Array, limit: float | None) -> list[float]:
    """The values such as -9999 that lie far from the column's others, or past its limit."""
    if not _is_marker(np.array([column.min(), column.max()])).any():
        return []
    marked = _is_marker(column)
    if len(rest := column[~marked]) < 2:
        return []
    low, high, values = rest.min(), rest.max(), np.unique(column[marked])
    gaps, plain = np.maximum(low - values, values - high), _is_among(values, _PLAIN)
    far = plain & ((gaps > 2 * (high - low)) | (values < 0) & (low >= 0))
    far |= (gaps > 10 * (high - low)) & (len(rest) > 4) & (high > low)
    far &= gaps > np.abs(values) / np.where(plain, 10, 2)
    huge = np.abs(values) >= _HUGE
    far[huge] = max(high, -low) < 1e10 and huge.sum() <= 2
    if limit is not None and max(high, -low) <= limit:
        far |= np.abs(values) > limit
    return list(values[far])


def _is_stray_origin(points: Array, rows: np.ndarray, geographic: bool) -> bool:
    """Whether 0, 0 or its like has no business among the positions in these rows."""
    if rows.sum() < (2 if geographic else 4):
        return False
    # A column at a time, which numpy does ten times as fast.
    others = np.array([points[:, 0][rows], points[:, 1][rows]]).T
    low, high = others.min(axis=0), others.max(axis=0)
    distance, size = np.hypot(*np.clip(0, low, high)), np.hypot(*(high - low))
    if not geographic:
        return bool(size > 0 and distance > max(100, (4 if distance > 1e4 else 20) * size))
    # A map of the world has real places all around; a grid or a made-up shape has round numbers.
    measured = (others != (4 * others).round() / 4).any() and (others != 0).all()
    alone = np.hypot(*others.T).min() > max(1, size / 100)
    return bool((measured and alone and size + distance > 10) or distance > max(10, size))


def _are_missed_rays(points: Array, zeros: np.ndarray) -> bool:
    """A depth camera writes 0 0 0 where it saw nothing, and sees nothing as near as itself."""
    if zeros.sum() < 3 or len(others := points[~zeros]) < 4 or (others == others.round()).all():
        return False
    lengths = np.linalg.norm(others, axis=1)
    return bool(lengths.min() > np.median(lengths) / 20)


def screen(
    source: Input, found: Found, points: Array, where: Callable[[np.ndarray], str]
) -> tuple[np.ndarray, bool]:
    """Which rows may be placeholders, and whether to drop them. It is a doubt until settled."""
    rows, shown = np.zeros(len(points), bool), []
    for i, column in enumerate(points.T):
        if values := _markers(column, (360, 90)[i] if found.geographic and i < 2 else None):
            rows |= np.isin(column, values)
            shown += [f"{value:.7g}" for value in values]
    for x, y in _NOWHERE[: 2 + found.geographic] if points.shape[1] in (2, 3) else ():
        if (own := points[:, 0] == x).any():
            own &= points[:, 1] == y
        if own.any() and (y > 90 or _is_stray_origin(points, ~own & ~rows, found.geographic)):
            rows, shown = rows | own, [*shown, f"{x}, {y}"]
    is_cloud = points.shape[1] == 3 and found.faces is None and not shown
    if is_cloud and _are_missed_rays(
        points, zeros := np.logical_and.reduce([own == 0 for own in points.T])
    ):
        rows, shown = zeros, ["0 0 0"]
    if not rows.any() or rows.all():
        return np.zeros(len(points), bool), False
    is_likely = shown == ["0 0 0"]
    what = f"{counted(int(rows.sum()), 'row')} with {' or '.join(list(dict.fromkeys(shown))[:3])}"
    if source.placeholders == "drop":
        source.note(f"Left out {what} ({where(rows)}).")
    elif source.placeholders is None:
        keep = ("No: keep them as points", {"placeholders": "keep"})
        drop = ("Yes: leave them out", {"placeholders": "drop"})
        source.doubt(
            f"The file has {what} ({where(rows)}). Is that a placeholder for an unknown position?",
            [drop, keep] if is_likely else [keep, drop],
        )
    return rows, source.placeholders == "drop" if source.placeholders else is_likely
