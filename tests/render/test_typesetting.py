"""Formulas and lesson text, by what can be measured: sizes, lines, colours, work and refusals."""

import cProfile
import random
import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QFont, QImage, QPainter, QPdfWriter

from driving import pixels_of
from mbsviz.model.lessons import reading as lessons
from mbsviz.model.lessons.migration import upgrade_of
from mbsviz.render.prose.formulas import (
    Typesetter,
    can_be_set,
    check_formulas,
    open_lesson,
    rich_document,
)
from mbsviz.render.typeset import font, limits
from mbsviz.render.typeset.formula import LEAST_SHRINK, MATH_SCALE, fitted, setting
from mbsviz.solver.checks import InputError

pytestmark = pytest.mark.usefixtures("qapp")

FORMULAS = Path(__file__).with_name("teachers_formulas.txt").read_text("utf-8").splitlines()


@contextmanager
def calls_under(most):
    """Work is counted in calls, which no machine's speed changes. A million take under a second."""
    with cProfile.Profile() as profile:
        yield
    assert sum(entry.callcount for entry in profile.getstats()) < most


BLACK, RED, GREEN, BLUE = "#000000", "#ff0000", "#00aa00", "#0000ff"
LONG = " + ".join(rf"\|x - b_{k}\|^2" for k in range(9)) + r" \le R^2"


def box(latex, inline=False):
    return setting(latex, inline).box


def tall(latex):
    return box(latex).height + box(latex).depth


def document_of(text, pixels=20, width=600, **options):
    setter, face = Typesetter(pixels, BLACK, width, **options), QFont()
    face.setPixelSize(pixels)
    return rich_document(setter.paragraphs(text), setter, face, width)


def painted(text, pixels=60, width=1200, **options):
    """The pixels as 0xRRGGBB."""
    document = document_of(text, pixels, width, **options)
    image = QImage(document.size().toSize(), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        document.drawContents(painter)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1) & 0xFFFFFF


def where(pixels, colour):
    return np.nonzero(pixels == int(colour[1:], 16))


def html_of(text, **options):
    return re.sub("<img[^>]*>", "@", Typesetter(15, BLACK, 400, **options).paragraphs(text))


def html_in_version_1(text):
    return html_of(({"text": text} | upgrade_of({"text": text}, 1, can_be_set))["text"])


def lesson_of(*texts):
    step = open_lesson("1").steps[0]
    return lessons.Lesson("Mine", [replace(step, text=t, watch="", invitation="") for t in texts])


@pytest.mark.parametrize("latex", FORMULAS)
@pytest.mark.parametrize("inline", [False, True])
def test_a_teachers_formula_fits_a_panel_legibly_and_keeps_inside_its_box(latex, inline):
    for formula in fitted(latex, inline, 15, {"": BLACK}, 280):
        assert formula.width <= 280.001
        assert formula.scale >= LEAST_SHRINK * 15 * MATH_SCALE
        assert formula.ascent + formula.descent < 5.5 * formula.scale * formula.lines
        for path, _ in formula.box.outlines():
            ink = path.boundingRect()
            if not ink.isEmpty():
                assert -formula.box.height - 0.05 <= ink.top()
                assert ink.bottom() <= formula.box.depth + 0.05
                assert -0.1 <= ink.left() < ink.right() <= formula.box.width + 0.1


@pytest.mark.parametrize("fence", [r"\|", "|", "(", r"\{", r"\lVert", r"\langle", r"\lceil"])
def test_fences_are_about_as_tall_as_what_they_hold(fence):
    inner = r"\sum_i p_i b_i"
    assert tall(inner) <= tall(rf"\left{fence} {inner} \right.") < 1.4 * tall(inner)
    heights = [tall(f"{size}{fence}") for size in ("", r"\big", r"\Big", r"\bigg", r"\Bigg")]
    assert all(np.diff(heights) > 0.1)
    assert heights[-1] < 3.4


def test_limits_are_below_only_in_a_displayed_formula():
    assert box(r"\arg\min_x").width == box(r"\arg\min").width
    assert box(r"\min_x", inline=True).width > box(r"\min").width
    assert tall(r"\tfrac12") < 0.7 * tall(r"\frac12")
    assert box("a-b").width > box("a{-}b").width + 0.4


def test_a_long_formula_breaks_and_shrinks_only_a_little():
    counts = []
    for width in 2000, 600, 300, 150:
        (formula,) = fitted(LONG, False, 15, {"": BLACK}, width)
        assert formula.width <= width + 0.001
        assert formula.scale >= LEAST_SHRINK * 15 * MATH_SCALE
        counts.append(formula.lines)
    assert counts[:3] == [1, 2, 3]
    assert document_of(f"So ${LONG}$ holds.", 15, 200).idealWidth() <= 201


