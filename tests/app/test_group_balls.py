"""A ball for each group, in the window."""

import csv

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from driving import type_into
from exact import haversine, lopsided, smallest_ball
from mbsviz.render.layers.colouring import KINDS

LABELS = np.array(["b", "<i>a", "", "c"]).repeat([9, 5, 3, 7])
SORTED = ["", "<i>a", "b", "c"]


def cloud_of(d):
    places = {"b": [0, 0, 0], "<i>a": [14, 2, 3], "": [3, 12, -4], "c": [15, 15, 1]}
    return lopsided(3, len(LABELS), d) + np.array([places[label][:d] for label in LABELS])


@pytest.fixture
def grouped(drive, tmp_path):
    def open_window(axes="x,y"):
        rows = zip(cloud_of(axes.count(",") + 1).tolist(), LABELS, strict=True)
        lines = [f"{axes},kind", *(",".join([*map(repr, p), label]) for p, label in rows)]
        (tmp_path / "kinds.csv").write_text("\n".join(lines))
        d = drive(lopsided(0))
        d.window.open(tmp_path / "kinds.csv")
        d.session.look(colouring="kind")
        d.solved()
        d.parts.banners.clear()
        assert d.canvas.picture().groups is None
        assert not d.find("watched").isVisible()
        press_card(d, "layer:groups")
        return d

    return open_window


def press_card(d, name):
    d.image()
    d.click(d.canvas.cards.places[name].center().toTuple())
    d.solved()


def rims(d):
    return [m for m in d.drawn().find("circle", width=1.6) if not isinstance(m.ink, str | None)]


def ball_of(d, label):
    cloud = d.session.cloud
    return smallest_ball(cloud.points[cloud.on & (cloud.details.columns["kind"] == label)])


def check_rims(d):
    scale = d.canvas.projection().scale
    wanted = [[*d.pixel(c), r * scale] for c, r in (ball_of(d, label) for label in SORTED)]
    drawn = sorted(mark.circle.tolist() for mark in rims(d))
    np.testing.assert_allclose(drawn, sorted(wanted), atol=0.01)


@pytest.mark.parametrize("axes", ["x,y", "x,y,z"])
def test_the_switch_draws_each_ball_in_its_colour(grouped, axes):
    d = grouped(axes)
    check_rims(d)
    (own,) = [m for m in rims(d) if np.allclose(m.xy[0], d.pixel(ball_of(d, "b")[0]), atol=0.01)]
    assert list(own.ink.getRgb()[:3]) == KINDS[1].tolist()
    assert {"<i>a", "(no value)"} <= set(d.drawn().texts())
    press_card(d, "layer:groups")
    assert rims(d) == []
    assert not d.find("watched").isVisible()


def test_caps_are_drawn_where_they_are(grouped):
    d = grouped("lon,lat")
    d.wheel(d.pixel(0), -8)
    projection, groups = d.canvas.projection(), d.session.groups.groups
    lines = [m for m in d.drawn().find("line", width=1.6) if not isinstance(m.ink, str)]
    assert len(lines) == 4
    for line in lines:
        places = [projection.space(x, y)[:2] for x, y in line.xy]
        shares = [
            haversine(places, c) / r for c, r in zip(groups.centers, groups.radii, strict=True)
        ]
        assert any(np.allclose(share, 1, atol=1e-4) for share in shares)


