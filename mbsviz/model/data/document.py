"""The open points, with their selection, their undo history and the file they belong to."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, Cloud, positions
from mbsviz.model.data.edits import Edit, Place
from mbsviz.solver.arrays import Indices


@dataclass(eq=False)
class Change:
    """One named undo step: the edits that take it back, to be applied last to first."""

    name: str
    edits: list[Edit] = field(default_factory=list)


class Document:
    def __init__(self, cloud: Cloud, name: str = "Untitled", path: Path | None = None) -> None:
        self.cloud = cloud
        self.name = name
        self.path = path  # only ever a scene: Save must not overwrite an imported file
        self.origin = ""  # what was read from the file, in words
        self.selection: Indices = NO_ROWS
        self.undos: list[Change] = []
        self.redos: list[Change] = []
        self._gesture: Change | None = None
        self._redos_before: list[Change] = []
        self._saved: object = None  # the newest undo step when the points were last saved

    @property
    def modified(self) -> bool:
        return self._newest() is not self._saved

    def mark_saved(self, path: Path) -> None:
        self.end()
        self.path, self.name, self._saved = path, path.name, self._newest()

    def mark_unsaved(self) -> None:
        self._saved = object()

    def begin(self, name: str) -> None:
        """Until `end`, edits make up one undo step, as a drag or a brush stroke does."""
        self._gesture, self._redos_before = Change(name), list(self.redos)

    def end(self) -> None:
        self._gesture, self._redos_before = None, []

    def abandon(self) -> None:
        """End the gesture and take it back, as if it had never begun."""
        if self._gesture is not None and self._gesture is self._newest():
            self._turn(self.undos.pop())
            self.redos = self._redos_before
        self.end()

    def edit(self, name: str, edit: Edit) -> None:
        cloud, back = edit.apply(self.cloud)
        change = self._gesture or Change(name)
        if change is not self._newest():
            self.undos.append(change)
            self.redos.clear()
        last = change.edits[-1] if change.edits else None
        # Of a drag's many moves, only where the points first were needs keeping.
        if not (isinstance(back, Place) and isinstance(last, Place) and back.rows is last.rows):
            change.edits.append(back)
        self._adopt(cloud)

    def undo(self) -> None:
        self.end()
        if self.undos:
            self.redos.append(self._turn(self.undos.pop()))

    def redo(self) -> None:
        self.end()
        if self.redos:
            self.undos.append(self._turn(self.redos.pop()))

    def select(self, rows: Indices, mode: str = "replace") -> None:
        """`mode` is replace, add or toggle."""
        chosen = np.zeros(self.cloud.n, dtype=bool)
        if mode != "replace":
            chosen[self.selection] = True
        chosen[rows] = ~chosen[rows] if mode == "toggle" else True
        self.selection = np.flatnonzero(chosen)

    def is_selected(self, row: int) -> bool:
        return bool(positions(self.selection, np.array([row]))[0] >= 0)

    def _newest(self) -> Change | None:
        return self.undos[-1] if self.undos else None

    def _turn(self, change: Change) -> Change:
        """Apply the change, and leave it holding the way back."""
        cloud, backs = self.cloud, []
        for edit in reversed(change.edits):
            cloud, back = edit.apply(cloud)
            backs.append(back)
        change.edits = backs
        self._adopt(cloud)
        return change

    def _adopt(self, cloud: Cloud) -> None:
        if cloud.n != self.cloud.n:
            self.selection = NO_ROWS
        self.cloud = cloud
