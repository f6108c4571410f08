"""The panel beside the canvas: the method, the sliders and the readout."""

from dataclasses import asdict
from typing import cast

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFont, QFontInfo, QFontMetricsF, QStandardItemModel
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QSizePolicy, QWidget

from mbsviz.app.controls.sliders import Sliders
from mbsviz.app.controls.widgets import STRETCH, button, choice, column, configured, label
from mbsviz.app.session import Session
from mbsviz.files.result import counted
from mbsviz.model import wording
from mbsviz.model.analysis.diagnosis import voided_guarantee
from mbsviz.model.analysis.support import held_by
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.frame import Frame
from mbsviz.solver.methods import METHODS
from mbsviz.solver.problems import PROBLEMS

READOUT = {
    "step": (
        "Step",
        "The step t on show, of the budget: the count after which\nthe paper guarantees ε.",
    ),
    "radius": ("{Radius}", "√f(x): {radius_means}."),
    "best": (
        "{best}",
        "The least {radius} up to this step. Momentum overshoots,\nso it can grow again.",
    ),
    "lower": (
        "Lower bound",
        "√V. {lower_means}.",
    ),
    "error": (
        "Proven error",
        "{best} ÷ lower bound − 1. The best is at most\n"
        "this share larger than the least there can be.",
    ),
    "centre": ("Centre", "x, this step's centre."),
}


def _rule() -> QFrame:
    rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Plain)
    rule.setForegroundRole(rule.palette().ColorRole.Mid)
    return rule


def _show(widget: QLabel, text: str | None) -> None:
    widget.setText(text or "")
    widget.setVisible(bool(text))


def _fit(widget: QLabel, text: str, usual: QFont) -> None:
    """Show every digit: a long number gets smaller type, where it would lose its first digits."""
    font = QFont(usual)
    font.setBold(widget.font().bold())
    needed = max(map(QFontMetricsF(font).horizontalAdvance, text.split("\n")))
    if needed > widget.width() > 60:
        font.setPixelSize(max(7, int(QFontInfo(font).pixelSize() * widget.width() / needed)))
    if font != widget.font():
        widget.setFont(font)
    widget.setText(text)


class SidePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        configured(self, objectName="side_panel")
        self._session = session
        self.sliders = Sliders(session)
        self.slider_slot = column(self.sliders)
        self.method = choice("Method", {name: name for name in METHODS})
        self.method.setObjectName("method")
        self.problem = choice("Problem", {kind.terms.title: key for key, kind in PROBLEMS.items()})
        self.problem.setObjectName("problem")
        self.problem.currentIndexChanged.connect(self._ask)
        self._worded_for: tuple[object, ...] = ()
        self.method.currentTextChanged.connect(lambda name: session.change(method=name))
        self.values: dict[str, QLabel] = {}
        self._names: dict[str, QLabel] = {}
        grid = QGridLayout()
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        for k, key in enumerate(READOUT):
            name, value = label(muted=True), label(bold=key == "radius")
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
            value.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            value.setObjectName(f"{key}_value")
            for side, widget in enumerate((name, value)):
                grid.addWidget(widget, k, side)
            self._names[key], self.values[key] = name, value
        self.verdict, self.status = label(bold=True), label(wraps=True)
        self.holders = label(wraps=True)
        self.holders.setObjectName("support")
        self.advice = label(wraps=True, muted=True)
        self.source = label(wraps=True, muted=True)
        for users_text in self.source, self.holders:  # a long word must not widen the panel
            policy = users_text.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
            users_text.setSizePolicy(policy)
        self._use_newton = button("Use newton", lambda: session.change(method="newton"))
        choices = QGridLayout()
        choices.setColumnStretch(1, 1)
        for k, box in enumerate((self.problem, self.method)):
            choices.addWidget(label(box.accessibleName()), k, 0)
            choices.addWidget(box, k, 1)
        words = column(self.verdict, self.status, self.holders, self.advice, self._use_newton)
        layout = column(
            choices,
            self.slider_slot,
            _rule(),
            grid,
            _rule(),
            words,
            STRETCH,
            self.source,
            margin=12,
        )
        layout.setSpacing(9)
        words.setSpacing(4)
        self.setLayout(layout)
        self._word_for(session.cloud)
        session.player.moved.connect(self._show_frame)
        session.look_changed.connect(self._show_support)
        session.points_changed.connect(self._show_support)
        session.player.run_changed.connect(self._show_run)
        session.settings_changed.connect(self._show_run)

    def _ask(self) -> None:
        self._session.ask(self.problem.currentData())
        self._show_run()  # which puts the choice back, if it was refused

    def _word_for(self, cloud: Cloud) -> None:
        terms = cloud.kind.terms
        words = asdict(terms) | {"Radius": terms.radius.capitalize()}
        for key, (title, tip) in READOUT.items():
            self._names[key].setText(title.format_map(words))
            for widget in self._names[key], self.values[key]:
                widget.setToolTip(tip.format_map(words))
        self._titles = {key: name.text() for key, name in self._names.items()}
        self._names["centre"].setText("\n".join(f"Centre {name[:3]}" for name in cloud.axes[:3]))
        for k, (name, method) in enumerate(METHODS.items()):
            objection = method.objection(cloud.traits, cloud.d)
            item = cast(QStandardItemModel, self.method.model()).item(k)
            item.setEnabled(objection is None)
            item.setToolTip(f"{name} {objection}." if objection else method.summary)

    def _show_run(self) -> None:
        session, trace = self._session, self._session.player.trace
        cloud = session.cloud
        if (cloud.kind, cloud.d) != self._worded_for:
            self._worded_for = cloud.kind, cloud.d
            self._word_for(cloud)
        with QSignalBlocker(self.method), QSignalBlocker(self.problem):
            self.problem.setCurrentIndex(self.problem.findData(cloud.question.kind))
            self.method.setCurrentText(session.settings.method)
        self.method.setToolTip(METHODS[session.settings.method].summary)
        long_run = wording.long_run_advice(trace.run) if trace else None
        _show(self.advice, long_run or (voided_guarantee(trace) if trace else None))
        self._use_newton.setVisible(bool(long_run))
        off = f", {cloud.n - cloud.count:,} switched off" * (cloud.count < cloud.n)
        where = " on the globe" if cloud.kind.space == "globe" else f" in {cloud.d}D"
        origin = "" if session.document.undos else session.document.origin
        self.source.setText(origin or f"{counted(cloud.n, cloud.kind.terms.item)} {where}{off}")

    def _show_support(self) -> None:
        cloud, support = self._session.cloud, self._session.support
        _show(self.holders, support and f"The answer is held by {held_by(cloud, support)}.")

    def _show_frame(self) -> None:
        session = self._session
        frame, lines = session.player.frame, min(session.cloud.d, 4)
        texts = (
            self._texts(frame)
            if frame
            else dict.fromkeys(READOUT, "–") | {"centre": "\n".join("–" * lines)}
        )
        for key, text in texts.items():
            if self.values[key].text() != text:
                _fit(self.values[key], text, self.font())
                self.values[key].setAccessibleName(f"{self._titles[key]}: {text}")
        if frame is not None:
            verdict, status = wording.state_of(frame)
        elif session.carry is not None:
            verdict, status = "Dragging", "The run starts when the cursor rests."
        elif session.cloud.count:
            verdict, status = "Solving…" if session.solver.job else "Not solved", ""
        else:
            verdict, status = "No points", "Add some on the canvas, or open a file."
        self.verdict.setText(verdict)
        self.status.setText(status)

    def _texts(self, frame: Frame) -> dict[str, str]:
        digits = wording.digits_for(frame.trace.settings.eps)
        size = frame.trace.problem.width
        center = [wording.coordinate(value, size, digits) for value in frame.center[:3].tolist()]
        more, cloud = len(frame.center) - 3, frame.trace.cloud
        center = [text + "°" * (cloud.kind.space == "globe") for text in center]
        return {
            "step": wording.step_text(frame),
            "radius": wording.measure(frame.radius, digits, cloud),
            "best": wording.measure(frame.best_radius, digits, cloud),
            "lower": wording.measure(frame.lower, digits, cloud),
            "error": wording.number(frame.error, 3),
            "centre": "\n".join(center + [f"and {more} more"] * (more > 0)),
        }
