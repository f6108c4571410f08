"""Other languages' spellings of formulas, against Python's own arithmetic."""

import json
import math
import random
import warnings

import numpy as np
import pytest

import mbsviz
from mbsviz.cli import main
from mbsviz.solver.functions.formulas import Formulas, unknown_names, with_sliders
from mbsviz.solver.functions.latex import latex_of
from mbsviz.solver.functions.parser import FormulaError, parse

BOWL = "x*x + 3*y*y, 3 - x - 2*y"
# Each is read without a word. In the Python on the right, x, y and z are the coordinates in order.
READ = {
    # MATLAB
    "x(1)^2 + 3*x(2)^2; 3 - x(1) - 2*x(2)": BOWL,
    "f = @(x) [x(1).^2 + 3.*x(2).^2; 3 - x(1) - 2*x(2)];  % x is 2-by-1": BOWL,
    "% two\nF = [x.^2 + ...\n 3*y.^2  % the bowl\n 3 - x - 2*y];": BOWL,
    "f(1) = X(1)**2 + 3*X(2)**2;\nf(2) = 3 - X(1) - 2*X(2);": BOWL,
    "Z = 1./X + 2.^Y": "1/x + 2**y",
    "x(:,1).*x2": "x*y",
    "[x\n-x]": "x, -x",
    "x(1+y) + y(x)": "x*(1 + y) + y*x",
    # Python, Julia
    "x[0]**2 + 3*x[1]**2; 3 - x[0] - 2*x[1]": BOWL,
    "fun = lambda x: np.array([x[0]**2\n + 3*x[1]**2,\n 3 - x[0] - 2*x[1],\n])": BOWL,
    "import numpy as np\ndef f(y):\n  return [y[0]**2 + 3*y[1]**2, 3 - y[0] - 2*y[1]]": BOWL,
    "np.exp(x) + pow(y, 3) + np.power(2, x) * np.square(y - 3)": "exp(x) + y**3 + 2**x*(y-3)**2",
    "math.fabs(x - 3) + np.pi * np.maximum(x, y) - math.e": "abs(x - 3) + pi*max(x, y) - e",
    "1 + np.min([x[0], x[1], 1]) + max([x[0] + 1] * 2, 3)": "1 + min(x, y, 1) + max(2*x + 2, 3)",
    "(x, y) -> hypot(x,\n y)": "hypot(x, y)",
    # LaTeX
    r"\left(x-1\right)^{2}+\frac{y^{2}}{2}": "(x - 1)**2 + y*y/2",
    r"$x_{1}^{2} + 3x^2_2$, $3 - x_1 - 2\cdot{x}_{2}$.": BOWL,
    r"\[ f(x) = \max\left\{ x_1^2 + 3\,x_2^2,\; 3 - x_1 - 2x_2 \right\} \]": BOWL,
    "\\begin{align*}\nf_1(x) &= x^2 + 3y^2, \\\\[2pt]\nf_{2} &= 3-x-2y.\n\\end{align*}": BOWL,
    r"f_1 = x^2 + 3y^2, \quad f_2 = 3 - x - 2y \label{eq:a}": BOWL,
    r"\max\begin{cases} x^2 + 3y^2 \\ 3 - x - 2y \end{cases}": BOWL,
    r"\sqrt[3]{x - 9} + \sqrt[4]{y}x + \sqrt2y": "-(9 - x)**(1/3) + y**0.25*x + sqrt(2)*y",
    r"\frac12x + \dfrac{x}3 + \frac y4 + x^\frac{1}{3}": "x/2 + x/3 + y/4 + x**(1/3)",
    r"\left|x\left|y-3\right|-9\right| + 2\lvert x-4\rvert": "abs(x*abs(y-3) - 9) + 2*abs(x - 4)",
    r"2\mathrm{e}^{-x+y} + \operatorname{abs}\left(x-5\right)": "2*exp(y - x) + abs(x - 5)",
    r"\sin^{2}x\cos{y}x + \sin\frac{\pi}{3}y": "sin(x)**2*cos(y)*x + sin(pi*y/3)",
    r"\log_2x + \log_{10}\big(y\big) + \ln x + 1.5\times10^{-1}": "log2(x)+log10(y)+log(x)+0.15",
    r"1 + \min\{x, y\} + \exp\{x\}": "1 + min(x, y) + exp(x)",
    # Unicode
    "z = 𝑥² + 3𝑦²; z = 3 − 𝑥 − 2𝑦": BOWL,
    "𝑓₁(𝑥) = 𝑥₁² + 3\u2062𝑥₂²\u2028𝑓₂(𝑥) = 3 ‐ 𝑥₁ − 2∙𝑥₂": BOWL,
    "½x + e⁻²ˣ + 2𝑒−1 + 𝜋 sin\u2061（y） + ∣x − 3∣": "x/2 + exp(-2*x) + 2*e-1 + pi*sin(y) + 3 - x",
    # Mathematica, Excel
    "f[x_, y_] := Sin[x]^2 + E^y + Pi Sqrt[x] + Log[y]": "sin(x)**2 + e**y + pi*sqrt(x) + log(y)",
    "{x[[1]]^2 + 3 x[[2]]^2, 3 - x[[1]] - 2 x[[2]]}": BOWL,
    "=SQRT(X)*PI() + POWER(Y,3) + LN(X)": "sqrt(x)*pi + y**3 + log(x)",
    # Titles
    "y = x^2; y = 2": "x*x, 2",
    "F1 = x; F2 = 3": "x, 3",
    "z = f(x, y) = x/y": "x/y",
    r"\phi(x) = x^3": "x**3",
    # Ordinary
    "x^2y + x^2/2 + 1/2 x^2 + e^x sin y + e^-x^2": "x*x*y + x*x + exp(x)*sin(y) + exp(-x*x)",
    "sin 2x + sin x cos y + sin(x)^2 + √2/2": "sin(2*x) + sin(x)*cos(y) + sin(x)**2 + sqrt(2)/2",
    "f = x; -x": "x, -x",
    # With named numbers
    r"\alpha = 2; \beta_{1} = 3; z = α x^2 + \alpha\beta_1(1+y)": "2*x*x + 6*(1 + y)",
    "X = 2, E = 3, power = 4; X x + E^x + y^power": "2*x + 3**x + y**4",
    r"g = 9.8; f = \frac{g}{2}\left(x\right)": "4.9*x",
    r"g = 9.8; \left(\ln x\right)^2": "9.8, log(x)**2",
}
SAID = {
    "e^2x + x^2": ("e*e*x + x*x", "e^2x is read as (e^2)*x"),
    "-2^-xy": ("-(2**-x) * y", "is read as (-2^-x)*y"),
    "1/2x": ("x/2", "1/2x is read as (1/2)*x"),
    r"x; x/2\pi": ("x, x/2*pi", "Formula 2: x/2π is read as (x/2)*π"),
    "x^1/3": ("x/3", "is read as (x^1)/3"),
    "e^-x^2/2": ("exp(-x*x)/2", "is read as (e^-x^2)/2"),
    "x^2^3": ("x**8", "is read as x^(2^3)"),
    "sin x^2": ("sin(x*x)", "sin x^2 is read as sin(x^2)"),
    "sin x y": ("sin(x*y)", "is read as sin(x y)"),
    "cos x/2": ("cos(x)/2", "is read as cos(x)…"),
    "sin 2*x": ("sin(2)*x", "is read as sin(2)…"),
    "√2x": ("sqrt(2)*x", "is read as √(2)…"),
    "log2x": ("log2(x)", "is read as log2(x)"),
    r"\sin{x}^2": ("sin(x)**2", "is read as (sin {x})^"),
    "x(2)": ("y", "x(2) is read as x2, not as a product"),
    "y(1)": ("x", "y(1) is read as x1, not as a product"),
    "x(2) + y": ("2*x + y", "x(2) is read as the product x*2"),
    "x[1]^2 + x[2]": ("x*x + y", "x[1] is read counting from 1, as x1"),
    "x[1]**2 + x[2]": ("y*y + z", "x[1] is read counting from 0, as x2"),
    "x[-1]": ("-x", "x[-1] is read as a product"),
    "i = 2; x(i)": ("2*x", "x(i) is read as a product"),
    "x1 + 2x3": ("x + 2*z", "3 variables, but none uses x2"),
    "x + 2X": ("3*x", "X is read as x"),
    "$x^23$": ("x**23", "is read as ^{23}"),
    r"2\frac{1}{3}x": ("2/3*x", "not as a mixed number"),
    r"\log\left(x\right)": ("log(x)", "natural logarithm"),
    "LOG(x)": ("log(x)", "natural logarithm"),
    "=-X^2": ("-x*x", "unlike in a spreadsheet"),
    "@(x) [exp (x(1)) .* (x(2) -1)]": ("exp(x)*(y - 1)", "read as one function"),
    "[x^2 -y]": ("x*x - y", "read as one function"),
    r"f &= x \\ &-y": ("x, -y", "a function of its own"),
    "x + y^2 (3)": ("x + 3*y*y", "not as the equation's number"),
}
REFUSED = [  # the mistake is at the ☞
    ("@(x) [x(1)^2☞ (x(1)-2)^2]", "comma or a semicolon"),
    ("f = [x(1) - 1, x(2)☞ -x(1)];", "comma or a semicolon"),
    ("@(x) max([x.^2☞ exp(x)])", "comma or a semicolon"),
    ("x ☞% 2", "no remainders"),
    ("a = 3; x ☞% a", "no remainders"),
    ("x ☞% n", "no remainders"),
    ("x**2 ☞% period", "no remainders"),
    ("5☞% of x", "percentages"),
    ("x^2 + y^2 ☞= 1", "equations"),
    ("sin(x) ☞= y", "equations"),
    ("x(1) ☞= 2", "equations"),
    (r"x^{2}\left\{x☞\ge0\right\}", "constraints"),
    ("☞y = x + y", "meaning already"),
    ("☞z = 2; x + y", "meaning already"),
    ("r = 2☞x; r^2", "only stand for a number"),
    ("f(x) = x^2; g(x) = 1 + ☞f(x)", "cannot be used in another"),
    (r"𝑥 + \frac{1}{☞\zz}", r"\\zz is not known"),
    (r"\frac{x}☞", "ends too soon"),
    (r"x + ☞\left(y", "never closed"),
    (r"☞\|x\|^2", "no vectors"),
    ("☞np.linalg.norm(x)", "no vectors"),
    (r"\log☞_{3}x", "another base"),
    (r"\min☞_x x^2", "only the functions"),
    (r"x ☞\quad y", "one formula to a line"),
    ("☞np.arctan2(y, x)", "'arctan2' is not known"),
    ("☞math.log(x, 2)", "one value"),
    ("☞pow(x, 2, 3)", "two values"),
    ("x1 + ☞y(1)", "not both"),
    ("x[0] + ☞x1", "counts from 0"),
    ("☞x(51)", "from 1 to 50"),
    ("(x☞\ny)", "still open"),
    ("1☞½x", "½"),
    ("[x; y + ☞@]", "Formula 2"),
    ("☞E x", "'E' is not known"),
]


