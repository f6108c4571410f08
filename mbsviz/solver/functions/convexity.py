"""What is known of the functions' convexity, and the checks that a run makes on it."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array, Mask
from mbsviz.solver.functions.differences import slanted
from mbsviz.solver.functions.source import Source
from mbsviz.solver.minimax.pieces import VAST

FEW = 6  # variables: with more, the Hessian of code is too dear for a check


def where(x: Array) -> str:
    return (
        "("
        + ", ".join([*(f"{v:.4g}" for v in x[:4].tolist()), *(["…"] if len(x) > 4 else [])])
        + ")"
    )


class Convexity:
    """The α_i that a problem may rely on. A claimed α is withdrawn once it is seen to be false."""

    def __init__(self, source: Source) -> None:
        self.alphas, self.remarks = source.alphas, list(source.remarks)

    @property
    def is_strong(self) -> bool:
        return self.alphas is not None and bool(self.alphas.min() > 0)

    def withdraw(self, why: str) -> None:
        self.alphas = None
        self.remarks.append(f"{why} So it is not used, and nothing is proven.")


class Curvatures:
    """Looks, for one run, for curvature that is negative or less than was claimed."""

    def __init__(
        self, source: Source, convexity: Convexity, values: Callable[[Array], Array], unit: float
    ) -> None:
        self._source, self._convexity, self._values = source, convexity, values
        self._unit = unit
        self._before: tuple[Array, Array, Array] | None = None
        self.remarks: list[str] = []  # on the first negative curvature

    def see(self, x: Array, values: Array, gradients: Array) -> None:
        """Between the last two places, each gradient must turn by α or more."""
        before, self._before = self._before, (x, values, gradients)
        if before is None:
            return
        step = x - before[0]
        length = math.hypot(*step)
        if length < 1e-4 * max(1.0, math.hypot(*x)):
            self._before = before  # too close to tell
            return
        curvatures = (gradients - before[2]) @ step / length**2
        steep = np.abs(gradients).max(axis=1) + np.abs(before[2]).max(axis=1) + 1e-3 * self._unit
        at_most = curvatures + 1e-6 * steep / length
        if self._source.has_gradients:
            self._check(at_most, curvatures, x)
        elif self._under_alpha(at_most).any() or (at_most.min() < 0 and not self.remarks):
            middle = before[0] + step / 2  # differences can mislead, so the values must agree
            places = np.array([before[0], middle, x])
            self._check_line(places, np.array([before[1], self._values(middle), values]))

    def try_alpha(self, x: Array, start: Array, p: Array, gap: float, lower: Array | None) -> None:
        """On lines through x, near and far. `lower` is a place under the bound that α gives."""
        if (alphas := self._convexity.alphas) is None:
            return
        # The shortest is where the proof is used. Code whose terms cancel is level there.
        reach = max(1.0, math.dist(x, start))
        shortest = min(math.sqrt(1000 * gap / alphas.max()), reach / 30)
        outwards = np.append(shortest, reach * np.array([0.4, 1, 2.5, 10]))
        distances = np.r_[-outwards[::-1], 0, outwards]
        ways = [slanted(len(x)), x - start][: len(x)] + ([] if lower is None else [lower - x])
        if 1 < len(x) <= FEW or self._source.text:
            with np.errstate(all="ignore"):
                hessian = np.nan_to_num(self._source.hessian(x, p), posinf=0, neginf=0)
            ways.append(np.linalg.eigh(hessian)[1][:, 0])
        for way in ways:
            if way.any() and self._convexity.alphas is not None:
                places = x + np.outer(distances / math.hypot(*way), way)
                self._check_line(places, np.array([self._values(place) for place in places]))
        if lower is not None and self._convexity.alphas is not None:
            self._convexity.withdraw(
                f"`alpha` is too large: at {where(lower)} f is under its bound."
            )

    def _check_line(self, places: Array, values: Array) -> None:
        """The curvature between each three of these places, which lie in order on a line."""
        lengths = np.linalg.norm(np.diff(places, axis=0), axis=1)
        for k, (before, after) in enumerate(itertools.pairwise(lengths)):
            first, middle, last = three = values[k : k + 3]
            if (sizes := np.abs(three).max(axis=0)).max() < VAST and before * after > 0:
                turns = (last - middle) / after - (middle - first) / before
                curvatures, noise = (
                    2 * turns / (before + after),
                    1e-9 * (self._unit + sizes) / (before * after),
                )
                self._check(curvatures + noise, curvatures, places[k + 1])

    def _under_alpha(self, at_most: Array) -> Mask:
        alphas = self._convexity.alphas
        if alphas is None or not self._source.alpha_is_claimed:
            return np.zeros(len(at_most), bool)
        return at_most < 0.999 * alphas

    def _check(self, at_most: Array, about: Array, x: Array) -> None:
        alphas, under = self._convexity.alphas, self._under_alpha(at_most)
        if alphas is not None and under.any():
            k = int(under.argmax())
            self._convexity.withdraw(
                f"`alpha` is {alphas[k]:g}, but near {where(x)} function {k + 1} curves by only "
                f"{about[k]:.4g}."
            )
        if at_most.min() < 0 and not self.remarks:
            self.remarks = [
                f"Function {int(at_most.argmin()) + 1} has negative curvature near {where(x)}. "
                "It is not convex, so f may be lower elsewhere."
            ]
