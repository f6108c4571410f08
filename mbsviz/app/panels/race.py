"""The race."""

from html import escape

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QHeaderView,
    QMenu,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
)

from mbsviz.app.controls.icons import line_icon
from mbsviz.app.controls.widgets import (
    STRETCH,
    Activity,
    button,
    check_box,
    choice,
    column,
    configured,
    menu_button,
    row,
)
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.panel import Panel
from mbsviz.app.panels.racing import Racing
from mbsviz.app.session import Session
from mbsviz.model.analysis import charts
from mbsviz.model.run.race import (
    MEASURES,
    OWN,
    THIS_RUN,
    Result,
    Rival,
    is_twin,
    name_of,
    result_of,
    told_from,
)
from mbsviz.model.wording import number
from mbsviz.render.guard import guarded
from mbsviz.solver.methods import METHODS
from mbsviz.solver.task import OwnMethod

HEADINGS = {
    "Method": "",
    "Within ε": "The first step that truly is within ε, whether or not the method could tell",
    "Proven": "The step at which the method's own lower bound proves it",
    "Values": "How many values fᵢ, or gradients of them, it worked out until then",
    "Seconds": "",
}


def methods_button(panel: Panel, racing: Racing) -> QToolButton:
    menu = QMenu(panel, toolTipsVisible=True)
    actions = {name: menu.addAction(name) for name in METHODS}
    for action in actions.values():
        action.setCheckable(True)
        action.triggered.connect(
            lambda: racing.choose([n for n, a in actions.items() if a.isChecked()])
        )

    def tick() -> None:
        for name, action in actions.items():
            objection = METHODS[name].objection(panel.session.subject)
            action.setChecked(name in racing.methods)
            action.setEnabled(objection is None)
            action.setToolTip(f"{name} {objection}." if objection else METHODS[name].summary)

    tick()
    racing.changed.connect(tick)
    return menu_button("Methods", menu)


