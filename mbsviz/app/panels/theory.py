"""What the paper promises for each ε, as a lesson's page asks to have it plotted."""

from mbsviz.app.controls.widgets import column
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.charts import EMPTY
from mbsviz.model.analysis.promises import THEORY, promise_chart


class TheoryPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._name = THEORY[0]
        self.view = ChartView(session, "Theory plot", "The paper promises nothing here.")
        self.setLayout(column(self.view, margin=3))
        self.watch(self._draw, self.player.run_changed, every_ms=100)

    def show_plot(self, name: str) -> None:
        self._name = name
        self._draw()

    def _draw(self) -> None:
        trace = self.player.trace
        if trace is not None or not self.session.solver.job:  # between two runs it stays
            self.view.show_chart(promise_chart(self._name, trace) if trace else EMPTY)
