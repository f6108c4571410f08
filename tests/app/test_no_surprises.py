"""No gesture changes data by surprise, hints are true, and the answer has a place of its own."""

import json

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QPushButton

import mbsviz
from driving import RIGHT, resolved
from exact import haversine
from mbsviz.cli import main

TRIANGLE = np.array([[-4.0, -3], [4, -3], [0, 5], [1, 1]])
CAPITALS = np.array([[178.44, -18.14], [-171.77, -13.83], [-175.2, -21.14], [168.32, -17.73]])


def test_the_wheel_zooms_and_changes_only_a_selected_site(drive):
    d = drive(TRIANGLE, importance=[1, 2, 3, 4])
    span = d.session.view.camera.span
    d.wheel(d.pixel(1), 2)
    assert d.session.view.camera.span < span and not d.session.document.undos
    d.click(d.pixel(2))
    d.wheel(d.pixel(2), 6)
    assert d.session.cloud.columns["importance"].tolist() == [1, 2, 6, 4]


def test_a_mesh_opens_in_a_tool_that_cannot_edit_it(drive):
    d = drive()
    d.act("sample_shell")
    d.solved()
    d.act("go_to_end")
    yaw, vertex = d.session.view.camera.yaw, d.pixel(int(d.frame.rows[d.frame.weights.argmax()]))
    d.click((300, 80))
    d.click(vertex, button=RIGHT)
    d.click(vertex)
    assert len(d.selection) >= 1
    d.drag(vertex, vertex + 40)
    assert not d.session.document.undos and d.session.view.camera.yaw != yaw
    d.keys("Esc", "V")
    d.click((300, 80))
    assert len(d.session.document.undos) == 1
    d.keys("Q")
    d.act("undo")
    d.act("sample_horn")
    assert d.canvas.pointer.tool == "pointer"


def test_the_hint_is_true_in_the_table_too(drive):
    d = drive(TRIANGLE)
    d.click(d.pixel(1))
    assert "O switches off" in d.parts.hint.text()
    d.panel("table").setFocus()
    assert d.parts.hint.text().startswith("Typing replaces the cell. Esc")
    d.keys("Esc", "O")
    assert d.session.cloud.on.tolist() == [True, False, True, True]


def test_the_answer_is_exact_whatever_the_playhead_and_eps(drive):
    d = drive(TRIANGLE + np.array([0.25, 10]), eps=1)
    d.player.seek(1)
    assert d.find("answer").text() == "Radius 5\nCentre (0.25, 10)" and d.frame.radius > 5.01
    d.find("copy").click()
    d.solved()
    heading, numbers = QGuiApplication.clipboard().text().splitlines()
    assert heading.split("\t") == ["radius", "x", "y"]
    assert list(map(float, numbers.split("\t"))) == pytest.approx([5, 0.25, 10], abs=1e-10)


def test_the_answer_stays_off_the_opening_window_and_out_of_lessons(drive):
    d = drive()
    assert not d.find("answer").isVisible()
    d.act("sample_triangle")
    d.until(d.find("answer").isVisible)
    d.act("lesson_1")
    d.solved()
    assert not d.find("answer").isVisible()


def test_the_sites_that_hold_the_answer_lie_on_top(drive):
    towns = np.random.default_rng(0).uniform(-5, 5, (300, 2))
    d = drive(
        np.r_[[[-4, 0], [4, 0]], towns],
        eps=1e-3,
        importance=np.r_[90, 80, np.linspace(1, 9, 300)],
        s=1e-5,
    )
    d.act("go_to_end")
    sites = [mark for mark in d.drawn().find("circle", ink="canvas", width=1) if not mark.inset]
    assert sorted(mark.xy[0][0] for mark in sites[-2:]) == pytest.approx(
        [d.pixel(k)[0] for k in (0, 1)]
    )


def test_fit_leaves_out_what_is_switched_off(drive):
    d = drive(np.r_[TRIANGLE, [[900, 0]]])
    d.session.select(np.array([4]))
    d.keys("O", "F")
    assert 10 < d.session.view.camera.span < 14


def test_importance_keeps_the_globe_and_a_cap_is_resized_in_km(drive):
    d = drive(CAPITALS, globe=True, radii=[100, 300, 50, 80])
    d.find("problem").setCurrentText("Weighted caps")
    d.solved()
    assert d.session.subject.key == "globe-weighted-balls" and d.player.trace.certified_at
    rim, there = CAPITALS[1] + [0, 300 / 111.195], CAPITALS[1] + [-4, 2]
    d.drag(d.pixel(rim), d.pixel(there))
    km = haversine(CAPITALS[1:2], there)[0]
    assert d.session.cloud.columns["radii"].tolist() == pytest.approx([100, km, 50, 80], abs=1)
    d.solved()
    d.image()


