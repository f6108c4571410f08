"""Cameras that show all of a subject, in whichever space it lives."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mbsviz.model.data.cloud import Cloud, Question
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.trace import Trace
from mbsviz.model.view.camera import Basis, Camera
from mbsviz.model.view.globe import WHOLE, GlobeCamera
from mbsviz.solver.checks import InputError
from mbsviz.solver.points.earth import EARTH, places_of, unit_vectors
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.problems import COLUMNS, kind_taking
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.results import Status
from mbsviz.solver.running.settings import Settings

MOST_WIDENED = 4  # times; past that the points would be a speck
STRAY = 3  # times as far from the centre as any point that is kept


def rough_camera(subject: Subject) -> Camera:
    """One that suits the subject, and takes no time to find."""
    some = subject.some_points(100)
    if not isinstance(subject, Cloud):
        return Camera(Basis.of(some), np.zeros(3), 6.0)
    if subject.space is GLOBE:
        return GlobeCamera.over(np.append(some[:1], [0, 20]), WHOLE)
    camera = Camera.default(Basis.of(some[:1]), subject.details.up)
    if len(seen := camera.basis.to_space(some)):
        camera = camera.framing(seen.mean(axis=0), 2 * float(np.ptp(seen, axis=0).max()) or 10)
    return camera


def fitted_camera(
    camera: Camera, subject: Subject, checkpoint: Callable[[], None], whole: bool
) -> Camera:
    """One that shows all the points and the last sphere, or with `whole` the first one too."""
    if not isinstance(subject, Cloud):
        return _over_functions(subject, checkpoint)
    if subject.space is GLOBE:
        return _over_places(subject)
    if not camera.suits(subject):
        camera = Camera.default(Basis.of(subject.points), subject.details.up)
    elif subject.d > 3:
        camera = replace(camera, basis=Basis.of(subject.points))
    return _framed(camera, subject, checkpoint, whole)


def holding_last(camera: Camera, trace: Trace) -> Camera:
    """The camera, widened if the run's last sphere would be cut off. A close-up stays one."""
    subject, last = trace.subject, trace.length
    if (
        not (isinstance(subject, Cloud) and subject.space.is_flat)
        or trace.status == Status.DIVERGED
    ):
        return camera
    if "importance" in subject.columns or camera.span < 2 * trace.number("lower", last):
        return camera
    center = camera.basis.to_space(trace.problem.units.to_user(trace.move(last).x))
    offset = center - camera.center
    apart = np.abs(offset).max() if subject.d < 3 else np.linalg.norm(offset)
    needed = 2.03 * (float(apart) + trace.number("score", last))
    if not camera.span < needed < MOST_WIDENED * camera.span:
        return camera
    return camera.framing(camera.center, 1.03 * needed)


def _over_functions(subject: Subject, checkpoint: Callable[[], None]) -> Camera:
    """A camera that looks down on the start and the answer."""
    camera = rough_camera(subject)
    try:
        problem = subject.problem()
        ball = Run(problem, Settings(1e-6, subject.quickest, max_steps=60)).finish(
            lambda _: checkpoint()
        )
    except InputError:  # which the solver will say
        return camera
    start, end = (camera.basis.to_space(x) for x in (problem.start, ball.center))
    end = start if ball.status == Status.DIVERGED else end
    return camera.framing(0.7 * end + 0.3 * start, max(3.0, 2.3 * math.dist(start, end)))


def _taking_room(cloud: Cloud) -> Cloud:
    """The points that are switched on, if any are, all counting alike whatever their importance."""
    if cloud.k:
        cloud = _without_strays(cloud)
    kind = kind_taking([name for name in cloud.columns if COLUMNS[name].is_length], cloud.space)
    if cloud.count and kind == cloud.key:
        return cloud
    return cloud.changed(
        on=cloud.on if cloud.count else None,
        question=Question(kind, cloud.question.roles, group=cloud.group),
    )


def _without_strays(cloud: Cloud) -> Cloud:
    """With no outliers asked for, and those switched off beside which the ball would be a speck."""
    on = cloud.on.copy()
    with suppress(InputError):  # which the solver will say
        guess = cloud.guess()
        distances = cloud.space.distances(cloud.points, guess.center)
        on[guess.rows] = False
        on[guess.rows] = distances[guess.rows] <= (STRAY * distances[on].max() or math.inf)
    return cloud.changed(on=on).asked(outliers=None)


def _over_places(cloud: Cloud) -> Camera:
    if cloud.n == 0:
        return GlobeCamera.over(np.array([0.0, 20]), WHOLE)
    with suppress(InputError):  # they are in no hemisphere, which the solver may say
        ball = Run(_taking_room(cloud).problem(), Settings(1e-2, "newton")).finish()
        span = 3 * EARTH * math.sin(min(ball.radius / EARTH, 1.5)) or 2000.0
        return GlobeCamera.over(ball.center, WHOLE if span > 0.65 * WHOLE else span)
    with suppress(InputError):  # with importance, they may have an answer all the same
        return GlobeCamera.over(
            cloud.guess().center if cloud.k else cloud.problem().units.to_user(np.zeros(2)), WHOLE
        )
    return GlobeCamera.over(
        places_of(unit_vectors(cloud.points[:: 1 + cloud.n // 2000]).sum(axis=0)), WHOLE
    )


def _framed(camera: Camera, cloud: Cloud, checkpoint: Callable[[], None], whole: bool) -> Camera:
    if cloud.n == 0:
        return camera.framing(np.zeros(3), 10.0)
    cloud = _taking_room(cloud)
    try:
        problem = cloud.problem()
    except InputError:  # too narrow to solve, which the solver will say
        problem = Cloud(cloud.active()[:1] if cloud.count else cloud.points[:1]).problem()
    ball = Run(problem, Settings(1e-2, "newton")).finish(lambda _: checkpoint())
    if ball.radius == 0:
        return camera.framing(camera.basis.to_space(ball.center), 10.0)
    # The first sphere is larger and off centre. Lean towards it, but let the last fill the view.
    first = problem.score_of(problem.evaluator().farthest(problem.start)[1])
    lean = min(0.25, 0.15 * ball.radius / max(first - ball.radius, 1e-9 * first))
    span = 2.3 * (ball.radius + lean * (first - ball.radius))
    way = problem.units.to_user(problem.start) - ball.center
    if whole and (apart := float(np.linalg.norm(way))) > 0:  # the least ball around the two
        radius = max(first, (apart + first + ball.radius) / 2)
        lean, span = min(1.0, (radius - ball.radius) / apart), 2.08 * radius
    center = ball.center + lean * way
    return camera.framing(camera.basis.to_space(center), span)
