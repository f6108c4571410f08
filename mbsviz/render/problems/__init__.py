"""How each problem is drawn. A new one is one file, and one entry here."""

from mbsviz.model.data.subject import Subject
from mbsviz.render.problems.balls import BallsDrawing
from mbsviz.render.problems.curves import CurvesDrawing
from mbsviz.render.problems.functions import FunctionsDrawing
from mbsviz.render.problems.globe import GlobeBallsDrawing, GlobeDrawing
from mbsviz.render.problems.sites import SitesDrawing, WeightedBallsDrawing
from mbsviz.render.problems.sphere import SphereDrawing

DRAWINGS: dict[str, type[SphereDrawing]] = {
    "sphere": SphereDrawing,
    "balls": BallsDrawing,
    "sites": SitesDrawing,
    "weighted-balls": WeightedBallsDrawing,
    "globe": GlobeDrawing,
    "globe-balls": GlobeBallsDrawing,
    "globe-sites": SitesDrawing,
    "globe-weighted-balls": WeightedBallsDrawing,
    "functions": FunctionsDrawing,
}


def drawing_of(subject: Subject) -> type[SphereDrawing]:
    drawing = DRAWINGS[subject.key]
    return CurvesDrawing if drawing is FunctionsDrawing and subject.d == 1 else drawing
