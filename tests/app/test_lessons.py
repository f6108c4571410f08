"""Plays every step of every lesson, and checks what its text says against the run.

A claim is a quotation from the step and a check, which is given the numbers in that quotation.
Every number in a step's prose must be inside some claim. In a quotation, # is a live number,
whose last digits may differ from one processor to another.
"""

import math
import re

import numpy as np
import pytest

import mbsviz
from driving import Answer, type_into
from exact import lopsided, smallest_ball, smooth_max, softmax, squares
from mbsviz.model.analysis.diagnosis import Case
from mbsviz.model.analysis.live_numbers import with_numbers
from mbsviz.model.run import race
from mbsviz.model.stored import lessons
from mbsviz.model.wording import FORMULA

NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


class Stated(float):
    """A number from the text. It equals whatever rounds to it."""

    def __new__(cls, text):
        self = super().__new__(cls, text.replace(",", ""))
        self.decimals = len(text.partition(".")[2])
        return self

    def __eq__(self, value):
        return round(float(value), self.decimals) == float(self)

    __hash__ = float.__hash__


class Page:
    """The live window on one step, and the facts about it."""

    def __init__(self, d):
        self.d, self.points, self.settings = d, d.window.points, d.session.settings
        self.trace, self.frame, self.n = d.player.trace, d.frame, len(self.points)
        own = self.settings
        self.rivals = {rival.name: rival.trace.certified_at for rival in d.player.rivals}
        self.pen, self.columns = d.drawn(), dict(getattr(self.trace.subject, "columns", {}))
        if self.n == 0 or self.columns or self.points.shape[1] > 3:
            return
        self.steps = list(
            mbsviz.iterate(self.points, own.eps, method=own.method, s=own.s, stop_early=False)
        )
        self.radii = np.array([step.radius for step in self.steps])
        self.best, self.radius = smallest_ball(self.points)
        self.touching = np.flatnonzero(
            squares(self.points, self.best) > self.radius**2 * (1 - 1e-9)
        )
        self.grows = np.mean(np.diff(self.radii) > 0)

    def solved(self, eps=None, **options):
        return mbsviz.solve(self.points, eps or self.settings.eps, **options, **self.columns)

    def certified_at(self, eps=None, **options):
        ball = self.solved(eps, **options)
        return ball.steps if ball.status == "certified" else math.nan

    def coloured(self, s):
        type_into(self.d.find("s_box"), str(s))
        self.d.solved()
        return len(self.d.frame.rows)

    def marked(self):
        """The points that a line is drawn to."""
        ends = [mark.xy[1] for mark in self.pen.find("line", ink="warning", width=1.8)]
        return [k for k in range(self.n) if any(np.allclose(self.d.pixel(k), e) for e in ends)]

    def arrows(self):
        step = self.frame.anatomy
        return math.dist(self.frame.center, step.lookahead) / math.dist(
            step.lookahead, step.next_center
        )

    def sweep(self, method):
        return [r for r in self.d.parts.docks.panels["sweep"].results if r.method == method]

    def restarts(self):
        return [(a, b) for a, b in zip(self.steps, self.steps[1:], strict=False) if a.s != b.s]

    def spread(self, step):
        p = softmax(self.points, step.lookahead, step.s)
        return np.prod(p**-p)


