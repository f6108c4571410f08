"""Messages that float over the canvas. They block nothing, and move nothing."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QFrame, QToolButton

from mbsviz.app.canvas.widget import Canvas
from mbsviz.app.controls.widgets import button, configured, label, row
from mbsviz.render.cards.corners import covered
from mbsviz.render.guard import guarded

RECOVERY = ("recovery", "lesson recovery")
NOTES = ("reading", "method", "export", *RECOVERY)  # they inform; other topics report a refusal


@guarded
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
            words = label(text, wraps=True, is_users=True)
            words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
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
        topics = [topic for topic in self.shown if topic not in RECOVERY]
        for topic in topics:
            self.say(topic, "")
        return bool(topics)

    def _arrange(self) -> None:
        """At the top, or at the bottom if they hide fewer points there."""
        canvas, theme, top, rects = self._canvas, self._canvas.session.theme, 10, []
        width = min(600, canvas.width() - 20)
        for topic, banner in self.shown.items():
            edge = theme.sphere if topic in NOTES else theme.warning
            banner.setStyleSheet(
                f"#banner {{ background: {theme.field}; border: 1px solid {edge}; "
                f"border-radius: 6px }} QLabel {{ color: {theme.text} }}"
            )
            banner.ensurePolished()
            rects.append(
                QRectF((canvas.width() - width) // 2, top, width, banner.heightForWidth(width))
            )
            top += round(rects[-1].height()) + 6
        if rects and "fault" not in self.shown:  # which may be a fault in finding the points
            points, drop = canvas.points_in_view(), max(0, canvas.projection().height - top - 18)
            choices = rects, [rect.translated(0, drop) for rect in rects]
            rects = min(choices, key=lambda some: sum(covered(rect, points).sum() for rect in some))
        for banner, rect in zip(self.shown.values(), rects, strict=True):
            banner.setGeometry(rect.toRect())
            banner.show()
        canvas.cards.obstacles = rects
        canvas.update()
