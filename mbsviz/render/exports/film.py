"""A run as a GIF or an MP4, paced like playback. It touches no widget, so any thread may run it."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.source import Progress, needs
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.playhead import step_at
from mbsviz.model.run.trace import Trace
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.exports.figure import canvas_drawing, check_sides, image_of, with_landscape
from mbsviz.render.picture import Picture
from mbsviz.solver.checks import InputError

FILMS = {".gif": "GIF animation", ".mp4": "MP4 video"}
RATES = {".gif": 20, ".mp4": 30}
SECONDS = (0.5, 120.0)
HOLD = 0.1  # the share of the film that rests on the last step
ORBIT = 12.0  # degrees a second
MAX_FRAME_PIXELS = 8192 * 4320  # the most that H.264 defines
LARGE_FRAME = 4096 * 2304


@dataclass(frozen=True)
class Film:
    size: tuple[int, int] = (960, 600)
    seconds: float = 8.0
    orbit: bool = False


def check_film(path: str | PathLike[str], film: Film) -> None:
    """Refuse at once what `save_film` could not finish."""
    kind = Path(path).suffix.lower()
    check_sides(film.size)
    if kind not in FILMS:
        raise InputError(f"Cannot write a film to {path}: end the name in {', '.join(FILMS)}.")
    if not SECONDS[0] <= film.seconds <= SECONDS[1]:
        raise InputError(f"A film must last from {SECONDS[0]:g} to {SECONDS[1]:g} seconds.")
    if film.size[0] * film.size[1] > MAX_FRAME_PIXELS:
        raise InputError(
            f"A film's frames can have {MAX_FRAME_PIXELS:,} pixels, as 8192x4320 has, and "
            f"{film.size[0]}x{film.size[1]} is more."
        )
    if kind == ".mp4":
        try:
            import av  # noqa: F401
        except ImportError:
            raise InputError(f"Writing MP4 {needs('av', 'video')}") from None


def save_film(
    path: str | PathLike[str], picture: Picture, trace: Trace, film: Film, progress: Progress
) -> None:
    """`picture` gives the look. The trace and the rivals' traces must have ended."""
    check_film(path, film)
    kind = Path(path).suffix.lower()
    if kind == ".mp4":  # its colour planes have half the resolution
        film = replace(film, size=(film.size[0] // 2 * 2, film.size[1] // 2 * 2))
    count = max(2, round(film.seconds * RATES[kind]))
    with atomic_write(path) as file:
        shoot = _Camera(picture, trace, film)
        frames = (shoot(k / (count - 1), progress) for k in range(count))
        if kind == ".gif":
            from mbsviz.render.exports.gif import write_gif  # Pillow is not needed before

            samples = (shoot(k / 3, lambda _: progress(0)) for k in range(4))
            write_gif(file, frames, samples, RATES[kind])
        else:
            _write_mp4(file, frames, film.size)


class _Camera:
    def __init__(self, picture: Picture, trace: Trace, film: Film) -> None:
        self._picture, self._film, self._painter = picture, film, CanvasPainter()
        self._own = Frames(trace)
        self._contoured_s: float | None = None
        self._rivals = [(rival, Frames(rival.trace)) for rival, _ in picture.rivals]
        self._total = max([trace.total, *(rival.trace.total for rival, _ in self._rivals)])

    def __call__(self, share: float, progress: Progress) -> np.ndarray:
        """The frame this far through the film, as rows of red, green and blue."""
        progress(share)
        picture, film = self._picture, self._film
        t = step_at(share / (1 - HOLD), self._total)
        frame, view = self._own.at(t), picture.view
        if film.orbit and view.can_orbit(picture.subject):
            view = view.orbited(ORBIT * film.seconds * share, 0, picture.subject)
        rivals = [(rival, frames.at(t)) for rival, frames in self._rivals]
        picture = replace(picture, frame=frame, view=view, rivals=rivals)
        # On a plane the contours stay as they are for as long as s does.
        if picture.subject.d > 2 or share == 0 or frame.s != self._contoured_s:
            picture = with_landscape(picture, film.size, lambda: progress(share))
            self._picture = replace(
                self._picture, landscape=picture.landscape, surface_plot=picture.surface_plot
            )
            self._contoured_s = frame.s
        image = image_of(canvas_drawing(picture, self._painter), film.size)
        image.convertTo(image.Format.Format_RGBX8888)
        data = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
        return data[:, :, :3].copy()


def _write_mp4(file: BinaryIO, frames: Iterator[np.ndarray], size: tuple[int, int]) -> None:
    import av

    codec = "libx264" if "libx264" in av.codecs_available else "mpeg4"
    try:
        with av.open(file, "w", format="mp4") as container:
            # The frames that the encoder looks ahead at would take gigabytes.
            options = {"crf": "18"} | (
                {"preset": "ultrafast"} if size[0] * size[1] > LARGE_FRAME else {}
            )
            stream = container.add_stream(codec, rate=RATES[".mp4"], options=options)
            assert isinstance(stream, av.VideoStream)
            stream.codec_context.width, stream.codec_context.height = size
            stream.codec_context.pix_fmt = "yuv420p"
            # Untagged, players guess the colours from the size. 1 is BT.709, and the limited range.
            for tag in "colorspace", "color_primaries", "color_trc", "color_range":
                setattr(stream.codec_context, tag, 1)
            pictures = (
                av.VideoFrame.from_ndarray(frame, format="rgb24").reformat(
                    format="yuv420p", dst_colorspace="itu709"
                )
                for frame in frames
            )
            for picture in itertools.chain(pictures, [None]):
                container.mux(stream.encode(picture))
    except av.FFmpegError as error:
        raise InputError(f"Cannot write the video: {error}.") from None