def check(source, python):
    for place in np.random.default_rng(0).uniform(0.3, 2, (4, source.d)):
        wanted = eval(f"[{python}]", vars(math) | dict(zip("xyz", place.tolist(), strict=False)))
        assert source.values(place) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("text", READ)
def test_a_spelling_is_read_as_it_was_meant(text):
    check(source := Formulas(text), READ[text])
    assert source.remarks == ()


@pytest.mark.parametrize("text", SAID)
def test_a_reading_that_may_surprise_is_said(text):
    check(source := Formulas(text), SAID[text][0])
    assert SAID[text][1] in source.remarks[0]


@pytest.mark.parametrize(("marked", "cause"), REFUSED)
def test_a_refusal_marks_the_typed_character(marked, cause):
    with pytest.raises(FormulaError, match=cause) as caught:
        Formulas(marked.replace("☞", ""))
    assert caught.value.position == marked.index("☞")


@pytest.mark.parametrize(
    ("before", "number", "after", "name"),
    [
        (r"$\alpha = ", r"\frac{\pi}{2}", r"$, $\alpha x$", "α"),
        ("𝑎₁ = ", "2𝜋", "\n𝑎₁𝑥", "a1"),
        (r"a_{1} &= ", r"\left|-2\right|", r", \\ y &= a_{1}x", "a_1"),
        ("% gain\nk = ", "np.pi", "; % per hour\nf = @(x) k.*x(1)", "k"),
        ("k=", r"\mathrm{e}", "; kx", "k"),
    ],
)
def test_a_slider_rewrites_its_number_and_nothing_else(before, number, after, name):
    moved = Formulas(before + number + after).with_params({name: -1.25})
    assert moved.text == f"{before}-1.25{after}"
    check(moved, "-1.25*x")