def test_a_line_ends_before_a_relation_sooner_than_before_an_operator():
    (formula,) = fitted("a + b + c = d + e + f + g", False, 20, {"": BLACK}, 190)
    assert formula.lines == 2
    assert formula.box.parts[0][2].width == pytest.approx(box("a + b + c").width)


def test_the_three_macros_take_their_inks_and_their_scripts():
    inks = {"x": RED, "b": BLUE, "m": GREEN}
    for macro, plain, ink in (r"\x", "x", RED), (r"\b", "b", BLUE), (r"\m", r"\mu", GREEN):
        for script in "_i", "_{t+1}", "^*":
            pixels = painted(f"${macro}{script}$", inks=inks)
            assert where(pixels, ink)[1].mean() < where(pixels, BLACK)[1].mean()
            assert np.array_equal(painted(f"${macro}{script}$"), painted(f"${plain}{script}$"))
    others = r"$\beta \max \xi \mu \bar x b$"
    assert np.array_equal(painted(others, inks=inks), painted(others))


@pytest.mark.parametrize(
    "latex", [r"\textcolor{#ff0000}{\frac ab} c", r"{\color[HTML]{FF0000} \sqrt a} c"]
)
def test_a_colour_covers_its_bars_and_ends_with_its_group(latex):
    pixels = painted(f"$${latex}$$")
    assert where(pixels, RED)[1].max() < where(pixels, BLACK)[1].min()


@pytest.mark.parametrize("rest", ["", "_j", r"\frac{a}{\sum_i b}", r"^{2^2}", r"\Bigg|"])
def test_an_inline_formula_sits_on_the_baseline(rest):
    pixels = painted(rf"H $\textcolor{{red}}{{\mathrm H}} \color{{blue}} {rest}$ H")
    assert abs(where(pixels, RED)[0].max() - where(pixels, BLACK)[0].max()) <= 1


def test_a_plain_formula_does_not_push_lines_apart():
    assert document_of("a $x_i$").size().height() <= document_of("a").size().height() + 2


def test_formulas_stay_outlines_in_a_pdf(tmp_path):
    def curves(text):
        writer = QPdfWriter(str(tmp_path / "slide.pdf"))
        with QPainter(writer) as painter:
            document_of(text).drawContents(painter)
        data = (tmp_path / "slide.pdf").read_bytes()
        assert b"/Subtype /Image" not in data
        return len(data)

    assert curves(f"a $${FORMULAS[8]}$$") > curves("a") + 3000


def alone(formula):
    image = QImage(400, 200, QImage.Format.Format_RGB32)
    image.fill(0xFFFFFF)
    with QPainter(image) as painter:
        formula.paint(painter, QPointF(0, 100))
    return image


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("*a* and **b**", "<p><i>a</i> and <b>b</b></p>"),
        ("***a*** (*b $x^*$*).", "<p><b><i>a</i></b> (<i>b @</i>).</p>"),
        ("*a **b** c*", "<p><i>a <b>b</b> c</i></p>"),
        ("**a *b* c**", "<p><b>a <i>b</i> c</b></p>"),
        (r"\*a\*", "<p>*a*</p>"),
        ("*<u>* &lt;", "<p><i>&lt;u&gt;</i> &amp;lt;</p>"),
        ("So:\n- a\n  b\n- $x$", "<p>So:</p><ul><li>a\n  b</li><li>@</li></ul>"),
        (
            "1. a\n2. b\n\n3. c",
            '<ol start="1"><li>a</li><li>b</li></ol><ol start="3"><li>c</li></ol>',
        ),
        ("$$a\n- b$$", '<p align="center">@</p>'),
    ],
)
def test_italics_and_lists(text, html):
    assert html_of(text) == html
    assert not re.search("<(i|ul|ol|u)[ >]", html_in_version_1(text))


@pytest.mark.parametrize(
    "text", ["a * b", "2 * 3 * 4", "2*3*4", "x* and y*", "*", "(*) or (*)", "-1", "It is\n12. So"]
)
def test_asterisks_dashes_and_numbers_that_mark_nothing_stay(text):
    assert html_of(text) == html_in_version_1(text) == f"<p>{text}</p>"


