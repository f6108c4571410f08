"""Small widgets that several panels use."""

import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from PySide6.QtCore import QObject, QPointF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QColor, QMouseEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSlider,
    QStyle,
    QStyleOptionSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from mbsviz.app.jobs import JobRunner
from mbsviz.model.wording import number, parse_number
from mbsviz.render.guard import guarded
from mbsviz.solver.checks import InputError

NOTCHES = 100  # of a log slider, to a decade
MOST_DECADES = 24  # so that no s on the slider overflows, whatever the size of the cloud
STRETCH = None
W = TypeVar("W", bound=QObject)


def configured(widget: W, **properties: object) -> W:
    """Set Qt properties. Constructors take them too, but their type stubs omit inherited ones."""
    for name, value in properties.items():
        if not widget.setProperty(name, value):
            raise AttributeError(f"{type(widget).__name__} has no property {name}")
    return widget


def label(
    text: str = "",
    wraps: bool = False,
    muted: bool = False,
    bold: bool = False,
    is_users: bool = False,
) -> QLabel:
    """Its text is never taken for markup. A long word of the user's does not widen it."""
    result = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    if is_users:
        policy = result.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        result.setSizePolicy(policy)
    if muted:
        result.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = result.font()
        font.setBold(True)
        result.setFont(font)
    return result


def button(text: str, act: Callable[[], object]) -> QPushButton:
    result = configured(QPushButton(text, autoDefault=False), accessibleName=text.replace("&", ""))
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, Space still plays and pauses
    result.clicked.connect(lambda: act())
    return result


def tool_button(action: QAction) -> QToolButton:
    result = configured(QToolButton(autoRaise=True), accessibleName=action.iconText())
    result.setDefaultAction(action)
    return result


def menu_button(text: str, menu: QMenu) -> QToolButton:
    result = configured(QToolButton(autoRaise=True), text=f"{text} ▾", accessibleName=text)
    result.clicked.connect(lambda: menu.popup(result.mapToGlobal(result.rect().bottomLeft())))
    return result


def choice(name: str, options: Mapping[str, object]) -> QComboBox:
    """A drop-down list of labels, with their values as its data."""
    result = configured(QComboBox(), accessibleName=name, toolTip=name)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    for text, value in options.items():
        result.addItem(text, value)
    return result


def check_box(text: str, checked: bool, act: Callable[[], object]) -> QCheckBox:
    """`act` is called when the user changes it, not when the program does."""
    result = configured(QCheckBox(text), checked=checked, accessibleName=text)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    result.clicked.connect(lambda: act())
    return result


def highlight(widget: QWidget, colour: QColor | None) -> None:
    """Put a ring around a control, to draw the eye to it, or with None take it away."""
    ring = widget.findChild(QFrame, "ring")
    if ring is None and colour is not None:
        ring = configured(QFrame(), objectName="ring")
        ring.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        widget.setLayout(column(ring))
    if ring is not None:
        ring.setVisible(colour is not None)
        edge = (colour or QColor()).name(QColor.NameFormat.HexArgb)
        ring.setStyleSheet(f"background: none; border: 3px solid {edge}; border-radius: 7px")


def _filled(layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int) -> None:
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        if item is STRETCH:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)


def row(*items: QWidget | QLayout | None, margin: int = 0) -> QHBoxLayout:
    _filled(layout := QHBoxLayout(), items, margin)
    return layout


def column(*items: QWidget | QLayout | None, margin: int = 0) -> QVBoxLayout:
    _filled(layout := QVBoxLayout(), items, margin)
    return layout


def titled(slider: QSlider, title: QWidget, *values: QWidget) -> QWidget:
    """A slider under a line with its title and its value."""
    layout, whole = column(row(title, STRETCH, *values), slider), QWidget()
    layout.setSpacing(4)
    whole.setLayout(layout)
    return whole