def test_sliders_are_offered_in_any_spelling():
    text = r"z = \alpha\beta x^{2} + a_{1}\left(1+y\right) + 𝑘𝑥"
    names = unknown_names(text)
    assert names == ["α", "β", "a_1", "k"]
    check(Formulas(with_sliders(text, names)), "x*x + 1 + y + x")


def test_minimize_warns_of_a_reading():
    with pytest.warns(UserWarning, match=r"read as \(e\^2\)\*x"):
        best = mbsviz.minimize("e^2x + x^2")
    assert best.value == pytest.approx(-(math.e**4) / 4, rel=1e-5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        best = mbsviz.minimize("x(1)^2 + x(2)^2; 3 - x(1) - x(2)", method="newton")
    assert best.value == pytest.approx(4 - 7**0.5, rel=1e-5)


def test_damaged_spellings_are_read_or_refused_within_the_text():
    rng, texts, accepted = random.Random(0), [*READ, *SAID], 0
    for _ in range(1500):
        text, other = rng.choice(texts), rng.choice(texts)
        cut, start = rng.randrange(len(text)), rng.randrange(len(other))
        text = text[:cut] + other[start : start + rng.randrange(6)] + text[cut + rng.randrange(4) :]
        try:
            accepted += all(map(latex_of, parse(text).trees))
        except FormulaError as error:
            assert 0 <= error.position <= len(text)
    assert 150 < accepted < 1350


def test_the_command_line_says_a_reading_on_standard_error(capsys):
    assert main(["solve", "--functions", "x^2 + 1/2x", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["value"] == pytest.approx(-1 / 16, abs=1e-5)
    assert "1/2x is read as (1/2)*x" in err
