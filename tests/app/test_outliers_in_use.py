"""Outliers in the window, on the command line, and in what is saved or exported."""

import json
import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QTableView

import mbsviz
from driving import type_into
from mbsviz.cli import main
from mbsviz.model.analysis.live_numbers import LiveNumbers, with_numbers
from mbsviz.model.analysis.outlier_curve import levels
from mbsviz.model.data import live_ball
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Remove
from mbsviz.model.data.questions import asking
from mbsviz.model.lessons.reading import load_lesson
from mbsviz.model.run.frame import Frames
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.resources import sample
from mbsviz.render.layers.outliers import INK
from mbsviz.solver.running.settings import Settings

# Without rows 1 and 4 the radius is 5.
POINTS = np.array([[-4.0, -3], [-13, -3], [4, -3], [0, 5], [10, 14], [1, 1], [-1, 0]])


def least(points, k):
    return mbsviz.solve(points, 1e-9, method="newton", outliers=k).radius


def crosses(d):
    ends = np.vstack([m.xy for m in d.drawn().find("segments", ink=INK)]).reshape(-1, 4, 2)
    return ends.mean(axis=1)


def is_crossed(d, row):
    return np.linalg.norm(crosses(d) - d.pixel(row), axis=1).min() < 0.01


def test_one_command_brings_the_slider_and_one_undo_takes_a_drag_back(drive):
    d = drive(POINTS)
    slider = d.find("outliers_slider")
    assert not slider.isVisible()
    d.act("outliers")
    d.solved()
    assert (slider.isVisible(), slider.value(), slider.maximum()) == (True, 1, 6)
    for kind, share in ("press", 0.9), ("move", 0.5), ("move", 0.34):
        d.mouse(kind, (share * slider.width(), 12), widget=slider)
    d.solved()
    assert d.session.picture().live.radius == pytest.approx(5)
    d.mouse("release", (0.34 * slider.width(), 12), widget=slider)
    assert d.session.picture().live is None
    assert [row for row in range(7) if is_crossed(d, row)] == [1, 4]
    assert d.find("answer").text().startswith("Radius 5\n")
    assert d.player.trace.status == "certified"
    table = (view := d.panel("table").findChild(QTableView)).model()
    weight = [heading.title for heading in table.headings].index("Weight")
    assert [k for k in range(7) if table.data(table.index(k, weight)) == "left out"] == [1, 4]
    view.horizontalHeader().setSectionResizeMode(view.horizontalHeader().ResizeMode.Fixed)
    view.horizontalHeader().setStretchLastSection(False)
    view.setColumnWidth(weight, 30)
    view.grab()  # where a number would lose digits, the words are only cut
    d.act("undo")
    assert slider.value() == 1
    d.act("undo")
    assert not slider.isVisible()


def test_the_box_takes_a_share_and_the_plot_a_click(drive):
    d = drive(POINTS, outliers=0)
    type_into(d.find("outliers_box"), "45%")
    assert d.session.cloud.k == 3
    for text, cause in ("7", "leave none"), ("100%", "under 100%"), ("1.5", "whole number"):
        type_into(d.find("outliers_box"), text)
        assert cause in d.messages()
        assert d.session.cloud.k == 3
    plot = d.find("outliers_plot")
    d.until(lambda: len(plot.levels) == 7 and all(level.is_proven for level in plot.levels))
    assert [v.radius for v in plot.levels] == pytest.approx([least(POINTS, k) for k in range(7)])
    d.click((plot.width() / 3, 20), widget=plot)
    assert d.session.cloud.k == 2
    assert not plot.grab().isNull()


def test_the_curve_says_what_is_not_proven(monkeypatch):
    monkeypatch.setattr("mbsviz.model.analysis.outlier_curve.WORK", 2_000_000)
    *_, curve = levels(sample("eight-dimensions"), 3, lambda: None)
    assert [level.is_proven for level in curve] == [True, False, False, False]


def test_they_are_switched_off_in_one_step(drive):
    d = drive(POINTS, outliers=2)
    d.act("switch_off_outliers")
    d.solved()
    assert d.window.points.tolist() == np.delete(POINTS, [1, 4], axis=0).tolist()
    assert not d.find("outliers_slider").isVisible()
    d.act("undo")
    assert (d.session.cloud.count, d.session.cloud.k) == (7, 2)


def test_a_dragged_outlier_comes_back_and_another_goes(drive):
    d = drive(POINTS, outliers=1, eps=0.01)
    assert is_crossed(d, 4)
    d.mouse("press", d.pixel(4))
    d.mouse("move", d.pixel([0, 2]))
    assert d.session.live.left_out.tolist() == [1]
    assert d.session.live.radius == pytest.approx(5)
    d.mouse("release", d.pixel([0, 2]))
    d.solved()
    assert is_crossed(d, 1)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_live_ball_holds_all_but_k_though_it_looks_at_few(weighted, monkeypatch):
    monkeypatch.setattr(live_ball, "BAND", 5)
    rng = np.random.default_rng(0)
    points, importance = rng.normal(size=(300, 2)), rng.uniform(2, 3, 300) if weighted else None
    cloud, rows = Cloud.of(points, importance=importance).asked(outliers=40), np.arange(60)
    solver = live_ball.LiveSolver(cloud, rows)
    for shift in 0.1, 3.0:
        points[rows] += shift
        ball = solver.ball(points[rows])
        reaches = Cloud.of(points, importance=importance).reaches(np.arange(300), ball.center)
        assert len(set(ball.left_out)) == 40
        assert np.delete(reaches, ball.left_out).max() <= ball.radius * (1 + 1e-12)


