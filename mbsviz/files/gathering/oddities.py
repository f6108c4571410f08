"""What makes a true answer useless in any format: placeholders, and places across the date line."""

from collections.abc import Callable

import numpy as np

from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.solver.arrays import Array

_NINES = [10.0**k - 1 + part for k in range(3, 10) for part in (0, 0.9, 0.99, 0.999, 0.9999)]
_PLAIN = [*(-v for v in _NINES), *_NINES[5:], -999.25, -8888, -7777, -32768, -32767, -(2**31)]
_FAINT = [-99, -99.9, -99.99, *_NINES[:5], 32767, 65535]  # likelier to be measurements
_NOWHERE = ((0, 0), (-1, -1), (181, 91))  # the last is what ships' transponders send
_HUGE = 1e20  # the largest float32, and netCDF's fill value, lie above this


def _is_among(values: Array, known: list[float]) -> np.ndarray:
    # Binary formats hold -999.9 as a float32.
    near = np.isin(values, np.array(known, np.float32).astype(np.float64))
    return near | np.isin(values, known)


def _is_marker(values: Array) -> np.ndarray:
    marked: np.ndarray = _is_among(values, _PLAIN + _FAINT) | (np.abs(values) >= _HUGE)
    return marked


def _ends(points: Array) -> Array:
    """The least and the greatest of each column; numpy is slow at this on a tall array."""
    if points.shape[1] > 8:
        return np.array([points.min(axis=0), points.max(axis=0)])
    return np.array([[column.min(), column.max()] for column in points.T]).T


def _markers(column: Array, limit: float | None) -> list[float]:
    """The values such as -9999 that lie far from the column's others, or past its limit."""
    marked = _is_marker(column)
    rest = column[~marked]
    if len(rest) < 2:
        return []
    low, high = rest.min(), rest.max()
    values = np.unique(column[marked])
    gaps = np.maximum(low - values, values - high)
    plain = _is_among(values, _PLAIN)
    far = np.where(plain, (gaps > 2 * (high - low)) | (values < 0) & (low >= 0), False)
    far |= (gaps > 10 * (high - low)) & (len(rest) > 4) & (high > low)
    far &= gaps > np.abs(values) / np.where(plain, 10, 2)
    huge = np.abs(values) >= _HUGE
    far[huge] = max(high, -low) < 1e10 and huge.sum() <= 2
    if limit is not None and max(high, -low) <= limit:
        far |= np.abs(values) > limit
    found: list[float] = values[far].tolist()
    return found


def _is_stray_origin(others: Array, geographic: bool) -> bool:
    """Whether 0, 0 or its like has no business among these positions."""
    if len(others) < (2 if geographic else 4):
        return False
    low, high = _ends(others)
    distance, size = np.hypot(*np.clip(0, low, high)), np.hypot(*(high - low))
    if not geographic:
        return bool(size > 0 and distance > max(100, (4 if distance > 1e4 else 20) * size))
    # A map of the world has real places all around; a grid or a made-up shape has round numbers.
    measured = (others != (4 * others).round() / 4).any() and (others != 0).all()
    alone = np.hypot(*others.T).min() > max(1, size / 100)
    return bool((measured and alone and size + distance > 10) or distance > max(10, size))


def placeholders(
    source: Input, points: Array, geographic: bool, where: Callable[[np.ndarray], str]
) -> np.ndarray | None:
    """Warn of rows that stand for "unknown", and tell which they are. `where` words their place."""
    rows = np.zeros(len(points), bool)
    shown = []
    for i in np.flatnonzero(_is_marker(_ends(points)).any(axis=0)):
        limit = (360, 90)[i] if geographic and i < 2 else None
        if values := _markers(points[:, i], limit):
            rows |= np.isin(points[:, i], values)
            shown += [f"{value:.7g}" for value in values]
    for x, y in _NOWHERE[: 2 + geographic] if points.shape[1] in (2, 3) else ():
        if (own := points[:, 0] == x).any():
            own &= points[:, 1] == y
            if own.any() and (y > 90 or _is_stray_origin(points[~own & ~rows, :2], geographic)):
                rows |= own
                shown.append(f"{x}, {y}")
    if not rows.any() or rows.all():
        return None
    found = f"{counted(int(rows.sum()), 'row')} with {' or '.join(list(dict.fromkeys(shown))[:3])}"
    found += f" ({where(np.flatnonzero(rows))})"
    if source.placeholders == "drop":
        source.note(f"Left out {found}.")
    elif source.placeholders is None:
        source.doubt(
            f"Kept {found}, which looks like a placeholder for an unknown position. Give "
            "--placeholders drop to leave such rows out, or --placeholders keep if they are real.",
            f"The file has {found}. Is that a placeholder for an unknown position?",
            [
                ("No: keep them as points", {"placeholders": "keep"}),
                ("Yes: leave them out", {"placeholders": "drop"}),
            ],
        )
    return rows


def are_degrees(points: Array) -> bool:
    """Whether most of what is called longitude and latitude can be that."""
    sample = np.abs(points[:: 1 + len(points) // 1000, :2])
    return sample.shape[1] == 2 and bool((sample <= (360, 90)).all(axis=1).mean() >= 0.5)


def check_date_line(source: Input, points: Array, geographic: bool) -> None:
    """Warn where the short way between the places crosses the edge of the map."""
    if not geographic and (points.shape[1] != 2 or len(points) < 3 or abs(points[0, 0]) < 160):
        return
    lon = points[:, 0]
    low, high = lon.min(), lon.max()
    if not 180 < high - low <= 360 or high > 360 or low < -180 or (low < 0 and high > 180):
        return
    middle = 180 if high > 180 else 0
    gap = lon[lon > middle].min() - lon[lon <= middle].max()
    # Columns called x and y may be degrees too, if they crowd against both ends of the range.
    crowded = gap > 320 and 355 < high - low < 360 and np.abs(points[:, 1]).max() <= 90
    if gap > 180 if geographic else crowded and not middle:
        edge = "the meridian where 360° meets 0°" if middle else "the date line (longitude 180°)"
        source.warn(
            f"The places lie on both sides of {edge}, so reading them as a plane is wrong: it puts "
            "neighbours far apart. --globe, or globe=True in Python, measures on the Earth.",
            "plane",
        )


def check_order(source: Input, points: Array) -> None:
    """Say which coordinate was taken for the latitude, if the values fit either way."""
    if source.order and points.shape[1] == 2 and -90 <= points.min() <= points.max() <= 90:
        source.say(source.order)
