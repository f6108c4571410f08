"""Pages that ask before they tell, pasted LaTeX, and what a presenter's clicker does."""

import math

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF
from PySide6.QtGui import QCursor, QMouseEvent
from PySide6.QtWidgets import QApplication

from driving import LEFT, PLAIN, pixels_of
from mbsviz.cli import main
from mbsviz.model.lessons.reading import load_lesson
from mbsviz.model.wording import with_dollars
from mbsviz.render.cards.placing import LAYER_OF
from mbsviz.solver.checks import InputError

LESSON = """version = 3
title = "t"
[scene]
points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
[[step]]
title = "One"
text = "{{n}} points."
ask = "Where?"
answer = "Radius {{least}}."
guess = true
race = ["paper", "coreset"]
panel = "race"
mark = ["answer", "polygon"]
at = "end"
[[step]]
title = "Two"
text = "Words."
[[step]]
title = "Three"
text = "Words."
try = "Add a point."
"""


@pytest.fixture
def asking(drive, tmp_path):
    (tmp_path / "a.toml").write_text(LESSON)
    d = drive()
    d.parts.teaching.start(str(tmp_path / "a.toml"))
    d.canvas.setFocus()
    return d


def text(d):
    return " ".join(d.find("lesson_text").toPlainText().split())


def test_nothing_betrays_the_answer_until_the_next_key(asking):
    d = asking
    for _ in range(2):
        d.keys("End", "Space", "E", "U")
        assert not d.selection and not d.parts.commands.actions["copy_answer"].isEnabled()
        assert d.session.settings.eps == 0.1 and not d.find("method").isEnabled()
        assert [d.chart(name) for name in ("sweep", "map", "race")] == [None] * 3
        assert "4 points. Question Where?" in text(d) and "Radius" not in text(d)
        assert (d.player.trace, d.player.rivals, d.session.answer) == (None, [], None)
        pen = d.drawn()
        assert pen.find("polygon") and all(m.circle[2] < 9 for m in pen.find("circle"))
        d.keys("PgDown")
        d.until(lambda: "Radius 5." in text(d) and len(d.player.rivals) == 2)
        assert d.parts.teaching.index == 0 and "x*" in d.drawn().texts()
        assert d.find("method").isEnabled() and d.parts.commands.actions["eps_smaller"].isEnabled()
        d.keys("PgUp")
    d.keys("PgDown", "PgDown", "PgUp")
    assert d.parts.teaching.index == 0 and not d.session.page_options.is_asking
    d.keys("PgUp")
    d.act("leave_lesson")
    d.solved()
    assert d.player.trace is not None


