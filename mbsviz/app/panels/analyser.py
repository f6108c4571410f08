"""Keeps the run's analysis up to date, once for all the plots that are in sight."""

from PySide6.QtCore import QObject, Signal

from mbsviz.app.jobs import Refresher
from mbsviz.app.session import Session
from mbsviz.model.analysis.history import Analysis, analyse, sampled_moves
from mbsviz.model.data.cloud import NO_ROWS

MOST_CHOSEN = 3  # selected points that get a weight curve of their own


class Analyser(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._analysis: Analysis | None = None
        self._watchers: dict[object, bool] = {}
        self._lane = Refresher(self)
        self._lane.failed.connect(session.complain)
        self._lane.stale.connect(self.changed)

    @property
    def analysis(self) -> Analysis | None:
        """That of the run on show, if there is one yet."""
        known = self._analysis
        return known if known and known.trace is self._session.player.trace else None

    def watch(self, watcher: object, follows_selection: bool, watching: bool) -> None:
        self._watchers.pop(watcher, None)
        if watching:
            self._watchers[watcher] = follows_selection
        elif not self._watchers:
            self._lane.forget()

    def refresh(self) -> None:
        trace, selection = self._session.player.trace, self._session.document.selection
        if trace is None:
            self._lane.forget()
            self._analysis = None
            return
        follows = any(self._watchers.values()) and len(selection) <= MOST_CHOSEN
        chosen = selection if follows else NO_ROWS
        # While the run streams, analysing again is worth it each time that it has doubled.
        details = trace.ended or trace.length.bit_length(), trace.ended, chosen.tolist()
        if self._lane.is_due(trace, details):
            moves = sampled_moves(trace)
            self._lane.refresh(
                trace, details, lambda job: analyse(trace, moves, chosen, job.breathe), self._keep
            )
            if self.analysis is None:
                self._lane.wait(0.02)  # so that the curves do not blink under a slider

    def _keep(self, analysis: Analysis) -> None:
        self._analysis = analysis
