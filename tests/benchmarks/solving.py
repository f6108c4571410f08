"""The solver against its peers, against itself unscreened, and as the problem grows."""

import itertools
import statistics
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import peers
from timing import at_most, best_seconds, ms

import mbsviz
from mbsviz.solver.problems import pose
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings

MILLION = 1_000_000


def gaussian(n, d, seed=0):
    return np.random.default_rng(seed).normal(size=(n, d))


def shell(n, thickness=0.01):
    points = gaussian(n, 3)
    radii = np.random.default_rng(1).uniform(1 - thickness, 1, (n, 1))
    return points / np.linalg.norm(points, axis=1, keepdims=True) * radii


def newton(points):
    ball = mbsviz.solve(points, 1e-6, method="newton")
    assert ball.status == "certified"
    return ball


def paper(points, screened, **options):
    return Run(pose(points), Settings(0.01, stop_early=False, **options), screened).finish()


def against(peer, points, folder, turns=3, rounds=5):
    """Our time, the peer's, and how far off its radius is; None if the peer gives none."""
    np.save(path := Path(folder) / "cloud.npy", points)
    ours, theirs = [], []
    for _ in range(turns):
        ours += best_seconds(partial(newton, points), rounds=5)
        theirs.append(peers.measure(peer, path, rounds))
        if theirs[-1] is None:
            return None
    return min(ours), min(theirs)[0], theirs[0][1] / newton(points).radius - 1


def peer_rows(folder):
    peers.prepare()
    clouds = {
        "Gaussian 2D": gaussian(MILLION, 2),
        "Gaussian 3D": gaussian(MILLION, 3),
        "uniform cube": np.random.default_rng(0).random((MILLION, 3)),
        "thin shell": shell(MILLION),
    }
    ratios = []
    for name, points in clouds.items():
        ours, theirs, off = against("cyminiball", points, folder)
        assert abs(off) < 2e-6
        ratios.append(ours / theirs)
        yield at_most(
            f"`newton` against cyminiball, a million points, {name}",
            ratios[-1],
            1.2,
            ms(ours, theirs),
        )
    yield at_most("the geometric mean of those four", statistics.geometric_mean(ratios), 0.6)
    ours, theirs, _ = against("cyminiball", shell(MILLION, 0), folder)
    yield at_most(
        "the same, a million points exactly on a sphere", ours / theirs, 1.5, ms(ours, theirs)
    )
    for n in 1000, 10_000:
        ours, theirs, _ = against("cyminiball", gaussian(n, 3), folder, rounds=50)
        measured = f"{ours / theirs:.3g}× ({1000 * ours:.2g} ms against {1000 * theirs:.2g} ms)"
        yield f"the same, {n:,} Gaussian points in 3D", measured, "none", True
    ours, theirs, _ = against("cyminiball", gaussian(20_000, 50), folder, turns=2, rounds=1)
    yield at_most("the same, 20,000 Gaussian points in 50D", ours / theirs, 0.1, ms(ours, theirs))
    for peer, name in ("OpenCV", "Gaussian 2D"), ("trimesh", "Gaussian 3D"):
        measured = "the peer gave no answer"
        if result := against(peer, clouds[name], folder, turns=1, rounds=3):
            ours, theirs, off = result
            measured = f"{ours / theirs:.3g}× ({ms(ours, theirs)}; its radius is off by {off:.0e})"
        yield f"`newton` against {peer}, a million points, {name}", measured, "none", True


def screening_rows():
    points = gaussian(MILLION, 3)
    fast, slow = best_seconds(*(partial(paper, points, on) for on in (True, False)), rounds=1)
    fast = min(fast, *best_seconds(partial(paper, points, True)))
    work = "`paper`, whole budget at ε = 0.01, a million Gaussian 3D points: screened"
    yield work, f"{slow / fast:.0f}× faster ({ms(fast, slow)})", "at least 100×", slow >= 100 * fast
    cases = {
        "a thin shell": (shell(200_000, 0.001), {}),
        "a small s": (points[:200_000], {"s": 0.01}),
    }
    for name, (cloud, options) in cases.items():
        works = (
            partial(paper, cloud, screened, max_steps=400, **options) for screened in (True, False)
        )
        fast, slow = best_seconds(*works)
        yield at_most(f"the same where screening cannot help: {name}", fast / slow, 1.1)


def adaptive_row():
    clouds = [gaussian(1000, d, seed) for d in (2, 3) for seed in range(5)]
    balls = [
        mbsviz.solve(points, 1e-4, method="adaptive")
        for points in clouds + list(map(np.exp, clouds))
    ]
    assert all(ball.status == "certified" for ball in balls)
    most, budget = (
        max(ball.steps for ball in balls),
        mbsviz.solve(clouds[0], 1e-4, max_steps=1).budget,
    )
    work = "`adaptive` at ε = 1e-4, worst of 20 clouds of 1,000 points"
    return (
        work,
        f"{most / budget:.2%} of the budget ({most} steps)",
        "at most 1%",
        most <= budget / 100,
    )


def growth_rows():
    large = gaussian(10 * MILLION, 3)
    # Ten different millions, so that the smaller problem is not served from the cache.
    tenths = itertools.cycle(np.split(large, 10))
    for method, eps in ("newton", 1e-6), ("paper", 1e-2):
        solve = partial(mbsviz.solve, eps=eps, method=method)
        small, big = best_seconds(lambda solve=solve: solve(next(tenths)), partial(solve, large))
        yield at_most(
            f"`{method}`, ten million points against one million", big / small, 12, ms(big, small)
        )
        tracemalloc.start()
        solve(large)
        peak = tracemalloc.get_traced_memory()[1] + large.nbytes
        tracemalloc.stop()
        yield at_most(
            "its peak memory, the array included, against the array", peak / large.nbytes, 3
        )


def step_rows():
    def step_seconds(n, d):
        moves = iter(Run(pose(gaussian(n, d)), Settings(1e-4), screened=False))
        return best_seconds(lambda: list(itertools.islice(moves, 10)), rounds=7)[0]

    sizes = {"d from 2 to 1,000": [(10_000, d) for d in (2, 10, 100, 1000)]}
    sizes["n from 1,000 to a million"] = [(10**k, 3) for k in range(3, 7)]
    for name, shapes in sizes.items():
        times = [step_seconds(*shape) for shape in shapes]
        slope = np.polyfit(np.log(np.prod(shapes, axis=1)), np.log(times), 1)[0]
        yield (
            f"an unscreened `paper` step against {name}",
            f"exponent {slope:.2f}",
            "at most 1",
            slope <= 1,
        )


def run():
    with tempfile.TemporaryDirectory() as folder:
        yield from peer_rows(folder)
    yield from screening_rows()
    yield adaptive_row()
    yield from growth_rows()
    yield from step_rows()
