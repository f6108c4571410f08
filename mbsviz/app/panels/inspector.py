"""The step's formulas, with its numbers in them."""

from PySide6.QtWidgets import QFrame, QTextBrowser

from mbsviz.app.controls.widgets import check_box, column, configured, row
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.inspector import Line, constant_lines, step_lines


class InspectorPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._arrows = check_box("Take the step apart on the canvas", False, self._set_layer)
        self.text = configured(
            QTextBrowser(), accessibleName="The step's formulas", frameShape=QFrame.Shape.NoFrame
        )
        self.setLayout(column(row(self._arrows, margin=4), self.text))
        self.watch(self._refresh, self.player.moved, session.theme_changed, every_ms=120)
        self.watch(
            lambda: self._arrows.setChecked("step" in session.view.layers), session.look_changed
        )

    def _set_layer(self) -> None:
        self.session.look(self.session.view.with_layer("step", self._arrows.isChecked()))

    def _refresh(self) -> None:
        frame, html = self.player.frame, ""
        if frame is not None:
            sections = {
                f"Step {frame.t:,}": step_lines(frame),
                "Constants": constant_lines(frame),
            }
            for title, lines in sections.items():
                heading = f'<tr><td colspan="2" style="padding-top: 5px"><b>{title}</b></td></tr>'
                html += (heading if lines else "") + "".join(map(self._row, lines))
        scrolled = self.text.verticalScrollBar().value()
        self.text.setHtml(f'<table cellpadding="1">{html}</table>')
        self.text.verticalScrollBar().setValue(scrolled)

    def _row(self, line: Line) -> str:
        value = line.value.replace(" ", "&nbsp;") if len(line.value) < 30 else line.value
        working = " = ".join(filter(None, (line.formula, line.numbers)))
        working += " =" if working and value else ""
        return (
            f'<tr><td align="right" style="white-space: nowrap">{line.symbol} =&nbsp;</td><td>'
            f'<span style="color: {self.session.theme.muted}">{working}</span> {value}</td></tr>'
        )
