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
    sqp,
    subgradient,
    welzl,
)
from mbsviz.solver.minimax.traits import PLAIN, Traits
from mbsviz.solver.running.task import Method, OwnMethod

METHODS: dict[str, Method] = {
    "paper": paper.METHOD,
    "online": online.METHOD,
    "adaptive": adaptive.METHOD,
    "newton": newton.METHOD,
    "gradient": gradient.METHOD,
    "subgradient": subgradient.METHOD,
    "badoiu-clarkson": badoiu_clarkson.METHOD,
    "coreset": coreset.METHOD,
    "sqp": sqp.METHOD,
    "welzl": welzl.METHOD,
    "fischer": fischer.METHOD,
    "larsson": larsson.METHOD,
    "nesterov": nesterov.METHOD,
}
# The parameters whose use voids the paper's guarantee.
EXPERIMENTS = tuple({p: None for m in METHODS.values() for p in m.parameters if p.is_experiment})


def method_named(name: object) -> Method:
    if isinstance(name, OwnMethod):
        return name.method
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[name]


def usual_method(problem: Traits) -> str:
    """The default method. Beyond plain points, the paper's constants are too cautious."""
    return "paper" if PLAIN in problem.offers else "adaptive"
