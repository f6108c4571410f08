"""What a run is asked to do, in the user's units."""

from dataclasses import dataclass, fields, replace
from typing import Any

from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.parameters import Value
from mbsviz.solver.running.task import OwnMethod

BUILT_IN = ""  # the owner of the built-in methods' parameters, which they share


def owner_of(method: str) -> str:
    """Whose parameters a method's are. A user's file keeps its own from one version to the next."""
    return str(method) if isinstance(method, OwnMethod) else BUILT_IN


@dataclass(frozen=True, slots=True)
class Settings:
    eps: float = 1e-3
    method: str = "paper"
    s: float | None = None  # None: follow ε by the method's own rule
    max_steps: int = MAX_STEPS
    stop_early: bool = True
    start: tuple[float, ...] | None = None  # ignored by a method that has a start of its own
    # Owner, name and value of each parameter that the user has set. Those that the method does
    # not declare wait for one that does.
    moved: tuple[tuple[str, str, Value], ...] = ()

    @property
    def params(self) -> dict[str, Value]:
        """The values that the user has set for this method's parameters, in its order."""
        owner = owner_of(self.method)
        values = {name: value for whose, name, value in self.moved if whose == owner}
        declared = method_named(self.method).parameters
        return {p.name: values[p.name] for p in declared if p.name in values}

    def changed(self, **changes: Any) -> "Settings":
        """With other fields, or other `params`, of which None puts one back to its default.

        A keyword that is no field is a parameter too, as `momentum` is in `solve`.
        """
        own = {f.name: changes.pop(f.name) for f in fields(self) if f.name in changes}
        settings, params = replace(self, **own), {**changes.pop("params", {}), **changes}
        owner = owner_of(settings.method)
        kept = [entry for entry in settings.moved if entry[0] != owner or entry[1] not in params]
        new = [(owner, name, value) for name, value in params.items() if value is not None]
        return replace(settings, moved=tuple(sorted(kept + new)))
