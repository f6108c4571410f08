import numpy as np
import pytest
from PySide6.QtCore import QRectF

from mbsviz.model.analysis.charts import Chart, Curve
from mbsviz.render.chart import draw_chart, draw_playhead
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.pens.web_pen import Store, WebPen


@pytest.mark.parametrize(
    ("log", "x", "y"),
    [(False, [0, 20, 70], [0.6, 0.8, 0.1]), (True, [1, 10, 500], [7, 0.1, 0.003])],
)
def test_a_point_lies_at_the_ticks_that_name_it(qapp, log, x, y):
    chart = Chart("a", "b", [Curve("", np.array(x), np.array(y), 0)], log, log)
    pen = WebPen(Store(), LIGHT, 1.0, QRectF(0, 0, 700, 500))
    area = draw_chart(pen, chart)
    _, (left, top, *_), inner = pen.marks[-1]
    line = next(mark[1] for mark in inner if mark[0] == "line")
    point = np.cumsum(np.reshape(line, (-1, 2)), axis=0)[1] / 10 + [left, top]
    texts = {mark[1]: mark[2:5] for mark in pen.marks if mark[0] == "text"}
    (start, _, width), (_, baseline, _) = texts[str(x[1])], texts[str(y[1])]
    assert point == pytest.approx([start + width / 2, baseline - 4], abs=1)
    draw_playhead(pen, chart, area, x[1])
    assert pen.marks[-1][1][0] / 10 == pytest.approx(point[0], abs=0.3)
