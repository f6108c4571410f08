"""What is known of a problem before it is posed: its words, and what it offers a method."""

from dataclasses import dataclass
from typing import Protocol

PLAIN = "plain points"  # what a problem offers if every piece is |x − b_i|²
STRONG = "α"  # if every piece is known to be strongly convex
CONSTANTS = "α, β and L"


@dataclass(frozen=True)
class Terms:
    """A problem's words. In a formula, `_i` is a subscript and {x} is a place."""

    title: str
    item: str  # what a piece is called
    score: str  # and f as it is reported, such as "radius"
    reach: str  # and one piece's share of that, as a column's heading
    score_means: str
    lower_means: str
    piece: str
    mean: str  # μ
    bound: str  # V
    place: str = "centre"  # what x is called
    centre: str = "the centre"  # and is, in the formulas
    best: str = "Best radius"
    mean_alpha: str = "2"  # Σ p_i α_i
    rounded: str = ""  # h_i, if the pieces have corners
    root: str = "√"  # what turns f into the radius
    error: str = "best radius ÷ lower bound − 1"
    value_unit: str = "squared length"


class Traits(Protocol):
    """Enough to tell whether a method suits a problem, and to say why not."""

    @property
    def terms(self) -> Terms: ...

    @property
    def offers(self) -> frozenset[str]: ...

    @property
    def d(self) -> int: ...
