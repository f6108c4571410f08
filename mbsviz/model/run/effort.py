"""How long a run has worked, counted so that a limit on it ends the run alike on every machine."""

from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.task import OwnMethod, work_clock

# Seconds on an ordinary machine.
STEP, COORDINATE, FORMULA, SECOND_ORDER = 2e-5, 1e-9, 3e-5, 1e-10
SECOND_ORDER_METHODS = ("newton", "sqp", "fischer", "welzl")  # whose steps factor a matrix


class Effort:
    """Make one as the run starts. What the user's own code costs is not known, so that is timed."""

    def __init__(self, run: Run) -> None:
        problem, method = run.problem, run.settings.method
        self._run, self._began = run, work_clock()
        self._is_timed = isinstance(method, OwnMethod)
        self._step, self._evaluation = STEP, COORDINATE * (problem.d + 6)
        if method in SECOND_ORDER_METHODS:
            self._step += 5 * STEP + SECOND_ORDER * problem.d**3
        if isinstance(problem, Functions):
            self._is_timed |= not isinstance(problem.source, Formulas)
            self._evaluation = FORMULA

    @property
    def seconds(self) -> float:
        run = self._run
        if self._is_timed:
            return work_clock() - self._began + run.task.seconds_elsewhere
        return self._step * run.latest.t + self._evaluation * run.task.evaluator.evaluations
