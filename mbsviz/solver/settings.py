"""What a run is asked to do, in the user's units."""

from dataclasses import dataclass

from mbsviz.solver.limits import MAX_STEPS

EXPERIMENTS = ("start", "step_scale", "momentum")


@dataclass(frozen=True, slots=True)
class Settings:
    eps: float = 1e-3
    method: str = "paper"
    s: float | None = None  # None: follow ε by the method's own rule
    max_steps: int = MAX_STEPS
    stop_early: bool = True
    # Experiments. Each is ignored by a method that does not list it.
    start: tuple[float, ...] | None = None
    step_scale: float | None = None
    momentum: float | None = None