@guarded
class RacePanel(Panel):
    def __init__(self, session: Session, racing: Racing) -> None:
        super().__init__(session)
        self._racing = racing
        self._entries: list[Rival] = []
        self.results: list[Result] = []
        self.view = ChartView(session, "Race plot")
        self.measure = choice("Cost", {title: key for key, title in MEASURES.items()})
        self.measure.currentIndexChanged.connect(self._refresh)
        self.true = check_box("True error", False, self._refresh)
        self.true.setToolTip("Plot the error against the exact answer, and not what is proven")
        self.table = configured(
            QTableWidget(0, len(HEADINGS)), accessibleName="Race results", showGrid=False
        )
        for c, (title, tip) in enumerate(HEADINGS.items()):
            self.table.setHorizontalHeaderItem(c, heading := QTableWidgetItem(title))
            heading.setToolTip(tip)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setTabKeyNavigation(False)
        self.table.setWordWrap(False)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.pin, self.unpin = button("Pin this run", racing.pin), button("Unpin", racing.unpin)
        self.pin.setToolTip("Keep this run, to compare it with the next settings")
        self._body = column(self.view, self.table)
        controls = column(
            row(methods_button(self, racing), STRETCH, self.pin, self.unpin),
            row(self.measure, self.true, STRETCH),
        )
        self.setLayout(column(controls, self._body, Activity(racing.lane, "Racing"), margin=4))
        self.setMinimumSize(260, 190)  # or the table beside the plot would keep the window wide
        self.view.clicked.connect(self._seek)
        self.activity_changed.connect(lambda active: racing.watch("panel", active))
        self.watch(
            self._refresh,
            self.player.run_changed,
            racing.changed,
            session.theme_changed,
            every_ms=200,
        )
        self.watch(self._follow, self.player.moved)
        for signal in session.points_changed, session.settings_changed:
            signal.connect(self._drop_results)

    def _drop_results(self) -> None:
        """Out of sight they are not renewed, and must not be exported."""
        if not self.active:
            self.results = []

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide, directions = self.width() > max(540, 1.8 * self.height()), QBoxLayout.Direction
        self.table.setMaximumHeight(self.height() if wide or self.height() > 300 else 0)
        self._body.setDirection(directions.LeftToRight if wide else directions.TopToBottom)
        self._body.setStretch(0, 1 if wide else 2)
        self._body.setStretch(1, 0 if wide else 1)
        self._fit_table()

    def _refresh(self) -> None:
        trace, pinned = self.player.trace, self._racing.pinned + self._racing.ghosts
        self._entries = self.player.rivals
        if trace is not None and not any(is_twin(rival.trace, trace) for rival in self._entries):
            is_named = isinstance(trace.settings.method, OwnMethod) or trace.settings.params
            has_namesake = any(rival.name == trace.settings.method for rival in self._entries)
            name = THIS_RUN if has_namesake and not is_named else name_of(trace.settings)
            self._entries = [*self._entries, Rival(name, trace, OWN)]
        brief = [told_from(rival, trace) for rival in self._entries]
        self.view.show_chart(
            charts.race_chart(
                brief,
                self.measure.currentData(),
                self.session.settings.eps,
                self.true.isChecked(),
                self.session.stage.from_step,
            )
        )
        self.results = [result_of(rival.name, rival.trace) for rival in self._entries]
        self.unpin.setEnabled(bool(pinned))
        self.table.setRowCount(len(self.results))
        # The user's own runs come first, the newest at the top, so that none is scrolled away.
        rows = list(zip(brief, self.results, strict=True))
        raced = sum(rival not in pinned for rival in self.player.rivals)
        for r, (rival, result) in enumerate(rows[raced:][::-1] + rows[:raced]):
            ending = (
                f"{result.status.replace('_', ' ')} at step {result.steps:,}, with the error "
                f"{number(result.proven_error, 2)}"
            )
            borrowed = "*" * rival.trace.run.referee.has_borrowed
            within = f"{result.within_eps:,}" if result.within_eps else "–"
            proven = (
                f"{result.steps:,}{borrowed}"
                if result.status == "certified"
                else result.status.replace("_", " ")
            )
            costs = f"{result.evaluations:,}", number(result.seconds, 2)
            for c, text in enumerate([rival.name, within, proven, *costs]):
                item = QTableWidgetItem(text)
                if c:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
                else:
                    item.setIcon(line_icon(self.session.theme, *rival.look))
                # Qt takes a tooltip for markup.
                item.setToolTip(
                    f"<p>{escape(result.method)}: "
                    f"{ending}{', by newton’s bound' * bool(borrowed)}</p>"
                )
                self.table.setItem(r, c, item)
        self._fit_table()
        self._follow()

    def _fit_table(self) -> None:
        """Figures are never cut. The seconds give way to the names, and a long name is cut."""
        header = self.table.horizontalHeader()
        self.table.showColumn(len(HEADINGS) - 1)
        widths = [
            max(self.table.sizeHintForColumn(c), header.sectionSizeHint(c))
            for c in range(len(HEADINGS))
        ]
        wide = self._body.direction() == QBoxLayout.Direction.LeftToRight
        needed = sum(widths[1:]) + min(widths[0], 120) + 8
        self.table.setMinimumWidth(needed if wide else 0)
        self.table.setColumnHidden(len(HEADINGS) - 1, not wide and needed > self.width())

    def _follow(self) -> None:
        """The playhead counts steps. On other axes it shows where the longest run then stands."""
        at = None
        if self._entries:
            trace = max((rival.trace for rival in self._entries), key=lambda trace: trace.length)
            step = np.array([min(self.player.step, trace.length)])
            at = float(charts.cost(trace, self.measure.currentData(), step)[0])
        self.view.plot.set_cursor(at)

    def _seek(self, x: float) -> None:
        measure = self.measure.currentData()
        trace = max((rival.trace for rival in self._entries), key=lambda trace: trace.length)
        self.player.seek(
            round(x) if measure == "steps" else 1 + int(np.searchsorted(trace.column(measure), x))
        )
