"""The list of methods, by family, with the user's own at its end."""

from typing import cast

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QComboBox

from mbsviz.app.controls.widgets import configured
from mbsviz.app.session import Session
from mbsviz.solver.methods import METHODS, method_named
from mbsviz.solver.own.method import FAMILY
from mbsviz.solver.running.task import OwnMethod

FROM_A_FILE = "From a File…"


class MethodBox(QComboBox):
    file_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(maxVisibleItems=24)
        configured(self, objectName="method", accessibleName="Method")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._session, self._items = session, cast(QStandardItemModel, self.model())
        self._own: OwnMethod | None = None
        for family in dict.fromkeys(method.family for method in METHODS.values()):
            self._add_heading(family)
            self.addItems([name for name, method in METHODS.items() if method.family == family])
        self._add_heading(FAMILY)
        self.addItem(FROM_A_FILE)
        self.currentIndexChanged.connect(self._choose)
        for signal in session.settings_changed, session.points_changed:
            signal.connect(self._follow)

    def _add_heading(self, text: str) -> None:
        heading, font = QStandardItem(text), self.font()
        font.setBold(True)
        heading.setFont(font)
        heading.setEnabled(False)
        self._items.appendRow(heading)

    def _choose(self, index: int) -> None:
        if self._own is not None and index == self.count() - 2:
            self._session.change(method=self._own)
        elif self.currentText() in METHODS:
            self._session.change(method=self.currentText())
        self._follow()
        if index == self.count() - 1:
            self.file_wanted.emit()

    def _follow(self) -> None:
        subject, name = self._session.subject, self._session.settings.method
        with QSignalBlocker(self):
            if isinstance(name, OwnMethod):
                if self._own is None:
                    self.insertItem(self.count() - 1, "")
                self._own = name
                self.setItemText(self.count() - 2, name)
            self.setCurrentIndex(self.count() - 2 if name is self._own else self.findText(name))
        self.setToolTip(method_named(name).summary)
        for key, method in METHODS.items():
            objection = method.objection(subject)
            item = self._items.item(self.findText(key))
            item.setEnabled(objection is None)
            item.setToolTip(f"{key} {objection}." if objection else method.summary)