CLAIMS = {
    (1, 1): {
        "starts at the mean": lambda p: np.allclose(p.steps[0].center, p.points.mean(axis=0)),
        "Lesson 3 explains": lambda p, k: (
            "weights" in lessons.built_in()[int(k) - 1].read_text("utf-8")
        ),
        "shrinks as it moves": lambda p: p.radii[-1] < 0.8 * p.radii[0],
    },
    (1, 2): {
        "Of these 24 points, only 3 touch": lambda p, n, k: n == p.n and k == len(p.touching),
        "the radius, which is 5": lambda p, r: r == p.frame.radius and p.radius == 5,
        "The marked points": lambda p: p.marked() == p.touching.tolist(),
    },
    (1, 3): {
        "a diameter. Here the radius is 4": lambda p, r: (
            r == p.frame.radius and p.marked() == [0, 1]
        ),
        "strictly inside": lambda p: 2 not in p.touching and "b₃" in p.pen.texts(),
        "a triangle": lambda p: np.allclose(
            p.pen.one("polygon", fill="muted").xy, [p.d.pixel(k) for k in range(3)]
        ),
    },
    (1, 4): {
        "Here 4 of 260 do": lambda p, k, n: k == len(p.touching) and n == p.n,
        "marked points all lie on the sphere": lambda p: p.marked() == p.touching.tolist(),
        "some in front and some behind": lambda p: (
            len({(p.points[k] - p.best) @ p.d.session.view.camera.axes[2] > 0 for k in p.touching})
            == 2
        ),
    },
    (2, 1): {
        "Each bowl has a colour": lambda p: sorted(p.d.session.graph.relief.pieces) == [0, 1, 2],
        "The 3 creases meet at the minimum": lambda p, k: k == len(p.touching) == p.n,
    },
    (2, 2): {
        "grows on more than a third": lambda p: p.grows > 1 / 3,
        "the farthest point": lambda p: squares(p.points, p.frame.center).argmax() in p.marked(),
    },
    (2, 3): {
        "an error of 0.01 takes 49 steps, and 0.001 takes 417": lambda p, a, m, b, n: (
            m == p.certified_at(a, method="subgradient")
            and n == p.trace.certified_at
            and b == p.settings.eps
        ),
        "about ten times the steps": lambda p: (
            7 < p.certified_at(1e-4, method="subgradient") / p.trace.certified_at < 13
        ),
    },
    (3, 1): {
        "At s = 0.3 the blue skin rounds their creases, and stands 3.66": lambda p, s, lift: (
            s == p.d.session.graph.s and lift == smooth_max(p.points, p.best, s) - p.radius**2
        )
    },
    (3, 2): {
        "At s = 0.3, 17 points each carry more than 1%": lambda p, s, k, share: (
            s == p.frame.s and k == (p.frame.weights > share / 100).sum()
        ),
        "the mean of the points": lambda p: np.allclose(
            p.pen.one("circle", fill="lower", ink="canvas").xy[0],
            p.d.pixel(softmax(p.points, p.steps[-1].lookahead, 0.3) @ p.points),
        ),
        "Type 25 for s. Only 5 points keep any colour": lambda p, s, k: k == p.coloured(s),
    },
    (3, 3): {
        "With 155 points and s = 0.1 that price is 50.4": lambda p, n, s, price: (
            n == p.n and s == p.frame.s and price == math.log(n) / s
        ),
        "the wrong place": lambda p: np.allclose(
            p.pen.one("circle", ink="text").circle,
            [*p.d.pixel(p.best), p.radius * p.d.canvas.projection().scale],
        ),
        "can be too high": lambda p: smooth_max(p.points, p.best, p.frame.s) > p.radius**2,
        "radius 6.52, where 5.59 is possible": lambda p, got, best: (
            got == p.frame.radius and best == p.radius
        ),
    },
    (3, 4): {
        "At s = 25 the answer is proven at step 894": lambda p, s, t: (
            s == p.frame.s and t == p.trace.certified_at
        ),
        "Now it is 25, with the proof at step 894": lambda p, s, t: t == p.certified_at(s=s),
        "At s = 2.5 it is proven at step 242": lambda p, s, t: t == p.certified_at(s=s),
    },
    (4, 1): {"proven only at step 9,960": lambda p, t: t == p.trace.certified_at},
    (4, 2): {
        "is 0.985": lambda p, m: m == p.frame.move.momentum,
        "over 20 times as long": lambda p, times: p.arrows() > times,
    },
    (4, 3): {"grows on 26% of the steps": lambda p, share: share == 100 * p.grows},
    (4, 4): {
        "is 132": lambda p, root: root == math.sqrt(p.frame.move.beta / 2),
        "step 245 with momentum, and 9,960 without": lambda p, a, b: (
            p.rivals == {"paper": a, "gradient": b}
        ),
        "the gap widens": lambda p: (
            p.certified_at(0.05, method="gradient") / p.certified_at(0.05)
            > p.rivals["gradient"] / p.rivals["paper"]
        ),
    },
    (5, 1): {
        "has f = 75.27. With ε = 0.1 that gives δ = 3.95": lambda p, f, eps, delta: (
            f == p.frame.radius**2
            and eps == p.settings.eps
            and delta == 2 * math.log(p.n) / p.frame.s
        ),
    },
    (5, 2): {
        "With 155 points, s = 2.55": lambda p, n, s: n == p.n and s == p.frame.s,
        "fewer points keep their colour": lambda p: (
            len(p.frame.rows) > p.coloured(p.solved(0.03).s)
        ),
    },
    (5, 3): {
        "The budget is 503 steps": lambda p, t: t == p.trace.length,
        "At ε = 0.001 it would be 11,178": lambda p, eps, t: t == p.solved(eps).budget,
        "neither the dimension nor where": lambda p: (
            mbsviz.solve(lopsided(0, p.n, 9), 0.1).budget == p.trace.length
        ),
    },
    (5, 4): {
        "s doubles": lambda p: {b.s / a.s for a, b in p.restarts()} == {2},
        "draws in to fewer points": lambda p: all(
            p.spread(b) < p.spread(a) for a, b in p.restarts()
        ),
        "at step 5,390. At ε = 0.0001 the fixed s needs over 25,000": lambda p, a, eps, b: (
            a == p.trace.certified_at and b < p.certified_at(eps) < 1.3 * b
        ),
    },
    (6, 1): {
        "It grows": lambda p: 4 * p.steps[0].lower_bound < p.steps[-1].lower_bound <= p.radius
    },
    (6, 2): {
        "At step 245 of 503": lambda p, t, total: t == p.frame.t and total == p.trace.length,
        "radius is 5.669 and the bound 5.333: a proven error of 0.063": lambda p, r, v, error: (
            r == p.radii[:245].min()
            and v == p.steps[244].lower_bound
            and error == p.radii[:245].min() / p.steps[244].lower_bound - 1
        ),
        "not there yet": lambda p: p.trace.certified_at == p.frame.t,
    },
    (6, 3): {
        "At s = 0.2 the centre has settled": lambda p, s: (
            s == p.frame.s and p.trace.status == "smoothing_limit"
        ),
        "stuck above ε": lambda p: (
            p.frame.error > p.settings.eps and Case(p.trace).findings()[0].kind == "s_too_small"
        ),
        "0.3 is enough": lambda p, s: p.certified_at(s=s) > 0,
    },
    (7, 1): {
        "0.01 to ε = 0.0001 the budget grows 18 times, not 100": lambda p, a, b, times, naive: (
            times == p.solved(b).budget / p.trace.length and naive == a / b
        ),
        "now 2,556 steps": lambda p, t: t == p.solved().budget,
    },
    (7, 2): {
        "at ε = 0.001, paper is certified at step 7,165": lambda p, eps, t: (
            eps == p.settings.eps and t == p.rivals["paper"]
        ),
        "take #, # and #": lambda p, *counts: all(
            t == p.certified_at(method=m)
            for t, m in zip(counts, ("subgradient", "badoiu-clarkson", "coreset"), strict=True)
        ),
    },
    (7, 3): {
        "down to ε = 0.0001, paper has slope 0.67 and badoiu-clarkson 0.87": lambda p, eps, a, b: (
            eps == p.sweep("paper")[-1].eps
            and a == race.fitted_slope(p.sweep("paper"))
            and b == race.fitted_slope(p.sweep("badoiu-clarkson"))
        ),
        "under its budget, and above its rival": lambda p: all(
            b.steps < a.steps < a.budget
            for a, b in zip(p.sweep("paper"), p.sweep("badoiu-clarkson"), strict=True)
        ),
    },
    (7, 4): {
        "certified at step 15, ahead of all": lambda p, t: (
            t == p.rivals["adaptive"] == min(p.rivals.values())
        )
    },
    (8, 1): {"proven at step #": lambda p, t: t == p.certified_at()},
    (8, 2): {"Those circles meet at the answer": lambda p: p.trace.certified_at},
    (8, 3): {"closes at 7.2": lambda p, f: f == mbsviz.minimize("ql").value},
    (8, 4): {
        "settles at #": lambda p, f: abs(f - 1.9522245) < 1e-5 and p.trace.status == "settled"
    },
    (9, 1): {
        "100 random directions in 100 dimensions": lambda p, n, d: p.points.shape == (n, d),
        "held by 67": lambda p, k: k == (p.solved(method="fischer").weights > 0).sum(),
    },
    (9, 2): {
        "0.001, online takes # steps, and subgradient #": lambda p, eps, a, b: (
            a == p.certified_at(eps, method="online")
            and b == p.certified_at(method="subgradient") < a
        )
    },
    (9, 3): {
        "0.00001, online takes # steps and subgradient #": lambda p, eps, a, b: (
            eps == p.settings.eps
            and [a, b] == [p.rivals["online"], p.rivals["subgradient"]]
            and a < b
        ),
        "adaptive takes #": lambda p, t: t == p.certified_at(method="adaptive"),
    },
}


