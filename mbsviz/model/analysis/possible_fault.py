"""What may be wrong with a run, before any remedy has been tried."""

from dataclasses import dataclass, field
from typing import Any

from mbsviz.solver.arrays import Array

Remedy = dict[str, Any]  # the arguments of `solve` to change


@dataclass(frozen=True, eq=False)
class PossibleFault:
    kind: str
    text: str
    remedies: list[Remedy] = field(default_factory=list)  # the plainest first
    is_certain: bool = True  # else only a remedy that gains much shows that it matters
    place: Array | None = None  # where the run comes to rest, in unit coordinates
