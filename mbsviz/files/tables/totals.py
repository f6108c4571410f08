"""Finds the rows that sum up a table, by their labels and their numbers together."""

from collections.abc import Callable, Mapping

import numpy as np

from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.captions import Caption, Grade
from mbsviz.files.tables.statistics import Match, RowGroup, closing_statistics, unlabelled_sums
from mbsviz.solver.arrays import Array

_MOST_CHECKED = 300  # labelled rows that are compared with their groups one by one
_SMALL = 100_000  # coordinates, up to which the ends are searched for unlabelled statistics


class _Search:
    """`sure` rows are summaries; `likely` ones are left out too, and `possible` ones are kept."""

    def __init__(self, points: Array, marks: Mapping[int, Caption]) -> None:
        self.points, self.marks = points, marks
        self.sure: set[int] = set()
        self.likely: set[int] = set()
        self.possible: set[int] = set()
        self.summed = np.zeros(len(points), bool)  # a row that a total includes is a point

    def _graded(self, least: Grade) -> set[int]:
        return {i for i, mark in self.marks.items() if mark.grade >= least}

    def _without(self, rows: set[int]) -> np.ndarray:
        kept = np.ones(len(self.points), bool)
        kept[list(rows)] = False
        return np.flatnonzero(kept)

    def _is_apart(self, i: int) -> bool:
        """Whether the row is at an end of the table, or beside what looks like a summary."""
        near = {i - 1, i + 1}
        marked = any(k in self.sure or (k in self.marks and self.marks[k].grade) for k in near)
        return marked or not near.isdisjoint({-1, len(self.points)})

    def _convinces(self, i: int, group: RowGroup, match: Match) -> bool:
        mark = self.marks[i]
        if mark.grade == Grade.PLAIN:
            return True
        if match.statistic == "sum":
            if mark.sums:
                return group.n > 1 or bool(self.sure)
            outside = group.beyond(self.points[i]) > 0
            return group.n > 1 and (match.digits >= 3 or (outside and group.n > 2))
        if group.n < 3:
            return False
        if mark.grade == Grade.SHARED:
            return match.digits >= 3 or self._is_apart(i)
        if mark.grade == Grade.BLANK and match.statistic.startswith(("m", "f", "t")):
            # The middle or a corner of a regular figure is such a statistic, and a point too.
            beside = not {i - 1, i + 1}.isdisjoint(self.sure)
            return beside or (match.statistic == "mean" and match.digits >= 4 and self._is_apart(i))
        repeats = sum(other.averages for other in self.marks.values()) > 1 and mark.averages
        return match.digits >= 3 and (self._is_apart(i) or repeats)

    def _check_labelled(self, suspects: set[int]) -> None:
        """Compare marked rows with the runs of rows beside them, taking no suspect for a point."""
        base = self._without(suspects | self.sure)
        cuts = np.searchsorted(base, sorted(suspects | self.sure))
        cuts = np.unique([0, *cuts, len(base)])
        groups: dict[tuple[int, int], RowGroup] = {}
        waiting = sorted(suspects - self.sure, key=lambda i: (-self.marks[i].grade, -i))
        for i in sorted(waiting[:_MOST_CHECKED]):
            at = int(np.searchsorted(base, i))
            k = int(np.searchsorted(cuts, at))
            before, after = int(cuts[max(k - 1, 0)]), int(cuts[min(k + 1, len(cuts) - 1)])
            for span in ((0, len(base)), (before, at), (at, after)):
                if span[0] < span[1]:
                    if span not in groups:
                        groups[span] = RowGroup(self.points[base[span[0] : span[1]]])
                    match = groups[span].match(self.points[i], self.marks[i].grade == Grade.PLAIN)
                    if match and self._convinces(i, groups[span], match):
                        self.sure.add(i)
                        self.summed[base[span[0] : span[1]]] |= match.statistic == "sum"
                        break

    def _check_sums(self, suspects: set[int]) -> None:
        for _ in range(3):  # subtotals first, and then the totals of those
            gone = suspects | self.sure | self.possible
            base = self._without(gone) if gone else None
            points = self.points if base is None else self.points[base]
            found = unlabelled_sums(points) if len(points) > 3 else []
            if not found:
                return
            rows = {i if base is None else int(base[i]) for i, _, _ in found}
            digits = sum(match.digits for _, _, match in found)
            terms = sum(group.n for _, group, _ in found)
            if digits >= 4 and terms >= 5:
                self.sure |= rows
            elif digits >= 2 or terms >= 5:
                self.possible |= rows
            else:
                return

    def _check_ends(self) -> set[int]:
        """Find blocks of statistics at either end. Gives the rows that only may be such."""
        unsure: set[int] = set()
        rows = range(len(self.points))
        for step in (1, -1) if self.points.size <= _SMALL else ():
            count, sure = closing_statistics(self.points[::step])
            (self.sure if sure else unsure).update(rows[::-step][:count])
        return unsure

    def _weigh_the_rest(self, labels_first: bool) -> None:
        """Rows whose labels say more than their numbers do, as where a total is out of date."""
        rest = {i for i, mark in self.marks.items() if mark.grade == Grade.PLAIN or mark.sums}
        blank = self.marks.keys() - self._graded(Grade.MENTION) - self.sure
        # One far row without a name, at an end, may be the total of rows that lack a coordinate.
        rest |= blank & {0, len(self.points) - 1} if len(blank) == 1 else set()
        rest |= self._graded(Grade.SHARED) & {0, len(self.points) - 1}
        base = self._without(rest | self.sure)
        if not len(base) or not self.marks.keys() - self.sure:
            return
        closing = self._without(self._graded(Grade.SHARED) | self.sure)[-1:].tolist() or [0]
        group = RowGroup(self.points[base])
        for i in sorted(self.marks.keys() - self.sure):
            if self.summed[i]:
                continue
            mark = self.marks[i]
            beyond = group.beyond(self.points[i]) if i in rest and group.n > 2 else 0
            if mark.grade == Grade.PLAIN:
                last = i > closing[0] and labels_first and (mark.sums or mark.averages)
                if last or (mark.sums and beyond > 1):
                    self.likely.add(i)
                elif beyond > 0.5 or i > closing[0] or (self.sure and self._is_apart(i)):
                    self.possible.add(i)
            elif mark.grade == Grade.SHARED and i > closing[0] and i - 1 in self.sure:
                self.sure.add(i)
            elif beyond > (1 if mark.sums else 3):
                self.possible.add(i)

    def run(self, labels_first: bool) -> None:
        unsure = self._check_ends()
        self._check_sums(self._graded(Grade.SHARED))
        before = set(self.sure)
        # A marked row may be a real point, which its table's totals then include.
        for least in (Grade.BLANK, Grade.MENTION, Grade.SHARED, Grade.PLAIN, Grade.BLANK):
            if suspects := self._graded(least) - self.sure:
                self._check_labelled(suspects)
        mentions = [
            i for i, m in self.marks.items() if m.grade < Grade.PLAIN and i not in self.sure
        ]
        if self.points.size <= _SMALL:
            for i in sorted(mentions, key=lambda i: (not self.marks[i].sums, -i))[:20]:
                self._check_labelled({i})
        if self.sure != before or self._graded(Grade.SHARED) - self.sure:
            self._check_sums(self._graded(Grade.PLAIN))
        self.possible |= unsure - self.sure
        self._weigh_the_rest(labels_first)


