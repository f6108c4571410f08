"""The plots of one run: convergence, and the heaviest weights."""

from collections.abc import Collection

import numpy as np
from PySide6.QtWidgets import QCheckBox, QMenu

from mbsviz.app.controls.widgets import STRETCH, check_box, column, label, menu_button, row
from mbsviz.app.panels.analyser import Analyser
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.charts import Curve
from mbsviz.model.analysis.history import Analysis
from mbsviz.model.data.cloud import Cloud

SELECTS = "Click a point's number to select it"


class StepPlot(Panel):
    """A plot against the step, with the playhead on it, that needs the run's analysis."""

    def __init__(
        self, session: Session, analyser: Analyser, name: str, follows_selection: bool
    ) -> None:
        super().__init__(session)
        self._analyser = analyser
        self.view = ChartView(session, name)
        self.log_x: QCheckBox = check_box("Log steps", False, self.draw)
        self.view.clicked.connect(lambda x: self.player.seek(round(x)))
        self.activity_changed.connect(lambda on: analyser.watch(name, follows_selection, on))
        signals = self.player.run_changed, analyser.changed
        self.watch(
            self._refresh, *signals, *[session.selection_changed] * follows_selection, every_ms=200
        )
        self.watch(self._follow, self.player.moved)

    @property
    def analysis(self) -> Analysis | None:
        return self._analyser.analysis

    def draw(self) -> None:
        raise NotImplementedError

    def _follow(self) -> None:
        trace = self.player.trace
        for view in self.findChildren(ChartView):
            view.plot.set_cursor(min(self.player.step, trace.length) if trace else None)

    def _refresh(self) -> None:
        self._analyser.refresh()
        self.draw()
        self._follow()


class ConvergencePanel(StepPlot):
    def __init__(self, session: Session, analyser: Analyser) -> None:
        super().__init__(session, analyser, "Convergence plot", follows_selection=False)
        self.log_y = check_box("Log values", True, self.draw)
        self.notes = ChartView(session, "Notes plot")
        self.notes.hide()
        self.notes.clicked.connect(lambda x: self.player.seek(round(x)))
        menu = QMenu(self)
        self.quantities = {key: menu.addAction(title) for key, title in charts.QUANTITIES.items()}
        for key, action in self.quantities.items():
            action.setCheckable(True)
            action.setChecked(key == "error")
            action.toggled.connect(self.draw)
        self.setLayout(
            column(
                row(menu_button("Curves", menu), STRETCH, self.log_y, self.log_x),
                row(self.view, self.notes),
                margin=3,
            )
        )

    def show_curves(self, keys: Collection[str]) -> None:
        for key, action in self.quantities.items():
            action.setChecked(key in keys)

    def draw(self) -> None:
        trace = self.player.trace
        shown = [key for key, action in self.quantities.items() if action.isChecked()]
        logs = self.log_x.isChecked(), self.log_y.isChecked()
        self.view.show_chart(
            charts.convergence(trace, self.analysis, shown, *logs) if trace else charts.EMPTY
        )
        if trace is not None:  # between two runs it stays, so that the plots do not jump
            self.notes.show_chart(charts.notes_chart(trace, *logs))
            self.notes.setVisible(bool(self.notes.chart.curves))


class WeightsPanel(StepPlot):
    def __init__(self, session: Session, analyser: Analyser) -> None:
        super().__init__(session, analyser, "Weights plot", follows_selection=True)
        self._hint = label(SELECTS, muted=True)
        self.setLayout(column(row(self._hint, STRETCH, self.log_x), self.view, margin=3))
        self.view.curve_clicked.connect(self._select)
        self.activity_changed.connect(self._tag)

    def draw(self) -> None:
        analysis = self.analysis
        self._hint.setText(SELECTS * isinstance(self.session.subject, Cloud))
        self.view.show_chart(
            charts.weights_chart(analysis, self.log_x.isChecked()) if analysis else charts.EMPTY
        )
        self._tag()

    def _tag(self) -> None:
        self.session.tag(self.analysis.rows if self.active and self.analysis else [])

    def _select(self, curve: Curve) -> None:
        if (
            self.analysis is not None
            and curve.row in self.analysis.rows
            and isinstance(self.session.subject, Cloud)
        ):
            self.session.select(np.array([curve.row]))
