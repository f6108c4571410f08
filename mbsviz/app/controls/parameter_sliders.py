"""A slider with a box, or a tick, for each of a list of parameters."""

from collections.abc import Sequence
from functools import partial
from html import escape

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from mbsviz.app.controls.widgets import (
    NumberBox,
    Slider,
    check_box,
    column,
    configured,
    label,
)
from mbsviz.app.session import Session
from mbsviz.model.data.edits import Replace
from mbsviz.model.run.slider_specs import SliderSpec
from mbsviz.model.wording import shortened
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named
from mbsviz.solver.running.parameters import Parameter, Value, is_finite

NOTCHES = 1000
LONGEST_TITLE = 16
MANY = 3


class ParameterSlider(Slider):
    slid = Signal(object, bool)  # the value, and whether this drag has given one before

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter.label or parameter.name)
        self._parameter = parameter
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

    def show_parameter(self, parameter: Parameter, value: float) -> None:
        """With another span."""
        if not self._is_held:
            self._parameter = parameter
            self.show_value(value)

    def _slide(self, notch: int) -> None:
        self.slid.emit(self._parameter.value_at(notch / self.maximum()), self.goes_on())


class ParameterRow(QWidget):
    """One parameter's controls: a slider with a box, or a tick."""

    chosen = Signal(object, bool, bool)  # the value; it goes on from the last; it was not slid
    refused = Signal(str)
    entered = Signal()

    def __init__(self, parameter: Parameter, name: str) -> None:
        title = parameter.label or parameter.name
        # Qt takes a tooltip for markup.
        super().__init__(toolTip=f"<p>{escape(f'{title}. {parameter.tip}')}</p>")
        self.controls: list[QWidget]
        self.title: QLabel | None = None
        if parameter.kind is bool:
            text = shortened(title, LONGEST_TITLE + 8).replace("&", "&&")
            tick = check_box(text, False, lambda: self.chosen.emit(tick.isChecked(), False, True))
            self.controls = [configured(tick, objectName=name)]
            self.setLayout(column(tick))
            return
        slider = configured(ParameterSlider(parameter), objectName=name)
        box = configured(NumberBox(title, *parameter.limits), objectName=f"{name}_box")
        slider.slid.connect(lambda value, joins: self.chosen.emit(value, joins, False))
        box.typed.connect(lambda value: self.chosen.emit(value, False, True))
        box.refused.connect(self.refused)
        box.returnPressed.connect(self.entered)
        self.controls = [box, slider]
        self.title = label(shortened(title, LONGEST_TITLE))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        grid.setColumnStretch(1, 1)
        grid.addWidget(self.title, 0, 0)
        grid.addWidget(box, 0, 2)
        self.fold(None)

    def fold(self, title_width: int | None) -> None:
        """On one line, after a title of this width. With None, the slider has its own line."""
        if isinstance(grid := self.layout(), QGridLayout):
            grid.removeWidget(slider := self.controls[1])
            grid.addWidget(slider, *(1, 0, 1, 3) if title_width is None else (0, 1, 1, 1))
            grid.setColumnMinimumWidth(0, title_width or 0)

    def show_value(self, value: Value | None) -> None:
        for control in self.controls:
            if isinstance(control, NumberBox):
                control.show_value(value, 7)
            elif not isinstance(control, ParameterSlider):
                configured(control, checked=bool(value))
            elif value is not None and is_finite(value):
                control.show_value(value)

    def retire(self) -> None:
        """Go, and leave the controls' names free at once."""
        self.hide()
        for control in self.controls:
            control.setObjectName("")
        self.deleteLater()


class ParameterSliders(QWidget):
    """Rows that set the session's parameters. A control's object name is prefix_parameter."""

    entered = Signal()  # Enter was pressed in a box

    def __init__(self, session: Session, prefix: str, leaves_ghost: bool) -> None:
        super().__init__()
        self._session, self._prefix, self._leaves_ghost = session, prefix, leaves_ghost
        self._rows: dict[SliderSpec, ParameterRow] = {}
        self._across, self._grid = 1, QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setHorizontalSpacing(36)

    def offer(self, entries: Sequence[SliderSpec]) -> None:
        """Show just these. Controls that stay are kept, so that a drag goes on."""
        if list(entries) != list(self._rows):
            before = self._rows
            self._rows = {e: before.pop(e) if e in before else self._made(e) for e in entries}
            for row in before.values():
                row.retire()
            self.lay_out(self._across)
        self.setVisible(bool(entries))
        self._show_values()

    def lay_out(self, across: int) -> None:
        """With at most so many parameters side by side."""
        self._across = across
        for place in range(max(across, self._grid.columnCount())):
            self._grid.setColumnStretch(place, place < min(across, len(self._rows)))
        widths = [row.title.sizeHint().width() for row in self._rows.values() if row.title]
        # Many sliders take a line each, if their titles leave room, so the readout stays in sight.
        room = self.fontMetrics().horizontalAdvance("momentum ")
        is_folded = across == 1 and len(widths) >= MANY
        for k, row in enumerate(self._rows.values()):
            fits = is_folded and row.title and row.title.sizeHint().width() <= room
            row.fold(max(w for w in widths if w <= room) if fits else None)
            self._grid.removeWidget(row)
            self._grid.addWidget(row, *divmod(k, across))
            for box in row.findChildren(NumberBox):
                box.narrow = is_folded
                box.ensurePolished()
                box.fit_width()

    def controls(self) -> list[QWidget]:
        """The widgets that take the focus, in the order of the Tab key."""
        return [control for row in self._rows.values() for control in row.controls]

    def _made(self, entry: SliderSpec) -> ParameterRow:
        row = ParameterRow(entry.parameter, f"{self._prefix}_{entry.parameter.name}")
        row.chosen.connect(partial(self._set, entry))
        row.refused.connect(partial(self._session.complained.emit, "typed"))
        row.entered.connect(self.entered)
        return row

    def _set(self, entry: SliderSpec, given: Value, joins: bool, typed: bool) -> None:
        session, parameter = self._session, entry.parameter
        try:
            value = parameter.checked(given)
            if entry.owner == "method":
                is_default = typed and value == parameter.default
                params = {parameter.name: None if is_default else value}
                session.retune(self._leaves_ghost and not joins, params=params)
            elif value != session.subject.params[parameter.name]:
                changed = session.subject.with_params({parameter.name: value})
                session.edit(f"Change {parameter.name}", Replace(changed), joins=joins)
        except InputError as error:
            session.complained.emit("typed", str(error))

    def _show_values(self) -> None:
        session, frame = self._session, self._session.player.frame
        method, moved = method_named(session.settings.method), session.settings.params
        for slider_spec, row in self._rows.items():
            parameter, is_taken = slider_spec.parameter, slider_spec.is_taken_by(method)
            values = moved if slider_spec.owner == "method" else session.subject.params
            value = values.get(parameter.name, parameter.default) if is_taken else None
            if value is None and is_taken and frame is not None:  # the method works it out
                value = getattr(frame.move.details, parameter.name, None)
            # A formula's value is in its text, which cannot be rewritten while it has a mistake.
            is_held = slider_spec.owner == "problem" and session.subject.draft is not None
            row.setEnabled(is_taken and not is_held)
            row.show_value(value)
