"""Finds the rows that sum up a table, by their labels and their numbers together."""

import re
from collections.abc import Callable, Iterator, Mapping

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
    r"|promedio|gemiddelde?|среднее|平均值?|std\w*|deviation|varia[n][a-z]+|minimum|maximum|stabw"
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
_MENTION = re.compile(rf"\b(?:{_PLAIN}|{_SHARED})\b(?! ?sta[tz]ion)")


def mentions_statistic(label: str) -> bool:
    return bool(_MENTION.search(words(label))) and not re.search(r"sta[tzc]\w+ total", words(label))


def is_plain(label: str) -> bool:
    """Whether a label is nothing but a statistic: "Total (12 sites)", and not "Mean Creek"."""
    own = words(label)
    is_all = re.fullmatch(rf"(?:(?:{_PLAIN}|{_SHARED}|{_FILLER})\b ?)+", own)
    return bool(is_all and re.search(rf"\b(?:{_PLAIN})\b", own)) or own.startswith(
        ("subtot", "zwischens")
    )


def is_sum(label: str) -> bool:
    return re.search(rf"\b(?:{_SUM})\b", words(label)) is not None


def _last_place(rows: Array) -> Array:
    """The last decimal place that each column uses."""
    steps = np.full(rows.shape[1], 1e-10)
    for places in range(9, -1, -1):
        scaled = rows[:200] * 10.0**places
        steps[(np.abs(scaled - scaled.round()) <= 1e-13 * np.abs(scaled)).all(axis=0)] = (
            10.0**-places
        )
    return steps


def _fits(row: Array, rows: Array, only_sum: bool = False) -> np.ndarray:
    """For each statistic of some rows, the sum first, which of the row's values agree with it."""
    found, n = [rows.sum(axis=0)], len(rows)
    if n > 2 and not only_sum:
        spreads = [rows.std(axis=0, ddof=k) for k in (0, 1)]
        found += [found[0] / n, *np.percentile(rows, (0, 25, 50, 75, 100), axis=0), *spreads]
        found += [*np.square(spreads), spreads[1] / n**0.5, np.ptp(rows, axis=0), 0 * row + n]
    # The rows often show fewer digits than the statistic was worked out from.
    shown, steps = _last_place(row[None]), _last_place(rows)
    lost = steps * ((steps < 1) | (shown < steps)).any()
    slack = np.tile(0.51 * np.minimum(shown, shown.min() * 1000) + 0.55 * lost, (len(found), 1))
    slack[0] += 5e-6 * np.abs(row) + 0.4 * lost * n**0.5
    return np.abs(np.array(found) - row) <= slack


def _beyond(row: Array, rows: Array) -> float:
    """How far a row lies outside the others' box, in units of its longest side."""
    low, high = np.array([(column.min(), column.max()) for column in rows.T]).T
    return float(np.maximum(low - row, row - high).max() / max((high - low).max(), 1e-140))


def _running_sums(points: Array) -> Iterator[tuple[int, int]]:
    """Each row that is the sum of all since the last such row and stands out, with their number."""
    x, start, step = points[:, 0], 0, _last_place(points).min()
    sums = np.cumsum(x) - x
    for _ in range(200 if len(x) < 100_000 else 5):
        gaps = np.abs(sums[start + 2 :] - sums[start] - x[start + 2 :])
        near = start + 2 + np.flatnonzero(gaps <= 1e-5 * np.abs(x[start + 2 :]) + 3 * step)
        for i in near[:5].tolist():
            # The corner of a box is a sum of others too.
            is_apart = _beyond(points[i], rows := points[start:i]) > (0 if start else 0.5)
            has_terms = start or np.count_nonzero(rows, axis=0).min() > 2
            if is_apart and has_terms and _fits(points[i], rows, True).all():
                yield i, i - start
                break
        else:
            return
        if (start := i + 1) > len(x) - 3:
            return


