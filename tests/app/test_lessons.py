"""Plays every step of every lesson, and checks what its text says against the run.

A claim is a quotation from the step and a check, which is given the numbers in that quotation.
Every number in a step's prose must be inside some claim. In a quotation, # is a live number,
whose last digits may differ from one processor to another. Each page is checked again after doing
what it suggests, with whatever numbers it then has.
"""

import math
import re
from functools import cached_property

import numpy as np
import pytest

import mbsviz
from driving import Answer, type_into
from exact import lopsided, smallest_ball, smooth_max, softmax, squares
from mbsviz.app.panels.plots import PlotPanel
from mbsviz.model.analysis import step_map
from mbsviz.model.lessons import reading as lessons
from mbsviz.model.run import race

NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?|∞")


class Stated(float):
    """A number from the text. It equals whatever rounds to it."""

    def __new__(cls, text):
        self = super().__new__(cls, text.replace(",", "").replace("∞", "inf"))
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
        self.options = {"method": own.method, "s": own.s, "start": own.start, "params": own.params}
        self.rivals = {rival.name: rival.trace.certified_at for rival in d.player.rivals}
        self.pen, self.columns = d.drawn(), dict(getattr(self.trace.subject, "columns", {}))
        if self.n == 0 or self.columns or self.points.shape[1] > 3:
            return
        self.best, self.radius = smallest_ball(self.points)
        self.touching = np.flatnonzero(
            squares(self.points, self.best) > self.radius**2 * (1 - 1e-9)
        )

    @cached_property
    def steps(self):
        eps = self.settings.eps
        return list(mbsviz.iterate(self.points, eps, **self.options, stop_early=False))

    @property
    def radii(self):
        return np.array([step.radius for step in self.steps])

    @property
    def grows(self):
        return np.mean(np.diff(self.radii) > 0)

    def solved(self, eps=None, **options):
        return mbsviz.solve(self.points, eps or self.settings.eps, **options, **self.columns)

    def certified_at(self, eps=None, **options):
        ball = self.solved(eps, **options)
        return ball.steps if ball.status == "certified" else math.inf

    def curve(self, name):
        (chart,) = self.d.parts.docks.charts().values()
        return next(curve for curve in chart.curves if curve.name.startswith(name))

    def coloured(self, s):
        return (softmax(self.points, self.best, s) > 1e-12).sum()

    def marked(self):
        """The points that a line is drawn to."""
        ends = [mark.xy[1] for mark in self.pen.find("line", ink="warning", width=1.8)]
        rows = range(self.d.session.cloud.n)
        return [k for k in rows if any(np.allclose(self.d.pixel(k), e) for e in ends)]

    def sweep(self, method):
        return [r for r in self.d.parts.plots.work["sweep"].value if r.method == method]

    def restarts(self):
        return [(a, b) for a, b in zip(self.steps, self.steps[1:], strict=False) if a.s != b.s]

    def spread(self, step):
        p = softmax(self.points, step.lookahead, step.s)
        return np.prod(p**-p)


def typed(name, value):
    return lambda d: type_into(d.find(f"{name}_box"), str(value))


def dragged(row, to):
    return lambda d: d.drag(d.pixel(d.frame.center if row is None else row), d.pixel(to))


def pressed(*keys):
    return lambda d: d.keys(*keys)


def weighed_more(d):
    d.click(d.pixel(0))
    d.wheel(d.pixel(0), 3)


def valley(step_scale, momentum):
    """The steps to the proof, in the valley of lessons 4 and 11."""
    params = {"step_scale": step_scale, "momentum": momentum}
    found = mbsviz.minimize("x^2 + 16y^2", [-4, 1.2], eps=1e-4, method="paper", params=params)
    return found.steps if found.success else math.inf


def has_all_rivals(p, *counts):
    return all(t == p.certified_at(method=m) for t, m in counts)


