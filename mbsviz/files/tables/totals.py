"""Finds the rows that sum up a table, by their labels and their numbers together."""

import re
from collections.abc import Callable, Mapping
from itertools import dropwhile, takewhile

import numpy as np

from mbsviz.files.result import counted, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables.names import words
from mbsviz.solver.arrays import Array

_SUM = (
    r"(?:sub|grand|eind|tussen)?tota+(?:l\w{0,2}|ux|is)|sums?|(?:zwischen|teil|end|gesamt)?"
    r"(?:summen?|ergebnis)|suma|summa|somm[ae]|(?:ins)?gesamt|σ|итого|всего|сумма|razem|ogolem"
    r"|celkem|yhteensa|toplam|[合小总総][计計]"
)
_PLAIN = (
    rf"{_SUM}|means?|averages?|avg|median[aei]?|mediaan|mittel(?:wert)?|durchschnitt|moyenne"
    r"|promedio|gemiddelde?|среднее|平均值?|std\w*|deviation|varian[a-z]+|minimum|maximum|stabw"
    r"|standa+rd\w+|ecart|desv\w*|deviazione|[qck][uw]arti[el]+|per[cz]enti[el]+"
)
# These are also the names of people, places and states.
_SHARED = (
    r"min|max|m[ia][nxs]+imo|medi[ao]|soma?|sd|var|sem?|n|count|range|all|overall|anzahl|q[13]|tot"
    r"|erro[re]*|erreur|centroide?|schwerpunkt|zwaartepunt|bar[iy]centr[eo]|summary|statisti\w+"
)
_FILLER = (
    r"grand|sub|sous|gen?eral\w?|standa+rd|estandar|tipic[ao]|padrao|type|dev|st|of|the|de|values?"
)
_MENTION = re.compile(rf"\b(?:{_PLAIN}|{_SHARED})\b")
_ONLY_STATISTIC = re.compile(rf"(?:(?:{_PLAIN}|{_SHARED}|{_FILLER})\b ?)+|(?:subtot|zwischens).*")
_CLEAR = re.compile(rf"\b(?:{_PLAIN})\b")
_INSTRUMENT = re.compile(r"total ?sta[tz]ion|sta[tzc]\w+ total")
# The first rows of what `_agreement` gives.
SUM, MEAN, DEVIATION, SAMPLE_DEVIATION = range(4)


def mentions_statistic(label: str) -> bool:
    plain = words(label)
    return bool(_MENTION.search(plain)) and not _INSTRUMENT.search(plain)


def may_be_plain(label: str) -> bool:
    """Whether a label is nothing but a statistic: "Max (12 sites)", and not "Mean Creek"."""
    return mentions_statistic(label) and bool(_ONLY_STATISTIC.fullmatch(words(label)))


def is_plain(label: str) -> bool:
    """Whether it is also no one's name: "Total", and not "Max"."""
    return may_be_plain(label) and bool(_CLEAR.search(words(label)))


def is_sum(label: str) -> bool:
    return mentions_statistic(label) and bool(re.search(rf"\b(?:{_SUM})\b", words(label)))


def _steps(rows: Array) -> Array:
    """The last decimal place that each column uses, such as 0.01."""
    steps = np.full(rows.shape[1], 1e-10)
    for places in range(9, -1, -1):
        scaled = rows[:200] * 10.0**places
        are_whole = np.abs(scaled - scaled.round()) <= 1e-13 * np.abs(scaled)
        steps[are_whole.all(axis=0)] = 10.0**-places
    return steps


def _agreement(candidates: Array, rows: Array, only_sum: bool = False) -> list[np.ndarray]:
    """For each candidate, a table of whether it agrees with the rows, by statistic and column."""
    n, statistics = len(rows), [rows.sum(axis=0)]
    if n > 2 and not only_sum:
        deviations = [rows.std(axis=0), rows.std(axis=0, ddof=1)]
        statistics += [rows.mean(axis=0), *deviations, *np.square(deviations)]
        statistics += [*np.percentile(rows, (0, 25, 50, 75, 100), axis=0), np.ptp(rows, axis=0)]
        statistics += [deviations[1] / n**0.5, np.full(rows.shape[1], n)]
    tables, steps = [], _steps(rows)
    for candidate in candidates:
        shown = _steps(candidate[None])
        # The rows often show fewer digits than the statistic was worked out from.
        lost = steps if ((steps < 1) | (shown < steps)).any() else 0.0
        rounding = 0.51 * np.minimum(shown, 1000 * shown.min()) + 0.55 * lost
        slack = np.tile(rounding, (len(statistics), 1))
        slack[SUM] += 5e-6 * np.abs(candidate) + 0.4 * lost * n**0.5
        tables.append(np.abs(np.array(statistics) - candidate) <= slack)
    return tables


