"""The race's plot, with its table of results and the pins."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHeaderView, QTableWidget, QTableWidgetItem

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.icons import line_icon
from mbsviz.app.controls.widgets import STRETCH, button, configured, row
from mbsviz.app.panels.plots import PlotPanel
from mbsviz.app.session import Session
from mbsviz.model.plots.race import with_own
from mbsviz.model.run.race import Result, result_of, told_from
from mbsviz.model.wording import number
from mbsviz.render.guard import guarded

HEADINGS = {
    "Method": "",
    "Within ε": "The first step that truly is within ε, whether or not the method could tell",
    "Proven": "The step at which the method's own lower bound proves it",
    "Values": "How many values fᵢ, or gradients of them, it worked out until then",
    "Seconds": "",
}


@guarded
class RacePanel(PlotPanel):
    def __init__(self, session: Session, plots: PlotResults, name: str) -> None:
        super().__init__(session, plots, name)
        self.results: list[Result] = []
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
        self.pin, self.unpin = button("Pin this run", session.pin), button("Unpin", session.unpin)
        self.pin.setToolTip("Keep this run, to compare it with the next settings")
        self.control_rows.addLayout(row(self.pin, self.unpin, STRETCH))
        self.body.addWidget(self.table)
        self.setMinimumSize(260, 190)  # or the table beside the plot would keep the window wide
        self.watch(self.refresh, session.theme_changed)
        for signal in session.points_changed, session.settings_changed:
            signal.connect(self._drop_results)

    def _drop_results(self) -> None:
        """Out of sight they are not renewed, and must not be exported."""
        if not self.active:
            self.results = []

    def resizeEvent(self, event: QResizeEvent) -> None:
        wide, directions = self.width() > max(540, 1.8 * self.height()), QBoxLayout.Direction
        self.table.setMaximumHeight(self.height() if wide or self.height() > 300 else 0)
        self.body.setDirection(directions.LeftToRight if wide else directions.TopToBottom)
        self.body.setStretch(0, 1 if wide else 2)
        self.body.setStretch(2, 0 if wide else 1)
        self._fit_table()

    def enlarge(self, size: float) -> None:
        super().enlarge(size)
        self.table.setVisible(not self.is_lent)

    def refresh(self) -> None:
        super().refresh()
        trace, earlier = self.player.trace, self.session.earlier.beside([])
        entries = with_own(self.player.rivals, trace) if trace else self.player.rivals
        brief = [told_from(rival, trace) for rival in entries]
        self.results = [result_of(rival.name, rival.trace) for rival in entries]
        self.unpin.setEnabled(bool(earlier))
        self.table.setRowCount(len(self.results))
        # The user's own runs come first, the newest at the top, so that none is scrolled away.
        rows = list(zip(brief, self.results, strict=True))
        raced = sum(rival not in earlier for rival in self.player.rivals)
        for r, (rival, result) in enumerate(rows[raced:][::-1] + rows[:raced]):
            ending = (
                f"{result.status.replace('_', ' ')} at step {result.steps:,}, with the error "
                f"{number(result.proven_error, 2)}"
            )
            borrowed = "*" if rival.trace.run.verifier.has_borrowed else ""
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
                    f"{ending}{', by newton’s bound' if borrowed else ''}</p>"
                )
                self.table.setItem(r, c, item)
        self._fit_table()

    def _fit_table(self) -> None:
        """Figures are never cut. The seconds give way to the names, and a long name is cut."""
        header = self.table.horizontalHeader()
        self.table.showColumn(len(HEADINGS) - 1)
        widths = [
            max(self.table.sizeHintForColumn(c), header.sectionSizeHint(c))
            for c in range(len(HEADINGS))
        ]
        wide = self.body.direction() == QBoxLayout.Direction.LeftToRight
        needed = sum(widths[1:]) + min(widths[0], 120) + 8
        self.table.setMinimumWidth(needed if wide else 0)
        self.table.setColumnHidden(len(HEADINGS) - 1, not wide and needed > self.width())