TRIES = {
    (1, 1): dragged(None, [2.0, 2.0]),
    (1, 2): dragged(10, [5.5, 4.0]),
    (1, 3): dragged(2, [1.0, 4.5]),
    (1, 4): pressed("Shift+O"),
    (2, 1): pressed("H", "H"),
    (2, 2): pressed("R", "Space", "."),
    (2, 3): typed("eps", 0.0005),
    (3, 1): typed("s", 4),
    (3, 2): typed("s", 2),
    (3, 3): typed("s", 3),
    (3, 4): typed("s", 8),
    (3, 5): pressed("K"),
    (4, 1): typed("param_momentum", 0),
    (4, 2): typed("param_step_scale", 10),
    (4, 3): pressed("."),
    (4, 4): typed("param_momentum", 0.9),
    (4, 5): typed("eps", 0.08),
    (5, 1): typed("eps", 0.3),
    (5, 2): typed("eps", 0.05),
    (5, 3): dragged(5, [0.0, 0.0]),
    (5, 4): typed("eps", 9e-5),
    (6, 1): pressed("R", "Space"),
    (6, 2): pressed(","),
    (6, 3): typed("s", 0.3),
    (7, 1): typed("eps", 0.03),
    (7, 2): dragged(5, [1.0, 6.0]),
    (7, 3): typed("eps", 0.0009),
    (7, 4): typed("eps", 0.0009),
    (8, 1): dragged(0, [1.0, 6.0]),
    (8, 2): weighed_more,
    (8, 3): pressed("Space"),
    (8, 4): typed("s", 20),
    (9, 1): pressed("U"),
    (9, 2): typed("eps", 0.0005),
    (9, 3): typed("eps", 0.001),
    (10, 1): typed("outliers", 1),
    (11, 1): dragged(10, [5.5, 4.0]),
    (11, 2): pressed("H", "H"),
    (11, 3): pressed("R", "Space", "."),
    (11, 4): typed("eps", 0.0001),
    (11, 5): typed("s", 0.1),
    (11, 6): typed("s", 3),
    (11, 7): typed("param_step_scale", 1),
    (11, 8): typed("param_momentum", 0.5),
    (11, 9): typed("eps", 0.08),
    (11, 10): typed("eps", 0.01),
    (10, 2): lambda d: (d.click(d.pixel(0)), d.keys("Shift+G")),
}
CLAIMS = {
    (1, 1): {
        "Lesson 3 explains": lambda p, k: (
            "weights" in lessons.built_in()[int(k) - 1].read_text("utf-8")
        ),
        "shrinks towards 5": lambda p, r: r == p.radius and p.radii[-1] < 0.9 * p.radii[0],
    },
    (1, 2): {
        "these 24 points": lambda p, n: n == p.n,
        "Only 3. They touch": lambda p, k: k == len(p.touching),
        "the radius, which is 5": lambda p, r: r == p.radius,
        "The highlighted points": lambda p: p.marked() == p.touching.tolist(),
    },
    (1, 3): {
        "Here 2 corners hold the smallest circle, and its radius is 4": lambda p, k, r: (
            k == len(p.touching) and r == p.radius and "b₃" in p.pen.texts()
        ),
        "each corner that is on the solid circle": lambda p: p.marked() == p.touching.tolist(),
        "passes through all three": lambda p: np.allclose(
            [
                math.dist(c[:2], p.d.pixel(k)) / c[2]
                for c in [p.pen.one("circle", ink="lower").circle]
                for k in range(3)
            ],
            1,
        ),
        "a triangle": lambda p: np.allclose(
            p.pen.one("polygon", fill="muted").xy, [p.d.pixel(k) for k in range(3)]
        ),
    },
    (1, 4): {
        "Here 4 of 260 do": lambda p, k, n: k == len(p.touching) and n == p.n,
        "points all lie on the smallest sphere": lambda p: np.array_equal(
            p.d.session.cloud.points[p.marked()], p.points[p.touching]
        ),
    },
    (2, 1): {
        "Each bowl has a colour": lambda p: (
            sorted(p.d.session.surface_plot.relief.pieces) == [0, 1, 2]
        ),
        "The 3 creases meet at the minimum": lambda p, k: k == len(p.touching) == p.n,
    },
    (2, 2): {
        "grows on more than a third": lambda p: p.grows > 1 / 3,
        "the farthest point": lambda p: squares(p.points, p.frame.center).argmax() in p.marked(),
    },
    (2, 3): {
        "0.01 takes 49 steps here. How many does 0.001 take? It takes 417": lambda p, a, m, b, n: (
            m == p.certified_at(a, method="subgradient")
            and n == p.trace.certified_at
            and b == p.settings.eps
        ),
        "about ten times the steps": lambda p: (
            7 < p.certified_at(1e-4, method="subgradient") / 417 < 13
        ),
    },
    (3, 1): {
        "at s = 1 the blue curve rounds each corner, and is at most 1.1": lambda p, s, most: (
            s == p.frame.s and most == math.log(3) / s and p.pen.find("line", ink="sphere", width=2)
        )
    },
    (3, 2): {
        "At s = 0.3 the blue skin rounds their creases, and stands 3.66": lambda p, s, lift: (
            s == p.d.session.surface_plot.s
            and lift == smooth_max(p.points, p.best, s) - p.radius**2
        )
    },
    (3, 3): {
        "At s = 0.3, 17 points each carry more than 1%": lambda p, s, k, share: (
            s == p.frame.s and k == (softmax(p.points, p.frame.center, s) > share / 100).sum()
        ),
        "the mean of the points": lambda p: np.allclose(
            p.pen.one("circle", fill="lower", ink="canvas").xy[0],
            p.d.pixel(softmax(p.points, p.steps[-1].lookahead, p.frame.s) @ p.points),
        ),
        "few points keep any colour": lambda p: p.coloured(25) < 10,
    },
    (3, 4): {
        "With 155 points and s = 0.1 that price is 50.4": lambda p, n, s, price: (
            n == p.n and s == p.frame.s and price == math.log(n) / s
        ),
        "the further from": lambda p: np.allclose(
            p.pen.one("circle", ink="text").circle,
            [*p.d.pixel(p.best), p.radius * p.d.canvas.projection().scale],
        ),
        "can be too high": lambda p: smooth_max(p.points, p.best, p.frame.s) > p.radius**2,
        "radius 6.516, and the least is 5.592": lambda p, got, best: (
            got == p.radii[-1] and best == p.radius
        ),
    },
    (3, 5): {
        "ε = 0.1, their rule gives s = 2.55": lambda p, eps, s: s == p.solved(eps).s,
        "Does s = 25 bring the proof sooner, or later? Later: at step 894, against 245": (
            lambda p, s, a, b: a == p.certified_at(s=s) and b == p.certified_at()
        ),
        "Now s is 25, and the proof comes at step 894": lambda p, s, t: (
            s == p.frame.s and t == p.trace.certified_at
        ),
    },
    (4, 1): {
        "# times the safe one, and m = #. Steps needed: #": lambda p, _, m, t: (
            m == p.frame.move.details.momentum and t == p.trace.certified_at
        ),
        "With too little the run crawls, and with too much": lambda p: (
            1.5 * valley(1.33, 0.4) < min(valley(1.33, 0), valley(1.33, 0.85))
        ),
        "down to 0, and then to 0.4": lambda p, m, _: m == p.d.find("param_momentum").minimum(),
    },
    (4, 2): {
        "proven at step 9,960": lambda p, t: t == p.certified_at(**p.options),
        "even beats momentum": lambda p: (
            p.certified_at(method="gradient", step_scale=300) < p.certified_at(method="paper")
        ),
    },
    (4, 3): {
        "near 1": lambda p, one: p.frame.move.details.momentum > 0.9 * one,
        "is 0.985": lambda p, m: m == p.frame.move.details.momentum,
    },
    (4, 4): {"grows on 26% of the steps": lambda p, share: share == 100 * p.grows},
    (4, 5): {
        "is 132": lambda p, root: root == math.sqrt(p.frame.move.details.beta / 2),
        "41 times sooner": lambda p, k: (
            k == float(f"{p.rivals['gradient'] / p.rivals['paper']:.2g}")
        ),
        "step 245 with momentum (“paper”), and 9,960 without": lambda p, a, b: has_all_rivals(
            p, (a, "paper"), (b, "gradient")
        ),
        "the gap widens": lambda p: (
            p.certified_at(0.2, method="gradient") - p.certified_at(0.2)
            < p.rivals["gradient"] - p.rivals["paper"]
        ),
    },
    (5, 1): {
        "has f = 75.27. With ε = 0.1 that gives δ = 3.95": lambda p, f, eps, delta: (
            f == p.frame.radius**2
            and eps == p.settings.eps
            and delta == 2 * math.log(p.n) / p.frame.s
            and delta == np.interp(eps, p.curve("δ").x, p.curve("δ").y)
        ),
        "under the allowed gap": lambda p: (
            (p.curve("δ").y < (allowed := p.curve("allowed")).y).all()
            and np.allclose(allowed.y, ((1 + allowed.x) ** 2 - 1) * p.radius**2)
        ),
    },
    (5, 2): {
        "With 155 points, s = 2.55": lambda p, n, s: n == p.n and s == p.frame.s,
        "never passes δ/2": lambda p, two: (
            p.curve("smoothing").y.max() < p.curve("δ/2").y[0]
            and p.curve("δ/2").y[0] == pytest.approx(math.log(p.n) / p.frame.s)
        ),
        "fewer points keep their colour": lambda p: (
            p.coloured(p.frame.s) > p.coloured(p.solved(0.03).s)
        ),
    },
    (5, 3): {
        "At ε = 0.1 the budget is 503 steps": lambda p, eps, t: (
            t == p.trace.length == 503
            and abs(np.interp(1 / eps, p.curve("the").x, p.curve("the").y) - t) < 3
        ),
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
            a == p.trace.certified_at and p.solved(eps, max_steps=int(b)).status == "step_limit"
        ),
    },
    (6, 1): {
        "It grows": lambda p: 4 * p.steps[0].lower_bound < p.steps[-1].lower_bound <= p.radius
    },
    (6, 2): {
        "At step 245 of 503": lambda p, t, total: t == p.frame.t and total == p.trace.length,
        "radius is 5.669 and the bound 5.333: a proven error of 0.063": lambda p, r, v, error: (
            r == (best := p.radii[: p.frame.t].min())
            and v == (bound := p.steps[p.frame.t - 1].lower_bound)
            and error == best / bound - 1
        ),
        "not there yet": lambda p: p.trace.certified_at == 245,
    },
    (6, 3): {
        "At s = 0.2 the smoothing part levels off": lambda p, s: (
            s == p.frame.s and np.ptp((c := p.curve("smoothing")).y[c.x > c.x[-1] - 20]) < 0.01
        ),
        "The proven error is #, where ε is 0.1": lambda p, error, eps: (
            error == p.frame.error and eps == p.settings.eps
        ),
        "No. More steps shrink the second part": lambda p: (
            p.solved(s=0.2).status == "smoothing_limit" and p.curve("optimisation").y[-1] < 1e-3
        ),
        "0.3 is enough": lambda p, s: p.certified_at(s=s) < math.inf,
    },
    (7, 1): {
        "0.01 to ε = 0.0001 the budget grows 18 times, not 100": lambda p, a, b, times, naive: (
            times == p.solved(b, max_steps=1).budget / p.solved(a, max_steps=1).budget
            and naive == a / b
        ),
        "starts higher than 1/ε, and ends lower": lambda p, one: (
            (p.curve("the").y > p.curve("1/ε").y)[[0, -1]].tolist() == [True, False]
        ),
        "now 2,556 steps": lambda p, t: t == p.solved().budget,
    },
    (7, 2): {
        "at ε = 0.001": lambda p, eps: eps == p.settings.eps,
        "certified at step 7,165, and its rivals at #, # and #": lambda p, *counts: has_all_rivals(
            p, *zip(counts, ("paper", "subgradient", "badoiu-clarkson", "coreset"), strict=True)
        ),
    },
    (7, 3): {
        "down to ε = 0.0001, paper has slope 0.6 and badoiu-clarkson 0.98": lambda p, eps, a, b: (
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
        "certified at step 15, and paper at 7,165": lambda p, a, b: has_all_rivals(
            p, (a, "adaptive"), (b, "paper")
        )
    },
    (8, 1): {"proven at step #": lambda p, t: t == p.certified_at()},
    (8, 2): {"Those circles meet at the answer": lambda p: p.trace.certified_at},
    (8, 3): {"closes at 7.2": lambda p, f: f == mbsviz.minimize("ql").value},
    (8, 4): {"ends at f = #": lambda p, f: f == p.trace.number("score", p.trace.length)},
    (9, 1): {
        "100 random directions in 100 dimensions": lambda p, n, d: p.points.shape == (n, d),
        "held by 67": lambda p, k: k == (p.solved(method="fischer").weights > 0).sum(),
    },
    (9, 2): {
        "200 directions in 30 dimensions, and all of them touch": lambda p, n, d: (
            p.points.shape == (n, d)
            and np.allclose(squares(p.points, p.solved(1e-10, method="fischer").center), 1)
        ),
        "0.001, online takes # steps, and subgradient #": lambda p, eps, a, b: (
            eps == p.settings.eps and has_all_rivals(p, (a, "online"), (b, "subgradient")) and b < a
        ),
    },
    (9, 3): {
        "At ε = 0.001, subgradient needed about half": lambda p, eps: (
            0.4
            < p.certified_at(eps, method="subgradient") / p.certified_at(eps, method="online")
            < 0.6
        ),
        "at ε = 0.00002? Online takes # steps, and subgradient #": lambda p, eps, a, b: (
            eps == p.settings.eps
            and [a, b] == [p.rivals["online"], p.rivals["subgradient"]]
            and (2 * a < b or eps > 1e-4)
        ),
        "may be. It takes #": lambda p, t: t == p.certified_at(method="adaptive"),
        "Near 0.001, subgradient is ahead": lambda p, eps: all(
            p.certified_at(e, method="subgradient") < p.certified_at(e, method="online")
            for e in (0.7 * eps, 1.5 * eps)
        ),
    },
    (10, 1): {
        "leave out 7 points": lambda p, k: k == len(p.d.session.picture().left_out),
        "radius is then #": lambda p, r: (
            r == smallest_ball(np.delete(p.points, p.d.session.picture().left_out, axis=0))[1]
        ),
        "the other #": lambda p, n: n == p.n - p.d.session.cloud.k,
    },
    (10, 2): {"A ball for each group": lambda p: p.d.session.picture().groups is not None},
    (11, 1): {
        "range is 5. Only 3 of the 24": lambda p, r, k, n: (
            r == p.radius and k == len(p.touching) and n == p.n
        )
    },
    (11, 2): {"where their creases meet": lambda p: len(p.touching) == p.n == 3},
    (11, 3): {"On #% of them": lambda p, share: share == 100 * p.grows},
    (11, 4): {
        "0.01 this takes 49 steps. How many for ε = 0.001? It takes 417": lambda p, a, m, b, n: (
            m == p.certified_at(a, method="subgradient")
            and n == p.certified_at(b, method="subgradient")
        ),
        "down to 0.0001": lambda p, eps: 7 < p.certified_at(eps, method="subgradient") / 417 < 13,
    },
    (11, 5): {
        "At s = 1 the blue curve g is at most 1.1": lambda p, s, most: (
            s == p.frame.s and most == math.log(3) / s
        ),
        "blue curve": lambda p: (
            0 < p.pen.one("line", ink="sphere", width=2).xy[:, 1].max() < p.d.canvas.height()
        ),
    },
    (11, 6): {
        "At s = 0.3, the houses that carry more than 1% number 17": lambda p, s, share, k: (
            s == p.frame.s and k == (softmax(p.points, p.frame.center, s) > share / 100).sum()
        )
    },
    (11, 7): {
        "1.9 times the safe one. Steps needed: #": lambda p, scale, t: (
            scale == p.settings.params.get("step_scale", 1) and t == p.trace.certified_at
        ),
        "down to 1, and then up to 2.1": lambda p, safe, long: (
            valley(safe, 0) < valley(long, 0) == math.inf
        ),
    },
    (11, 8): {
        "1.3 times the safe one, and m = 0.85. Steps needed: #": lambda p, _, m, t: (
            m == p.frame.move.details.momentum and t == p.trace.certified_at
        ),
        "to 0, and then to 0.5": lambda p, none, some: (
            valley(1.3, some) < min(valley(1.3, none), valley(1.3, 0.85))
        ),
    },
    (11, 9): {
        "41 times sooner: at step 245, against 9,960": lambda p, k, a, b: (
            k == float(f"{b / a:.2g}") and has_all_rivals(p, (a, "paper"), (b, "gradient"))
        ),
        "down to 0.03": lambda p, eps: (
            p.certified_at(eps, method="gradient") / p.certified_at(eps) > 41
        ),
    },
    (11, 10): {
        "At ε = 0.0001, how do they compare? Adaptive takes # steps, and subgradient #": (
            lambda p, eps, a, b: (
                eps == p.settings.eps and has_all_rivals(p, (a, "adaptive"), (b, "subgradient"))
            )
        ),
        "up to 0.01": lambda p, eps: p.certified_at(eps, method="subgradient") < 100,
    },
}