@pytest.mark.parametrize("latex", [r"\cancel{x} + 1", r"\newcommand{\a}{y}\a^2", "x^a^b"])
def test_what_version_1_could_set_is_still_set(latex, tmp_path):
    page = f"title = 't'\n[[step]]\ntitle = 't'\ntext = '${latex}$'\nsample = 'ring'"
    (tmp_path / "old.toml").write_text(f"version = 1\n{page}")
    (tmp_path / "new.toml").write_text(f"version = 2\n{page}")
    with pytest.raises(InputError, match="the formula"):
        check_formulas(lessons.load_lesson(tmp_path / "new.toml"))
    if "^a^" not in latex:  # which no release could set
        marked = open_lesson(str(tmp_path / "old.toml")).steps[0].text.strip("$")
        (formula,) = fitted(marked, True, 40, {"": RED})
        assert (pixels_of(alone(formula)) == [255, 0, 0]).all(axis=2).sum() > 50


@pytest.mark.parametrize(
    ("latex", "cause"),
    [
        (r"\frac{1}{" * 25 + "x" + "}" * 25, "nested more than 20 deep"),
        (r"\sqrt" * 300 + " x", "nested more than 20 deep"),
        (r"\left(" * 300, "nested more than 20 deep"),
        ("x" * 2001, "longer than 2,000 characters"),
        (r"a \\ " * 200, "times as tall"),
        (r"\qquad" * 100 + r"\hspace{40em}" * 100, "times as wide"),
        (r"\underbrace{\hspace{40em}\hspace{40em}}", "brace or arrow more than"),
        (r"\hspace{99999em}", "a length of more than"),
        (r"\def\a{\a\a}\a", "cannot define commands"),
        (r"\sqr{x}", r"unknown command, \sqr"),
        (r"\frac{a}", r"lacks an argument after \frac"),
        ("{x", "a { with no }"),
        ("x}", "a } out of place"),
        (r"\left( x", r"a \left with no \right"),
        ("x^a^b", "double superscript"),
        (r"\begin{cases} a \end{matrix}", r"with \end{matrix}"),
        (r"\color{reddish} x", "unknown colour"),
        (r"\text{点}", "font lacks"),
    ],
    ids=lambda text: text[:24],
)
def test_a_refusal_is_quick_and_names_its_cause(latex, cause):
    said = f"Mine, step 2: the formula .*{re.escape(cause)}"
    with calls_under(1_000_000), pytest.raises(InputError, match=said) as error:
        check_formulas(lesson_of("$x$", f"$${latex}$$"))
    assert len(str(error.value)) < 200


def test_the_most_that_is_allowed_is_quick():
    depth, longest = limits.MAX_DEPTH, limits.MAX_STEP_LENGTH
    steps = [
        " ".join(f"$${k}{j}{'a_i+' * (longest // 16 - 1)}$$" for j in range(4))
        for k in range(limits.MAX_LESSON_LENGTH // longest)
    ]
    with calls_under(2_500_000):
        painted("$$" + r"\frac{1}{" * depth + "x" + "}" * depth + "$$", 15)
        check_formulas(lesson_of(*steps))
        painted(steps[0], 15, 300)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["$x$ " * 500_000], "500,000 formulas, and a lesson can have 3,000"),
        (["$x$ " * 301], "step 1: there are 301 formulas"),
        ([f"${'x' * 1000}$"] * 31, "31,000 characters"),
        ([f"${chr(0x2190 + k)}$" for k in range(401)], "over 400 different characters"),
    ],
    ids=["lesson", "step", "length", "characters"],
)
def test_too_many_formulas_are_refused_quickly(texts, cause):
    with calls_under(1_000_000), pytest.raises(InputError, match=cause):
        check_formulas(lesson_of(*texts))


def test_a_mangled_formula_is_set_or_refused_for_a_fault_of_its_own():
    chance = random.Random(0)
    split = [re.findall(r"\\[a-zA-Z]+ ?|\\.|.", latex) for latex in FORMULAS]
    for _ in range(1500):
        tokens = list(chance.choice(split))
        for _ in range(chance.randint(1, 3)):
            k = chance.randrange(len(tokens) + 1)
            tokens[k : k + chance.randint(0, 3)] = chance.sample(chance.choice(split), 1)
        try:
            for formula in fitted("".join(tokens), chance.random() < 0.5, 15, {"": BLACK}, 100):
                alone(formula)
        except InputError as error:
            assert "typesetter" not in str(error)


def test_a_broken_typesetter_is_not_blamed_on_the_formula(monkeypatch):
    monkeypatch.setattr(font, "measure", lambda name: None.axisHeight)
    with pytest.raises(limits.TypesetterError, match=r"^No formula .* too old \(AttributeError"):
        check_formulas(lesson_of(r"$\frac{q}{w}$"))


def test_a_missing_typesetter_is_named():
    code = (
        "import sys; sys.modules['ziamath'] = None\n"
        "from mbsviz.render.typeset.formula import setting\n"
        "setting('x', True)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "TypesetterError: No formula can be set, because ziamath" in run.stderr
