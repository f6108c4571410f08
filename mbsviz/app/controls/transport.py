"""The bar under the canvas: the playback buttons, the timeline and the speed."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from mbsviz.app.controls.icons import icon
from mbsviz.app.controls.timeline import Timeline
from mbsviz.app.controls.widgets import choice, label, row, tool_button
from mbsviz.app.session import Session

BUTTONS = ("restart", "step_back", "play", "step_forward", "go_to_end")
SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)


class Transport(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._actions: dict[str, QAction] = {}
        self._playing: bool | None = None
        self.timeline = Timeline(session)
        self.speed = choice("Playback speed", {f"{speed:g}×": speed for speed in SPEEDS})
        self.speed.setObjectName("speed")
        self.speed.setCurrentIndex(SPEEDS.index(1))
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.method = label(bold=True)  # and the play state, in place of the buttons on a projector
        self.method.hide()
        self._buttons: list[QWidget] = []
        self._layout = row(self.method, self.timeline, self.speed)
        self._layout.setContentsMargins(8, 3, 10, 1)
        self._layout.setSpacing(2)
        self.setLayout(self._layout)

    def add_buttons(self, actions: dict[str, QAction]) -> None:
        self._actions = {name: actions[name] for name in BUTTONS}
        for k, (name, action) in enumerate(self._actions.items()):
            button = tool_button(action)
            button.setIconSize(QSize(24, 24) if name == "play" else QSize(18, 18))
            button.setAutoRepeat(name.startswith("step"))
            action.setIconVisibleInMenu(False)
            self._layout.insertWidget(k, button)
            self._buttons += [button] if name != "play" else []
        self._session.page_options_changed.connect(self._follow_presenting)
        self._session.theme_changed.connect(self._draw_icons)
        self._session.player.moved.connect(self._follow)

    def change_speed(self, notches: int) -> None:
        self.speed.setCurrentIndex(
            min(len(SPEEDS) - 1, max(0, self.speed.currentIndex() + notches))
        )

    def _set_speed(self) -> None:
        self._session.player.set_speed(self.speed.currentData())

    def _follow(self) -> None:
        if self._playing != self._is_playing():
            self._draw_icons()
        if self._session.presenting:
            # A lesson's text names its method, if the class needs to know it.
            is_lesson, metrics = self._session.page_options.is_lesson, self.method.fontMetrics()
            name = " " if is_lesson else f" {self._session.settings.method}  ·  "
            self.method.setText(name + self._state())
            self.method.setMinimumWidth(metrics.horizontalAdvance(f"{name}question  "))

    def _is_playing(self) -> bool:
        return self._session.player.head.playing and not self._session.page_options.is_asking

    def _state(self) -> str:
        player = self._session.player
        if self._session.page_options.is_asking:
            return "question"
        if player.head.playing:
            return "waiting for the rivals" if player.is_waiting else "playing"
        if self._session.solver.job:
            return "solving"
        return "ended" if player.step >= player.total else "paused"

    def _follow_presenting(self) -> None:
        presenting = self._session.presenting
        for widget in *self._buttons, self.speed:
            widget.setVisible(not presenting)
        font = self.method.font()
        font.setPixelSize(max(18, self.screen().size().height() // 44))
        self.method.setFont(font)
        self.method.setVisible(presenting)
        self._follow()

    def _draw_icons(self) -> None:
        self._playing = self._is_playing()
        for name, action in self._actions.items():
            action.setIcon(
                icon("pause" if name == "play" and self._playing else name, self._session.theme)
            )
