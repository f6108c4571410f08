"""Rows that sum up a table are left out, and points that resemble them are not."""

from itertools import product

import numpy as np
import pytest
from files.settling import IDS, NAMES, SITES, clean, doubted, table

from mbsviz.files.reading import read_text

XY = SITES[:, :2]
TOTAL = XY.sum(axis=0)
ROWS = [(name, *point) for name, point in zip(NAMES, XY, strict=True)]
TURNS = 0.1 + np.arange(7) * 2 * np.pi / 7
STATISTICS = [TOTAL, XY.mean(0), XY.std(0, ddof=1), XY.min(0), XY.max(0), np.median(XY, 0)]


def sheet(rows, header="site,x,y"):
    return table(header, *zip(*rows, strict=True))


def row(label, values, digits=3):
    return (label, *np.round(values, digits))


def left_out(text, count, points=XY):
    for details in (False, True):
        reading = read_text(text, details=details)
        assert reading.points.tolist() == points.tolist()
        (warning,) = reading.warnings
        assert f"Left out {count} row" in warning and "totals" in warning
    assert all(len(column) == len(points) for column in reading.details.columns.values())
    if "--totals keep" in warning:
        kept = read_text(text, totals="keep")
        assert (len(kept.points), kept.warnings) == (len(points) + count, ())
    clean(text, points, totals="drop")
    return reading


LABELS = ["Total", "TOTAL:", "Total (12 sites)", "Summe", "Total général", "Totaal", "Soma", "Σ"]


@pytest.mark.parametrize("label", [*LABELS, "All sites", "Jumlah", "Norway", "Итого", ""])
@pytest.mark.parametrize("at", [0, 5, 12])
def test_a_total_anywhere_under_any_label(label, at):
    reading = left_out(sheet([*ROWS[:at], row(label, TOTAL), *ROWS[at:]]), 1)
    assert f"line {at + 2}" in reading.warnings[0] and not reading.doubts
    assert reading.details.columns["site"].tolist() == NAMES


@pytest.mark.parametrize("digits", [0, 1, 3])
def test_a_total_with_no_column_of_labels(digits):
    left_out(table("x,y", *np.r_[XY, [TOTAL.round(digits)]].T), 1)


@pytest.mark.parametrize("label", ["Subtotal", "North total", "Zwischensumme Nord", "North", ""])
@pytest.mark.parametrize("above", [False, True])
def test_subtotals(label, above):
    rows = []
    for start, end in ((0, 4), (4, 9), (9, 12)):
        own = [row(label, XY[start:end].sum(axis=0))]
        rows += own + ROWS[start:end] if above else ROWS[start:end] + own
    left_out(sheet(rows), 3)
    left_out(sheet([*rows, row(label and "All", TOTAL)]), 4)


@pytest.mark.parametrize(
    "labels",
    [
        "Sum,Mean,Std. Dev.,Min,Max,Median",
        "Summe,Mittelwert,Standardabweichung,Minimum,Maximum,Median",
        "Suma,Media,Desviación típica,Mínimo,Máximo,Mediana",
        "Somme,Moyenne,Écart-type,Min.,Max.,Médiane",
        "Som,Gemiddelde,SD,Laagste,Hoogste,Mediaan",
        "a,b,c,d,e,f",
        ",,,,,",
    ],
)
def test_a_block_of_statistics(labels):
    block = [row(*pair, 2) for pair in zip(labels.split(","), STATISTICS, strict=True)]
    left_out(sheet(ROWS + block), 6)
    left_out(sheet(block + ROWS), 6)


@pytest.mark.parametrize(
    "label, i", [("Média", 1), ("Average of all wells", 1), ("", 1), ("SD", 2), ("Max", 4)]
)
def test_one_statistic(label, i):
    left_out(sheet([*ROWS, row(label, STATISTICS[i])]), 1)


def test_means_of_groups():
    means = [row(f"Mean {side}", XY[i : i + 6].mean(0)) for i, side in ((0, "east"), (6, "west"))]
    left_out(sheet([*ROWS[:6], means[0], *ROWS[6:], means[1]]), 2)


def test_labels_in_other_places():
    x, y = TOTAL.round(3)
    left_out(table("id,a,b", [*IDS, "Total"], *np.r_[XY, [[x, y]]].T), 1)
    left_out(table("", [*range(1, 13), "Total"], *np.r_[XY, [[x, y]]].T), 1)
    left_out(table("k,a,b", [*range(1, 13), ""], *np.r_[XY, [[x, y]]].T), 1)
    left_out(table("x,y,site", *XY.T, NAMES) + f"{x},{y},Totale\n", 1)
    left_out(table("x,y", *XY.T) + f"Total,{y}\n", 1)
    left_out(table("x y", *XY.T, separator=" ") + f"Grand total {x} {y}\n", 1)
    left_out(sheet([*ROWS, row("Total", [x, XY[:, 1].mean()])]), 1)


def test_a_total_that_is_out_of_date_is_a_doubt():
    stale = [300, 310]
    for at in (0, 12):
        text = sheet([*ROWS[:at], row("Gesamt", stale), *ROWS[at:]])
        doubted(text, "Gesamt", XY, np.insert(XY, at, stale, axis=0))
    doubted(sheet([*ROWS, row("Total North", stale)]), "Total North", np.r_[XY, [stale]], XY)


@pytest.mark.parametrize("picks", [[1], [3, 4]])
def test_a_mean_or_bounds_under_unknown_labels_are_a_doubt(picks):
    more = np.round([STATISTICS[i] for i in picks], 3)
    doubted(sheet(ROWS + [("?!", *own) for own in more]), "line", np.r_[XY, more], XY)