def _digits(row: Array, rows: Array) -> float:
    """If a row is a statistic of some rows, how many of its digits agree that need not have."""
    room = np.maximum(np.ptp(rows, axis=0), np.abs(row - rows[0]))
    step = np.maximum(_steps(rows), _steps(row[None]))
    return float(np.log10(np.maximum(room / (2 * step), 1)).sum())


def _beyond(row: Array, rows: Array) -> float:
    """How far a row lies outside the others' box, in units of its longest side."""
    low, high = np.array([(column.min(), column.max()) for column in rows.T]).T
    return float(np.maximum(low - row, row - high).max() / max((high - low).max(), 1e-140))


def _sums_up(row: Array, rows: Array, is_expected: bool = False) -> bool:
    """Whether a row is the rows' sum and stands out, unlike a box's corner, which is a sum too."""
    if not _agreement(row[None], rows, only_sum=True)[0].all():
        return False
    if is_expected:
        return _beyond(row, rows) > 0
    return _beyond(row, rows) > 0.5 and np.count_nonzero(rows, axis=0).min() > 2


def _subtotals(points: Array) -> list[int]:
    """Each row that is the sum of all since the last such row."""
    x, step = points[:, 0], _steps(points).min()
    excess = np.cumsum(x)  # of all the rows above over this one; in place, as a table may be long
    excess -= x
    excess -= x
    widest = 1e-5 * max(x.max(), -x.min()) + 3 * step
    found: list[int] = []
    start = 0
    # Each search runs over the whole of what is left, so a long table gets only a few.
    while start < len(x) - 2 and len(found) < max(5, 2e7 / len(x)):
        before, later = excess[start] + x[start], excess[start + 2 :]
        rows = start + 2 + np.flatnonzero((later >= before - widest) & (later <= before + widest))
        is_near = np.abs(excess[rows] - before) <= 1e-5 * np.abs(x[rows]) + 3 * step
        near = rows[is_near][:5].tolist()
        total = next((i for i in near if _sums_up(points[i], points[start:i], start > 0)), None)
        if total is None:
            break
        found.append(total)
        start = total + 1
    return found


def _sums(points: Array) -> tuple[list[int], int]:
    """Subtotals below or above their groups, or a total anywhere; and how many rows they add."""
    n, x = len(points), points[:, 0]
    if found := _subtotals(points):
        return found, found[-1] + 1 - len(found)
    if found := _subtotals(points[::-1]):
        return [n - 1 - i for i in found], found[-1] + 1 - len(found)
    half = x.sum() / 2
    i = int(np.abs(x - half).argmin())
    if abs(x[i] - half) <= 1e-3 * abs(half) + 3 and _sums_up(points[i], np.delete(points, i, 0)):
        return [i], n - 1
    return [], 0


def _closing_statistics(points: Array) -> tuple[int, bool]:
    """How many of the last rows are different statistics of those above, and if that is sure."""
    for count in range(min(9, len(points) - 5), 0, -1):
        rows, last = points[:-count], points[-count:]
        fits = np.array([table.all(axis=1) for table in _agreement(last, rows)])
        if not fits.any(axis=1).all() or fits.any(axis=0).sum() < count:
            continue
        # With so many statistics to choose from, a digit or two agree by chance in any row.
        digits = sum(_digits(row, rows) - 1.5 for row in last)
        has_far_row = fits[:, [SUM, DEVIATION, SAMPLE_DEVIATION]].any()
        if count > 1 and has_far_row and digits >= 3:
            return count, True
        # The middle and the corners of a regular figure are statistics, and points too.
        low, high = rows.min(axis=0), rows.max(axis=0)
        is_lopsided = (np.abs(2 * rows.mean(axis=0) - low - high) > 4 * _steps(rows)).all()
        has_lone_ends = ((rows == low) | (rows == high)).sum(axis=0).max() == 2
        is_repeated = (rows == last[-1]).all(axis=1).any()
        if digits >= 2.5 and is_lopsided and has_lone_ends and not is_repeated:
            return count, False
    return 0, False


def _closing(labels: Mapping[int, str], n: int) -> list[int]:
    """The rows with labels that follow one another to the end of a table of n rows."""
    return list(takewhile(labels.get, range(n - 1, -1, -1)))


