"""Makes actions, and keeps what they show in step with the state. The menus say which there are."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from mbsviz.app.controls.widgets import configured
from mbsviz.app.session import Session
from mbsviz.model.data.cloud import Cloud
from mbsviz.solver.checks import InputError

Keys = str | QKeySequence.StandardKey
Test = Callable[[], object]
# The commands that have nothing to work on while the problem is about functions.
NEED_POINTS = frozenset(
    {
        *("select_all", "invert", "select_support", "export_points"),
        *("switch_off_support", "switch_all_on", "to_2d", "to_3d", "take_radii"),
        *("take_importance", "colour_by", "copy_answer"),
        *("outliers", "switch_off_outliers"),
    }
)


@dataclass(frozen=True)
class Rule:
    action: QAction
    needs_points: bool
    enabled: Test | None
    checked: Test | None


class Commands(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.actions: dict[str, QAction] = {}
        self.by_menu: dict[str, list[QAction]] = {}
        self._rules: list[Rule] = []

    def add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        act: Callable[[], object],
        *keys: Keys,
        enabled: Test | None = None,
        checked: Test | None = None,
        tip: str = "",
    ) -> QAction:
        action = self.actions[name] = configured(QAction(text, self._window), objectName=name)
        sequences = [
            [QKeySequence(k)] if isinstance(k, str) else QKeySequence.keyBindings(k) for k in keys
        ]
        action.setShortcuts(
            list({key.toString(): key for some in sequences for key in some}.values())
        )
        shortcut = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip((tip or action.iconText()) + (f"  ({shortcut})" if shortcut else ""))
        action.setCheckable(checked is not None)
        action.triggered.connect(lambda: self.run(act))
        menu.addAction(action)
        if keys:
            self._window.addAction(action)  # so that it works while the menu bar is hidden
        top = menu
        while isinstance(above := top.parent(), QMenu):
            top = above
        self.by_menu.setdefault(top.title().replace("&", ""), []).append(action)
        if enabled or checked or name in NEED_POINTS:
            self._rules.append(Rule(action, name in NEED_POINTS, enabled, checked))
        return action

    def add_list(self, menu: QMenu, name: str, text: str, fill: Callable[[QMenu], None]) -> None:
        """A submenu that is filled each time it opens."""
        items = configured(menu.addMenu(text), objectName=name)
        items.aboutToShow.connect(lambda: fill(items))
        self._rules.append(Rule(items.menuAction(), name in NEED_POINTS, None, None))

    def run(self, act: Callable[[], object]) -> None:
        """Do something that the user asked for. A refusal becomes a message."""
        try:
            act()
        except (InputError, MemoryError) as error:
            self._session.complain(error)
        self.refresh()

    def refresh(self) -> None:
        # Some of them would give away the answer of a page that asks.
        has_points = (
            isinstance(self._session.subject, Cloud) and not self._session.page_options.is_asking
        )
        for rule in self._rules:
            if rule.needs_points or rule.enabled is not None:
                may = has_points or not rule.needs_points
                rule.action.setEnabled(may and (rule.enabled is None or bool(rule.enabled())))
            if rule.checked is not None:
                rule.action.setChecked(bool(rule.checked()))
