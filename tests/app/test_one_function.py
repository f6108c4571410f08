"""With one function there is nothing to smooth, and the window says so."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from mbsviz.model.analysis.inspector import constant_lines, step_lines
from mbsviz.model.analysis.live_numbers import LiveNumbers, with_numbers


def test_the_step_and_the_momentum_take_the_place_of_s(drive):
    d = drive(np.array([[-4.0, -3], [4, -3], [0, 5]]))
    d.find("problem").setCurrentText("Functions")
    d.solved()
    assert d.frame.trace.run.method.has_s and d.find("s_slider").isVisible()
    d.keys("Ctrl+A")
    QTest.keyClicks(d.find("formulas"), "(x+4)^2+50(y-1)^2")
    d.solved()
    d.find("method").setCurrentText("paper")
    d.solved()
    assert not d.find("s_slider").isVisible() and d.frame.s is None
    assert d.find("param_step_scale").isVisible() and d.find("param_momentum").isVisible()
    lines = {line.symbol: float(line.value) for line in constant_lines(d.frame)}
    assert lines == pytest.approx({"β": 100, "α": 2, "κ": 50, "m": 1 - 2 / (50**0.5 + 1)})
    assert not [line for line in step_lines(d.frame) if "exp(s" in line.formula]
    assert (
        with_numbers(
            "{{kappa}} {{s}}", LiveNumbers(d.session.subject, d.session.settings, d.frame).text_of
        )
        == "50 0"
    )
    d.find("method").setCurrentText("adaptive")
    QTest.keyClicks(d.find("formulas"), "; x^2+y^2")
    d.solved()
    assert d.find("s_slider").isVisible() and d.frame.s > 0
