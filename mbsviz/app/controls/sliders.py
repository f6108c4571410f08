"""The sliders for ε and s, each with a box for typing, and under them the parameters'."""

import itertools
import math
import sys

from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QWidget

from mbsviz.app.controls.outliers import OutlierControl
from mbsviz.app.controls.parameter_sliders import ParameterSliders
from mbsviz.app.controls.widgets import (
    LogSlider,
    NumberBox,
    check_box,
    column,
    configured,
    label,
    titled,
)
from mbsviz.app.session import Session
from mbsviz.model.run.slider_specs import offered
from mbsviz.solver.limits import MAX_EPS, MIN_EPS
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.task import OwnMethod

EPS_TIP = (
    "ε, the accuracy. At 0.1, the run must prove that its radius is at most 10% above the least.\n"
    "For functions, that holds for the value of f."
)
S_TIP = (
    "s, the sharpness. The method rounds off the corners of the maximum. A larger s\n"
    "rounds them less, so it is truer to the maximum, but it needs shorter steps."
)
LINK_TIP = (
    "While this is ticked, s is chosen for you: just sharp enough to reach ε.\n"
    "Move the slider to choose your own."
)


LARGE = """
QSlider {{ min-height: 36px }}
QSlider::groove {{ height: 10px; border-radius: 5px; background: {theme.border}; margin: 0 6px }}
QSlider::handle {{ width: 26px; margin: -8px 0; border-radius: 13px; background: {theme.sphere} }}
QSlider::handle:focus {{ background: {theme.text} }}
QSlider::handle:disabled {{ background: {theme.quiet} }}
"""


def _direct(layout: QBoxLayout, across: bool) -> None:
    """In equal shares side by side, or else one under the other."""
    wanted = QBoxLayout.Direction.LeftToRight if across else QBoxLayout.Direction.TopToBottom
    if (layout.direction(), layout.spacing()) != (wanted, spacing := 36 if across else 8):
        layout.setDirection(wanted)
        layout.setSpacing(spacing)
        for k in range(layout.count()):
            layout.setStretch(k, across)


class Sliders(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._area = 1.0  # f(x_1): the s slider moves over s·f(x_1), which has no units
        self._s: float | None = None
        self.eps_slider = LogSlider("ε, the accuracy", (-6, 0))
        self.s_slider = LogSlider("s, the sharpness", (-1, 6))
        self.eps_box = NumberBox("ε", MIN_EPS, MAX_EPS)
        self.s_box = NumberBox("s", sys.float_info.min, sys.float_info.max)
        self.link = check_box("link", True, self.toggle_link)
        configured(self.link, toolTip=LINK_TIP, accessibleName="Link s to ε")
        self._titles = label("ε  accuracy"), label("s  sharpness")
        self.controls = self.eps_box, self.eps_slider, self.link, self.s_box, self.s_slider
        for name in "eps_slider", "s_slider", "eps_box", "s_box", "link":
            getattr(self, name).setObjectName(name)
        for widget in self.eps_slider, self.eps_box, self._titles[0]:
            widget.setToolTip(EPS_TIP)
        for widget in self.s_slider, self.s_box, self._titles[1]:
            widget.setToolTip(S_TIP)
        self.params = ParameterSliders(session, "param", leaves_ghost=True)
        self._parts = {
            "eps": titled(self.eps_slider, self._titles[0], self.eps_box),
            "s": titled(self.s_slider, self._titles[1], self.link, self.s_box),
        }
        self._layout = column(*self._parts.values())
        self._pair = QWidget()
        self._pair.setLayout(self._layout)
        self.outliers = OutlierControl(session)
        self._both = column(self._pair, self.params)
        self.setLayout(column(self._both, self.outliers))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.lay_out(side_by_side=False)
        self.eps_slider.slid.connect(lambda eps: session.change(eps=float(f"{eps:.3g}")))
        self.s_slider.slid.connect(
            lambda value: self._set_s(float(f"{value / self._area:.3g}"), self.s_slider.goes_on())
        )
        self.eps_box.typed.connect(lambda eps: session.change(eps=eps))
        self.s_box.typed.connect(self._set_s)
        for box in self.eps_box, self.s_box:
            box.refused.connect(lambda text: session.complained.emit("typed", text))
        session.settings_changed.connect(self._refresh)
        session.player.moved.connect(self._refresh)
        for signal in session.page_options_changed, session.points_changed:
            signal.connect(self._offer)
        self._offer()

    def lay_out(self, side_by_side: bool) -> None:
        _direct(self._layout, side_by_side)
        for box in self.eps_box, self.s_box:
            box.fit_width()
        look = LARGE.format(theme=self._session.theme) if side_by_side else ""
        for widget in self.eps_slider, self.s_slider, self.outliers.slider:
            widget.setStyleSheet(look)
        # Under a style sheet, widgets no longer take their parent's font.
        size = f"QWidget {{ font-size: {self.fontInfo().pixelSize()}px }}"
        self.params.setStyleSheet(look and size + look)
        self.params.lay_out(4 if side_by_side else 1)

    def toggle_link(self) -> None:
        self._session.change(s=self._s if self._session.settings.s is None else None)
        self._refresh()

    def _set_s(self, s: float, joins: bool = False) -> None:
        """To the user's own method, s is a parameter like its others, and leaves a ghost."""
        is_own = isinstance(self._session.settings.method, OwnMethod)
        self._session.retune(is_own and not joins, s=s)

    def _refresh(self) -> None:
        settings, frame = self._session.settings, self._session.player.frame
        has_s = method_named(settings.method).has_s
        if frame is not None and not frame.trace.problem.is_trivial:
            self._area = (
                frame.trace.problem.size(frame.trace.start_value) * frame.trace.problem.units.area
            )
        if frame is not None or settings.s or not self._session.solver.job:
            self._s = settings.s or (frame.s if frame else None)
        self.eps_slider.show_value(settings.eps)
        self.eps_box.show_value(settings.eps)
        self.s_box.show_value(self._s)
        if self._s is not None and 0 < self._s * self._area < math.inf:
            self.s_slider.show_value(self._s * self._area)
        self.link.setChecked(settings.s is None and has_s)
        for widget in self.s_slider, self.s_box, self.link, self._titles[1]:
            widget.setEnabled(has_s)
        self._offer()

    def _offer(self) -> None:
        session = self._session
        slider_specs = offered(session.subject, session.settings, session.page_options)
        shown = {slider_spec.owner for slider_spec in slider_specs}
        entries = [
            slider_spec for slider_spec in slider_specs if slider_spec.owner not in self._parts
        ]
        for key, part in self._parts.items():
            part.setVisible(key in shown)
        self._pair.setVisible(any(key in shown for key in self._parts))
        _direct(self._both, session.presenting and len(slider_specs) <= 2)  # a third would not fit
        before = self.params.controls()
        self.params.offer(entries)
        if self.params.controls() != before:
            for first, second in itertools.pairwise([self.s_slider, *self.params.controls()]):
                QWidget.setTabOrder(first, second)
