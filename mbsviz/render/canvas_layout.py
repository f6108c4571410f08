"""How a canvas is shared between the scene, the cards beside it, and the bands below."""

from dataclasses import dataclass, replace

from mbsviz.model.view.camera import Camera, Projection
from mbsviz.render.cards.legend import ROW, Legend
from mbsviz.render.picture import Picture

CAPTION_LINE = 22
MARGIN = 10
LEGEND_WIDTH = 170  # at most, as a rule


@dataclass(frozen=True)
class CanvasLayout:
    width: float
    height: float
    size: float = 1.0
    caption_lines: int = 0
    legend_rows: int = 0  # over the caption, where there is no room for it beside the scene
    has_cards: bool = True

    @classmethod
    def of(cls, picture: Picture, width: float, height: float) -> "CanvasLayout":
        size = picture.size
        if not picture.caption:
            return cls(width, height, size)
        layers = picture.page_options.answer_layers or picture.view.layers
        has_cards = "magnifier" in layers or {"colour_bar", "weights"} <= layers
        lines = 1 if width > 140 * size * len(picture.page_options.readouts - {"centre"}) else 2
        has_answer = picture.answer is not None
        lines = 1 if picture.is_answer_only else lines + has_answer
        layout = cls(width, height, size, lines, 0, has_cards)
        if "legend" not in layers:
            return layout
        if (
            picture.page_options.answer_layers
        ):  # what its legend will hold is not known while it asks
            has_room = layout.beside_sphere(picture.view.camera) > LEGEND_WIDTH * size
            return layout if has_room else replace(layout, legend_rows=2)
        room = layout.beside_sphere(picture.view.camera) - 3.4 * MARGIN * size
        rows = Legend(picture).rows_needed(room / size, width / size, layout.scene_height / size)
        return replace(layout, legend_rows=rows)

    @property
    def scene_height(self) -> float:
        bands = CAPTION_LINE * self.caption_lines + (6 if self.caption_lines else 0)
        return max(self.height / 3, self.height - (bands + ROW * self.legend_rows) * self.size)

    @property
    def card(self) -> float:
        """The cards' width: as much as the room beside the sphere allows."""
        spare = (self.width - 0.88 * self.scene_height) / 2 - 2 * MARGIN * self.size
        return max(132 * self.size, min(spare, 0.45 * self.scene_height, 210 * self.size))

    def projection(self, camera: Camera) -> Projection:
        # A circle leaves the corners free, so it needs to keep clear of only part of a card.
        is_tall = self.scene_height > self.width + 0.5 * self.card
        reserved = 0.85 * self.card if self.has_cards and not is_tall else 0
        return camera.projection(self.width, self.scene_height, reserved)

    def beside_sphere(self, camera: Camera) -> float:
        """The room on the left of a fitted one."""
        projection = self.projection(camera)
        return float(projection.middle[0] - 0.36 * projection.side)


def projection_for(picture: Picture, width: float, height: float) -> Projection:
    return CanvasLayout.of(picture, width, height).projection(picture.view.camera)
