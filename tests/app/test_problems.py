"""Balls and weighted sites in the window."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QStyleOptionViewItem

import mbsviz
from driving import field
from exact import least_reach
from mbsviz.app.canvas import wheel

POINTS = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 1]])
RADII, IMPORTANCE = [1.0, 0.5, 1.5, 0.8], [1.0, 2, 1, 4]


def column(d, role):
    return d.session.cloud.columns[role].tolist()


def test_choosing_a_problem_undoes_and_loses_nothing(drive):
    d = drive(POINTS, method="welzl")
    d.find("problem").setCurrentText("Balls")
    d.solved()
    methods = d.find("method")
    assert methods.currentText() == "adaptive"
    refused = methods.model().item(methods.findText("welzl"))
    assert not refused.isEnabled() and "cannot solve balls" in refused.toolTip()
    d.drag(d.pixel(POINTS[0] + [column(d, "radii")[0], 0]), d.pixel(POINTS[0] + [2, 0]))
    radii = column(d, "radii")
    d.find("problem").setCurrentText("Points")
    assert d.session.cloud.columns == {} and refused.isEnabled()
    d.find("problem").setCurrentText("Weighted balls")
    assert (column(d, "radii"), column(d, "importance")) == (radii, [1] * 4)
    d.keys(*["Ctrl+Z"] * 4)
    assert d.find("problem").currentText() == "Points" and not d.session.cloud.details.columns


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_rim_resizes_and_a_body_moves(drive, dimension):
    d = drive(np.c_[POINTS, np.zeros(4)][:, :dimension], radii=RADII)
    scale, center = d.canvas.projection().scale, d.pixel(2)
    d.mouse("press", center + np.array([0, 1.5 * scale + 2]))
    d.mouse("move", center + np.array([2 * scale + 2, 0]))
    d.mouse("move", center + np.array([2.25 * scale + 2, 0]))
    assert d.session.live.radius == pytest.approx(least_reach(POINTS, [1, 0.5, 2.25, 0.8]))
    assert "radius 2.25" in d.drawn().texts()
    d.mouse("release", center)
    assert column(d, "radii") == [1, 0.5, 2.25, 0.8]
    d.drag(center + np.array([scale, 0]), center + np.array([scale + 30, 0]))
    assert d.pixel(2) == pytest.approx(center + np.array([30, 0]))
    d.keys("Ctrl+Z", "Ctrl+Z")
    assert column(d, "radii") == RADII and not d.session.document.undos


def test_the_wheel_changes_a_selected_site_and_zooms_elsewhere(drive, monkeypatch):
    monkeypatch.setattr(wheel, "PAUSE", 1e9)
    d = drive(POINTS, importance=IMPORTANCE)
    camera = d.session.view.camera
    d.click(d.pixel(1))
    for _ in range(24):  # as a trackpad does
        d.wheel(d.pixel(1), 0.25)
    assert column(d, "importance") == [1, 4, 1, 4] and d.session.view.camera is camera
    d.solved()
    d.keys("End")
    assert d.frame.lower <= least_reach(POINTS, None, [1, 4, 1, 4]) <= d.frame.radius
    d.keys("Ctrl+Z")
    assert column(d, "importance") == IMPORTANCE
    beside = d.pixel(3) + np.array([25, 0])
    for _ in range(12):  # the site slides under the cursor
        d.wheel(beside, -1)
    assert column(d, "importance") == IMPORTANCE and d.session.view.camera.span > 5 * camera.span


@pytest.mark.parametrize("colouring", [None, 0])
def test_a_click_selects_a_site_however_the_sites_are_coloured(drive, colouring):
    d = drive(POINTS, importance=IMPORTANCE)
    d.session.look(colouring=colouring)
    d.click(d.pixel(1))
    assert d.session.document.selection.tolist() == [1] and not d.messages()


def test_the_table_shows_and_edits_both(drive):
    d = drive(POINTS, radii=RADII, importance=IMPORTANCE)
    model = d.panel("table").table.points
    titles = [model.headerData(k, Qt.Orientation.Horizontal) for k in range(model.columnCount())]
    assert titles == ["Ball", "x", "y", "radius", "importance", "Reach", "Weight"]
    reach = 2 * (np.linalg.norm(POINTS[1] - d.frame.center) + 0.5)
    assert float(model.index(1, 5).data()) == pytest.approx(reach, rel=1e-5)
    assert model.setData(model.index(1, 4), "0")
    assert not model.setData(model.index(2, 3), "-1") and "row 3 is negative" in d.messages()
    assert not model.setData(model.index(2, 3), "") and "row 3 is missing" in d.messages()
    assert (column(d, "radii"), column(d, "importance")) == (RADII, [1, 0, 1, 4])


def test_a_files_radii_are_taken_and_one_click_undoes_that(drive, tmp_path):
    (tmp_path / "a.csv").write_text("x,y,r,people\n0,0,1,5\n10,0,3,\n")
    d = drive()
    d.window.open(tmp_path / "a.csv")
    assert column(d, "radii") == [1, 3] and '"r" is each' in d.messages()
    QTest.mouseClick(d.canvas.findChild(QPushButton), Qt.MouseButton.LeftButton)
    assert d.session.cloud.columns == {} and not d.session.document.modified
    menu = d.window.findChild(QMenu, "take_importance")
    menu.aboutToShow.emit()
    menu.actions()[1].trigger()
    assert 'row 2 of the column "people" is missing' in d.messages()
    header = d.panel("table").table.horizontalHeader()
    header.customContextMenuRequested.emit(QPoint(header.sectionViewportPosition(5) + 5, 5))
    QApplication.activePopupWidget().actions()[1].trigger()
    QApplication.activePopupWidget().close()
    assert column(d, "importance") == [1, 3]


def test_a_coordinate_can_become_the_radii(drive):
    d = drive(np.c_[POINTS, RADII])
    menu = d.window.findChild(QMenu, "take_radii")
    menu.aboutToShow.emit()
    menu.actions()[-1].trigger()
    assert (d.window.points.tolist(), column(d, "radii")) == (POINTS.tolist(), RADII)
    d.keys("Ctrl+Z")
    assert d.window.points.shape == (4, 3)


def test_copied_balls_keep_their_radii(drive):
    d = drive(POINTS, radii=RADII)
    d.click(d.pixel(2))
    d.keys("Ctrl+C", "Ctrl+V")
    QApplication.clipboard().setText("7\t7\t0.25")
    d.keys("Ctrl+V")
    assert column(d, "radii") == [*RADII, 1.5, 0.25]
    assert d.window.points[-2:].tolist() == [[0, 5], [7, 7]]


@pytest.mark.parametrize(
    "method", ["paper", "online", "adaptive", "newton", "gradient", "subgradient"]
)
def test_every_panel_works_on_weighted_balls(drive, method):
    d = drive(POINTS, radii=RADII, importance=[1, 1.5, 1, 2], method=method, eps=0.2)
    d.keys("End", "T", "C", "Ctrl+2")
    d.until(lambda: d.canvas.picture().landscape)
    for key in "convergence", "weights", "profile":
        d.until(lambda panel=d.panel(key): panel.view.chart)  # noqa: B008
    assert "(|x" in d.panel("inspector").text.toPlainText()
    assert d.frame.certified and d.messages() == ""
    d.image()


def test_the_race_and_the_exports(drive, questions, tmp_path):
    d = drive(POINTS, importance=IMPORTANCE, eps=0.05)
    race, radius = d.panel("race"), least_reach(POINTS, None, IMPORTANCE)
    d.until(lambda: len(race.results) == 3 and not d.player.is_waiting)
    assert [result.method for result in race.results] == ["paper", "adaptive", "subgradient"]
    assert all(r.lower_bound <= radius <= r.radius <= 1.05 * radius for r in race.results)
    for action, name in (
        ("export_result", "a.json"),
        ("export_points", "a.csv"),
        ("save_as", "a.mbs"),
    ):
        questions.paths.append(tmp_path / name)
        d.act(action)
        d.solved()
    assert json.loads((tmp_path / "a.json").read_text("utf-8"))["radius"] == pytest.approx(
        radius, rel=0.05
    )
    for name in "a.csv", "a.mbs":
        other = drive()
        other.window.open(tmp_path / name)
        assert column(other, "importance") == IMPORTANCE


def test_generated_balls_differ_in_size(drive, questions):
    d = drive(POINTS, radii=RADII)
    questions.fill_in(lambda dialog: field(dialog, "Points").setValue(30))
    d.act("generate")
    d.solved()
    assert len(set(column(d, "radii"))) == 30


def test_show_refuses_a_bad_radius_before_opening_a_window(qapp):
    with pytest.raises(mbsviz.InputError, match="row 2"):
        mbsviz.show(POINTS, radii=[1, -1, 1, 1])


def test_pasted_radii_are_found_under_any_usual_heading(drive):
    d = drive(POINTS, radii=RADII)
    for text in "x\ty\tr\n12\t8\t4", "x\ty\tr\n1\t1\t2\n1\t2\t":
        QApplication.clipboard().setText(text)
        d.keys("Ctrl+V")
    assert column(d, "radii") == [*RADII, 4] and "row 2 of those to be added" in d.messages()


def test_a_made_up_column_gives_way_to_a_real_one(drive, questions, tmp_path):
    (tmp_path / "a.csv").write_text("x,y,people\n0,0,123456\n10,0,300\n")
    d = drive()
    d.window.open(tmp_path / "a.csv")
    d.find("problem").setCurrentText("Weighted sites")
    QTest.mouseClick(d.canvas.findChild(QPushButton), Qt.MouseButton.LeftButton)
    assert list(d.session.cloud.details.columns) == ["people"]
    assert d.session.settings.method == "adaptive"
    d.wheel(d.pixel(0), 1)
    d.wheel(d.pixel(0) + 6, -1)
    assert column(d, "importance") == [123456, 300]
    d.keys("Ctrl+A", "Ctrl+C")
    questions.discard_everything()
    d.keys("Ctrl+N", "Ctrl+V")
    assert column(d, "importance") == [123456, 300]


def test_scaling_balls_scales_their_radii(drive):
    d = drive(POINTS, radii=RADII)
    d.keys("Ctrl+A")
    corner, pivot = d.canvas.targets.handles().corners[2], d.pixel([0, 1])
    d.drag(corner, corner + 9, (corner + pivot) / 2)
    assert column(d, "radii") == pytest.approx(np.array(RADII) / 2)
    d.keys("Ctrl+Z")
    assert column(d, "radii") == RADII


def test_a_narrow_column_keeps_the_exponent(drive):
    d = drive([[0, 5.8123456e-40], [1e-39, 0]])
    table, option = d.panel("table").table, QStyleOptionViewItem()
    for width in range(10, 120, 7):
        option.rect = QRect(0, 0, width, 20)
        table.itemDelegate().initStyleOption(option, table.points.index(0, 2))
        assert option.text == "###" or float(option.text) == pytest.approx(5.8e-40, rel=0.04, abs=0)
        assert (
            option.text == "###" or option.fontMetrics.horizontalAdvance(option.text) <= width - 8
        )