def _unlabelled(points: Array) -> list[tuple[int, int]]:
    """Subtotals below or above their groups, or else a total anywhere."""
    n, x = len(points), points[:, 0]
    found = [*_running_sums(points)] or [(n - 1 - i, k) for i, k in _running_sums(points[::-1])]
    i = int(np.abs(x - x.sum() / 2).argmin())
    if not found and abs(x[i] - x.sum() / 2) <= 1e-3 * abs(x[i]) + 3:
        rest = np.delete(points, i, axis=0)
        has_terms = np.count_nonzero(rest, axis=0).min() > 2
        if has_terms and _beyond(points[i], rest) > 0.5 and _fits(points[i], rest, True).all():
            return [(i, n - 1)]
    return found


def _labelled(points: Array, labels: Mapping[int, str], suspects: np.ndarray) -> Iterator[int]:
    """The suspects that are a statistic of all the other rows, or of the run of them beside it."""
    base = np.flatnonzero(~suspects)
    cuts = np.unique([0, *np.searchsorted(base, np.flatnonzero(suspects)), len(base)])
    for i in np.flatnonzero(suspects)[-300:].tolist():
        k = int(np.searchsorted(cuts, at := np.searchsorted(base, i)))
        label = labels.get(i, "")
        for run in base, base[cuts[max(k - 1, 0)] : at], base[at : cuts[min(k + 1, len(cuts) - 1)]]:
            fits = _fits(points[i], points[run]) if len(run) > 1 else np.zeros((1, 1), bool)
            # The middle or a corner of a regular figure is a statistic, and a point too.
            whole = fits.all(axis=1)[: None if label else 2]
            if whole.any() or (is_plain(label) and fits.any(axis=0).all()):
                yield i
                break


def screen(
    source: Input,
    points: Array,
    lines: np.ndarray,
    by_line: Mapping[int, str],
    where: Callable[[np.ndarray], str],
) -> np.ndarray:
    """The rows to leave out. `by_line` has the labels that mention a statistic, or are blank."""
    sure, possible = np.zeros((2, len(points)), bool)
    if source.totals == "keep" or len(points) < 3:
        return sure
    marked = np.flatnonzero(np.isin(lines, list(by_line))) if by_line else np.empty(0, int)
    labels = {i: by_line[lines[i]] for i in marked.tolist()}
    # A marked row may be a real point, which its table's totals then include.
    for test in (lambda _: True, bool, is_plain) if labels else ():
        suspects = sure.copy()
        suspects[[i for i, label in labels.items() if test(label)]] = True
        sure[list(_labelled(points, labels, suspects))] = True
    for _ in range(2):  # subtotals first, and then their total
        rows = np.flatnonzero(~sure)
        if len(rows) < 4 or not (found := _unlabelled(points[rows] if sure.any() else points)):
            break
        own = rows[[i for i, _ in found]]
        digits = np.log10(np.abs(points[own]) / _last_place(points) + 1).sum()
        if sum(terms for _, terms in found) >= 5 and digits >= 4:
            sure[own] = True
        else:
            possible[own] = digits >= 3
    rest = points[~sure & ~np.isin(np.arange(len(points)), marked)] if labels else points[:0]
    for i, label in labels.items() if len(rest) > 1 else ():  # a total may be out of date
        is_last, beyond = i == np.flatnonzero(~sure)[-1], _beyond(points[i], rest)
        if is_plain(label):
            possible[i] |= (is_last and is_sum(label)) or beyond > 0.5
        else:
            possible[i] |= (
                len(rest) > 2
                and beyond > (1 if is_sum(label) else 3)
                and (is_last or is_sum(label))
            )
    every, possible = sure | possible, possible & ~sure
    if not every.any() or every.all():
        return np.zeros(len(points), bool)
    label = next((f": {quoted(labels[i])}" for i in labels if every[i] and labels[i]), "")
    found_text = (
        f"{counted(int(every.sum()), 'row')} of totals or other statistics ({where(every)}{label})"
    )
    if source.totals == "drop":
        source.note(f"Left out {found_text}.")
    elif possible.any():
        choices = [
            ("Yes: leave them out", {"totals": "drop"}),
            ("No: they are points", {"totals": "keep"}),
        ]
        source.doubt(f"The table seems to have {found_text}. Is that what they are?", choices)
    else:
        source.warn(f"Left out {found_text}. Give --totals keep to read such rows as points.")
    return every
