"""A slider with a box, or a tick, for each of a list of parameters."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from mbsviz.app.controls.widgets import NumberBox, Slider, check_box, configured, label
from mbsviz.app.session import Session
from mbsviz.model.data.edits import Replace
from mbsviz.model.wording import shortened
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.parameters import Parameter, Value, is_finite

NOTCHES = 1000
LONGEST_TITLE = 11


class Owned(NamedTuple):
    parameter: Parameter
    is_methods: bool  # else it is the problem's


class ParameterSlider(Slider):
    slid = Signal(object, bool)  # the value, and whether this drag has given one before

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter.label or parameter.name)
        self._parameter, self._is_held, self._has_moved = parameter, False, False
        self.setMinimumWidth(40)
        self.valueChanged.connect(self._slide)

    def show_value(self, value: float) -> None:
        if not self._is_held:
            self._parameter = parameter = self._parameter.reaching(value)
            is_counted = parameter.kind is int and parameter.scale == "linear"
            notches = min(NOTCHES, round(parameter.span[1] - parameter.span[0]))
            with QSignalBlocker(self):
                self.setMaximum(max(1, notches) if is_counted else NOTCHES)
                self.setSingleStep(max(1, self.maximum() // 100))
                self.setPageStep(max(1, self.maximum() // 10))
                self.setValue(round(parameter.share_of(value) * self.maximum()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._is_held, self._has_moved = True, False
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._is_held = self._has_moved = False

    def _slide(self, notch: int) -> None:
        joins, self._has_moved = self._has_moved, self._is_held
        self.slid.emit(self._parameter.value_at(notch / self.maximum()), joins)


class ParameterSliders(QWidget):
    """It changes the session, and shows its values. A control's name is prefix_parameter."""

    entered = Signal()  # Enter was pressed in a box

    def __init__(self, session: Session, prefix: str) -> None:
        super().__init__()
        self._session, self._prefix, self._across = session, prefix, 1
        self._controls: dict[Owned, list[QWidget]] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)

    def offer(self, entries: Sequence[Owned]) -> None:
        """Show just these. Controls that stay are kept, so that a drag goes on."""
        if list(entries) != list(self._controls):
            before = self._controls
            self._controls = {e: before.pop(e, []) or self._made(e) for e in entries}
            for widget in (widget for widgets in before.values() for widget in widgets):
                self._grid.removeWidget(widget)
                widget.hide()
                widget.setObjectName("")
                widget.deleteLater()
            self.lay_out(self._across)
        self.setVisible(bool(entries))
        self._show_values()

    def lay_out(self, across: int) -> None:
        """With at most so many parameters side by side."""
        self._across, across = across, max(1, min(across, len(self._controls)))
        for column in range(self._grid.columnCount()):
            self._grid.setColumnStretch(column, 0)
        for k, widgets in enumerate(self._controls.values()):
            line, first = k // across, 3 * (k % across)
            for column, widget in enumerate(widgets, start=first):
                self._grid.removeWidget(widget)
                self._grid.addWidget(widget, line, column, 1, 4 - len(widgets))
                if isinstance(widget, NumberBox):
                    widget.setFixedWidth(self.fontMetrics().horizontalAdvance("8.888e-88") + 8)
            self._grid.setColumnStretch(first + 1, 1)

    def controls(self) -> list[QWidget]:
        """Those that take the focus, in the order of the Tab key."""
        return [w for widgets in self._controls.values() for w in widgets[1:] or widgets]

    def _made(self, entry: Owned) -> list[QWidget]:
        parameter, name = entry.parameter, f"{self._prefix}_{entry.parameter.name}"
        title = parameter.label or parameter.name
        if parameter.kind is bool:
            text = shortened(title, 24).replace("&", "&&")
            tick = check_box(text, False, lambda: self._set(entry, tick.isChecked(), typed=True))
            widgets: list[QWidget] = [configured(tick, objectName=name)]
        else:
            slider, box = ParameterSlider(parameter), NumberBox(title, *parameter.limits)
            slider.slid.connect(lambda value, joins: self._set(entry, value, joins))
            box.typed.connect(lambda value: self._set(entry, value, typed=True))
            box.refused.connect(lambda text: self._session.complained.emit("typed", text))
            box.returnPressed.connect(self.entered)
            widgets = [
                label(shortened(title, LONGEST_TITLE)),
                configured(slider, objectName=name),
                configured(box, objectName=f"{name}_box"),
            ]
        usual = "" if parameter.default is None else f" The default is {parameter.default}."
        tip = f"{title}. {parameter.tip}{usual * entry.is_methods}"
        for widget in widgets:
            widget.setToolTip(f"<p>{escape(tip)}</p>")  # Qt takes a tooltip for markup
        return widgets

    def _set(self, entry: Owned, given: Value, joins: bool = False, typed: bool = False) -> None:
        session, parameter = self._session, entry.parameter
        try:
            value = parameter.checked(given)
            if entry.is_methods:
                is_default = typed and value == parameter.default
                session.set_param(parameter.name, None if is_default else value, joins)
            elif value != session.subject.params[parameter.name]:
                changed = session.subject.with_params({parameter.name: value})
                session.edit(f"Change {parameter.name}", Replace(changed), joins=joins)
        except InputError as error:
            session.complained.emit("typed", str(error))

    def _show_values(self) -> None:
        session, frame = self._session, self._session.player.frame
        method, moved = method_named(session.settings.method), session.settings.params
        for (parameter, is_methods), widgets in self._controls.items():
            is_taken = not is_methods or parameter in method.parameters
            values = moved if is_methods else session.subject.params
            value = values.get(parameter.name, parameter.default) if is_taken else None
            if value is None and is_taken and frame is not None:  # the method works it out
                value = getattr(frame.move, parameter.name, None)
            for widget in widgets:
                widget.setEnabled(is_taken)
                if isinstance(widget, NumberBox):
                    widget.show_value(value)
                elif isinstance(widget, ParameterSlider) and is_finite(value):
                    widget.show_value(value or 0)
                elif parameter.kind is bool:
                    configured(widget, checked=bool(value))
