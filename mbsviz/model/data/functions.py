"""Functions in the place of points. The user's points wait, unchanged, until they are asked for."""

from os import PathLike, fspath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.files.result import counted, lowered
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.code import Code, Function, Unrun, checked_alphas, file_name
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.functions.lines import FormulaError
from mbsviz.solver.functions.source import Source
from mbsviz.solver.limits import FUNCTIONS_EPS
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.problems.functions import Functions, offers_of
from mbsviz.solver.running.overrides import Overrides
from mbsviz.solver.running.parameters import Values

KIND = "functions"
FIRST_FUNCTIONS = "cb2"


class FunctionSet(Subject):
    key = KIND
    terms = Functions.terms
    quickest = "sqp"
    usual_eps = FUNCTIONS_EPS

    def __init__(
        self,
        source: Source,
        start: Array | None = None,
        waiting: Cloud | None = None,
        moved_from: Array | None = None,
        draft: str | None = None,
    ) -> None:
        """`start` may have coordinates to spare, for variables that are being retyped.

        `draft` is what the user has typed, while that has a mistake. The `source` is then the last
        that could be read.
        """
        self.draft = draft
        self.n, self.d, self.offers = source.n, source.d, offers_of(source)
        self.family = object()
        self.parameters, self.params = source.parameters, source.params
        self.source, self.waiting = source, waiting or Cloud.empty(2)
        self._start = source.start if start is None else start
        self.start, self.moved_from = self._start[: source.d], moved_from

    @property
    def axes(self) -> list[str]:
        return self.source.names

    @property
    def text(self) -> str:
        """What the formula box holds."""
        if self.draft is not None:
            return self.draft
        return self.source.text or f"# the code in {file_name(self.source.file)}"

    def mistake(self) -> FormulaError | None:
        """Why the draft cannot be read, if there is one."""
        try:
            if self.draft is not None:
                Formulas(self.draft)
        except FormulaError as error:
            return error
        return None

    def changed(self, **changes: Any) -> "FunctionSet":
        """With another `source`, `start`, `waiting`, `moved_from` or `draft`."""
        own: dict[str, Any] = {
            "source": self.source,
            "start": self._start,
            "waiting": self.waiting,
            "moved_from": self.moved_from,
            "draft": self.draft,
        }
        return FunctionSet(**own | changes)

    def with_params(self, params: Values) -> "FunctionSet":
        if self.draft is not None and params:  # a parameter's value is written into the text
            raise InputError("Mend the mistake in the formulas first.")
        source = self.source.with_params(params)
        result = self if source is self.source else self.changed(source=source)
        result.family = self.family
        return result

    def started_at(self, place: Array | None) -> "FunctionSet":
        """With the start moved there or, for None, put back."""
        before = self.start if self.moved_from is None else self.moved_from
        return (
            self.changed(start=before, moved_from=None)
            if place is None
            else self.changed(start=place, moved_from=before)
        )

    def with_draft_as_comments(self) -> "FunctionSet":
        """The last formulas that had no mistake, followed by the draft's new lines as comments."""
        sound = self.source.text.splitlines()
        typed = [f"# {line}" for line in self.text.splitlines() if line not in sound]
        return self.retyped("\n".join(sound + typed))

    def retyped(self, text: str) -> "FunctionSet":
        """With these formulas, or with them as a draft. The start stays, as far as it can."""
        try:
            source = Formulas(text)
        except FormulaError:
            return self.changed(draft=text)
        start = np.append(self._start, source.start[len(self._start) :])
        with np.errstate(all="ignore"):
            is_usable = np.isfinite(source.values(start[: source.d])).all()
        if source.text != text or not is_usable:  # a classic's name has a start of its own
            start = source.start
        return self.changed(source=source, start=start, moved_from=None, draft=None)

    def reaches(self, rows: Indices, center: Array) -> Array:
        return self.values_at(center[None])[rows, 0]

    def values_at(self, places: Array) -> Array:
        """The values at m places, of shape (n, m), with NaN wherever there is no usable value."""
        if len(places) == 0:
            return np.empty((self.source.n, 0))
        try:
            with np.errstate(all="ignore"):
                values = self.source.at_places(places)
        except InputError:  # which the solver will say
            return np.full((self.source.n, len(places)), np.nan)
        return np.where(np.abs(values) < VAST, values, np.nan)

    def label(self, row: int) -> str:
        return "f" + lowered(row + 1)

    def summary(self) -> str:
        functions = (
            "functions" if isinstance(self.source, Unrun) else counted(self.source.n, "function")
        )
        return f"{functions} of {counted(self.d, 'variable')}"

    def _posed(self) -> Problem:
        return Functions(self.source, self.start)


def source_of(
    functions: object,
    start: ArrayLike | None,
    gradients: Function | None,
    alpha: ArrayLike | None,
    overrides: Overrides,
) -> Source:
    """The functions that an argument gives. Only here does a name in .py lead to running code."""
    if callable(functions):
        return Code(functions, start, gradients, alpha)
    if isinstance(functions, list | tuple) and all(isinstance(f, str) for f in functions):
        functions = "".join(f"{formula}\n" for formula in functions)  # never a file's name
    if not isinstance(functions, str | PathLike):
        raise InputError(
            f"Expected formulas, a callable or a .py file, not {type(functions).__name__}."
        )
    if gradients is not None:
        raise InputError("`gradients` goes with a callable. Formulas and files have their own.")
    text = fspath(functions)
    source: Source = Code.from_file(text, start) if text.lower().endswith(".py") else Formulas(text)
    source = source.with_params(overrides.values_for(source.parameters))
    if alpha is not None and source.quadratics is None:
        source.alphas, source.alpha_is_claimed = checked_alphas(alpha, source.n), True
    return source
