"""Meshes, scans and the globe in the window."""

import json

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QMenu

from driving import RIGHT, SHIFT, field
from exact import haversine, is_inside
from mbsviz.files.details import Details
from mbsviz.files.exports.writing import write_points
from mbsviz.model.view.globe import GlobeCamera
from mbsviz.render.layers.earth import draw_earth
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.solid import layer
from recording import Recorder

PACIFIC = np.array([[178.44, -18.14], [-171.77, -13.83], [-175.2, -21.14], [168.32, -17.73]])


def solid(d):
    d.image()
    return d.canvas._painter.points.solids.solid


def test_picking_finds_the_front_and_a_corner_takes_its_faces_along(drive, tmp_path):
    big, small = [[-5, -5, 2], [5, -5, 2], [0, 6, 2]], [[-1, 0, 0], [1, 0, 0], [0, 1, 0]]
    side = [[-5, -5, 2], [5, -5, 2], [0, -7, 0]]
    faces = np.arange(9, dtype=np.int32).reshape(3, 3)
    write_points(
        tmp_path / "a.ply", np.array(big + small + side, float), details=Details(faces=faces)
    )
    d = drive()
    d.window.open(tmp_path / "a.ply")
    d.keys("End", "7", "V")
    d.mouse("hover", d.pixel(4))
    assert not any(text.startswith("#") for text in d.drawn().texts())  # it is hidden
    d.drag(d.pixel(1), d.pixel([7, 3, 2]))
    assert d.window.points[[1, 7]] == pytest.approx(np.array([[7, 3, 2]] * 2))
    assert d.image()[tuple(d.pixel([5, 3, 2]).astype(int)[::-1])].max() < 235
    d.click(d.pixel(2), button=RIGHT)
    assert d.session.cloud.details.faces.tolist() == [[2, 3, 4], [5, 6, 7]]
    d.keys("Ctrl+Z")
    assert d.session.cloud.details.faces.tolist() == faces.tolist()


