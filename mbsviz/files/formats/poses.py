"""Rotations and placements, as scenes and scanners state them."""

import numpy as np


def rotations(quaternions: np.ndarray) -> np.ndarray:
    """A 3×3 matrix for each row x, y, z, w. The rows need not have length 1; 0 turns nothing."""
    x, y, z, w = quaternions.T
    square = x * x + y * y + z * z + w * w
    turn = [
        [-y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, -x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, -x * x - y * y],
    ]
    return np.eye(3) + (2 * np.array(turn) / np.where(square, square, 1)).transpose(2, 0, 1)


def placements(shifts: np.ndarray, quaternions: np.ndarray, scales: np.ndarray) -> np.ndarray:
    """4×4 matrices that scale, then rotate, then shift."""
    matrices = np.zeros((len(shifts), 4, 4))
    matrices[:, :3, :3] = rotations(quaternions) * scales[:, None, :]
    matrices[:, :3, 3], matrices[:, 3, 3] = shifts, 1
    return matrices


def placed(points: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The points under one 4×4 matrix, or under each of several in turn."""
    moved = points @ matrices[..., :3, :3].swapaxes(-1, -2) + matrices[..., None, :3, 3]
    return moved.reshape(-1, 3)