@pytest.mark.parametrize("number", range(1, 10))
def test_what_a_lesson_says_is_true(drive, monkeypatch, number):
    monkeypatch.setattr(race, "SECONDS", math.inf)  # a slow machine must not change the results
    d = drive()
    d.act(f"lesson_{number}")
    for index, step in enumerate(d.parts.teaching.lesson.steps, start=1):
        d.until(lambda step=step: d.solved() or len(d.player.rivals) == len(step.race))
        d.solved()
        assert step.watch and step.invitation
        assert step.title in d.find("lesson_text").toPlainText()
        if d.session.subject.key == "sphere" and "surface" not in step.layers:
            spheres = d.drawn().find("circle", ink="sphere", width=2.6)
            assert bool(spheres) == ("sphere" in step.layers)
            if spheres:
                d.check_sphere()
        d.image()
        page = Page(d)
        swept = getattr(d.parts.docks.panels.get("sweep"), "results", [])
        whole = f"{step.text} {step.watch} {step.invitation}"
        prose = FORMULA.sub("", with_numbers(whole, d.frame, step.race, d.player.rivals, swept))
        assert "…" not in prose
        unchecked = prose = " ".join(prose.split())
        for quotation, check in CLAIMS[number, index].items():
            found = re.search(re.escape(quotation).replace(r"\#", NUMBER.pattern), prose)
            assert found, (quotation, prose)
            quotation = found[0]
            assert check(page, *map(Stated, NUMBER.findall(quotation))), quotation
            unchecked = unchecked.replace(quotation, "")
        assert not NUMBER.findall(re.sub(r"\bF\d", "", unchecked)), unchecked
        d.parts.docks.panels["lesson"].next.click()


