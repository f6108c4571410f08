"""Frames of red, green and blue as a GIF."""

import math
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

SAMPLE = 600_000  # the most pixels of a frame that the palette is made from
UNCHANGED = 255  # the transparent index, which the palette leaves free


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

    def indices(self, frame: np.ndarray) -> np.ndarray:
        codes = self._codes(frame)
        new = np.unique(codes[self._nearest[codes] == 255])
        scores = (self._colours**2).sum(axis=1) - 2.0 * self._colours_of(new) @ self._colours.T
        self._nearest[new] = scores.argmin(axis=1)
        return self._nearest[codes]

    def image(self, indices: np.ndarray) -> Image.Image:
        image = Image.fromarray(indices)
        image.putpalette(self._colours.astype(np.uint8).tobytes().ljust(3 * 256, b"\0"))
        return image

    @staticmethod
    def _codes(pixels: np.ndarray) -> np.ndarray:
        red, green, blue = np.moveaxis(pixels, -1, 0)
        return (red.astype(np.int32) << 8 | green) << 8 | blue

    @staticmethod
    def _colours_of(codes: np.ndarray) -> np.ndarray:
        return codes[:, None] >> np.array([16, 8, 0]) & 255


def _thinned(frame: np.ndarray) -> np.ndarray:
    stride = math.ceil(math.sqrt(frame.size / 3 / SAMPLE))
    return frame[::stride, ::stride].copy()


def _change(before: np.ndarray, now: np.ndarray) -> tuple[np.ndarray, tuple[int, int]]:
    """The box of pixels that differ, and its left and top. It is one pixel if none does."""
    differs = before != now
    rows, columns = (np.flatnonzero(differs.any(axis=axis)).tolist() or [0] for axis in (1, 0))
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return np.where(differs[box], now[box], np.uint8(UNCHANGED)), (columns[0], rows[0])


def write_gif(
    file: BinaryIO, frames: Iterator[np.ndarray], samples: Iterator[np.ndarray], rate: int
) -> None:
    """A frame at a time, as Pillow's `save` would hold them all."""
    palette, before = _Palette(np.vstack([_thinned(sample) for sample in samples])), None
    for now in map(palette.indices, frames):
        if before is None:
            file.writelines(GifImagePlugin.getheader(palette.image(now), info={"loop": 0})[0])
        part, corner = (now, (0, 0)) if before is None else _change(before, now)
        options = {"duration": 1000 // rate, "disposal": 1}
        options |= {} if before is None else {"transparency": UNCHANGED}
        data = GifImagePlugin.getdata(palette.image(part), corner, **options)
        file.writelines(data)
        data.clear()  # Pillow keeps it in a class, which lives until the collector runs
        before = now
    file.write(b";")