def test_a_large_scan_is_a_draft_while_it_turns_and_whole_at_rest(drive, monkeypatch):
    monkeypatch.setattr(layer, "DRAFT_POINTS", 5000)
    points = np.random.default_rng(0).normal(size=(100_000, 3))
    d = drive(points)
    d.keys("End", "V")
    d.drag(d.pixel([0, 0, 0]), d.pixel([0, 0, 0]) + 40)  # on the surface, which turns it
    assert solid(d).is_draft and not d.session.document.undos
    d.until(lambda: not solid(d).is_draft)
    whole, (x, y) = solid(d), d.canvas.projection().screen(points)[:, :2].astype(int).T
    assert (whole.surface.owners[y - whole.surface.top, x - whole.surface.left] >= 0).all()
    before = d.session.cloud.points
    d.click((d.canvas.width() / 2, 8))
    assert solid(d) is whole and np.shares_memory(before, d.session.cloud.points)
    assert d.image()[8, d.canvas.width() // 2].max() < 150
    d.keys("Ctrl+Z")
    d.click((d.canvas.width() / 2 + 50, 8))
    first = d.window.points[-1]
    d.keys("Ctrl+Z", "Ctrl+Shift+Z")
    assert (d.window.points[-1] == first).all() and (d.window.points[:-1] == points).all()


def test_the_up_axis_and_the_colouring_are_chosen_and_saved(drive, tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 3 0\nf 1 2 3\n")
    d = drive()
    d.window.open(tmp_path / "a.obj")
    assert d.pixel(2)[0] == pytest.approx(d.pixel(0)[0]) and d.pixel(2)[1] < d.pixel(0)[1]
    d.act("up_x")
    menu = d.window.findChild(QMenu, "colour_by")
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == "y").trigger()
    d.window.save(tmp_path / "a.mbs")
    other = drive()
    other.window.open(tmp_path / "a.mbs")
    assert other.pixel(1)[0] == pytest.approx(other.pixel(0)[0])
    assert other.window.points.tolist() == [[0, 0, 0], [1, 0, 0], [0, 3, 0]]
    assert "key" in (other.image() is None or other.canvas.cards.places)


def test_the_cap_is_drawn_on_the_globe_and_its_support_is_named(drive):
    d = drive()
    d.act("sample_pacific")
    d.solved()
    d.keys("End")
    pen, projection = d.drawn(), d.canvas.projection()
    rim = np.vstack([mark.xy for mark in pen.find("line", ink="sphere", width=2.6)][:1])
    places = [projection.space(*pixel)[:2] for pixel in rim]
    assert haversine(places, d.frame.center) == pytest.approx(
        haversine(d.window.points, d.frame.center).max()
    )
    farthest = np.argsort(haversine(d.window.points, d.session.subject.exact().center))[-2:]
    for name in map(d.session.cloud.name_of, farthest):
        assert name in pen.texts() and name in d.find("support").text()
    assert d.find("radius_value").text().endswith(" km") and "°" in d.find("centre_value").text()


@pytest.mark.parametrize("middle", [(20, 30), (-100, 0), (-100, -45), (0, -90), (170, 60)])
@pytest.mark.parametrize("span", [14_000, 6000, 1000])
def test_land_is_where_land_is(drive, middle, span):
    d = drive(PACIFIC, globe=True)
    camera = d.session.view.camera.framing(np.array(middle), span)
    d.session.look(camera=camera, layers=frozenset())
    image, tried = d.image(), 0
    land = [(20, 28), (10, 20), (100, 60), (-100, 40), (-60, -10), (30, -87), (170, 65), (-105, 23)]
    sea = [(19, 34), (-30, 30), (-100, 1), (-100, -44), (178, 57), (75, -20), (0, -60)]
    for place, is_land in [(p, True) for p in land] + [(p, False) for p in sea]:
        x, y = d.pixel(place).astype(int)
        if (
            haversine(place, middle) < 8000
            and 0 <= x < image.shape[1]
            and 0 <= y < image.shape[0] - 40
        ):
            red, _, blue = image[y, x]
            assert (blue - red < 6) == is_land, place
            tried += 1
    assert tried or span == 1000


def test_land_and_sea_never_change_places(qapp):
    rng = np.random.default_rng(0)
    for middle in rng.uniform([-180, -80], [180, 80], (150, 2)):
        projection = GlobeCamera.over(middle, 14_000).projection(500, 500)
        pen = Recorder(LIGHT, 1, QRectF(0, 0, 500, 500))
        draw_earth(pen, projection, False)
        rings = [np.vstack([ring, ring[0]]) for ring in pen.one("shape").data]
        for sea in (-30, 30), (-140, 0), (75, -20), (0, -50), (170, 30), (-120, -50):
            if haversine(sea, middle) < 8000:
                assert not is_inside(rings, *projection.screen(np.array(sea))[:2]), middle


def test_editing_places_and_turning_the_globe(drive):
    d = drive(PACIFIC, globe=True)
    d.click(d.pixel([179.5, -10]))
    assert d.window.points[-1] == pytest.approx([179.5, -10])
    d.drag(d.pixel(4), d.pixel([-179, -11]))
    assert d.window.points[-1] == pytest.approx([-179, -11])
    d.drag(d.pixel([177, -9]), d.pixel([-170, -19.5]), modifiers=SHIFT)
    assert d.selection == [0, 1, 4]
    before = haversine(d.window.points[[1, 4]], d.window.points[0])
    d.drag(d.pixel(0), d.pixel([175, -22]))
    assert haversine(d.window.points[[1, 4]], [175, -22]) == pytest.approx(before)
    at = d.pixel(3)
    d.wheel(at, 35)
    assert d.pixel(3) == pytest.approx(at, abs=0.1)
    pen = d.drawn()
    bar, (length, unit) = (
        pen.one("line", ink="text", width=1.5).xy,
        next(t for t in pen.texts() if t.endswith("m")).split(),
    )
    ends = [d.canvas.projection().space(*bar[k])[:2] for k in (1, 2)]
    assert haversine(*ends) == pytest.approx(float(length) / {"m": 1000, "km": 1}[unit], rel=1e-4)
    d.wheel(at, -99)
    d.click((5, d.canvas.height() - 60))  # beside the globe
    d.drag((300, 200), (800, 200))
    assert len(d.window.points) == 5 and d.pixel(3)[0] > 1e5  # it has turned away


def test_places_in_no_hemisphere_are_shown_and_solved_once_one_is_off(drive):
    d = drive([[0, 90], [0, -30], [120, -30], [-120, -30]], globe=True)
    assert (
        "hemisphere" in d.messages()
        and len(d.drawn().all_dots()) + len(d.drawn().find("circle", style="dotted")) == 4
    )
    d.session.select(np.array([0]))
    d.keys("O")
    d.solved()
    d.keys("End")
    assert d.messages() == "" and d.frame.lower <= 6371.0088 * np.pi / 3 <= d.frame.radius


def test_a_file_of_places_opens_on_the_globe_and_exports_its_cap(drive, questions, tmp_path):
    (tmp_path / "a.csv").write_text("lat,lon\n" + "".join(f"{y},{x}\n" for x, y in PACIFIC))
    d = drive()
    d.window.open(tmp_path / "a.csv")
    assert "globe" in d.messages() and "plane" not in d.messages()
    d.keys("End", "C", "T", "Ctrl+2")
    d.until(lambda: d.canvas.picture().landscape and d.panel("profile").view.chart)
    field_ = d.canvas.picture().landscape
    place, s = field_.contours[3][0][0, :2], field_.s
    chords = 2 * 6371.0088 * np.sin(haversine(PACIFIC, place) / 6371.0088 / 2)
    assert np.logaddexp.reduce(s * chords**2) / s == pytest.approx(field_.levels[3], rel=0.01)
    questions.paths.append(tmp_path / "cap.geojson")
    d.act("export_cap")
    d.solved()
    cap = json.loads((tmp_path / "cap.geojson").read_text("utf-8"))["features"][0]
    assert cap["properties"]["radius_km"] == pytest.approx(d.session.subject.exact().radius)
    d.window.save(tmp_path / "a.mbs")
    other = drive()
    other.window.open(tmp_path / "a.mbs")
    other.solved()
    assert other.frame.radius == d.frame.radius
    d.find("problem").setCurrentText("Points")
    d.solved()
    assert d.frame.radius > 170 and d.pixel(0)[0] > d.pixel(1)[0]


def test_the_window_asks_where_a_file_has_two_readings(drive, questions, tmp_path):
    rows = np.c_[1001 + np.cumsum(np.arange(12) % 3 + 1), np.random.default_rng(0).random((12, 2))]
    np.savetxt(tmp_path / "a.txt", rows, ["%d", "%.4f", "%.4f"])
    d = drive()
    questions.fill_in(lambda dialog: field(dialog, "Reading").setCurrentIndex(1))
    d.window.open(tmp_path / "a.txt")
    assert d.window.points == pytest.approx(rows[:, 1:], abs=1e-4) and d.messages() == ""


def test_a_click_on_a_solid_whose_points_are_hidden_finds_none(drive):
    d = drive(np.random.default_rng(0).normal(size=(5000, 3)))
    d.act("tool_pointer")
    d.act("layer_points")
    assert d.canvas.pointer.hit(d.pixel(0)) is None
    d.act("layer_points")
    assert d.canvas.pointer.hit(d.pixel(0)) is not None
