"""Typed formulas, and the classic problems from Lukšan and Vlček's collection."""

from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.lines import FormulaError
from mbsviz.solver.functions.parser import parse
from mbsviz.solver.functions.source import Quadratics, Source
from mbsviz.solver.functions.tree import degree_of, jet_of, rounded_value, size_of, value_of
from mbsviz.solver.running.parameters import Parameter, Values, sliding_range

MOST_OFFERED = 6


class Classic(NamedTuple):
    title: str
    text: str
    start: tuple[float, float]


CLASSICS = {
    "cb2": Classic("CB2", "x² + y⁴\n(2 − x)² + (2 − y)²\n2exp(y − x)", (2, 2)),
    "cb3": Classic("CB3", "x⁴ + y²\n(2 − x)² + (2 − y)²\n2exp(y − x)", (2, 2)),
    "dem": Classic("DEM", "5x + y\n−5x + y\nx² + y² + 4y", (1, 1)),
    "ql": Classic("QL", "x² + y²\nx² + y² + 10(4 − 4x − y)\nx² + y² + 10(6 − x − 2y)", (-1, 5)),
    "lq": Classic("LQ", "−x − y\n−x − y + x² + y² − 1", (-0.5, -0.5)),
    "mifflin1": Classic("Mifflin 1", "−x\n−x + 20(x² + y² − 1)", (0.8, 0.6)),
}


def _parameter(name: str, value: float) -> Parameter:
    if value == 0 or 0.1 <= abs(value) <= 10:
        return Parameter(name, value, (-10.0, 10.0))
    return Parameter(name, value, *sliding_range(value))


def unknown_names(text: str) -> list[str]:
    """The names that keep these formulas from being read, and that a slider each would mend."""
    names: list[str] = []
    while len(names) < MOST_OFFERED:
        try:
            parse(with_sliders(text, names))
            break
        except FormulaError as error:
            if not error.unknown or error.unknown in names:
                break
            names.append(error.unknown)
    return names


def with_sliders(text: str, names: list[str]) -> str:
    """The formulas, with a line that gives each of these names the value 1."""
    return "".join(f"{name} = 1\n" for name in names) + text


class Formulas(Source):
    def __init__(self, text: str) -> None:
        classic = CLASSICS.get(text.strip().lower().replace(" ", ""))
        self.text = classic.text if classic else text
        self.trees, self.lines, self.names, self.definitions, self.remarks = parse(self.text)
        self.params = {name: own.value for name, own in self.definitions.items() if own.is_free}
        self.parameters = tuple(_parameter(name, value) for name, value in self.params.items())
        self.n = len(self.trees)
        self.nodes = int(np.clip(3e6 / sum(map(size_of, self.trees)), 400, 50_000))
        with np.errstate(all="ignore"):
            if all(degree_of(tree) <= 2 for tree in self.trees):
                self._take_apart()
            starts = [np.full(self.d, value) for value in (0.0, 1.0, 0.5, 2.0, 10.0, -1.0, -10.0)]
            usable = (
                x for x in starts if np.isfinite(np.c_[self.values(x), self.gradients(x)]).all()
            )
            self.start = np.array(classic.start, float) if classic else next(usable, starts[0])

    def with_params(self, params: Values) -> "Formulas":
        """With these numbers written into the text. The sliders keep their ranges."""
        text, params = self.text, {k: v for k, v in params.items() if v != self.params[k]}
        if not params:
            return self
        for name in sorted(params, key=lambda name: self.definitions[name].where, reverse=True):
            first, last = self.definitions[name].where
            text = text[:first] + repr(float(params[name])).removesuffix(".0") + text[last:]
        result = Formulas(text)
        result.parameters = self.parameters
        return result

    def values(self, x: Array) -> Array:
        self.calls += 1
        # Even for quadratics: expanded, (x − 1e6)² would lose its digits.
        return np.array([value_of(tree, x) for tree in self.trees])

    def gradients(self, x: Array) -> Array:
        if self.quadratics is not None:
            return self.quadratics.gradients(x)
        slopes = (jet_of(tree, x, False).slope for tree in self.trees)
        return np.array([np.zeros(self.d) if slope is None else slope for slope in slopes])

    def hessian(self, x: Array, p: Array) -> Array:
        result = np.zeros((self.d, self.d))
        for k in np.flatnonzero(p > 1e-25).tolist():
            if (curve := jet_of(self.trees[k], x, True).curve) is not None:
                result += p[k] * curve
        return result

    def noise(self, x: Array, size: float) -> Array:
        return np.array([rounded_value(tree, x)[1] for tree in self.trees])

    def at_places(self, places: Array) -> Array:
        variables = np.ascontiguousarray(places.T)
        return np.array(
            [np.broadcast_to(value_of(tree, variables), len(places)) for tree in self.trees]
        )

    def _take_apart(self) -> None:
        zero = np.zeros(self.d)
        curves = np.array([self.hessian(zero, only) for only in np.eye(self.n)])
        parts = Quadratics(self.values(zero), self.gradients(zero), curves)
        if all(np.isfinite(part).all() for part in parts):
            self.quadratics, eigenvalues = parts, np.linalg.eigvalsh(curves)
            least, noise = eigenvalues[:, 0], 1e-13 * np.abs(eigenvalues).max(axis=1)
            if (least >= -noise).all():
                self.alphas = np.where(least > 1000 * noise, least, 0.0)