class NumberBox(QLineEdit):
    """A box for typing a number. What it refuses is reported, and the old value comes back."""

    typed = Signal(float)
    refused = Signal(str)

    def __init__(self, name: str, low: float, high: float) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignRight)
        configured(self, accessibleName=name)
        self._name, self._limits, self._shown = name, (low, high), ""
        self.narrow = False
        self.editingFinished.connect(self._accept)

    def fit_width(self) -> None:
        """Wide enough for the usual numbers or, if it is `narrow`, for short ones and its own."""
        texts = ["8.88e-88", self._shown] if self.narrow else ["8.8888e+88"]
        self.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, texts)) + 10)

    def show_value(self, value: float | None, digits: int = 5) -> None:
        self._shown = "" if value is None else number(value, digits)
        if not self.isModified() and self.text() != self._shown:
            self.setText(self._shown)
            if self.narrow:
                self.fit_width()

    def parsed(self, text: str) -> float:
        return parse_number(text, self._name, *self._limits)

    def _accept(self) -> None:
        text = self.text()
        self.setText(self._shown)
        if text != self._shown:
            try:
                value = self.parsed(text)
            except InputError as error:
                self.refused.emit(str(error))
            else:
                self.refused.emit("")
                self.typed.emit(value)


@guarded
class Slider(QSlider):
    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        configured(self, accessibleName=name)
        self.setMinimumHeight(24)
        self._is_held = self._has_moved = False

    def goes_on(self) -> bool:
        """Call it once for each move: whether the same drag has moved the handle before."""
        joins, self._has_moved = self._has_moved, self._is_held
        return joins

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        self._is_held = self._has_moved = False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A press on the track brings the handle there, so that Qt then drags it."""
        self._is_held, self._has_moved = True, False
        self.initStyleOption(option := QStyleOptionSlider())
        control, part = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
        handle = self.style().subControlRect(control, option, part, self)
        at = event.position().toPoint()
        if event.button() == Qt.MouseButton.LeftButton and not handle.contains(at):
            along = at.x() - handle.width() // 2, self.width() - handle.width()
            self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), *along))
            self.initStyleOption(option)
            middle = QPointF(self.style().subControlRect(control, option, part, self).center())
            event = QMouseEvent(
                event.type(),
                middle,
                event.globalPosition(),
                event.button(),
                event.buttons(),
                event.modifiers(),
            )
        super().mousePressEvent(event)


class LogSlider(Slider):
    """Slides over the logarithm of a value. Its range grows to take in any value shown."""

    slid = Signal(float)

    def __init__(self, name: str, decades: tuple[int, int]) -> None:
        super().__init__(name)
        self._decades = decades
        self.setSingleStep(NOTCHES // 20)
        self.setPageStep(NOTCHES // 2)
        self.setRange(decades[0] * NOTCHES, decades[1] * NOTCHES)
        self.valueChanged.connect(self._slide)

    def show_value(self, value: float) -> None:
        if not self.isSliderDown():
            decades = min(MOST_DECADES, max(-MOST_DECADES, math.log10(value)))
            low = min(self._decades[0], math.floor(decades))
            high = max(self._decades[1], math.ceil(decades))
            with QSignalBlocker(self):
                self.setRange(low * NOTCHES, high * NOTCHES)
                self.setValue(round(decades * NOTCHES))

    def slide_by(self, notches: int) -> None:
        if self.isEnabled():
            self.setValue(self.value() + notches)

    def _slide(self, notch: int) -> None:
        self.slid.emit(10.0 ** (notch / NOTCHES))


class Activity(QWidget):
    """A job's progress, with Cancel. It shows only once its runner has been busy a moment."""

    def __init__(self, runner: JobRunner, text: str = "") -> None:
        super().__init__(visible=False)
        self.text = label(text)
        self._runner = runner
        self._bar = configured(
            QProgressBar(maximum=1000, textVisible=False), accessibleName="Progress"
        )
        self._bar.setFixedSize(110, 12)
        self.cancel = configured(QToolButton(), text="Cancel", accessibleName="Cancel")
        self.cancel.clicked.connect(runner.cancel)
        self.setLayout(row(self.text, self._bar, self.cancel))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._poll)
        runner.busy_changed.connect(self._follow)

    def _follow(self) -> None:
        if self._runner.job is None:
            self._timer.stop()
            self.hide()
        else:
            self._timer.start()

    def _poll(self) -> None:
        if self._runner.job is not None:
            self._bar.setValue(round(1000 * self._runner.job.fraction))
            self.show()


def projector_size(widget: QWidget) -> float:
    """Of type and lines, so that a tick's label is a fortieth of the screen's height."""
    return min(3.2, max(1.4, widget.screen().size().height() / 450))