def test_a_far_last_row_without_a_name_is_a_doubt():
    doubted(sheet([*ROWS, ("", 300, 310)]), "line 14", np.r_[XY, [[300, 310]]], XY)


def test_a_sum_of_few_small_numbers_is_a_doubt():
    points = np.array([[1.5, 2.5], [3.5, 1.5], [2.5, 3.5], [7.5, 7.5]])
    doubted(table("x,y", *points.T), "line 5", points, points[:3])


@pytest.mark.parametrize(
    "name",
    ["Total Station 1", "Estación total", "Mean Creek", "Max", "Media", "SD", "Summit", "N", ""],
)
@pytest.mark.parametrize("at, point", [(0, [22.1, 23.4]), (12, [22.1, 23.4]), (12, [26.5, 19])])
def test_points_with_such_names_stay(name, at, point):
    rows, points = [*ROWS[:at], row(name, point), *ROWS[at:]], np.insert(XY, at, point, axis=0)
    clean(sheet(rows), points)
    left_out(sheet([*rows, row("Total", points.sum(axis=0))]), 1, points)


def test_a_far_instrument_stays():
    clean(sheet([*ROWS, row("Total Station 1", [500, 400])]), np.r_[XY, [[500, 400]]])


@pytest.mark.parametrize(
    "points",
    [
        np.r_[XY - 22, 22 - XY, [[0, 0]]],
        np.r_[XY, 50 - XY, [[25, 25]]],
        np.r_[25 + 3 * np.c_[np.cos(TURNS), np.sin(TURNS)], [[25, 25]]],
        np.sort(XY, axis=0)[[*range(12), 11]],
        np.array(list(product((0, 1), repeat=3))) @ (SITES[:3] - [20, 21, 22]),
        np.array(list(product((0, 1), repeat=5))),
        np.array(list(product((1, 2, 3), repeat=2))),
        np.r_[np.eye(6), np.ones((1, 6))],
        np.arange(1, 30)[:, None] * [1, 2],
        np.arange(1, 30)[:, None],
        np.array([[0, 0], [2.5, 0], [0, 1.25], [2.5, 1.25]]),
        np.ones((20, 2)),
        np.zeros((20, 2)),
    ],
)
def test_regular_figures_stay(points):
    points = points.round(3)
    header = ",".join(f"x{i + 1}" for i in range(points.shape[1]))
    clean(table(header, *points.T), points)
    clean(table("name," + header, ["p"] * (len(points) - 1) + ["centre"], *points.T), points)


def test_chance_makes_no_totals():
    random = np.random.default_rng(2)
    for _ in range(150):
        points = random.integers(-9, 10, (random.integers(2, 30), 2))
        assert read_text(table("x,y", *points.T)).points.tolist() == points.tolist()


def test_statistics_far_down_a_table():
    points = np.random.default_rng(3).random((45_000, 2)).round(4) + 1
    rows = [("p", *point) for point in points]
    rows.insert(25_000, row("Part one", points[:25_000].sum(axis=0), 4))
    left_out(sheet([*rows, row("Std dev", points.std(axis=0), 4)]), 2, points)


@pytest.mark.parametrize("label, statistic", [("Média", np.mean), ("Máx.", np.max), ("SD", np.std)])
@pytest.mark.parametrize("digits", [(3, 1), (0, 2), (6, 6)])
@pytest.mark.parametrize("seed", range(3))
def test_a_statistic_of_more_digits_than_the_columns_show(label, statistic, digits, seed):
    exact = np.random.default_rng(seed).uniform([5e5, 0], [501_000, 300], (12, 2))
    places = np.minimum(digits, 3 if digits[0] < 6 else 1)
    shown = np.c_[exact[:, 0].round(places[0]), exact[:, 1].round(places[1])]
    last = map(round, statistic(exact, axis=0), digits)
    left_out(sheet([*zip(NAMES, *shown.T, strict=True), (label, *last)]), 1, shown)


def test_a_far_last_row_under_a_doubtful_label_is_asked_about():
    reading = read_text(sheet([*ROWS, row("All", 1.1 * TOTAL)]))
    assert len(reading.points) == 13 and "--totals drop" in str(reading.doubts[0].refusal())


def test_a_total_under_an_unknown_label_includes_a_point_called_max():
    left_out(sheet([("Max", *XY[0]), *ROWS[1:], row("Jumlah", TOTAL)]), 1)


def test_a_point_called_max_may_have_the_largest_of_few_small_numbers():
    points = [[3, 1], [9, 8], [2, 8], [9, 0], [5, 5]]
    clean(table("name,x,y", ["a", "Max", "b", "c", "d"], *zip(*points, strict=True)), points)


def test_statistics_at_the_end_include_a_point_called_max():
    block = [row("SD", STATISTICS[2]), ("Count", 12, 12)]
    left_out(sheet([("Max", *XY[0]), *ROWS[1:], *block]), 2)


def test_a_mean_at_the_end_that_is_out_of_date_is_a_doubt():
    doubted(sheet([*ROWS, ("Mean", 22, 21)]), "Mean", XY, np.r_[XY, [[22, 21]]])


def test_chance_makes_no_block_of_statistics():
    random = np.random.default_rng(4)
    for _ in range(150):
        points = random.integers(-5, 6, (15, 2)) / 10
        assert read_text(table("x,y", *points.T)).points.tolist() == points.tolist()
