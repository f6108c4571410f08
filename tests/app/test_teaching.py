"""Presenting, writing a lesson, and taking it away."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import mbsviz
from driving import type_into
from exact import lopsided
from mbsviz.cli import main
from mbsviz.model.lessons import reading as lessons
from mbsviz.model.lessons.page_keys import CLUTTER
from mbsviz.model.plots.race import RIVALS
from mbsviz.model.run import race
from mbsviz.model.stored.scene import load_scene
from mbsviz.model.view.view import View
from mbsviz.render.prose.formulas import open_lesson
from mbsviz.solver.checks import InputError

HEAD = 'version = 2\ntitle = "Mine"\n'


def page(text="Words.", **keys):
    rest = "".join(f"{key} = {value}\n" for key, value in (keys or {"sample": "'comet'"}).items())
    return f"[[step]]\ntitle = 'T'\ntext = '{text}'\n{rest}"


def opened(d, path, text):
    path.write_text(text, encoding="utf-8")
    d.parts.teaching.start(str(path))
    d.solved()


def test_presenting_keeps_the_plot_and_follows_the_longest_runner(drive, monkeypatch):
    monkeypatch.setattr(race, "SECONDS", math.inf)
    d = drive()
    d.act("lesson_5")
    d.keys("F5")
    d.activate()
    d.keys("PgUp")
    assert (d.parts.teaching.lesson.title, d.parts.teaching.index) == ("Momentum", 4)
    assert d.player.is_waiting and "waiting" in d.parts.transport.method.text()
    d.until(lambda: len(d.player.rivals) == 2 and not d.player.is_waiting)
    view = d.parts.docks.panels["race"].view
    assert view.isVisible() and view.width() > 0.25 * d.window.width()
    d.keys("End")
    assert any(text.startswith("step 9,960 (ended at 503)") for text in d.drawn().texts())
    d.keys("Shift+E")
    share = (2 * 0.126 + 0.126**2) / 4  # δ over f(x₁)
    root = f"{math.sqrt(36 * math.log(155) * (5 / share + 0.5) + 1):.3g}"
    d.until(lambda: f"is {root}." in d.find("lesson_text").toPlainText())
    d.keys("Esc")
    assert d.parts.docks.docks["lesson"].isAncestorOf(view) and view.isVisible()
    d.act("leave_lesson")
    assert d.parts.docks.docks["race"].isAncestorOf(view)


def test_a_rival_that_was_cut_short_says_so(drive, monkeypatch):
    monkeypatch.setattr(race, "SECONDS", 0)
    d = drive(lopsided(0), eps=1e-4, method="newton")
    d.session.set_plot_option(RIVALS, ("gradient",))
    d.panel("race")
    d.until(lambda: d.player.rivals)
    d.act("go_to_end")
    assert any(text.startswith("gradient: cut short at") for text in d.drawn().texts())


def test_a_page_shows_only_the_readouts_and_sliders_that_it_asks_for(drive):
    d = drive()
    d.act("lesson_1")
    d.keys("PgDown", "PgDown", "PgDown")
    d.solved()
    assert d.find("radius_value").text() == "5"
    assert not any(d.find(name).isVisible() for name in ("s_box", "error_value", "lower_value"))
    assert not any("weight" in text for text in d.drawn().texts())
    d.parts.teaching.start("4", 2)
    d.solved()
    slider = d.find("param_momentum")
    d.click((8, 12), widget=slider)
    assert slider.isVisible() and d.session.settings.params["momentum"] < 0.1
    d.act("leave_lesson")
    assert d.find("error_value").isVisible() and not slider.isVisible()


def test_a_lesson_reloads_on_the_same_page_and_survives_a_mistake(drive, tmp_path):
    d, path = drive(), tmp_path / "mine.toml"
    (tmp_path / "mine.csv").write_text("x,y,r\n0,0,1\n6,0,1\n")
    second = page("It is {{least}}.", file="'mine.csv'")
    opened(d, path, HEAD + page() + second)
    d.keys("PgDown")
    d.until(lambda: "It is 4." in d.find("lesson_text").toPlainText())
    path.write_text(HEAD + page() + second + "radii = 'none'\n")
    d.until(lambda: "It is 3." in d.find("lesson_text").toPlainText())
    path.write_text(HEAD + page() + second + "epsilon = 1\n")
    d.until(lambda: "Did you mean 'eps'" in d.messages())
    assert d.parts.teaching.index == 1


@pytest.mark.parametrize("sample", ["comet", "molecule", "pacific", "cb2", "eight-dimensions"])
def test_an_added_page_gives_the_same_picture(drive, tmp_path, sample):
    d = drive()
    d.act(f"sample_{sample}")
    d.solved()
    if sample in ("molecule", "pacific"):  # so that the page has to list the points
        d.session.select(np.array([0]))
        d.keys("Del")
    type_into(d.find("eps_box"), "0.02")
    d.drag((60, 300), (110, 330))
    d.wheel((400, 300), 2)
    d.keys("M")
    d.solved()
    d.player.seek(3)
    before, seen = d.session.scene(), d.pixel(d.frame.center) - d.canvas.projection().middle[:2]
    radius, side = d.frame.radius, d.canvas.projection().side
    d.as_page(tmp_path / "mine.toml")
    projection = d.canvas.projection()
    assert (d.frame.t, d.frame.radius, d.session.view.layers) == (
        3,
        radius,
        before.view.layers - CLUTTER,
    )
    now = (d.pixel(d.frame.center) - projection.middle[:2]) * side / projection.side
    assert now == pytest.approx(seen, abs=0.1)


def test_a_lesson_of_version_1_opens_as_it_did(drive):
    d = drive()
    d.parts.teaching.start(str(Path(__file__).parent.parent / "model" / "lesson-version-1.toml"))
    d.keys("PgDown")
    d.solved()
    assert (d.frame.t, d.player.trace.certified_at) == (120, 245)
    assert {"step", "legend", "colour_bar"} <= d.session.view.layers
    assert d.find("lower_value").isVisible()


def test_what_has_become_markup_stays_text_in_an_older_lesson(drive, tmp_path):
    text = r"- *a* {{step}} \emph{b} \(\nosuch\)"
    d = drive()
    opened(d, tmp_path / "a.toml", HEAD.replace("2", "1") + page(text))
    assert text in d.find("lesson_text").toPlainText()
    assert d.session.view.camera.span == View.of(d.session.subject).camera.span


def test_a_lesson_of_version_2_opens_as_it_did(drive):
    d = drive()
    d.parts.teaching.start(str(Path(__file__).parent.parent / "model" / "lesson-version-2.toml"))
    for radius in 4, 6, 6371.0088 * np.radians(10), 1:
        d.solved()
        assert d.frame.best_score == pytest.approx(radius, rel=2e-3)
        if radius != 1:
            d.keys("PgDown")
    assert d.session.view.is_tilted(d.session.subject) and d.session.view.tilt == (30, 25)


def test_a_lesson_of_version_4_opens_with_its_data():
    first, second = open_lesson(
        str(Path(__file__).parents[1] / "model/lesson-version-4.toml")
    ).steps
    assert first.in_browser == first.invitation and first.page_options.panel is None
    assert first.scene().view.camera.up == 1 and first.settings.eps == 0.01
    saved = load_scene(Path(__file__).parents[1] / "model/version-4.mbs").subject
    assert np.array_equal(second.subject().points, saved.points) and second.settings.eps == 0.1


def test_a_lesson_of_version_3_opens_as_it_did():
    first, second, third = open_lesson(
        str(Path(__file__).parents[1] / "model" / "lesson-version-3.toml")
    ).steps
    assert first.text == "With $a$ at {{a}}." and first.plots["map"] == ("a", "momentum")
    assert first.subject().exact().radius == pytest.approx(3) and len(first.states) == 2
    assert second.subject().exact().radius == pytest.approx(4) and second.page_options.takes_guess
    assert third.scene().subject.group == ("species", "tree")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (page(file="'../x.csv'"), "must be in the lesson's folder"),
        (page(file="'x.py'"), "no file 'x.py'"),
        (page(functions="'x.py'"), "step 1: Formula 1"),
        (page("{{kapa}}"), "is no live number"),
        (page("$k = {{kappa}}$"), "inside a formula"),
        (page("{{certified paper}}"), "in 'race'"),
        (page().replace("'Words.'", '"$\\nabla f$"'), r"line 5: .* \\n of \\nabla"),
        (page() + "a" + ".a" * 40_000 + " = 1", "line 7: a key has more than 20"),
        (page() + "n = " + "9" * 5000, "more than 3,000 characters"),
        (page() + "n = 0x" + "f" * 5000, "more than 3,000 characters"),
        (page() + "show = " + "[" * 5000, "nested too deeply"),
    ],
    ids=range(11),
)
def test_a_lesson_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(HEAD + text)
    with pytest.raises(mbsviz.InputError, match=cause):
        lessons.load_lesson(tmp_path / "mine.toml")


def test_pages_are_made_only_when_shown(tmp_path, monkeypatch):
    monkeypatch.setattr("mbsviz.model.lessons.sources.generate", None)
    steps = (page(generator="'Gaussian'", n=100_000, dimension=10, seed=k) for k in range(500))
    (tmp_path / "mine.toml").write_text(HEAD + "".join(steps))
    assert len(lessons.load_lesson(tmp_path / "mine.toml").steps) == 500


def test_slides_have_a_vector_page_for_each_step(drive, questions, tmp_path):
    assert main(["render", "--lesson", "6", "-o", str(tmp_path / "a.pdf")]) == 0
    d = drive()
    d.act("lesson_1")
    questions.paths.append(tmp_path / "b.pdf")
    d.act("export_slides")
    d.solved()
    for name, pages in ("a", 4), ("b", 7):
        pdf = (tmp_path / f"{name}.pdf").read_bytes()
        assert len(re.findall(rb"/Type /Page\s", pdf)) == pages and b"/Subtype /Image" not in pdf


def test_export_figure_takes_the_frame_that_was_on_show(drive, questions, tmp_path):
    d = drive()
    d.player.seek(77)
    questions.fill_in(lambda _: d.player.seek(200))
    questions.paths.append(tmp_path / "f.svg")
    d.act("export_figure")
    d.solved()
    assert "step 77 of" in (tmp_path / "f.svg").read_text("utf-8")


def test_a_small_window_stays_small_and_keeps_the_magnifier_that_a_page_points_at(drive):
    d = drive()
    d.window.resize(900, 600)
    for lesson, index in ("7", 1), ("7", 2), ("8", 3), ("4", 2):
        d.parts.teaching.start(lesson, index, tells=True)
        d.until(lambda: d.frame)
        d.qtbot.wait(30)
        assert d.window.size().toTuple() == (900, 600)
    d.canvas.repaint()
    assert "magnifier" in d.canvas._painter.cards.places


def test_a_slope_cannot_be_quoted_without_its_sweep(tmp_path):
    text = 'version = 2\ntitle = "a"\n[[step]]\ntitle = "b"\nsample = "comet"\nrace = ["paper"]\n'
    (path := tmp_path / "a.toml").write_text(text + 'text = "{{slope paper}}"')
    with pytest.raises(InputError, match='needs panel = "sweep"'):
        open_lesson(str(path))