def _labelled(points: Array, possible_faults: Mapping[int, str], gone: np.ndarray) -> list[int]:
    """The suspects that are a statistic of all the other rows, or of the run of them beside it."""
    breaks = np.union1d(np.flatnonzero(gone), list(possible_faults))
    others, found = np.delete(points, breaks, axis=0), []
    rows, closing = sorted(possible_faults)[-300:], _closing(possible_faults, len(points))
    overall = _agreement(points[rows], others) if len(others) > 1 else []
    # Where each break falls among the other rows, and so where their runs start and end.
    places = dict(zip(breaks.tolist(), (breaks - np.arange(len(breaks))).tolist(), strict=True))
    ends = [0, *sorted(set(places.values())), len(others)]
    for i, table in zip(rows, overall, strict=False):
        label, k = possible_faults[i], ends.index(places[i], 1)
        for run in (others, others[ends[k - 1] : ends[k]], others[ends[k] : ends[k + 1]]):
            if len(run) < 2:
                continue
            fits = table if run is others else _agreement(points[[i]], run)[0]
            if is_plain(label):  # each column may hold another statistic
                is_statistic = bool(fits.any(axis=0).all())
            else:  # a row with no label may well be a corner, and few digits agree by chance
                whole = (fits if label else fits[: MEAN + 1]).all(axis=1).any()
                is_statistic = bool(whole) and (i in closing or _digits(points[i], run) >= 2)
            if is_statistic:
                found.append(i)
    return found


def _out_of_date(points: Array, labels: Mapping[int, str], gone: np.ndarray) -> list[int]:
    """The rows whose labels and places suggest statistics, though their numbers do not agree."""
    others = np.delete(points, [*labels, *np.flatnonzero(gone)], axis=0)
    if len(others) < 2:
        return []
    # At the end, a plain label is enough, and casts doubt on any "Max" or "Count" below it.
    closing = _closing(labels, len(points))[::-1]
    below = dropwhile(lambda i: not is_plain(labels[i]), closing)
    found = [i for i in below if may_be_plain(labels[i])]
    box, last = np.array([others.min(axis=0), others.max(axis=0)]), np.flatnonzero(~gone)[-1]
    for i, label in labels.items():
        # The less a label says, the farther out its row must lie.
        if is_plain(label):
            reach = 0.5
        elif len(others) > 2 and (is_sum(label) or i == last):
            reach = 1 if is_sum(label) else 3
        else:
            continue
        if _beyond(points[i], box) > reach:
            found.append(i)
    return found


def _search(points: Array, labels: Mapping[int, str]) -> tuple[np.ndarray, np.ndarray]:
    """Which rows are surely statistics, and which others may be."""
    sure, possible, marked = np.zeros((3, len(points)), bool)
    marked[list(labels)] = True
    for order in (1, -1) if points.size < 50_000 else ():
        count, is_sure = _closing_statistics(points[::order])
        (sure if is_sure else possible)[::-order][:count] = True
    # A marked row may be a real point, which its table's totals then include. So fewer and fewer
    # are suspected: all, those with any label, those with a plain one, and those at the end.
    named = [i for i in labels if labels[i]]
    rounds = [list(labels), named, [i for i in named if is_plain(labels[i])]]
    rounds.append(_closing(labels, len(points)))
    for _ in range(3):  # subtotals first, and then their total
        before = sure.sum()
        for rows in rounds:
            if possible_faults := {i: labels[i] for i in rows if not sure[i]}:
                sure[_labelled(points, possible_faults, sure)] = True
        for left_out in (sure, sure | marked) if labels else (sure,):
            rest = points[~left_out] if left_out.any() else points
            found, terms = _sums(rest) if len(rest) > 3 else ([], 0)
            if found:
                digits = np.log10(np.abs(rest[found]) / _steps(rest) + 1).sum()
                verdict = sure if terms >= 5 and digits >= 4 else possible
                verdict[np.flatnonzero(~left_out)[found]] |= digits >= 3
                break
        if sure.sum() == before:
            break
    if labels:
        possible[_out_of_date(points, labels, sure)] = True
    return sure, possible & ~sure


def screen(
    source: Input,
    points: Array,
    lines: np.ndarray,
    by_line: Mapping[int, str],
    where: Callable[[np.ndarray], str],
) -> np.ndarray:
    """The rows to leave out. `by_line` has the labels that mention a statistic, or are blank."""
    none = np.zeros(len(points), bool)
    if source.totals == "keep" or len(points) < 3:
        return none
    marked = np.flatnonzero(np.isin(lines, list(by_line))).tolist()
    labels = {i: by_line[lines[i]] for i in marked}
    sure, possible = _search(points, labels)
    rows = sure | possible
    if not rows.any() or rows.all():
        return none
    named = [label for i, label in labels.items() if rows[i] and label]
    place = f"{where(rows)}: {quoted(named[0])}" if named else where(rows)
    found = f"{counted(int(rows.sum()), 'row')} of totals or other statistics ({place})"
    if source.totals == "drop":
        source.note(f"Left out {found}.")
    elif not possible.any():
        source.warn(f"Left out {found}. Give --totals keep to read such rows as points.")
    else:
        drop = ("Yes: leave them out", {"totals": "drop"})
        keep = ("No: they are points", {"totals": "keep"})
        is_likely = sure.any() or any(map(is_plain, named))
        question = f"The table seems to have {found}. Is that what they are?"
        source.doubt(question, [drop, keep] if is_likely else [keep, drop])
        return rows if is_likely else none
    return rows
