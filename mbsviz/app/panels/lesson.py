"""A lesson's text, with Back and Next."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import STRETCH, button, column, configured, label, row
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.live_numbers import Facts
from mbsviz.model.plots.race import RIVALS
from mbsviz.model.stored.lessons import Lesson, LessonStep
from mbsviz.render.guard import guarded
from mbsviz.render.prose.lesson_text import LessonText, verdict_on

TYPE_PIXELS = 15


@guarded
class LessonPanel(Panel):
    turned = Signal(int)
    left = Signal()

    def __init__(self, session: Session, plots: PlotResults) -> None:
        super().__init__(session)
        self._page: LessonText | None = None
        self._pixels = TYPE_PIXELS
        self._sweep = plots.work["sweep"]
        self.text = configured(
            QTextBrowser(), accessibleName="Lesson text", frameShape=QFrame.Shape.NoFrame
        )
        self.text.setObjectName("lesson_text")
        self.text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.back = button("Back", lambda: self.turned.emit(-1))
        self.next = button("Next", lambda: self.turned.emit(1))
        self.leave = button("Leave", self.left.emit)
        self.leave.setToolTip("End the lesson, and return to your own points")
        for narrow in self.leave, self.back:
            narrow.setFixedWidth(self.fontMetrics().horizontalAdvance("Leave") + 24)
        self._count = label(muted=True)
        self._controls = self.leave, self._count, self.back, self.next
        self.setLayout(column(self.text, row(self.leave, STRETCH, *self._controls[1:], margin=6)))
        self.watch(self._typeset, session.theme_changed)
        signals = self.player.moved, self.player.run_changed, self._sweep.changed
        self.watch(self._fill_in_again, *signals, every_ms=150)

    def show_page(
        self, lesson: Lesson, index: int, step: LessonStep, has_earlier: bool, has_more: bool
    ) -> None:
        self._page = LessonText(lesson, index, step)
        self._fill_in(self._page)
        self._count.setText(f"{index + 1} of {len(lesson.steps)}")
        self.back.setEnabled(has_earlier)
        self.next.setEnabled(has_more or step.stage.is_asking)
        onward = "Next lesson" if has_more and index + 1 == len(lesson.steps) else "Next"
        self.next.setText("Reveal" if step.stage.is_asking else onward)
        self._typeset()

    def follow_presenting(self) -> None:
        for widget in self._controls:
            widget.setVisible(not self.session.presenting)
        self._typeset()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._typeset()

    def _fill_in(self, page: LessonText) -> bool:
        session, player = self.session, self.player
        subject, stage, guess = session.subject, session.stage, session.guess
        if stage.is_asking:
            verdict = "Click on the picture to place or move it." * stage.takes_guess
        else:
            verdict = verdict_on(guess, subject) if guess else ""
        swept = None if self._sweep.is_busy else self._sweep.value
        race = RIVALS.of(session.plots)
        facts = Facts(subject, session.settings, player.frame, race, player.rivals, swept or ())
        return page.fill_in(facts.text_of, verdict)

    def _fill_in_again(self) -> None:
        if self._page is not None and self._fill_in(self._page):
            scrolled = self.text.verticalScrollBar().value()
            self._set(self._page)
            self.text.verticalScrollBar().setValue(scrolled)

    def _typeset(self) -> None:
        if self._page is None or not self.active:
            return
        self._pixels = TYPE_PIXELS
        if self.session.presenting:
            look = self.text.document(), self.session.theme, self.font()
            # A line is kept free, for live numbers that grow.
            self._pixels = self._page.largest(*look, self.width() - 2, self.height() - 30)
        self._set(self._page)

    def _set(self, page: LessonText) -> None:
        presenting, document = self.session.presenting, self.text.document()
        width = self.width() - (2 if presenting else 18)  # else a scroll bar may come
        page.set(document, self.session.theme, self.font(), self._pixels, width, presenting)
        document.setTextWidth(self.text.viewport().width())