def screen(
    source: Input,
    points: Array,
    marks: Mapping[int, Caption],
    where: Callable[[np.ndarray], str],
    labels_first: bool,
) -> list[int]:
    """The rows to leave out as totals and other statistics. `marks` has their labels by row."""
    if source.totals == "keep":
        return []
    search = _Search(points, marks)
    with np.errstate(all="ignore"):
        search.run(labels_first)
    rows = sorted(search.sure | search.likely | search.possible)
    if not rows or len(rows) == len(points):
        return []
    label = next((marks[i].text for i in rows if i in marks and marks[i].text), "")
    place = where(np.array(rows)) + (f": {quoted(label)}" if label else "")
    found = f"{counted(len(rows), 'row')} of totals or other statistics ({place})"
    left_out = f"Left out {found}. Give --totals keep to read such rows as points."
    drop = ("Yes: leave them out", {"totals": "drop"})
    keep = ("No: they are points", {"totals": "keep"})
    question = f"The table seems to have {found}. Is that what they are?"
    if source.totals == "drop":
        source.note(f"Left out {found}.")
    elif len(search.sure) == len(rows):
        source.warn(left_out)
    elif search.sure or search.likely:
        source.doubt(left_out, question, [drop, keep])
    else:
        source.doubt(
            f"Kept what may be {found}. Give --totals drop to leave such rows out, "
            "or --totals keep if they are points.",
            question,
            [keep, drop],
        )
        return []
    return rows
