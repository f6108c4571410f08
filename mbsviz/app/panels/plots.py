"""The panel of any plot in the table, and the few that add something to it."""

from typing import cast

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import STRETCH, Activity, column, label, row
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.map_view import MapView
from mbsviz.app.panels.option_controls import control_for
from mbsviz.app.panels.panel import Panel
from mbsviz.app.panels.variable_list import VariableList
from mbsviz.app.session import Session
from mbsviz.model.chart import Chart, Curve
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import HIDDEN, Plotted
from mbsviz.model.plots.variables import CHOSEN, MOMENTUM
from mbsviz.model.wording import explain


class PlotPanel(Panel):
    """Its controls, over the chart or else the reason why there is none."""

    def __init__(self, session: Session, plots: PlotResults, name: str) -> None:
        super().__init__(session)
        self.name, self._plots, plot, work = name, plots, PLOTS[name], plots.work[name]
        self.view = self._new_view()
        self.view.setAccessibleName(f"{plot.title} plot")
        self.message = label(wraps=True, muted=True, is_users=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.controls, self.bar = QWidget(), row(STRETCH)
        self.control_rows = column(self.bar)
        self.controls.setLayout(self.control_rows)
        for option in reversed([option for option in plot.options if option.title]):
            widget, show_value = control_for(option, session)
            self.bar.insertWidget(0, widget)
            self.watch(show_value, session.plots_changed, session.points_changed)
        self.body = row(self.view, self.message)
        layout = column(self.controls, self.body, Activity(work, "Measuring"), margin=3)
        layout.setStretch(1, 1)
        self.whole = row(layout)
        self.setLayout(self.whole)
        self.activity_changed.connect(lambda active: plots.set_in_sight(name, active))
        signals = [self.player.run_changed, session.selection_changed, plots.zoomed, work.changed]
        if plot.follows_step:
            signals += self.player.moved, session.look_changed
        self.watch(self.refresh, *signals, every_ms=60 if plot.follows_step else 150)
        self.watch(self.refresh, session.plots_changed)
        if isinstance(self.view, ChartView):
            self.view.curve_clicked.connect(self._click_curve)
            self.watch(self.view.follow_playhead, self.player.moved)

    def refresh(self) -> None:
        chart, work = self._plots.chart(self.name), self._plots.work[self.name]
        if self.player.trace is None and self.session.solver.job and self.view.underMouse():
            return  # between two runs, as the user drags on it
        if work.error is not None:
            self.message.setText(explain(work.error))
        elif self._plots.source() is None:
            self.message.setText("There is no run to plot.")
        else:
            self.message.setText("Measuring…" if work.is_busy else PLOTS[self.name].when_empty)
        self.message.setVisible(chart is None)
        self.view.setVisible(chart is not None)
        self.view.show_chart(chart)  # type: ignore[arg-type]

    def plots(self) -> dict[str, Plotted]:
        return {self.name: self.view.chart} if self.active and self.view.chart else {}

    def enlarge(self, size: float) -> None:
        super().enlarge(size)
        self.controls.setVisible(not self.is_lent)
        self.view.enlarge(size)

    def _new_view(self) -> ChartView | MapView:
        if self.name == "map":
            return MapView(self.session)
        return ChartView(self.session, self._plots)

    def _click_curve(self, curve: Curve, has_shift: bool) -> None:
        session = self.session
        if has_shift and curve.row is not None and isinstance(session.subject, Cloud):
            session.select(np.array([curve.row]))
        else:
            hidden = set(HIDDEN.of(session.plots)) ^ {curve.key}
            session.set_plot_option(HIDDEN, tuple(sorted(hidden)))


class ConvergencePanel(PlotPanel):
    """Beside it are the variables of the user's own method, and a plot of those that are chosen."""

    def __init__(self, session: Session, plots: PlotResults, name: str) -> None:
        super().__init__(session, plots, name)
        self.variables = VariableList(session, plots)
        self.chosen = PlotPanel(session, plots, "variables")
        self.chosen.controls.hide()
        for panel in self.variables, self.chosen:
            panel.hide()
            self.activity_changed.connect(panel.set_active)
        self.body.addWidget(self.chosen)
        self.whole.addWidget(self.variables)
        self.whole.setStretch(0, 4)
        self.whole.setStretch(1, 3)

    def refresh(self) -> None:
        super().refresh()
        if trace := self.player.trace:  # between two runs they stay, so that the plots do not jump
            names = trace.variables.names
            self.variables.setVisible(bool(names))
            self.chosen.setVisible(
                bool(names) and not {MOMENTUM, *names}.isdisjoint(CHOSEN.of(self.session.plots))
            )

    def plots(self) -> dict[str, Plotted]:
        return {**super().plots(), **({} if self.chosen.isHidden() else self.chosen.plots())}


class WeightsPanel(PlotPanel):
    """Its points are numbered on the canvas."""

    def __init__(self, session: Session, plots: PlotResults, name: str) -> None:
        super().__init__(session, plots, name)
        self.bar.addWidget(label("Shift-click a number to select it", muted=True))
        self.activity_changed.connect(self._tag)

    def refresh(self) -> None:
        super().refresh()
        self._tag()

    def _tag(self) -> None:
        chart = cast(Chart | None, self.plots().get(self.name))
        curves = chart.curves if chart else []
        self.session.tag([curve.row for curve in curves if curve.row is not None])