def test_a_guess_is_measured_against_the_least_radius(asking):
    d = asking
    d.drag(d.pixel([3.0, 3.0]), d.pixel([1.0, 1.0]))  # over a point, which must not move
    assert len(d.window.points) == 4 and not d.session.document.undos
    circle = [*d.pixel([1.0, 1.0]), math.sqrt(41) * d.canvas.projection().scale]
    assert np.allclose(d.drawn().one("circle", ink="momentum", width=1.8).circle, circle, atol=0.01)
    assert "more than" not in text(d)
    d.keys("PgDown")
    d.until(lambda: "a radius of 6.403, which is 28% more than the least, 5." in text(d))
    assert "yours: 6.403" in d.drawn().texts()
    d.drag(d.pixel(2), d.pixel([0.0, 6.0]))
    d.until(lambda: "6.403" not in text(d))
    assert d.session.guess is None


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{{n}} points", "{{least}}", "not known while the page asks"),
        ('ask = "Where?"', "", "goes with 'ask'"),
        ("[[-4, -3], [4, -3], [0, 5], [1, 1]]", "[[1, 2, 3]]", "needs points in 2D"),
        ('"Where?"', "'$x'", "not closed"),
    ],
)
def test_a_question_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "a.toml").write_text(LESSON.replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_lesson(tmp_path / "a.toml")


def test_slides_have_both_states(qapp, tmp_path):
    (tmp_path / "a.toml").write_text(LESSON)
    assert (
        main(["render", "--lesson", str(tmp_path / "a.toml"), "-o", str(tmp_path / "a.pdf")]) == 0
    )
    assert (tmp_path / "a.pdf").read_bytes().count(b"/Type /Page\n") == 4


@pytest.mark.parametrize(
    ("pasted", "meant"),
    [
        (r"a \(x_1\) b \[\left(y\right]\] c", r"a $x_1$ b $$\left(y\right]$$ c"),
        (r"\begin{align*}a&=b\\[2pt]c\end{align*}", r"$$\begin{align*}a&=b\\[2pt]c\end{align*}$$"),
        (r"$$\begin{align}a\end{align}$$ \(", r"$$\begin{align}a\end{align}$$ \("),
        (r"\[\begin{cases}a\end{cases}\]", r"$$\begin{cases}a\end{cases}$$"),
        (r"\[\begin{align}a\end{align}\]", r"$$\begin{align}a\end{align}$$"),
    ],
)
def test_pasted_latex_gets_its_dollars(pasted, meant):
    assert with_dollars(pasted) == meant


@pytest.mark.parametrize("version", [1, 2, 3])
def test_pasted_latex_is_set_in_every_version(drive, tmp_path, version):
    words = r"a \(x\) b \[y\] \begin{align}a&=b\end{align}" + r" \(\nonsense\)" * (version < 3)
    step = f"[[step]]\ntitle = 'a'\nsample = 'ring'\ntext = '{words}'"
    (tmp_path / "a.toml").write_text(f"version = {version}\ntitle = 't'\n{step}")
    d = drive()
    d.parts.teaching.start(str(tmp_path / "a.toml"))
    assert text(d).endswith("a \ufffc b \ufffc \ufffc" + r" \(\nonsense\)" * (version < 3))


def test_a_clickers_keys(asking):
    d, teaching = asking, asking.parts.teaching
    d.keys("F5")
    d.activate()
    d.keys("Right", "Down", "Right", "Left")
    assert teaching.index == 1
    d.find("eps_slider").setFocus()
    d.keys("Right")
    assert teaching.index == 2 and d.session.settings.eps == 0.1
    for key in "B", "Right", "Esc":
        d.keys("B")
        assert pixels_of(d.window.grab().toImage()).max() == 0
        d.keys(key)
        assert pixels_of(d.window.grab().toImage()).max() == 255
    assert (teaching.index, d.canvas.pointer.tool, d.session.presenting) == (2, "pointer", True)
    d.keys("Esc")
    d.activate()
    d.keys("Left", "B")
    assert (teaching.index, d.canvas.pointer.tool) == (2, "box")


def test_on_a_projector_only_a_double_or_an_invited_click_adds_a_point(asking):
    d = asking
    d.keys("F5")
    d.activate()
    d.keys("Right", "Right")
    d.click(at := d.pixel([-2.0, 1.0]))
    assert len(d.window.points) == 4
    place = QPointF(*at)
    event = QMouseEvent(QEvent.Type.MouseButtonDblClick, place, place, LEFT, LEFT, PLAIN)
    QApplication.sendEvent(d.canvas, event)
    d.mouse("release", at)
    assert len(d.window.points) == 5
    d.keys("Right")
    d.click(d.pixel([-2.0, 1.0]))
    assert len(d.window.points) == 5


def test_the_pointers_trail_fades(asking):
    d, laser = asking, asking.parts.presenting.laser

    def is_red(x, y):
        red, green, _ = pixels_of(d.window.grab().toImage())[y, x]
        return red > green + 60

    d.keys("F5")
    d.activate()
    d.keys("L")
    for x in 20, 60:
        QCursor.setPos(d.window.mapToGlobal(QPoint(x, 30)))
        laser._follow()
    laser._trail[0] = laser._trail[0][0] + 0.3, laser._trail[0][1]  # a slow grab must still see it
    assert is_red(35, 30) and is_red(60, 30)
    d.until(lambda: not is_red(35, 30))
    assert is_red(60, 30)
    d.keys("L")
    assert not is_red(60, 30) and d.canvas.pointer.tool == "pointer"


@pytest.mark.parametrize(("lesson", "index"), [("11", 0), ("11", 3), ("11", 8), ("7", 1)])
@pytest.mark.parametrize("presents", [False, True])
def test_a_reveal_keeps_the_scale_and_a_projector_is_mostly_picture(drive, lesson, index, presents):
    d = drive()
    d.parts.teaching.start(lesson, index)
    if presents:
        d.keys("F5")
    d.solved()
    corners = [d.pixel([0.0, 0.0]), d.pixel([3.0, 3.0])]
    d.keys("PgDown")
    d.until(lambda: d.frame)
    d.qtbot.wait(50)
    assert np.allclose([d.pixel([0.0, 0.0]), d.pixel([3.0, 3.0])], corners)
    share = d.canvas.width() * d.canvas.height() / (d.window.width() * d.window.height())
    assert share >= 0.45 or not presents


def test_a_plots_ticks_are_never_scaled_and_a_parameter_is_as_large_as_eps(drive):
    d = drive()
    d.act("lesson_5")
    d.solved()
    d.keys("F5")
    d.solved()
    axis = d.parts.docks.panels["allowance"].view.frame.getAxis("bottom")
    assert axis.range[1] == pytest.approx(0.2, rel=0.05) and axis.autoSIPrefixScale == 1
    d.parts.teaching.start("4", 2)
    d.solved()
    sizes = [d.find(f"{name}_box").fontInfo().pixelSize() for name in ("param_momentum", "eps")]
    assert sizes[0] == sizes[1] >= 18


def test_the_opening_window_says_what_it_solves(drive):
    d = drive()
    assert any("Lessons ▸ The Lecture" in text for text in d.drawn().texts())
    d.keys("N")
    assert not any("Lecture" in text for text in d.drawn().texts())


@pytest.mark.parametrize("hidden", [[], ["legend"]])
def test_a_question_shows_its_formulas_unless_the_page_hides_them(drive, tmp_path, hidden):
    (path := tmp_path / "a.toml").write_text(
        'version = 3\ntitle = "A"\n[[step]]\ntitle = "B"\ntext = "C"\nask = "D?"\n'
        f'functions = "x^2 + y^2; 3 - x"\nhide = {hidden}'
    )
    d = drive()
    d.parts.teaching.start(str(path))
    d.until(lambda: d.session.page_options.is_asking)
    assert ("f₂ =" in d.drawn().texts()) == (not hidden) and "Path" not in d.drawn().texts()


@pytest.mark.parametrize(("sliders", "lines"), [(["a", "eps"], 1), (["a", "eps", "s"], 2)])
def test_two_sliders_share_a_line_on_a_projector(drive, tmp_path, sliders, lines):
    (tmp_path / "a.toml").write_text(
        f'version = 3\ntitle = "t"\n[[step]]\ntitle = "One"\ntext = "a"\nsliders = {sliders}\n'
        'functions = "a = 2; x^2 + y^2; (x - a)^2 + y^2"\n'
    )
    d = drive()
    d.parts.teaching.start(str(tmp_path / "a.toml"))
    for expected in lines, 2:
        d.keys("F5")
        d.solved()
        one, other = (d.find(name).mapTo(d.window, QPoint()) for name in ("eps_slider", "param_a"))
        assert 1 + (other.y() - one.y() > 20) == expected


def test_no_card_covers_the_answer(drive):
    d = drive(None, functions="x^2 + y^2; (x - 1)^2 + y^2; y - 9")
    d.player.seek(d.player.total)
    d.image()
    for name in "formulas", "colour_bar":  # pan until the minimum is where that card was
        middle, at = d.canvas.cards.places[name].center().toTuple(), d.pixel([0.5, 0.0])
        camera, projection = d.session.view.camera, d.canvas.projection()
        center = camera.center - projection.motion(*(middle - at))
        d.session.look(camera=camera.framing(center, camera.span))
        d.image()
        assert not any(
            card.contains(*middle)
            for key, card in d.canvas.cards.places.items()
            if key in LAYER_OF and key != "legend"
        )
