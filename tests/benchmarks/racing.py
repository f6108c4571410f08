"""The race that the manual quotes: steps and time to the certificate, and the fitted slopes."""

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run import race
from mbsviz.solver.methods import METHODS


def run():
    cloud = Cloud(np.random.default_rng(0).normal(size=(1000, 3)))
    race.SECONDS = 60
    results = list(race.sweep(cloud, 1e-4, list(METHODS), lambda _: None))
    for method in METHODS:
        own = [result for result in results if result.method == method]
        last = own[-1]
        measured = (
            f"{last.status} at ε = {last.eps:g}: {last.steps:,} steps, {last.evaluations:,} "
            f"distances, {last.seconds:.2g} s; slope {race.fitted_slope(own):.2f}"
        )
        yield f"`{method}`", measured, "none", True