def opened(drive, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    d = drive()
    d.window.open(tmp_path / name)
    d.solved()
    return d


def press(d, text):
    next(
        b for b in d.canvas.findChildren(QPushButton) if b.text() == text and b.isVisible()
    ).click()
    d.solved()


def test_an_assumed_latitude_is_swapped_with_one_click(drive, tmp_path):
    d = opened(drive, tmp_path, "a.csv", "a,b\n59.9,10.7\n59.3,18.1\n55.7,12.6\n")
    d.find("problem").setCurrentText("Globe")
    assert "Nothing says which is the latitude" in d.messages()
    press(d, "Swap them")
    assert d.window.points[0].tolist() == [10.7, 59.9] and d.session.subject.key == "globe"


def test_degrees_on_a_plane_are_said_and_get_no_radii_in_km(drive, tmp_path):
    d = opened(drive, tmp_path, "a.csv", "lon,lat,radius (km)\n10.7,59.9,7\n18.1,59.3,9\n")
    assert d.session.subject.key == "globe-balls"
    for title in "Points", "Balls":
        d.find("problem").setCurrentText(title)
        d.solved()
        assert any("solved as a plane" in text for text in d.drawn().texts())
    assert d.session.cloud.question.roles["radii"] == "radius (°)"
    d.find("problem").setCurrentText("Globe")
    assert not any("solved as a plane" in text for text in d.drawn().texts())


@pytest.mark.parametrize(("heading", "km"), [("radius_m", 1e-3), ("r (mi)", 1.609344), ("rKm", 1)])
def test_radii_on_the_globe_follow_their_heading(tmp_path, heading, km):
    (path := tmp_path / "a.csv").write_text(f"lon,lat,{heading}\n10.7,59.9,700\n18.1,59.3,900\n")
    cloud = resolved(path, radii=heading, globe=True).cloud
    assert cloud.columns["radii"].tolist() == pytest.approx([700 * km, 900 * km])
    with pytest.raises(mbsviz.InputError, match="cannot be added to degrees"):
        resolved(path, radii=heading, globe=False)


def test_a_projected_map_goes_on_the_globe_also_from_its_scene(drive, tmp_path):
    y = 6378137 * np.log(np.tan(np.radians(45 + 60 / 2)))
    rows = f"SRID=3857;MULTIPOINT ((0 {y}), ({6378137 * np.radians(2)} {y}))"
    d = opened(drive, tmp_path, "a.wkt", rows)
    assert d.session.subject.key == "globe"
    press(d, "Undo that")
    d.window.save(tmp_path / "a.mbs")
    d.window.open(tmp_path / "a.mbs")
    d.find("problem").setCurrentText("Globe")
    assert (
        d.window.points == pytest.approx(np.array([[0, 60], [2, 60]]))
        and "converted" in d.messages()
    )
    d.act("undo")
    assert d.window.points[1, 1] == y


def test_columns_keep_their_names(drive, tmp_path):
    d = opened(drive, tmp_path, "a.csv", "height,weight\n170,60\n181,82\n165,71\n")
    assert [h.title for h in d.panel("table").table.points.headings[1:3]] == ["height", "weight"]
    assert {"height →", "↑ weight"} <= set(d.drawn().texts())


def test_a_small_scan_opens_in_the_orbit_tool_and_a_name_is_given_once(drive, tmp_path):
    header = "ply\nformat ascii 1.0\nelement vertex 2\n" + "".join(
        f"property float {k}\n" for k in "xyz"
    )
    d = opened(drive, tmp_path, "a.ply", header + "end_header\n0 0 0\n1 2 3\n")
    assert d.canvas.pointer.tool == "orbit"
    d = opened(drive, tmp_path, "a.csv", "name,x,y\nHull,-4,-3\nHull,4,-3\nHull,0,5\nMast,1,1\n")
    assert d.drawn().texts().count("Hull") == 1 and "Hull (3 points)" in d.find("support").text()


def test_radii_with_a_unit_beside_coordinates_with_none_are_warned_of(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("easting,northing,radius_km\n5e5,6e6,5\n51e4,6e6,5\n")
    assert main(["solve", str(path), "--radii", "radius_km"]) == 0
    assert "taken to be in km" in capsys.readouterr().err


def test_the_exported_cap_is_the_exact_answer(drive, questions, tmp_path):
    places = [[178, -18], [-172, -14], [147, -9], [175, -41]]
    d = drive(places, globe=True)
    questions.paths.append(tmp_path / "a.geojson")
    d.act("export_cap")
    d.solved()
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    centre = next(f["geometry"] for f in features if f["properties"]["role"].startswith("cent"))
    exact = mbsviz.solve(places, 1e-10, method="newton", globe=True).center
    assert centre["coordinates"] == pytest.approx(exact, abs=1e-4)


def test_shapes_beside_their_centres_are_not_set_aside_in_silence(tmp_path):
    rows = '1,5,"POLYGON((0 4,2 4,2 6,0 4))"\n3,7,"POLYGON((2 6,4 6,4 9,2 6))"\n'
    (tmp_path / "a.csv").write_text("x,y,WKT\n" + rows)
    with pytest.warns(UserWarning, match='"WKT" holds lines or areas'):
        assert mbsviz.load(tmp_path / "a.csv").tolist() == [[1, 5], [3, 7]]
