"""Records a page for the browser: a recording of frames for its own run, and one for each stop."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QRectF

from mbsviz.files.source import Progress
from mbsviz.model.chart import Chart
from mbsviz.model.plots.plot import Plotted
from mbsviz.model.run import playhead
from mbsviz.model.run.earlier import EarlierRuns
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.slider_specs import SliderSpec
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.view.view import View
from mbsviz.model.wording import SEPARATOR, caption
from mbsviz.render.canvas import CanvasPainter
from mbsviz.render.chart import draw_playhead, draw_plot
from mbsviz.render.exports.figure import with_landscape
from mbsviz.render.exports.solved_scene import Done, SolvedScene
from mbsviz.render.exports.stops import STOPS, slider_specs_of, stops_of, turned_to, value_at
from mbsviz.render.pens.cache import CachedDrawing
from mbsviz.render.pens.pen import Pen
from mbsviz.render.pens.theme import Theme
from mbsviz.render.pens.web_pen import Mark, Store, WebPen, as_json, compressed
from mbsviz.render.picture import Picture
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.parameters import Value, value_text

CANVAS, PLOT = (540, 480), (450, 350)
SIZE = 1.3  # of type and lines, which can then be read at a phone's width
FRAMES, TURNS = 256, 24  # at most, in a recording
OWN_WEIGHT = 4  # of the page's own run against a stop's, in sharing out bytes and time
# For all frames; fewer are recorded to keep within. No clock is read, so a busy machine records
# the same: these seconds are those of `Effort`, and of the costs below.
MOST_BYTES, MOST_SECONDS = 8_500_000, 15.0
STOP_SECONDS = 1.1  # for each run at a stop, which is enough for the paper's at ε = 1e-4
FRAME_COST, COORDINATE_COST, GROUND_COST, TURN_COST = 0.004, 1e-7, 0.08, 0.1
SHRINKS = 5  # about how much, when marks are compressed
Live = tuple[str, str | None, str | None]  # a live number's name, method and digits


def weight_of(scene: Scene, page_options: PageOptions) -> int:
    return OWN_WEIGHT + STOPS * len(slider_specs_of(scene, page_options))


def _coarse_first(count: int) -> list[int]:
    """0 … count − 1, in an order whose every beginning is spread evenly."""
    return sorted(range(count), key=lambda k: f"{k:016b}"[::-1])


class Recorder:
    """Each recording gets its share of the bytes and the time that are left."""

    def __init__(self, theme: Theme, weight: int, progress: Progress) -> None:
        self.store, self._theme, self._progress = Store(), theme, progress
        self._whole = self._left = weight
        self._recording_bytes, self._seconds = 0, 0.0

    def page(
        self,
        scene: Scene,
        page_options: PageOptions,
        lives: Sequence[Live] = (),
        named: Sequence[float] = (),
        trace: Trace | None = None,
        earlier: EarlierRuns | None = None,
    ) -> dict[str, Any]:
        """A page's sliders, and its recordings, of which the first is its own.

        `lives` are the live numbers of its text, and `named` the fixed ones.
        """
        left = self._left - weight_of(scene, page_options)
        done: Done = []
        if page_options.point_at != "magnifier" and "step" not in scene.view.layers:
            # On so small a canvas it would cover points.
            scene = replace(scene, view=scene.view.with_layer("magnifier", False))
        own = SolvedScene(scene, page_options, self._report, trace, earlier, done)
        frame, slider_specs = own.picture(own.still_step, self._theme).frame, []
        if frame is not None and not frame.trace.problem.is_trivial:
            slider_specs = slider_specs_of(scene, page_options)
        frame_painter = _FramePainter(self.store, self._theme, lives, slider_specs)
        recordings, sliders = [self._recording(own, frame_painter, OWN_WEIGHT)], []
        for slider_spec in slider_specs:
            assert frame is not None
            present, places = value_at(slider_spec, frame), {}
            values = stops_of(slider_spec, present, named)
            self._left += len(values) - STOPS
            for value in values:
                if value == present:
                    places[value] = 0
                    continue
                with suppress(InputError):  # a value that is refused is no stop
                    there = turned_to(scene, slider_spec, value)
                    solved = SolvedScene(
                        there, page_options, self._report, None, None, done, STOP_SECONDS
                    )
                    recordings.append(self._recording(solved, frame_painter, 1))
                    places[value] = len(recordings) - 1
            sliders.append(
                {
                    "title": slider_spec.title,
                    "stops": list(places),
                    "recordings": [*places.values()],
                }
            )
        self._left = left
        return {
            "recordings": recordings,
            "sliders": sliders,
            "plays": page_options.at == "play" and own.total > 1,
        }

    def _report(self, _: float = 0) -> None:
        self._progress(min(1.0, max(0.0, 1 - self._left / self._whole)))

    def _recording(self, solved: SolvedScene, frame_painter: "_FramePainter", weight: int) -> str:
        share, total, scene = weight / max(weight, self._left), solved.total, solved.scene
        began, stored = frame_painter.seconds, self.store.size
        most_bytes = share * (MOST_BYTES - self._recording_bytes - stored)
        most_seconds, marks = share * (MOST_SECONDS - self._seconds), 0

        def recorded(
            shots: Mapping[int, Callable[[], Any]], least: int, part: float
        ) -> Iterator[Any]:
            nonlocal marks
            for k, (key, shoot) in enumerate(shots.items()):
                is_full = marks / SHRINKS + self.store.size - stored > part * most_bytes
                is_late = frame_painter.seconds - began > part * most_seconds
                if k >= least and (is_full or (is_late and k >= 4 * least)):
                    return
                self._report()
                marks += len(as_json(shot := shoot()))
                yield key, shot

        frame_painter.aim(solved)
        angles = [360 * k // TURNS for k in _coarse_first(TURNS)]
        may_turn = scene.subject.space.is_flat and scene.view.can_orbit(scene.subject)
        turning = {
            angle: partial(frame_painter.canvas, total, angle) for angle in angles if may_turn
        }
        turns = sorted(recorded(turning, 2 * weight, 0.6))
        count = FRAMES if weight > 1 else FRAMES // 2
        steps = [solved.still_step, total]
        if weight > 1:  # so that the keys for a step on and back go by single steps from there
            steps += [min(total, max(1, solved.still_step + k)) for k in (1, -1, 2, 3, 4)]
        steps += [playhead.step_at(k / count, total) for k in _coarse_first(count)]
        frames = sorted(recorded({t: partial(frame_painter.frame, t) for t in steps}, 3, 1.0))
        trace = solved.trace
        recording = {
            "frames": [frame for _, frame in frames],
            "still": [t for t, _ in frames].index(solved.still_step),
            "turns": turns,
            "seconds": min(playhead.SECONDS, playhead.SECONDS_A_STEP * total),
            "findings": solved.findings(),
            "remark": " ".join(filter(None, _remarks(trace))) if trace else "",
        }
        self._left -= weight
        self._seconds += frame_painter.seconds - began
        self._recording_bytes += len(text := compressed(as_json(recording)))
        return text


def _remarks(trace: Trace) -> Iterator[str]:
    yield from trace.remarks
    yield str(trace.run.failure or "")
    if not (trace.status or trace.run.failure):
        yield f"This run is long, and was recorded only to step {trace.length:,}."


class _FramePainter:
    """Draws a page's frames with the window's own code."""

    def __init__(
        self, store: Store, theme: Theme, lives: Sequence[Live], slider_specs: Sequence[SliderSpec]
    ) -> None:
        self._store, self._theme, self._lives, self._slider_specs = (
            store,
            theme,
            lives,
            slider_specs,
        )
        self.seconds = 0.0  # that its drawing is taken to have cost
        # One for each angle, so that a surface is drawn once for all the stops that share it.
        self._painters: dict[float, CanvasPainter] = defaultdict(partial(CanvasPainter, keeps=True))
        self._turned: dict[tuple[View, float], View] = {}
        self._plot = CachedDrawing(True)
        self._area = QRectF()
        self._last: Picture | None = None

    def aim(self, solved: SolvedScene) -> None:
        self._solved = solved
        self._grounds: dict[object, Picture] = {}

    def canvas(self, t: int, turn: float = 0) -> list[Mark]:
        picture = self._solved.picture(t, self._theme, SIZE)
        self.seconds += FRAME_COST + COORDINATE_COST * picture.subject.size
        if turn:
            self.seconds += TURN_COST if picture.view.is_tilted(picture.subject) else 0
            turned = picture.view.orbited(turn, 0, picture.subject)
            picture = replace(picture, view=self._turned.setdefault((picture.view, turn), turned))
        # On a plane, contours and surfaces stay as they are for as long as s does.
        key = (t, turn) if picture.subject.d > 2 else picture.frame and picture.frame.s
        if key not in self._grounds:
            before = replace(picture, surface_plot=self._last.surface_plot if self._last else None)
            self._last = self._grounds[key] = with_landscape(
                before, CANVAS, self._solved.checkpoint, 1
            )
            if self._last.surface_plot or self._last.landscape:
                self.seconds += GROUND_COST
        ground, pen = self._grounds[key], self._pen(CANVAS)
        painter = self._painters[turn if ground.surface_plot else 0]
        painter.paint(
            pen, replace(picture, landscape=ground.landscape, surface_plot=ground.surface_plot)
        )
        return pen.marks

    def frame(self, t: int) -> dict[str, Any]:
        solved = self._solved
        frame = solved.picture(t, self._theme).frame
        facts, pen = solved.facts(frame), self._pen(PLOT)
        if (chart := solved.chart(frame)) is not None:
            self._plot.draw(pen, pen.bounds, (chart,), partial(self._draw_plot, chart))
            if isinstance(chart, Chart):
                draw_playhead(pen, chart, self._area, t)
        halves = caption(frame, t, solved.page_options) if frame else ()
        return {
            "step": f"{t:,}",
            "place": round(playhead.place_of(t, solved.total), 5),
            "canvas": self.canvas(t),
            "plot": pen.marks,
            "caption": SEPARATOR.join(filter(None, halves)),
            "numbers": [facts.text_of(*live) for live in self._lives],
            "sliders": [
                _standing(slider_spec, frame) for slider_spec in self._slider_specs if frame
            ],
        }

    def _draw_plot(self, chart: Plotted, pen: Pen) -> None:
        self._area = draw_plot(pen, chart)

    def _pen(self, size: tuple[int, int]) -> WebPen:
        return WebPen(self._store, self._theme, SIZE, QRectF(0, 0, *size))


def _standing(slider_spec: SliderSpec, frame: Frame) -> tuple[Value, str]:
    """The slider's value at this step, and as text."""
    value = value_at(slider_spec, frame)
    return (value, value_text(value, 4)) if math.isfinite(value) else (0, "–")
