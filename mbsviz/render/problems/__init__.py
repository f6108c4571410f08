"""How each problem is drawn. A new one is one file, and one entry here."""

from mbsviz.model.data.cloud import Cloud
from mbsviz.render.problems.balls import BallsDrawing
from mbsviz.render.problems.globe import GlobeDrawing
from mbsviz.render.problems.sites import SitesDrawing, WeightedBallsDrawing
from mbsviz.render.problems.sphere import SphereDrawing

DRAWINGS: dict[str, type[SphereDrawing]] = {
    "sphere": SphereDrawing,
    "balls": BallsDrawing,
    "sites": SitesDrawing,
    "weighted-balls": WeightedBallsDrawing,
    "globe": GlobeDrawing,
}


def drawing_of(cloud: Cloud) -> type[SphereDrawing]:
    return DRAWINGS[cloud.question.kind]