def test_a_group_is_clicked_watched_and_saved(grouped, tmp_path):
    d = grouped()
    assert d.find("watched").text() == "Run: all groups as one"
    center, radius = ball_of(d, "c")
    d.click(d.pixel(center + radius * np.array([0.0, -1.0])))
    assert d.selection == np.flatnonzero(LABELS == "c").tolist()
    d.keys("Shift+G", "End")
    d.solved()
    assert d.frame.lower <= radius <= d.frame.best_score <= 1.1 * radius
    assert d.session.cloud.on.all()
    assert d.find("watched").text() == "Run: c alone"
    check_rims(d)
    d.click(d.pixel([8, 7]))  # a new point joins it
    d.solved()
    assert d.session.groups.groups.counts.tolist() == [3, 5, 9, 8]
    d.window.save(tmp_path / "scene.mbs")
    QTest.mouseClick(d.find("watch"), Qt.MouseButton.LeftButton)
    d.solved()
    assert d.frame.radius > 9
    d.window.save(tmp_path / "other.mbs")
    d.window.open(tmp_path / "scene.mbs")
    d.solved()
    check_rims(d)
    press_card(d, "group:0")
    assert d.selection == np.flatnonzero(LABELS == "").tolist()
    press_card(d, "layer:groups")  # the run is still that group's, and says so
    assert "The run is of kind c alone: 8 of 25" in d.drawn().texts()
    assert d.find("watched").isVisible()


def test_edits_reach_their_groups(grouped):
    d = grouped()
    start = d.pixel(2)
    d.mouse("press", start)
    d.mouse("move", start + np.array([90, 10]))
    d.solved()
    check_rims(d)
    d.mouse("release", start + np.array([90, 10]))
    d.click(d.pixel(2))
    for key in "O", "Ctrl+Z", "Delete", "Ctrl+Z":
        d.keys(key)
        d.solved()
        check_rims(d)


def test_the_list_sorts_selects_and_exports(grouped, questions, tmp_path):
    d = grouped()
    d.panel("table")
    table, by_radius = d.find("group_table"), sorted(SORTED, key=lambda k: -ball_of(d, k)[1])
    assert table.isVisible()
    table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    for line, label in enumerate(by_radius):
        name, count, *numbers = (table.model().index(line, k).data() for k in range(6))
        center, radius = ball_of(d, label)
        assert (name, int(count)) == (label or "(no value)", (label == LABELS).sum())
        assert list(map(float, numbers)) == pytest.approx([radius, *center, radius], abs=1e-3)
    at = table.visualRect(table.model().index(1, 1)).center()
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert d.selection == np.flatnonzero(by_radius[1] == LABELS).tolist()
    table.setFocus()
    d.keys("Down", "Return")
    assert d.session.cloud.posed.tolist() == (by_radius[2] == LABELS).tolist()
    d.solved()
    questions.paths.append(tmp_path / "groups.csv")
    d.act("export_groups")
    d.solved()
    rows = list(csv.DictReader((tmp_path / "groups.csv").read_text("utf-8").splitlines()))
    assert {r["kind"]: float(r["radius"]) for r in rows} == pytest.approx(
        {label: ball_of(d, label)[1] for label in SORTED}
    )
    d.act("layer_groups")
    assert d.find("table").isVisible()
    assert not d.find("table_tabs").isVisible()


def leave_out(d, text):
    d.act("outliers")
    type_into(d.find("outliers_box"), text)
    d.solved()


def test_the_outliers_exported_and_switched_off_are_the_runs(grouped, questions, tmp_path):
    d = grouped()
    leave_out(d, "6")
    crosses = np.isin(np.arange(24), d.session.cloud.left_out()).tolist()
    assert sum(crosses) == 24 - d.session.current_groups.groups.counts.sum() == 6
    questions.paths.append(path := tmp_path / "points.csv")
    d.act("export_points")
    d.solved()
    assert [
        r["outlier"][0] == "1" for r in csv.DictReader(path.read_text("utf-8").splitlines())
    ] == crosses
    d.act("switch_off_outliers")
    d.solved()
    assert (~d.session.cloud.on).tolist() == crosses


def test_the_sample_opens_with_its_groups_and_another_without(drive):
    d = drive(lopsided(0))
    d.act("sample_finches")
    d.solved()
    assert len(rims(d)) == 4
    d.act("sample_horn")
    d.solved()
    assert d.session.grouping is None
