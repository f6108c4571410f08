"""Replaces a surface's draft with the whole of it, in the background, once the view rests."""

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from mbsviz.app.jobs import Lane
from mbsviz.render.solid.layer import Refinement, Solid, SolidLayer

REST_MS = 120


class Refiner(QObject):
    def __init__(self, canvas: QWidget, layer: SolidLayer) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._layer = layer
        self._lane = Lane(self)  # if it fails, the draft stays
        self._wanted: Refinement | None = None
        self._timer = QTimer(self, interval=REST_MS, singleShot=True)
        self._timer.timeout.connect(self._start)

    def follow(self) -> None:
        """After each frame."""
        if self._layer.refinement is not self._wanted:
            self._wanted = self._layer.refinement
            self._lane.cancel()
            self._timer.start() if self._wanted else self._timer.stop()

    def _start(self) -> None:
        if (refine := self._wanted) is not None:
            self._lane.submit(lambda job: refine(job.breathe), self._show)

    def _show(self, solid: Solid) -> None:
        self._layer.accept(solid)
        self._canvas.update()
