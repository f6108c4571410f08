"""Keeps a race on the current points and ε, and the runs that are pinned beside it."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, QTimer, Signal

from mbsviz.app.jobs import Job, Lane
from mbsviz.app.session import Session
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import (
    DEFAULT_RACE,
    GHOST,
    PINNED,
    Rival,
    described,
    is_twin,
    name_of,
    race,
)
from mbsviz.model.run.trace import Trace
from mbsviz.solver.methods import METHODS

Entry = tuple[Subject, float, tuple[str, ...]]  # with ε and the methods
KEPT_RACES, KEPT_SIZE = 3, 100_000


class Racing(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.methods: tuple[str, ...] = DEFAULT_RACE
        self.pinned: list[Rival] = []
        self.ghosts: list[Rival] = []  # one at most
        self.lane = Lane(self)
        self.lane.busy_changed.connect(self._hold_playback)
        self.lane.failed.connect(session.complain)
        self._watchers: set[str] = set()
        self._raced: list[Rival] = []
        self._race_of: Entry | None = None
        self._finished: dict[Entry, list[Rival]] = {}
        # A race is dear, so it waits for a drag or a slider to come to rest.
        self._timer = QTimer(self, interval=200, singleShot=True)
        self._timer.timeout.connect(self._start)
        session.superseded.connect(self.keep_as_ghost)
        session.points_changed.connect(self._update)
        session.settings_changed.connect(self._update)

    def watch(self, watcher: str, watching: bool) -> None:
        """The race runs, and shows on the canvas, only while something is watching it."""
        (self._watchers.add if watching else self._watchers.discard)(watcher)
        self._update()

    def choose(self, methods: Sequence[str]) -> None:
        plain = (name for name in METHODS if name in methods)
        self.methods = *plain, *(name for name in methods if name not in METHODS)
        self._update()

    def pin(self) -> None:
        trace = self._session.player.trace
        if trace is None or not trace.ended:
            self._session.player.remarked.emit("A run can be pinned once it has been solved.")
        elif not self._is_pinned(trace):
            kept = self.pinned[1 - len(PINNED) :]
            look = next(look for look in PINNED if look not in [rival.look for rival in kept])
            self.pinned = [*kept, Rival(f"pinned: {described(trace.run.deciding)}", trace, look)]
            self._show()

    def keep_as_ghost(self, trace: Trace) -> None:
        """Keep the run from before a parameter was changed, or a method's file saved again."""
        trace.ended = True
        self.ghosts = [Rival(f"before: {name_of(trace.settings)}", trace, GHOST)]
        self._show()

    def unpin(self) -> None:
        self.pinned, self.ghosts = [], []
        self._show()

    def _is_pinned(self, trace: Trace) -> bool:
        return any(is_twin(rival.trace, trace) for rival in self.pinned)

    def _update(self) -> None:
        session = self._session
        self.pinned = [rival for rival in self.pinned if rival.trace.subject is session.subject]
        now = session.subject, str(session.settings.method)
        self.ghosts = [
            g for g in self.ghosts if (g.trace.subject, str(g.trace.settings.method)) == now
        ]
        wanted = session.subject, session.settings.eps, self.methods
        is_unseen = self.lane.job and not self._watchers
        if wanted != self._race_of or is_unseen or not session.may_solve:
            self.lane.cancel()
            self._raced, self._race_of = [], None
        if self._watchers and self._race_of is None and session.may_solve:
            self._timer.start()
        else:
            self._timer.stop()
        self._show()

    def _start(self) -> None:
        self._race_of = entry = self._session.subject, self._session.settings.eps, self.methods

        if entry in self._finished:
            self._raced = list(self._finished[entry])
            self._show()
            return

        def work(job: Job) -> None:
            for rival in race(*entry, job.progress):
                job.send(rival)

        self.lane.submit(work, lambda _: self._keep(entry), item=self._arrive)

    def _keep(self, entry: Entry) -> None:
        """A lesson's page is visited again and again, and its race is run once."""
        is_whole = all(rival.trace.status for rival in self._raced)
        if "lesson" in self._watchers and is_whole and entry[0].size <= KEPT_SIZE:
            earlier = list(self._finished.items())[1 - KEPT_RACES :]
            self._finished = dict([*earlier, (entry, list(self._raced))])

    def forget_races(self) -> None:
        self._finished = {}

    def _arrive(self, rival: Rival) -> None:
        self._raced.append(rival)
        self._show()

    def _show(self) -> None:
        raced = [rival for rival in self._raced if not self._is_pinned(rival.trace)]
        ghosts = [ghost for ghost in self.ghosts if not self._is_pinned(ghost.trace)]
        rivals = raced * bool(self._watchers) + self.pinned + ghosts
        if self._session.carry is None and rivals != self._session.player.rivals:
            self._session.player.set_rivals(rivals)
        self._hold_playback()
        self.changed.emit()

    def _hold_playback(self) -> None:
        self._session.player.wait_for_rivals(self._timer.isActive() or self.lane.job is not None)
