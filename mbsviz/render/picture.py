"""Everything that the canvas shows at one moment. Drawing reads nothing else."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from mbsviz.model.analysis.answer import Answer
from mbsviz.model.analysis.landscape import Landscape
from mbsviz.model.analysis.relief import SurfacePlot
from mbsviz.model.data.cloud import NO_ROWS, Cloud, points_of
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.live_ball import LiveBall
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.race import Rival, is_twin
from mbsviz.model.view.page_options import NO_PAGE, Guess, PageOptions
from mbsviz.model.view.view import View
from mbsviz.render.pens.theme import Theme
from mbsviz.solver.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class DraggedPoints:
    """Points on their way somewhere: drawn at `places`, though the cloud has not moved them yet."""

    rows: Indices
    places: Array


@dataclass(frozen=True, eq=False)
class Picture:
    subject: Subject
    view: View
    theme: Theme
    frame: Frame | None = None
    rivals: list[tuple[Rival, Frame]] = field(default_factory=list)
    landscape: Landscape | None = None
    surface_plot: SurfacePlot | None = None  # for the surface
    raised: float = 1.0  # how far it has tilted up
    is_turning: bool = False  # so that a surface may be drawn coarsely
    is_probe: bool = False  # the frame is of a place where the centre is held, and of no run
    tagged: list[int] = field(default_factory=list)  # rows with a curve in the weights plot
    named: Indices = field(default_factory=lambda: NO_ROWS)  # rows that carry their names
    answer: Answer | None = None  # to be marked, and given in the caption
    is_answer_only: bool = False
    selection: Indices = field(default_factory=lambda: NO_ROWS)
    dragged_points: DraggedPoints | None = None
    live: LiveBall | None = None
    groups: GroupedCloud | None = (
        None  # perhaps of the points before an edit, until the next are ready
    )
    limit: tuple[Array, Array] | None = None  # where the run wrongly rests, and the answer
    page_options: PageOptions = NO_PAGE
    guess: Guess | None = None
    caption: bool = False
    size: float = 1.0  # of type and lines

    @property
    def cloud(self) -> Cloud:
        """The subject, for the code that only ever draws points."""
        return points_of(self.subject)

    @property
    def left_out(self) -> Indices:
        """The rows of the outliers."""
        if self.live is not None:
            return self.live.left_out
        chosen = self.subject.outlier_choice if self.frame or self.answer else None
        return chosen.rows if chosen else NO_ROWS

    @cached_property
    def twin(self) -> Rival | None:
        """The rival that is the run on show. It is drawn once, as that run, in its own colour."""
        own = self.frame and self.frame.trace
        return next((rival for rival, _ in self.rivals if own and is_twin(rival.trace, own)), None)

    @property
    def step(self) -> int:
        """In a race, that of whoever is still running."""
        return max([self.frame.t if self.frame else 0, *(frame.t for _, frame in self.rivals)])

    @property
    def path_ink(self) -> int | str:
        return self.twin.colour if self.twin else "path"

    def without_run(self) -> "Picture":
        """The answer alone."""
        return replace(
            self, is_answer_only=True, frame=None, rivals=[], landscape=None, tagged=[], limit=None
        )

    def shows(self, layer: str) -> bool:
        return layer in self.view.layers
