"""A lesson and its pages, as they are shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.model.plots.plot import PlotOptions
from mbsviz.model.run.choice import usual_settings
from mbsviz.model.stored.scene import Scene
from mbsviz.model.view.page_options import PageOptions
from mbsviz.model.view.view import View
from mbsviz.solver.checks import InputError
from mbsviz.solver.running.settings import Settings


@dataclass(frozen=True, eq=False)
class LessonStep:
    title: str
    text: str
    question: str
    answer: str
    watch: str
    invitation: str  # what to try
    in_browser: str  # what to try on a web page, where points cannot be edited
    page_options: PageOptions
    subject: Callable[[], Subject]
    keys: dict[str, Any]  # as they were written, with those that all the pages share
    settings: Settings
    unsaid: frozenset[str]  # of "eps" and "method", those that follow the problem
    layers: frozenset[str]
    smoothed: bool
    linear: bool
    colouring: str | int | None
    camera: dict[str, Any]  # zoom, look_at, span, turn and up, as far as they are given
    shows_first: bool  # the view holds the first sphere too
    plots: PlotOptions

    @property
    def texts(self) -> list[str]:
        return [self.text, self.question, self.answer, self.watch, self.invitation]

    @cached_property
    def states(self) -> tuple["LessonStep", ...]:
        """The page as it asks, if it does, and then as it tells."""
        if not self.question:
            return (self,)
        # It keeps the readouts and the sliders, unseen, so that the picture keeps its size.
        page_options = replace(
            self.page_options,
            marks=self.page_options.marks & {"symbols", "polygon", "circumcircle"},
            point_at=None,
            panel=None,
            has_race=False,
            at="play",
            is_asking=True,
            takes_clicks=False,
            states_formulas="legend" in self.layers,
        )
        asking = replace(
            self,
            answer="",
            watch="",
            invitation="",
            in_browser="",
            page_options=page_options,
            layers=self.layers & {"points", "grid", "landscape"},
            camera=self.camera | {"zoom": 1},  # which would close in on the answer
        )
        return asking, self

    def scene(self) -> Scene:
        subject, settings = self.subject(), self.settings
        if isinstance(subject, FunctionSet) and settings.start is not None:
            subject = subject.changed(start=np.array(settings.start))
            settings = replace(settings, start=None)
        usual = usual_settings(subject)
        settings = replace(settings, **{key: getattr(usual, key) for key in self.unsaid})
        step = self.page_options.at if isinstance(self.page_options.at, int) else None
        return Scene(subject, settings, self._view(subject), step, plots=self.plots)

    def _view(self, subject: Subject) -> View:
        view, given = View.of(subject), self.camera
        if given["up"] is not None and subject.d == 3:
            view = replace(
                view, camera=replace(view.camera, up=given["up"]), plane_axis=given["up"]
            )
        view = view.fitted(subject, whole=True) if self.shows_first else view
        view, camera = (
            replace(
                view,
                layers=self.layers,
                smoothed=self.smoothed,
                linear=self.linear,
                colouring=self.colouring,
            ),
            view.camera,
        )
        if given["zoom"] != 1:
            with suppress(InputError):  # which the solver will say
                camera = camera.framing(
                    camera.basis.to_space(subject.exact().center), camera.span / given["zoom"]
                )
        if "look_at" in given:
            camera = camera.framing(camera.basis.to_space(given["look_at"]), camera.span)
        camera = camera.framing(camera.center, given["span"] or camera.span)
        if "turn" in given and subject.d > 2:
            camera = replace(camera, yaw=0, pitch=0).orbited(*given["turn"].tolist())
        elif "turn" in given and view.is_tilted(subject):
            yaw, pitch = given["turn"].tolist()
            view = replace(view, tilt=(0, 0)).orbited(yaw, pitch, subject)
        return replace(view, camera=camera)


@dataclass(frozen=True, eq=False)
class Lesson:
    title: str
    steps: list[LessonStep]
    path: Path | None = None
    warnings: tuple[str, ...] = ()

    @property
    def states(self) -> list[tuple[int, LessonStep]]:
        """All that is shown, in order, each with its page's index."""
        return [(k, state) for k, step in enumerate(self.steps) for state in step.states]

    @contextmanager
    def blaming(self, index: int) -> Iterator[None]:
        """Errors in this block name the page."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.title}, step {index + 1}: {error}") from None
