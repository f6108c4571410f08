"""The table of problems. A new problem is one file, and one entry here."""

from collections.abc import Collection, Mapping

from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, appended
from mbsviz.solver.checks import InputError, shaped_points
from mbsviz.solver.problem import CloudProblem, Problem
from mbsviz.solver.problems.balls import Balls, WeightedBalls
from mbsviz.solver.problems.globe import Globe
from mbsviz.solver.problems.sites import Sites
from mbsviz.solver.problems.sphere import Sphere

PROBLEMS: dict[str, type[CloudProblem]] = {
    "sphere": Sphere,
    "balls": Balls,
    "sites": Sites,
    "weighted-balls": WeightedBalls,
    "globe": Globe,
}
COLUMNS = {column.name: column for kind in PROBLEMS.values() for column in kind.takes}


def kind_taking(names: Collection[str], globe: bool = False) -> str:
    """The problem that has just these columns."""
    if globe and names:
        raise InputError(
            f"The globe does not combine with {' or '.join(names)}. Give one or the other."
        )
    wanted = set(names), "globe" if globe else "flat"
    return next(
        key
        for key, kind in PROBLEMS.items()
        if ({c.name for c in kind.takes}, kind.space) == wanted
    )


def checked_arrays(
    points: ArrayLike, columns: Mapping[str, ArrayLike | None], copy: bool
) -> tuple[Array, dict[str, Array]]:
    """The points, whose values the problem will check, and those columns that are given."""
    array = shaped_points(points)
    given = {
        name: COLUMNS[name].checked(values, len(array))
        for name, values in columns.items()
        if values is not None
    }
    if copy:
        return appended(array[:0], array), {name: values.copy() for name, values in given.items()}
    return array, given


def pose(
    points: ArrayLike, *, copy: bool = False, globe: bool = False, **columns: ArrayLike | None
) -> Problem:
    """With `copy`, later changes to the caller's arrays cannot reach the problem."""
    array, given = checked_arrays(points, columns, copy)
    return PROBLEMS[kind_taking(given, globe)](array, given)
