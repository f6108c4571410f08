"""A lesson's text, with Back and Next."""

from PySide6.QtCore import QEvent, QObject, QSizeF, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QTextBrowser, QWidget

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.widgets import STRETCH, button, column, configured, label, row
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.live_numbers import LiveNumbers
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.plots.race import RIVALS
from mbsviz.render.guard import guarded
from mbsviz.render.prose.lesson_text import LessonText, verdict_on

TYPE_PIXELS = 15
MOST_OVER_PLOT = 0.56  # of the height, for the text
NO_LIMIT = 2**24 - 1  # Qt's largest size


def live_numbers_of(session: Session, plots: PlotResults) -> LiveNumbers:
    """What the live numbers now come from."""
    sweep, player = plots.work["sweep"], session.player
    swept = () if sweep.is_busy else sweep.value or ()
    race = RIVALS.of(session.plots)
    return LiveNumbers(session.subject, session.settings, player.frame, race, player.rivals, swept)


@guarded
class LessonPanel(Panel):
    turned = Signal(int)
    left = Signal()

    def __init__(self, session: Session, plots: PlotResults) -> None:
        super().__init__(session)
        self._page: LessonText | None = None
        self._pixels = TYPE_PIXELS
        self._plots = plots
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
        self._below: QWidget | None = None
        buttons = row(self.leave, STRETCH, *self._controls[1:], margin=6)
        self.setLayout(layout := column(self.text, buttons))
        self._layout = layout
        layout.setStretch(0, 1000)  # up to its largest height
        self.next.installEventFilter(self)
        self.watch(self._typeset, session.theme_changed)
        signals = self.player.moved, self.player.run_changed, plots.work["sweep"].changed
        self.watch(self._fill_in_again, *signals, every_ms=150)

    def show_page(
        self, lesson: Lesson, index: int, step: LessonStep, has_earlier: bool, has_more: bool
    ) -> None:
        self._page = LessonText(lesson, index, step)
        self._fill_in(self._page)
        self._count.setText(f"{index + 1} of {len(lesson.steps)}")
        self.back.setEnabled(has_earlier)
        self.next.setEnabled(has_more or step.page_options.is_asking)
        onward = "Next lesson" if has_more and index + 1 == len(lesson.steps) else "Next"
        self.next.setText("Reveal" if step.page_options.is_asking else onward)
        self._typeset()

    def show_below(self, panel: QWidget | None) -> None:
        """The text then takes only the height that it needs."""
        self._below = panel
        if panel is not None:
            self._layout.insertWidget(1, panel, 1)
        self._typeset()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A double click on Next must not give a question's answer away, nor pass it by."""
        has_question = self.session.page_options.answer_layers is not None
        return has_question and event.type() == QEvent.Type.MouseButtonDblClick

    def follow_presenting(self) -> None:
        for widget in self._controls:
            widget.setVisible(not self.session.presenting)
        self._typeset()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._typeset()

    def _fill_in(self, page: LessonText) -> bool:
        session, verdict = self.session, ""
        if session.page_options.is_asking and session.page_options.takes_guess:
            verdict = "Click on the picture to place or move it."
        elif session.guess:
            verdict = verdict_on(session.guess, session.subject)
        return page.fill_in(live_numbers_of(session, self._plots).text_of, verdict)

    def _fill_in_again(self) -> None:
        if self._page is not None and self._fill_in(self._page):
            scrolled = self.text.verticalScrollBar().value()
            self._set(self._page)
            self.text.verticalScrollBar().setValue(scrolled)

    def _typeset(self) -> None:
        if self._page is None or not self.active:
            return
        self._pixels, document = TYPE_PIXELS, self.text.document()
        height = self.height() if self._below is None else MOST_OVER_PLOT * self.height()
        if self.session.presenting:
            room = QSizeF(self.width() - 2, height - 30)  # a line is kept for numbers that grow
            look = document, self.session.theme, self.font()
            self._pixels = self._page.largest(*look, room, self.height())
        self._set(self._page)
        needed = min(height, document.size().height() + 1.4 * self._pixels)
        self.text.setMaximumHeight(NO_LIMIT if self._below is None else round(needed))

    def _set(self, page: LessonText) -> None:
        presenting, document = self.session.presenting, self.text.document()
        width = self.width() - (2 if presenting else 18)  # else a scroll bar may come
        page.set(document, self.session.theme, self.font(), self._pixels, width, presenting)
