"""The steps to ε over a grid of two parameters, worked out coarsely first."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mbsviz.model.chart import Numbers
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.effort import Effort
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.slider_specs import SliderSpec, moved_to, slider_spec_for
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.parameters import Parameter, Value
from mbsviz.solver.running.results import REACHED, Status
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import MethodFailed

SIDE = 33  # cells, so that every eighth, fourth and second make coarser grids
DIVERGED, UNFINISHED, FAILED = -1.0, -2.0, -3.0  # in place of a count of steps
ENDINGS = {DIVERGED: "diverges", UNFINISHED: "not reached", FAILED: "fails or hangs"}
LIMITS = 500, 20_000  # of a run's steps; between them, three times those of the defaults
CELL_SECONDS = 2.0
SECONDS = 60.0  # of `Effort` for a map, which then stays as coarse as it is


def cell_value(axis: SliderSpec, cell: int) -> Value:
    return axis.parameter.value_at(cell / (SIDE - 1))


Axes = tuple[SliderSpec, SliderSpec]


@dataclass(frozen=True, eq=False)
class StepMap:
    axes: Axes
    limit: int
    steps: Array  # [across, up]; NaN where it is not known yet
    usual: tuple[float, float]  # the two values by default
    usual_title: str
    present: tuple[float, float] = math.nan, math.nan

    def filled(self) -> Array:
        """With each unknown cell like the nearest of the finest grid that has one."""
        result = self.steps.copy()
        for stride in 2, 4, 8:
            nearest = (np.arange(SIDE) + stride // 2) // stride * stride
            result = np.where(np.isnan(result), self.steps[np.ix_(nearest, nearest)], result)
        return result

    def numbers(self) -> Numbers:
        """A row for each cell that was run."""
        rows = []
        for i, j in np.argwhere(~np.isnan(self.steps)).tolist():
            values, steps = (
                (cell_value(self.axes[0], i), cell_value(self.axes[1], j)),
                self.steps[i, j],
            )
            rows.append([*values, int(steps) if steps > 0 else None, ENDINGS.get(steps, "reached")])
        return Numbers([*(axis.parameter.name for axis in self.axes), "steps", "outcome"], rows)

    def marking(self, frame: Frame | None) -> "StepMap":
        """With the values of this step's run as the present ones."""
        if frame is None:
            return self
        first, second = (
            _value_in(frame.trace.run, frame.trace.subject, axis) for axis in self.axes
        )
        return replace(self, present=(first, second))


def possible_axes(subject: Subject, settings: Settings) -> list[SliderSpec]:
    """The numbers that can be varied, those to choose by default first."""
    method = method_named(settings.method)
    axes = [slider_spec_for(p, subject) for p in method.parameters if p.kind is not bool]
    axes += [SliderSpec(p, "problem") for p in subject.parameters]
    with suppress(InputError):
        if isinstance(subject, Cloud) and subject.k:  # only its size is wanted, and at once
            subject = subject.asked(outliers=None)
        if method.has_s and subject.is_posed and (problem := subject.problem()).n > 1:
            area = problem.size(problem.extent**2) * problem.units.area
            middle = 10.0 ** round(math.log10(100 / area)) if not problem.is_trivial else 1.0
            axes.append(SliderSpec(Parameter("s", None, (middle / 100, middle * 1000), "log"), "s"))
    return axes


def chosen_axes(subject: Subject, settings: Settings, names: Sequence[str] = ()) -> Axes | None:
    """Those with these names or, where there are none, the first. None if there are not two."""
    axes = possible_axes(subject, settings)
    named = [axis for name in names for axis in axes if axis.parameter.name == name]
    both = list(dict.fromkeys(named + axes))
    return (both[0], both[1]) if len(both) > 1 else None


def map_key(subject: Subject, settings: Settings, axes: Axes) -> object:
    """Equal for all that have the same map, wherever on it they are."""
    own = {axis.parameter.name for axis in axes if axis.owner == "problem"}
    others = {name: value for name, value in subject.params.items() if name not in own}
    for axis in axes:
        if axis.owner != "problem":
            settings = moved_to(subject, settings, [axis], [None])[1]
    return subject.family or subject, others, settings, axes


def step_maps(
    subject: Subject,
    settings: Settings,
    axes: Axes,
    progress: Callable[[float], None],
) -> Iterator[StepMap]:
    """The map as it fills. Past the time it ends, but not before it has its coarsest grid."""
    settings, spent = replace(settings, stop_early=True), 0.0
    usual = moved_to(subject, settings, axes, (None, None))
    run = Run(usual[0].problem(lambda: progress(0)), replace(usual[1], max_steps=LIMITS[1]))
    steps = _steps_of(run, lambda: progress(0))
    limit = int(np.clip(float(f"{3 * steps:.1g}") if steps > 0 else 2000, *LIMITS))
    values = _value_in(run, usual[0], axes[0]), _value_in(run, usual[0], axes[1])
    is_papers = run.method.has_papers_step and all(axis.owner != "problem" for axis in axes)
    grid, sent = np.full((SIDE, SIDE), np.nan), 0.0
    result = StepMap(axes, limit, grid, values, "the paper's" if is_papers else "default")
    for stride in 8, 4, 2, 1:
        for i, j in itertools.product(range(0, SIDE, stride), repeat=2):
            if not np.isnan(grid[i, j]):
                continue
            if stride < 8 and spent > SECONDS:
                yield result
                return
            share, grid[i, j] = float(np.mean(~np.isnan(grid))), UNFINISHED
            with suppress(InputError):  # these values pose no problem that the method can take
                there, moved = moved_to(
                    subject, settings, axes, (cell_value(axes[0], i), cell_value(axes[1], j))
                )
                run = Run(there.problem(), replace(moved, max_steps=limit))
                effort = Effort(run)
                grid[i, j] = _steps_of(run, partial(progress, share))
                spent += effort.seconds
            if time.monotonic() - sent > 0.1:
                sent = time.monotonic()
                yield replace(result, steps=grid.copy())
    yield result


def _steps_of(run: Run, checkpoint: Callable[[], None]) -> float:
    run.task.checkpoint, run.task.patience = checkpoint, CELL_SECONDS
    effort, scores = Effort(run), []
    with suppress(MethodFailed):
        for move in run:
            checkpoint()
            scores.append(move.score)
            if run.certified_at or effort.seconds > CELL_SECONDS:
                break
    status = run.latest.status if scores else None
    if run.certified_at or status in REACHED:
        return len(scores)
    if status == Status.DIVERGED or (run.failure and run.failure.has_flown_off):
        return DIVERGED
    if run.failure:
        return FAILED
    # Near the edge of stability it grows too slowly to be called diverged within the limit.
    rises = [max(part, default=0) - min(scores, default=0) for part in np.array_split(scores, 4)]
    grows = len(scores) >= 8 and rises[3] > 1.1 * rises[2] > 1.21 * rises[1]
    return DIVERGED if grows and rises[3] > rises[0] else UNFINISHED


def _value_in(run: Run, subject: Subject, axis: SliderSpec) -> float:
    """NaN if the run has yet to work it out."""
    name, move = axis.parameter.name, run.latest if run.has_begun else None
    if axis.owner == "problem":
        return subject.params.get(name, math.nan)
    if axis.owner == "s":
        return run.settings.s or (move and run.user_s(move.details.s)) or math.nan
    return run.task.params.get(name, getattr(move and move.details, name, math.nan))
