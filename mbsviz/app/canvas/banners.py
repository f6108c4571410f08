"""Messages that float over the top of the canvas. They block nothing, and move nothing."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolButton

from mbsviz.app.canvas.widget import Canvas
from mbsviz.app.controls.widgets import button, configured, label, row

NOTES = ("reading", "recovery")  # topics that inform; the others report a refusal


class Banner(QFrame):
    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()  # else the click would add a point to the canvas below


class Banners:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self.shown: dict[str, Banner] = {}
        canvas.resized.connect(self._arrange)
        canvas.session.theme_changed.connect(self._arrange)
        canvas.session.complained.connect(self.say)
        canvas.session.offered.connect(self.say)

    def say(self, topic: str, text: str, buttons: Mapping[str, Callable[[], object]] = {}) -> None:
        """Replace the topic's message; an empty one only takes it away."""
        old = self.shown.pop(topic, None)
        if old is not None:
            old.hide()
            old.deleteLater()
        if text:
            self.shown[topic] = banner = configured(
                Banner(self._canvas), objectName="banner", accessibleName=text
            )
            banner.setCursor(Qt.CursorShape.ArrowCursor)
            words = label(text, wraps=True)
            words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            policy = words.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            words.setSizePolicy(policy)
            close = configured(
                QToolButton(autoRaise=True), text="✕", accessibleName="Dismiss", toolTip="Dismiss"
            )
            close.clicked.connect(lambda: self.say(topic, ""))
            layout = row(words, *(button(*pair) for pair in buttons.items()), close, margin=8)
            layout.setStretch(0, 1)
            banner.setLayout(layout)
        if text or old is not None:
            self._arrange()

    def clear(self) -> bool:
        """Take away all but an offer to recover work. Says whether there were any."""
        topics = [topic for topic in self.shown if topic != "recovery"]
        for topic in topics:
            self.say(topic, "")
        return bool(topics)

    def _arrange(self) -> None:
        theme, top = self._canvas.session.theme, 10
        width = min(600, self._canvas.width() - 20)
        for topic, banner in self.shown.items():
            edge = theme.sphere if topic in NOTES else theme.warning
            banner.setStyleSheet(
                f"#banner {{ background: {theme.field}; border: 1px solid {edge}; "
                f"border-radius: 6px }} QLabel {{ color: {theme.text} }}"
            )
            banner.ensurePolished()
            height = banner.heightForWidth(width)
            banner.setGeometry((self._canvas.width() - width) // 2, top, width, height)
            banner.show()
            top += height + 6
