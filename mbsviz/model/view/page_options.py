"""What a lesson's page adds to the usual picture, and what it keeps back until it is explained."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.arrays import Array

READOUTS = ("step", "radius", "best", "lower", "error", "centre")
SLIDERS = "eps", "s"  # besides those of the parameters
MARKS = {
    "symbols": "",  # x and the b_i that matter carry their names
    "farthest": "To the farthest",
    "mean": "Weighted mean μ",
    "answer": "The right answer",
    "polygon": "",
    "steps": "",  # a dot for each, on the path
    "circumcircle": "Through all three",
    "creases": "Creases",
}


@dataclass(frozen=True)
class PageOptions:
    point_at: str | None = None
    marks: frozenset[str] = frozenset()
    readouts: frozenset[str] = frozenset(READOUTS)
    sliders: tuple[str, ...] | None = None  # None: whichever the method and the problem have
    digits: int | None = None  # None: enough to check ε
    panel: str | None = None  # the plot, or the other panel, that it talks about
    has_race: bool = False  # on the canvas, whether or not its plot is shown
    at: str | int = "play"  # "play", "end", "certified" or a step
    is_lesson: bool = False
    is_framed: bool = False  # the page says where to look, so the view never widens by itself
    # Of a page with a question. It is laid out for these while it asks too, so nothing moves.
    answer_layers: frozenset[str] | None = None
    marks_exact: bool = True  # in an export. A lesson has marks of its own
    is_asking: bool = False  # nothing is solved, so nothing can give the answer away
    takes_guess: bool = False  # meanwhile a click places the centre
    states_formulas: bool = False  # meanwhile their card stays, without the rest of the legend
    takes_clicks: bool = False  # one click adds a point, even on a projector


NO_PAGE = PageOptions()


class Guess(NamedTuple):
    """A centre that was placed by hand, and the radius that it needs."""

    center: Array
    radius: float

    @classmethod
    def at(cls, center: Array, cloud: Cloud) -> "Guess | None":
        """None where no point is on."""
        if cloud.group and cloud.k:
            cloud = cloud.without(cloud.guess().rows)
        reaches = np.sort(cloud.reaches(np.flatnonzero(cloud.posed), center))
        return cls(center, float(reaches[-1 - cloud.k])) if len(reaches) else None