def test_a_lesson_gives_back_the_users_points_and_their_undo_history(drive, questions):
    points = lopsided(0)
    d = drive(points, eps=0.05)
    d.keys("N")
    edited = d.window.points
    d.act("lesson_1")
    d.keys("N", "PgDown")
    d.act("lesson_2")
    questions.answers.append(Answer.Cancel)
    assert not d.window.close()
    d.act("leave_lesson")
    assert np.array_equal(d.window.points, edited)
    assert d.session.settings.eps == 0.05
    d.act("undo")
    assert np.array_equal(d.window.points, points)


OWN = """version = 1
title = "Mine <i>"
[[step]]
title = "<b>One</b>"
text = 'It costs \\$5: <img src="x"> and $x^2$.'
generator = "Gaussian"
n = 12
"""


def test_a_teachers_own_lesson_opens_and_its_text_stays_text(drive, questions, tmp_path):
    (tmp_path / "mine.toml").write_text(OWN, encoding="utf-16")
    d = drive()
    questions.paths.append(tmp_path / "mine.toml")
    d.act("open_lesson")
    d.solved()
    assert d.window.points.shape == (12, 2)
    assert (
        'Mine <i>\n<b>One</b>\nIt costs $5: <img src="x"> and \ufffc.'
        in d.find("lesson_text").toPlainText()
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 4", "version 4"),
        ("n = 12", "epsilon = 1", "Did you mean 'eps'"),
        ("n = 12", "n = ", "line 7"),
        ("n = 12", "epz = 1", "step 1: 'epz' is not a known key. Did you mean 'eps'"),
        ("n = 12", "eps = 2", "'eps' must be from"),
        ("n = 12", "n = 'many'", "'n' must be a whole number"),
        ("n = 12", "hide = ['pointz']", "'hide' cannot be 'pointz'"),
        ("n = 12", "sample = 'comet'", "exactly one"),
        ('generator = "Gaussian"', "points = [[1, 2], [3]]", "'points' must hold"),
        ("x^2$", "x^2", "not closed"),
        ("x^2", r"\frak{x}{", "step 1: the formula"),
        ("x^2", r"\sqr{x}", r"unknown command, \sqr"),
    ],
)
def test_a_mistake_in_a_lesson_is_named(drive, questions, tmp_path, old, new, cause):
    (tmp_path / "mine.toml").write_text(OWN.replace(old, new))
    d = drive()
    questions.paths.append(tmp_path / "mine.toml")
    d.act("open_lesson")
    assert cause in d.messages()
    assert d.parts.teaching.lesson is None
