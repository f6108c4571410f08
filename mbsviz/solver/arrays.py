"""The array types that every layer passes around, and arrays with room to grow."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

SPARE_ROWS = 4096


class _SpareRows(np.ndarray):
    """Rows of which the first `used` belong to arrays that are in use."""

    used: int


def roomy(n: int, d: int) -> Array:
    """An empty array. If it is large, rows can be added to it without copying it."""
    if n * d < 2**18:
        return np.empty((n, d))
    room = _SpareRows((n + SPARE_ROWS * 3 // d, d))
    room.used = n
    return room[:n].view(np.ndarray)


def _room_of(array: np.ndarray) -> _SpareRows | None:
    base = array.base
    while isinstance(base, np.ndarray) and base.base is not None:
        base = base.base
    return base if isinstance(base, _SpareRows) and starts_with(base, array) else None


def starts_with(array: np.ndarray, start: np.ndarray) -> bool:
    """Whether the first rows of one are the other, in the very same memory."""
    same_layout = (array.ctypes.data, array.strides, array.shape[1:]) == (
        start.ctypes.data,
        start.strides,
        start.shape[1:],
    )
    return same_layout and len(start) <= len(array)


def appended(array: Array, rows: Array) -> Array:
    room, n, total = _room_of(array), len(array), len(array) + len(rows)
    if room is not None and room.used == n > 0 and total <= len(room):
        room.used, result = total, room[:total].view(np.ndarray)
    else:
        result = roomy(total, array.shape[1])
        result[:n] = array
    result[n:] = rows
    return result
