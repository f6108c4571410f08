"""Warns when a run of `minimax` shows that what it was told is not true."""

import math
import warnings

import numpy as np

from mbsviz.solver.arrays import Array


class Watch:
    def __init__(self, alpha: float, beta: float, gradient_bound: float) -> None:
        self._alpha, self._beta, self._bound = alpha, beta, gradient_bound
        self._before: tuple[Array, Array] | None = None
        self._said: set[str] = set()

    def warn(self, argument: str, text: str) -> None:
        if argument not in self._said:
            self._said.add(argument)
            warnings.warn(f"{text} The result may be far from the minimum.", stacklevel=2)

    def see(self, x: Array, gradients: Array) -> None:
        with np.errstate(all="ignore"):
            lengths = np.linalg.norm(gradients, axis=1)
            if lengths.max() > self._bound * (1 + 1e-9):
                met = (
                    f"function {lengths.argmax() + 1} has a gradient of length {lengths.max():.4g}"
                )
                self.warn("gradient_bound", f"`gradient_bound` is {self._bound:g}, but {met}.")
            before, self._before = self._before or (x, gradients), (x.copy(), gradients)
            step, change = x - before[0], gradients - before[1]
            length = math.hypot(*step)
            if length <= 1e-6 * math.hypot(*x) or length == 0:  # too close to tell
                self._before = before[0].copy(), before[1]
                return
            noise = 1e-9 * lengths / length
            least, most = change @ step / length**2, np.linalg.norm(change, axis=1) / length
            if (least + noise).min() < 0.999 * self._alpha:
                met = f"function {least.argmin() + 1} curves by only {least.min():.4g}"
                self.warn("alpha", f"`alpha` is {self._alpha:g}, but along a step {met}.")
            if (most - noise).max() > 1.001 * self._beta:
                met = f"function {most.argmax() + 1} curves by {most.max():.4g}"
                self.warn("beta", f"`beta` is {self._beta:g}, but along a step {met}.")
