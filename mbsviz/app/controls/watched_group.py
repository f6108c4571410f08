"""Says whose run the readout shows, all the points' or one group's, and changes between them."""

from functools import partial

from PySide6.QtWidgets import QWidget

from mbsviz.app.controls.widgets import button, configured, label, row
from mbsviz.app.session import Session
from mbsviz.model.data.cloud import NO_ROWS, ChosenGroup, Cloud
from mbsviz.model.data.groups import watching
from mbsviz.model.data.rows import label_text
from mbsviz.model.wording import shortened


def watched(session: Session) -> ChosenGroup | None:
    return session.subject.group if isinstance(session.subject, Cloud) else None


def selected_group(session: Session) -> ChosenGroup | None:
    """The one that has all the selected points, unless it is being watched."""
    grouping = session.current_groups
    if grouping is None or (k := grouping.group_of(session.document.selection)) is None:
        return None
    group = ChosenGroup(grouping.column, grouping.label(k))
    return None if group == watched(session) else group


def watch(session: Session, group: ChosenGroup | None) -> None:
    name = "Watch one group" if group else "Watch all points"
    if group != watched(session) and session.edit(name, watching(session.cloud, group)):
        session.select(NO_ROWS)  # whose handles would cover the run
        session.player.restart()


def watch_selected(session: Session) -> None:
    """Or, with no other group selected, all the points again."""
    watch(session, selected_group(session))


class WatchedGroup(QWidget):
    """It shows only while there are groups."""

    def __init__(self, session: Session) -> None:
        super().__init__(visible=False)
        self._session = session
        self.text = configured(label(wraps=True, is_users=True), objectName="watched")
        self.button = configured(
            button("Watch", partial(watch_selected, session)), objectName="watch"
        )
        layout = row(self.text, self.button)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        for signal in session.groups_changed, session.selection_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session = self._session
        group, other = watched(session), selected_group(session)
        self.setVisible(bool(group or session.groups))
        name = shortened(label_text(group.label), 24) if group else ""
        self.text.setText(f"Run: {name} alone" if group else "Run: all groups as one")
        text = "Watch all" if group and not other else "Watch it"
        configured(self.button, text=text, accessibleName=text, enabled=bool(group or other))
        self.button.setToolTip(
            "Run on all the points again  (Shift+G)"
            if group and not other
            else "Run on the selected group alone  (Shift+G)\nClick a group's rim to select it."
        )