def test_a_good_ball_shows_while_the_search_goes_on_and_closing_ends_that(drive, monkeypatch):
    d, search = drive(POINTS), Cloud.search

    def endless(cloud, eps, work, near, checkpoint):
        while work:
            checkpoint()
            threading.Event().wait(0.002)
        return search(cloud, eps, work, near, checkpoint)

    monkeypatch.setattr(Cloud, "search", endless)
    d.session.toggle_layer("landscape")
    d.act("outliers")
    d.until(lambda: d.parts.side.verdict.text() == "Choosing the outliers…")
    assert d.frame is None
    assert is_crossed(d, 4)
    assert any(mark.text.startswith("Best found") for mark in d.drawn().marks)
    for key in "race", "sweep", "convergence":
        d.panel(key)
    d.act("fit")


def test_an_unproven_choice_is_called_so(drive, monkeypatch):
    monkeypatch.setattr("mbsviz.model.data.cloud.FULL", 1)
    monkeypatch.setattr("mbsviz.model.analysis.outlier_curve.MOST_COUNTS", 1)
    d = drive(np.random.default_rng(2).exponential(size=(60, 12)), outliers=8)
    d.player.seek(d.player.total)
    bound = d.session.cloud.guess().bound
    assert "proven only for the points kept" in d.parts.side.status.text()
    assert d.parts.side.answer._title.text() == "Best found, 8 left out"
    assert f"No choice is under {bound:.6g}" in d.find("answer").text()
    assert d.player.trace.column("lower").max() == d.frame.lower == bound


def test_lemma_6_is_not_claimed_for_a_choice(monkeypatch):
    monkeypatch.setattr("mbsviz.model.data.cloud.FULL", 0)
    trace = Trace(Cloud.of(POINTS).asked(outliers=2), Settings(0.1)).record()
    assert (trace.status, Frames(trace).at(trace.length).lower) == ("stopped", 0)


def test_fit_shows_near_outliers_and_lets_a_far_one_go(drive):
    d = drive(np.vstack([POINTS[[0, 1, 2, 3]], [[1e6, 0]]]), outliers=2)
    assert 17 < d.session.view.camera.span < 30


def test_the_question_outlives_edits():
    cloud = Cloud.of(POINTS).asked(outliers=5)
    assert asking(cloud, "sites").apply(cloud)[0].k == 5
    fewer, back = Remove(np.arange(4)).apply(cloud)
    assert (fewer.k, fewer.exact().radius, back.apply(fewer)[0].k) == (2, 0, 5)
    on = np.arange(7) != 1
    assert cloud.changed(on=on).asked(outliers=1).left_out().tolist() == [4]


def test_scenes_and_exports_keep_them(drive, questions, tmp_path, capsys):
    d = drive(POINTS, outliers=0.3)
    d.window.save(scene := tmp_path / "kept.mbs")
    questions.paths.append(path := tmp_path / "points.csv")
    d.act("export_points")
    d.solved()
    assert np.genfromtxt(path, delimiter=",", names=True)["outlier"].nonzero()[0].tolist() == [1, 4]
    assert main(["solve", str(scene), "--json"]) == 0
    assert [point["row"] for point in json.loads(capsys.readouterr().out)["outliers"]] == [2, 5]
    assert main(["solve", str(scene), "--outliers", "1"]) == 0
    assert "left out      1: #5\n" in capsys.readouterr().out
    mbsviz.draw(POINTS, figure := tmp_path / "figure.svg", outliers=2)
    assert "2 left out" in figure.read_text("utf-8")


def test_the_command_line_on_the_globe(tmp_path, capsys):
    (path := tmp_path / "places.csv").write_text(
        "name,lon,lat\nA,10,1\nB,10,-1\nStray,-170,0\nC,10.2,0\n"
    )
    cap = tmp_path / "cap.geojson"
    assert main(["solve", str(path), "--globe", "--outliers", "25%", "--geojson", str(cap)]) == 0
    assert "left out      1: Stray" in capsys.readouterr().out
    first, *_, last = json.loads(cap.read_text("utf-8"))["features"]
    assert first["properties"]["radius_km"] == pytest.approx(111.195, rel=1e-3)
    assert last["properties"] == {"role": "outlier", "row": 3, "name": "Stray"}
    for text in "100%", "1.5", "some":
        with pytest.raises(SystemExit):
            main(["solve", str(path), "--outliers", text])
        assert "is not a count" in capsys.readouterr().err


def test_a_lesson_has_the_key_the_slider_and_the_live_number(drive, tmp_path):
    page = '[[step]]\ntitle = "T"\ntext = "{{outliers}} of them"\nat = "end"\n'
    start = 'version = 3\ntitle = "L"\n[scene]\nsample = "strays"\n'
    (path := tmp_path / "l.toml").write_text(f"{start}{page}outliers = 0.05\n{page}")
    d = drive()
    d.parts.teaching.start(str(path))
    d.solved()
    assert d.find("outliers_slider").isVisible()
    facts = LiveNumbers(d.session.subject, d.session.settings, d.frame)
    assert with_numbers("{{outliers}}, {{n}}", facts.text_of) == "5, 95"
    assert d.as_page(path).scene().subject.k == 5
    d.parts.teaching.turn(1)
    assert (d.session.cloud.k, d.find("outliers_slider").isVisible()) == (0, False)
    (path := tmp_path / "bad.toml").write_text(f"{start}{page}outliers = 100\n")
    with pytest.raises(mbsviz.InputError, match=r"step 1.*would leave none"):
        load_lesson(path)
