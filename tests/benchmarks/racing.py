"""The race that the manual quotes: steps and time to the certificate, and the fitted slopes."""

import numpy as np

import mbsviz
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.generators import generate
from mbsviz.model.run import race
from mbsviz.solver.methods import METHODS


def rows(name, cloud, least, methods):
    results = list(race.sweep(cloud, least, methods, lambda _: None))
    for method in methods:
        own = [result for result in results if result.method == method]
        last, slope = own[-1], race.fitted_slope(own)
        measured = (
            f"{last.status} at ε = {last.eps:g}: within ε at {last.within_eps}, {last.steps:,} "
            "steps, "
            f"{last.evaluations:,} evaluations, {last.seconds:.2g} s; slope {slope}"
        )
        yield f"{name}: `{method}`", measured, "none", True


def run():
    race.SECONDS = 60
    gaussian = Cloud(np.random.default_rng(0).normal(size=(1000, 3)))
    yield from rows("Gaussian", gaussian, 1e-4, list(METHODS))
    vectors = generate("Unit vectors", 100, 100, 0)
    for method in (
        "paper",
        "online",
        "adaptive",
        "nesterov",
        "subgradient",
        "badoiu-clarkson",
        "coreset",
    ):
        steps = (
            f"{mbsviz.solve(vectors, eps, method=method).steps:,}" for eps in (1e-3, 1e-5, 1e-6)
        )
        yield (
            f"Unit vectors: `{method}`",
            f"{', '.join(steps)} steps at 1e-3, 1e-5, 1e-6",
            "none",
            True,
        )
