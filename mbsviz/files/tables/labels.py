"""Watches the labels of a table's rows for those that may mark a summary."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence

from mbsviz.files.tables.captions import Caption, Grade, captions
from mbsviz.files.tables.column import Table, TableColumn, cells_of

Cells = Callable[[list[int]], Mapping[int, Sequence[str]]]  # gives these columns of some rows

# Past this many rows with no such label, only the last ones are looked at. A sum is still found
# anywhere, by its numbers.
_PATIENCE = 20_000


class Labels:
    """`marks` holds what was found, by line."""

    def __init__(self, columns: Sequence[TableColumn], table: Table, picks: Sequence[int]) -> None:
        kinds = ("text", "index", "empty")
        own = [i for i, column in enumerate(columns) if column.kind in kinds and i not in picks]
        self.columns = sorted({*own[:3], *own[-1:]})
        self.marks: dict[int, Caption] = {}
        filled = (i for i in self.columns if sum(map(bool, cells_of(table, i))) > 0.6 * len(table))
        self._named = next(filled, None)
        self._quiet = 0
        self._last: deque[tuple[Sequence[int], Cells]] = deque(maxlen=2)

    def add(self, lines: Sequence[int], cells: Cells) -> None:
        if not self.columns:
            return
        if self._quiet < _PATIENCE:
            self._look(lines, cells)
        else:
            self._last.append((lines, cells))

    def _look(self, lines: Sequence[int], cells: Cells) -> None:
        self._quiet += len(lines)
        for column, own in cells(self.columns).items():
            found = captions(own)
            if column == self._named and not all(map(str.strip, own)):
                blank = Caption("", Grade.BLANK)
                found |= {i: blank for i, label in enumerate(own) if not label.strip()}
            for i, mark in found.items():
                if lines[i] not in self.marks or mark.grade > self.marks[lines[i]].grade:
                    self.marks[lines[i]] = mark._replace(text=mark.text.strip())
                if mark.grade == Grade.PLAIN:
                    self._quiet = 0

    def finish(self) -> dict[int, Caption]:
        while self._last:
            self._look(*self._last.popleft())
        return self.marks
