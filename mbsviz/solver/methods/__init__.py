"""The table of methods. A new method is one generator in one file, and one entry here."""

from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import (
    adaptive,
    badoiu_clarkson,
    coreset,
    fischer,
    gradient,
    larsson,
    nesterov,
    newton,
    online,
    paper,
    subgradient,
    welzl,
)
from mbsviz.solver.problem import PLAIN, Traits
from mbsviz.solver.task import Method, OwnMethod

METHODS: dict[str, Method] = {
    "paper": paper.METHOD,
    "online": online.METHOD,
    "adaptive": adaptive.METHOD,
    "newton": newton.METHOD,
    "gradient": gradient.METHOD,
    "subgradient": subgradient.METHOD,
    "badoiu-clarkson": badoiu_clarkson.METHOD,
    "coreset": coreset.METHOD,
    "welzl": welzl.METHOD,
    "fischer": fischer.METHOD,
    "larsson": larsson.METHOD,
    "nesterov": nesterov.METHOD,
}


def method_named(name: object) -> Method:
    if isinstance(name, OwnMethod):
        return name.method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[name]


def usual_method(problem: Traits, named: str | None = None) -> str:
    """Away from plain points the paper's constants can be too cautious to wait for."""
    if named is not None:
        return named
    return "paper" if PLAIN in problem.offers else "adaptive"
