"""The table of problems. A new problem is one file, and one entry here."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices, appended
from mbsviz.solver.checks import InputError, shaped_points
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.minimax.traits import Terms
from mbsviz.solver.points.columns import Column
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.points.problem import PointProblem
from mbsviz.solver.points.spaces import GLOBE, PLANE, Space, space_for
from mbsviz.solver.problems.balls import RADII, Balls, WeightedBalls
from mbsviz.solver.problems.globe import Globe
from mbsviz.solver.problems.globe_reaches import GlobeReaches, terms_for
from mbsviz.solver.problems.sites import IMPORTANCE, Sites
from mbsviz.solver.problems.sphere import Sphere


@dataclass(frozen=True)
class Kind:
    """A space, with the columns that each point has there besides its place."""

    space: Space
    takes: tuple[Column, ...]
    terms: Terms
    offers: frozenset[str]
    pose: Callable[[Array, Columns, Indices | None], Problem]

    def reaches(self, points: Array, columns: Columns, center: Array) -> Array:
        """The radius that each of any points would ask for, from this centre."""
        return Balls.reach(self.space.distances(points, center), {"radii": np.zeros(1), **columns})


def _on_plane(problem: type[PointProblem]) -> Kind:
    kind = Kind(PLANE, problem.takes, problem.terms, problem.offers, problem)
    # Another reach would be solved and drawn as this one, and could get a false certificate.
    columns = {column.name: np.array([2.0 + k]) for k, column in enumerate(kind.takes)}
    expected = kind.reaches(np.array([[5.0]]), columns, np.zeros(1))
    if problem.reach(np.array([5.0]), columns) != expected:
        raise TypeError(
            f"The reach of {problem.__name__} is not importance × (distance + radius). Teach it to "
            "Kind.reaches, Cloud.leeway and outliers/search_space.py, and give it its own alphas."
        )
    return kind


def _on_globe(*takes: Column) -> Kind:
    if not takes:
        return Kind(GLOBE, (), Globe.terms, Globe.offers, Globe)
    terms = terms_for(RADII in takes, IMPORTANCE in takes)
    return Kind(GLOBE, takes, terms, GlobeReaches.offers, GlobeReaches)


PROBLEMS = {
    "sphere": _on_plane(Sphere),
    "balls": _on_plane(Balls),
    "sites": _on_plane(Sites),
    "weighted-balls": _on_plane(WeightedBalls),
    "globe": _on_globe(),
    "globe-balls": _on_globe(RADII),
    "globe-sites": _on_globe(IMPORTANCE),
    "globe-weighted-balls": _on_globe(RADII, IMPORTANCE),
}
COLUMNS = {column.name: column for kind in PROBLEMS.values() for column in kind.takes}


def kind_taking(names: Collection[str], space: Space, present: str = "") -> str:
    """The key of a problem that has just these columns in this space.

    Of several, it is the `present` one if that fits, and otherwise the first in the table.
    """
    fitting = [
        key
        for key, kind in PROBLEMS.items()
        if kind.space is space and {column.name for column in kind.takes} == set(names)
    ]
    if not fitting:
        raise InputError(f"No problem takes {' and '.join(names)} together here.")
    return present if present in fitting else fitting[0]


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
    return PROBLEMS[kind_taking(given, space_for(globe))].pose(array, given, None)
