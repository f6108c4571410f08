"""Keeps the rivals on the canvas up to date: those of the race, and the earlier runs."""

from PySide6.QtCore import QObject

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.session import Session
from mbsviz.model.plots.race import racing
from mbsviz.model.run.race import Rival


class Racing(QObject):
    def __init__(self, session: Session, plots: PlotResults) -> None:
        super().__init__(session)
        self._session, self._plots, self._race = session, plots, plots.work["race"]
        for signal in (
            session.points_changed,
            session.settings_changed,
            session.page_options_changed,
            session.plots_changed,
            plots.sight_changed,
            self._race.changed,
        ):
            signal.connect(self._refresh)
        self._race.busy_changed.connect(self._hold_playback)

    def _refresh(self) -> None:
        """The race runs, and shows, only while its plot is in sight or a lesson's page asks."""
        session = self._session
        raced: list[Rival] = []
        if session.may_solve and (session.page_options.has_race or "race" in self._plots.in_sight):
            self._race.request(racing(session.subject, session.settings.eps, session.plots))
            raced = self._race.value or []
        else:
            self._race.pause()
        rivals = session.earlier.beside(raced)
        if session.dragged_points is None and rivals != session.player.rivals:
            session.player.set_rivals(rivals)
        self._hold_playback()

    def _hold_playback(self) -> None:
        self._session.player.wait_for_rivals(self._race.is_busy)
