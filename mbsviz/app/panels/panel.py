"""What every panel shares: it does nothing while it is out of sight."""

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal, SignalInstance
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QWidget

from mbsviz.app.jobs import GATE
from mbsviz.app.session import Session
from mbsviz.model.plots.plot import Plotted


class Panel(QWidget):
    activity_changed = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.player = session, session.player
        self.active = False
        self.is_lent = False  # to a lesson's page, where a plot has no controls
        self._watches: list[Callable[[], None]] = []

    def watch(
        self, refresh: Callable[[], None], *signals: SignalInstance, every_ms: int = 0
    ) -> None:
        """Refresh on these signals while in sight, at most so often, and on coming into sight."""
        timer = QTimer(self, interval=every_ms, singleShot=True)
        owed = False

        def request() -> None:
            nonlocal owed
            owed = timer.isActive()
            if self.active and not owed:
                if every_ms:
                    timer.start()
                with GATE.set(closed=True):
                    refresh()

        timer.timeout.connect(lambda: request() if owed else None)
        for signal in signals:
            signal.connect(request)
        self._watches.append(request)

    def set_active(self, active: bool) -> None:
        if active != self.active:
            self.active = active
            self.activity_changed.emit(active)
            for request in self._watches:
                request()

    def plots(self) -> dict[str, Plotted]:
        """Those that are in sight and have something to show, by name."""
        return {}

    def enlarge(self, size: float) -> None:
        """Above 1, for a projector: in larger type."""
        font = QFont()
        if size > 1:
            font.setPixelSize(round(13 * size))
        self.setFont(font)
