"""The main job: solving in the background, the sliders, playback and the readout."""

import gc
import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

import mbsviz
from driving import field, type_into
from exact import lopsided, squares
from mbsviz.app import jobs
from mbsviz.app.jobs import RUNNING
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.view.view import View
from mbsviz.solver.methods import METHODS

POINTS = lopsided(0)


def test_it_opens_playing_a_sample_and_then_rests(drive):
    d = drive()
    assert d.player.head.playing
    assert d.session.settings.eps == 0.1
    d.until(lambda: d.frame.t > 1)
    d.keys("+", "+")
    d.until(lambda: not d.player.head.playing)
    assert d.frame.t == mbsviz.solve(d.window.points, 0.1).budget
    d.until(lambda: not any(timer.isActive() for timer in d.window.findChildren(QTimer)))
    assert not RUNNING.jobs


@pytest.mark.parametrize("name", SAMPLES)
def test_every_sample_shrinks_visibly(drive, name):
    d = drive()
    d.act(f"sample_{name}")
    d.solved()
    radii = d.player.trace.column("score")
    has_outliers = bool(getattr(d.session.subject, "k", 0))  # which have done the shrinking
    assert radii[0] > (1.05 if has_outliers else 1.2) * radii[-1]
    if d.session.subject.key == "sphere" and not has_outliers:
        d.check_sphere()
    d.image()


def test_the_readout_is_the_step_on_show(drive):
    d, steps = drive(POINTS + 1e6), list(mbsviz.iterate(POINTS + 1e6, 0.1, stop_early=False))
    d.find("timeline").setValue(200)
    d.keys(".", ".", ",", "Right")
    step = steps[201]
    assert d.find("step_value").text() == f"202 of {len(steps)}"
    assert float(d.find("radius_value").text()) == pytest.approx(step.radius, rel=1e-5)
    assert float(d.find("lower_value").text()) == pytest.approx(step.lower_bound, rel=1e-5)
    center = [float(line) for line in d.find("centre_value").text().split()]
    assert center == pytest.approx(step.center, abs=1e-4)
    best = min(s.radius for s in steps[:202])
    assert best < 0.999 * step.radius
    assert float(d.find("best_value").text()) == pytest.approx(best, rel=1e-5)
    error = best / step.lower_bound - 1
    assert float(d.find("error_value").text()) == pytest.approx(error, rel=1e-2)


def test_scrubbing_back_shows_the_same_picture_and_finds_the_certificate(drive):
    d = drive(POINTS)
    d.keys("Space")
    timeline = d.find("timeline")
    d.click((timeline.x_of(d.player.trace.certified_at) + 1, 20), widget=timeline)
    assert d.frame.t == mbsviz.solve(POINTS, 0.1).steps
    assert d.parts.side.verdict.text() == f"Certified at step {d.frame.t}"
    t, picture = d.frame.t, d.image()
    d.drag((30, 20), (9999, 20), widget=timeline)
    assert d.frame.t == d.player.total
    assert (d.image() != picture).any()
    timeline.setValue(t)
    assert (d.image() == picture).all()


def test_s_follows_eps_until_taken_over_and_links_again(drive):
    d = drive(POINTS)
    d.keys("End")
    camera = d.session.view.camera
    type_into(d.find("eps_box"), "0,05")
    d.solved()
    assert float(d.find("s_box").text()) == pytest.approx(mbsviz.solve(POINTS, 0.05).s, rel=1e-4)
    d.find("s_slider").setFocus()
    d.keys("Left")
    own = d.session.settings.s
    assert own < mbsviz.solve(POINTS, 0.05).s
    d.find("eps_slider").setFocus()
    d.keys("Right")
    d.solved()
    assert (d.frame.s, d.find("link").isChecked()) == (own, False)
    d.click((6, d.find("link").height() / 2), widget=d.find("link"))
    d.solved()
    assert d.frame.s == mbsviz.solve(POINTS, d.session.settings.eps).s
    assert d.frame.t == d.player.total
    assert d.session.view.camera is camera


def test_the_playhead_keeps_its_relative_place(drive):
    d = drive(POINTS)
    timeline = d.find("timeline")
    timeline.setValue(200)
    before = timeline.x_of(200)
    type_into(d.find("eps_box"), "0.001")
    d.solved()
    assert d.frame.t > 1000
    assert timeline.x_of(d.frame.t) == pytest.approx(before, abs=1)


@pytest.mark.parametrize(
    ("text", "cause"), [("abc", "a number"), ("7", "from 1e-12 to 1"), ("1,000", "thousands")]
)
def test_a_mistyped_number_is_refused_in_words(drive, text, cause):
    d = drive(POINTS)
    type_into(d.find("eps_box"), text)
    assert cause in d.messages()
    assert (d.find("eps_box").text(), d.session.settings.eps) == ("0.1", 0.1)


def test_an_absurd_s_is_a_message_and_the_slider_brings_it_back(drive):
    d = drive(POINTS * 1e-130)
    type_into(d.find("s_box"), "1e-300")
    d.solved()
    assert "out of range" in d.messages()
    d.find("s_slider").setValue(d.find("s_slider").maximum())
    d.until(lambda: d.frame)
    assert d.messages() == ""


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_chosen_and_drawn(drive, method):
    d = drive(POINTS)
    d.find("method").setCurrentText(method)
    d.solved()
    d.keys("End", "T")
    assert d.frame.trace.settings.method == method
    assert d.frame.certified
    assert d.frame.weights.sum() == pytest.approx(1)
    d.check_sphere()