def check_claims(d, step, claims, has_tried):
    if d.player.head.playing:
        d.player.toggle()
    d.until(lambda: d.solved() or len(d.player.rivals) >= len(step.plots.get("race", ())))
    d.solved()
    panel = d.parts.docks.panels["lesson"]
    # The plots and the text would catch up a moment later.
    for key, shown in d.parts.docks.panels.items():
        if isinstance(shown, PlotPanel) and shown.active:
            d.chart(key)
    panel._fill_in_again()
    d.image()
    page = Page(d)
    prose = panel.text.toPlainText().partition(step.title)[2].replace("\ufffc", "")
    assert "…" not in prose
    unchecked = prose = " ".join(prose.split())
    for quotation, check in claims.items():
        pattern = NUMBER.sub("#", quotation) if has_tried else quotation
        found = re.search(re.escape(pattern).replace(r"\#", f"(?:{NUMBER.pattern})"), prose)
        assert found, (quotation, prose)
        assert check(page, *map(Stated, NUMBER.findall(found[0]))), (found[0], has_tried)
        unchecked = unchecked.replace(found[0], "")
    assert not NUMBER.findall(re.sub(r"\bF\d", "", unchecked)), unchecked


@pytest.mark.parametrize("number", range(1, len(lessons.built_in()) + 1))
def test_what_a_lesson_says_is_true(drive, monkeypatch, number):
    monkeypatch.setattr(step_map, "SIDE", 9)
    d = drive()
    d.act(f"lesson_{number}")
    for index, step in enumerate(d.parts.teaching.lesson.steps, start=1):
        if step.question:
            assert d.player.trace is None and "…" not in d.find("lesson_text").toPlainText()
            d.keys("PgDown")
        assert step.watch and step.invitation and step.in_browser
        check_claims(d, step, CLAIMS[number, index], has_tried=False)
        if d.session.subject.key == "sphere" and "surface" not in step.layers and number != 10:
            spheres = d.drawn().find("circle", ink="sphere", width=2.6)
            assert bool(spheres) == ("sphere" in step.layers)
            if spheres:
                d.check_sphere()
        TRIES[number, index](d)
        check_claims(d, step, CLAIMS[number, index], has_tried=True)
        d.parts.docks.panels["lesson"].next.click()


@pytest.mark.parametrize(("index", "radius"), [(1, 5), (2, 4)])
def test_an_answer_holds_at_every_step(drive, index, radius):
    d = drive()
    d.parts.teaching.start("1", index, tells=True)
    d.solved()
    for step in 1, 2, d.player.total:
        d.player.seek(step)
        d.parts.docks.panels["lesson"]._fill_in_again()
        assert f" is {radius}." in d.find("lesson_text").toPlainText()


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
        ("version = 1", "version = 5", "version 5"),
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
