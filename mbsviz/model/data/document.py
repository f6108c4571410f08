"""The open points or functions, with the selection, the undo history and the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path

import numpy as np

from mbsviz.files.result import Remark
from mbsviz.model.data.cloud import NO_ROWS, Cloud, positions
from mbsviz.model.data.edits import Describe, Edit, Enter, Place, Replace, Several, applied
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Indices

UNDO_MEMORY = 128 * 2**20  # past this the oldest steps go, but never the newest


@dataclass(eq=False)
class Change:
    """One named undo step: the edits that take it back, to be applied last to first."""

    name: str
    edits: list[Edit] = field(default_factory=list)
    size: int = 0  # bytes that only this step keeps


class Document:
    def __init__(self, subject: Subject, name: str = "Untitled", path: Path | None = None) -> None:
        self.subject = subject
        self.name = name
        self.path = path  # only ever a scene: Save must not overwrite an imported file
        self.fingerprint: int | None = None  # of that file, when it was last read or saved here
        self.origin = ""  # what was read from the file, in words
        self.is_scan = False  # it was read from a scanner's format, however few its points
        self.on_globe: list[Remark] = []  # what its reader has to say once it goes there
        self.waiting_functions: FunctionSet | None = None  # since the user went over to points
        self.selection: Indices = NO_ROWS
        self.undos: list[Change] = []
        self.redos: list[Change] = []
        self._gesture: Change | None = None
        self._redos_before: list[Change] = []
        self._saved: object = None  # the newest undo step when the points were last saved

    @property
    def modified(self) -> bool:
        return self._newest() is not self._saved

    def mark_saved(self, path: Path, fingerprint: int | None) -> None:
        self.end()
        self.fingerprint = fingerprint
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

    def edit(self, name: str, edit: Edit, joins: bool = False) -> None:
        """With `joins`, it is part of the step before, if that has the same name."""
        subject, back = applied(edit, self.subject)
        newest, change = self._newest(), self._gesture or Change(name)
        if joins and newest and newest.name == name and self.modified and not self.redos:
            change = newest
        if change is not newest:
            self.undos.append(change)
            self.redos.clear()
        if not (change.edits and _covers(change.edits[-1], back)):
            change.edits.append(back)
            change.size += _size(back, subject)
        self._adopt(subject)
        self._forget_oldest()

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
        chosen = np.zeros(self.subject.n, dtype=bool)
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
        subject, backs = self.subject, []
        for edit in reversed(change.edits):
            subject, back = applied(edit, subject)
            backs.append(back)
        change.edits, change.size = backs, _size(backs, subject)
        self._adopt(subject)
        return change

    def _adopt(self, subject: Subject) -> None:
        if subject.lineage is not self.subject.lineage:
            self.selection = NO_ROWS
        if isinstance(self.subject, FunctionSet) and not isinstance(subject, FunctionSet):
            self.waiting_functions = self.subject.changed(waiting=None)
        self.subject = subject

    def _forget_oldest(self) -> None:
        total = sum(change.size for change in self.undos)
        while total > UNDO_MEMORY and len(self.undos) > 1:
            oldest = self.undos.pop(0)
            total -= oldest.size
            self.origin = ""
            if self._saved is None:  # the saved points can no longer be reached
                self.mark_unsaved()
            elif self._saved is oldest:
                self._saved = None


def _covers(earlier: Edit, later: Edit) -> bool:
    """Of a drag's many moves, only the way back from the first needs keeping."""
    if isinstance(earlier, Several) and isinstance(later, Several):
        return len(earlier.edits) == len(later.edits) and all(
            map(_covers, earlier.edits, later.edits)
        )
    if isinstance(earlier, Enter) and isinstance(later, Enter):
        return earlier.column == later.column and np.array_equal(earlier.rows, later.rows)
    if isinstance(earlier, Replace) or type(earlier) is type(later) is Describe:
        return True
    return (
        isinstance(earlier, Place)
        and isinstance(later, Place)
        and (earlier.rows is later.rows or np.array_equal(earlier.rows, later.rows))
    )


def _size(edits: object, subject: Subject) -> int:
    shared = {id(array) for array in _arrays(subject)}
    return sum(array.nbytes for array in _arrays(edits) if id(array) not in shared)


def _arrays(thing: object) -> Iterator[np.ndarray]:
    if isinstance(thing, np.ndarray):
        yield thing
    elif isinstance(thing, Cloud):
        yield from _arrays((thing.points, thing.on, thing.details))
    elif isinstance(thing, Mapping):
        yield from _arrays(list(thing.values()))
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from _arrays(item)
    elif is_dataclass(thing):
        yield from _arrays(vars(thing))
