"""The smallest ball without 5% of the points, in 3D."""

from functools import partial

import numpy as np
from timing import at_most, best_seconds, ms, seconds

import mbsviz
from mbsviz.model.data.cloud import Cloud

SECONDS = 5


def clouds(n):
    rng = np.random.default_rng(n)
    gaussian = rng.normal(size=(n, 3))
    shell = gaussian * (rng.uniform(0.99, 1, n) / np.linalg.norm(gaussian, axis=1))[:, None]
    return {"Gaussian": gaussian, "skewed": rng.exponential(size=(n, 3)), "a thin shell": shell}


def run():
    for n, eps in (1000, 1e-6), (100_000, 1e-2):
        for name, points in clouds(n).items():
            taken, ball = timed(points, eps)
            work, is_met = f"{n:,} points to {eps:g}, {name}", ball.status == "certified"
            target = f"certified in {SECONDS} s"
            yield work, f"{ball.status} in {ms(taken)}", target, is_met and taken < SECONDS
    for name, points in clouds(1_000_000).items():
        cloud = Cloud.of(points)
        quick, plain = best_seconds(
            lambda cloud=cloud: cloud.asked(outliers=50_000).guess(),
            partial(mbsviz.solve, points, 1e-6, method="newton"),
        )
        work = f"a good ball for a million, {name}, against plain `newton`"
        yield at_most(work, quick / plain, 50, ms(quick, plain))
    taken, ball = timed(clouds(1_000_000)["Gaussian"], 1e-3)
    measured = f"{ball.status} in {ms(taken)}, proven to {ball.radius / ball.lower_bound - 1:.2g}"
    yield "a million Gaussian points to 0.001", measured, "ends in about ten seconds", taken < 15


def timed(points, eps):
    balls = []
    taken = seconds(lambda: balls.append(mbsviz.solve(points, eps, method="newton", outliers=0.05)))
    return taken, balls[0]
