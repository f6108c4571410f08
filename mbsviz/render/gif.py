"""Frames of red, green and blue as a GIF."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL import Image


class _Palette:
    """One for the whole film, which keeps still areas from flickering and the file small.

    Pillow's own mapping is approximate, and shifts large pale areas to another tint.
    """

    def __init__(self, sample: np.ndarray) -> None:
        codes, counts = np.unique(self._codes(sample), return_counts=True)
        common = self._colours_of(codes[np.argsort(counts)[-96:]])
        spread = (
            Image.fromarray(sample).quantize(159, Image.Quantize.MAXCOVERAGE).getpalette() or []
        )
        self._colours = np.unique(np.vstack([common, np.reshape(spread, (-1, 3))]), axis=0)
        self._nearest = np.full(2**24, 255, dtype=np.uint8)  # 255: not worked out yet

    def image(self, frame: np.ndarray) -> Image.Image:
        codes = self._codes(frame)
        new = np.unique(codes[self._nearest[codes] == 255])
        scores = (self._colours**2).sum(axis=1) - 2.0 * self._colours_of(new) @ self._colours.T
        self._nearest[new] = scores.argmin(axis=1)
        image = Image.fromarray(self._nearest[codes])
        image.putpalette(self._colours.astype(np.uint8).tobytes())
        return image

    @staticmethod
    def _codes(pixels: np.ndarray) -> np.ndarray:
        return pixels.astype(np.int32) @ np.array([2**16, 2**8, 1], dtype=np.int32)

    @staticmethod
    def _colours_of(codes: np.ndarray) -> np.ndarray:
        return codes[:, None] >> np.array([16, 8, 0]) & 255


def write_gif(
    file: BinaryIO, frames: Iterator[np.ndarray], samples: list[np.ndarray], rate: int
) -> None:
    palette = _Palette(np.vstack(samples))
    images = map(palette.image, frames)
    first = next(images)
    first.save(file, "GIF", save_all=True, append_images=images, duration=1000 // rate, loop=0)