def test_a_long_run_streams_from_a_thread_and_a_newer_one_replaces_it(drive, monkeypatch):
    paper, threads = METHODS["paper"], set()

    def moves(task, resume):
        threads.add(threading.get_ident())
        return paper.moves(task, resume)

    d = drive(POINTS)
    monkeypatch.setitem(METHODS, "paper", replace(paper, moves=moves))
    type_into(d.find("eps_box"), "1e-9")
    d.until(lambda: d.player.trace and d.player.trace.length > 2000)
    assert not d.player.trace.ended
    assert "newton" in d.parts.side.advice.text()
    assert threads and threading.get_ident() not in threads
    d.click(d.pixel([0.0, 0.0]))
    for _ in range(200):
        QApplication.processEvents()
        if d.frame is not None:
            assert d.frame.radius**2 == pytest.approx(
                squares(d.window.points, d.frame.center).max()
            )
    assert d.session.solver.job is not None  # so the window is closed in mid-run


def test_the_collector_is_back_on_after_a_run_even_with_no_event_loop(drive):
    d = drive(POINTS)
    d.session.change(eps=1e-3)
    for job in RUNNING.jobs:
        job.wait()
    assert gc.isenabled()


def test_a_worker_waits_for_its_mail_to_be_read(drive, monkeypatch):
    monkeypatch.setattr(jobs, "MOST_MAIL", 1000)
    d, sent, got = drive(POINTS), [], []

    def work(job):
        for k in range(50):
            sent.append(k)
            job.send(k, 300)

    runner = jobs.JobRunner(d.window)
    runner.submit(work, item=got.append)
    assert not runner.job.over.wait(0.3)  # no event runs meanwhile
    assert len(sent) <= 4
    d.solved()
    assert got == list(range(50))
    runner.submit(work)
    runner.stop()  # which must wake it


def test_a_large_fit_runs_in_the_background(drive, monkeypatch):
    d, fitted, threads = drive(lopsided(0, 400, 100)), View.fitted, []
    span = d.session.view.camera.span
    monkeypatch.setattr(
        View, "fitted", lambda *a: threads.append(threading.get_ident()) or fitted(*a)
    )
    d.wheel((300, 300), 5)
    d.keys("F")
    d.solved()
    assert d.session.view.camera.span == pytest.approx(span)
    assert threads and threading.get_ident() not in threads


def test_a_solver_error_is_a_message_and_keeps_the_points(drive, monkeypatch):
    def broken(task, resume):
        raise ZeroDivisionError("on purpose")

    d = drive(POINTS)
    monkeypatch.setitem(METHODS, "online", replace(METHODS["online"], moves=broken))
    d.find("method").setCurrentText("online")
    d.solved()
    assert "on purpose" in d.messages()
    assert np.array_equal(d.window.points, POINTS)
    d.find("method").setCurrentText("paper")
    assert d.messages() == ""


def test_run_until(drive, questions):
    d = drive(POINTS)
    d.find("timeline").setValue(1)
    d.keys("+", "+", "F7")
    d.until(lambda: not d.player.head.playing)
    radii = d.player.trace.column("score")
    assert d.frame.t == 2 + np.flatnonzero(np.diff(radii) > 0)[0]
    questions.fill_in(lambda dialog: field(dialog, "Step").setValue(300))
    d.act("until_step")
    d.until(lambda: not d.player.head.playing)
    assert d.frame.t == 300


def test_every_layer_changes_the_picture_and_the_legend_switches_it(drive):
    d = drive()
    d.find("timeline").setValue(215)
    picture = d.image()
    for layer in d.session.view.layers - {"exact", "looks"}:  # which this run has not
        d.act(f"layer_{layer}")
        assert (d.image() != picture).any(), layer
        d.act(f"layer_{layer}")
    d.act("linear")
    assert (d.image() != picture).any()
    d.click(d.canvas.cards.places["layer:path"].center().toTuple())
    assert "path" not in d.session.view.layers
    assert not d.session.document.undos


def test_the_theme_follows_the_system_unless_chosen(drive, monkeypatch):
    d, hints = drive(POINTS), QGuiApplication.styleHints()
    assert d.image().mean() > 200
    monkeypatch.setattr(type(hints), "colorScheme", lambda _: Qt.ColorScheme.Dark)
    hints.colorSchemeChanged.emit(Qt.ColorScheme.Dark)
    assert d.image().mean() < 60
    d.act("theme_light")
    assert d.image().mean() > 200


@pytest.mark.parametrize(
    "points", [POINTS * 1e-130, POINTS * 1e130, POINTS + 1e15, POINTS[:1], POINTS[:, :1]]
)
def test_extreme_clouds_are_drawn_at_any_zoom(drive, points):
    d = drive(points)
    d.keys("End", "T", "C")
    d.solved()
    assert (np.abs(d.pixel(0) - d.canvas.rect().center().toTuple()) < 330).all()
    for notches in 30, 100, 3000, -3000, -3000:
        d.wheel(d.pixel(0).clip(0, 600), notches)
        assert all(np.isfinite(mark.xy).all() for mark in d.drawn().marks)
        assert np.array_equal(d.image()[2, 2] > 200, [True] * 3)  # the backdrop is painted


def test_show_refuses_bad_input_before_opening_a_window(qapp):
    for points, options in ([[0, np.nan]], {}), (POINTS, {"eps": 2}), (POINTS, {"method": "x"}):
        with pytest.raises(mbsviz.InputError):
            mbsviz.show(points, **options)
    assert not any(widget.isVisible() for widget in QApplication.topLevelWidgets())
