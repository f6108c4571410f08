"""The numbers of the step on show."""

from dataclasses import asdict

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QFontInfo, QFontMetricsF
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from mbsviz.app.controls.widgets import label
from mbsviz.app.session import Session
from mbsviz.model import wording
from mbsviz.model.run.frame import Frame
from mbsviz.model.wording import shortened
from mbsviz.solver.minimax.traits import STRONG

ROWS = {
    "step": (
        "Step",
        "Which step is on show. A second number is the budget:\n"
        "the paper proves that this many steps always reach ε.",
    ),
    "radius": ("{Score}", "How good this step is: {score_means}.\nIt is {root}f(x)."),
    "best": (
        "{best}",
        "The least {score} of any step so far. The newest step\nis not always the best.",
    ),
    "lower": (
        "Lower bound",
        "The answer is proven to be at least this, so it lies between\nthis and the best so far."
        "\n\nIt is the best {root}V yet. {lower_means}.",
    ),
    "error": (
        "Proven error",
        "The most by which the best step can still be too large, as a share:\n{error}. "
        "Once it is under ε, the run is certified.",
    ),
    "centre": ("{Place}", "Where this step's {place}, x, is."),
}
ESTIMATE = "Estimated gap", "How much lower f seems able to go, ÷ max(|f|, u).\nIt is no proof."
BORROWED = (
    "newton's bound",
    "This method gives no weights, so it is scored\nagainst the bound that newton proves.",
)
ANY_OUTLIERS = (
    "Lower bound",
    "No choice of as many outliers does better. It is the lesser of the\nbest {root}V so far, for "
    "the points kept, and of the search's bound.",
)
LEMMA_6 = (
    "Bound (Lemma 6)",
    "The answer is at least this. By the paper's Lemma 6 it follows from the first radius:\n"
    "for plain points it is half of that. The run will soon prove more.",
)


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


class Readout(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.values: dict[str, QLabel] = {}
        self.names: dict[str, QLabel] = {}
        self._worded_for: tuple[object, ...] = ()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(1, 1)
        for k, key in enumerate(ROWS):
            name, value = label(muted=True), label(bold=key == "radius")
            name.setAlignment(Qt.AlignmentFlag.AlignTop)
            value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
            value.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            value.setObjectName(f"{key}_value")
            for side, widget in enumerate((name, value)):
                grid.addWidget(widget, k, side)
            self.names[key], self.values[key] = name, value
        for signal in session.player.moved, session.page_options_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        frame, lines = self._session.frame, min(self._session.subject.d, 4)
        self._word_for(frame)
        blank = dict.fromkeys(ROWS, "–") | {"centre": "\n".join("–" * lines)}
        for key, text in (self._texts(frame) if frame else blank).items():
            if self.values[key].text() != text:
                _fit(self.values[key], text, self.font())
                self.values[key].setAccessibleName(f"{self._titles[key]}: {text}")

    def _word_for(self, frame: Frame | None) -> None:
        subject, rows, shown = (
            self._session.subject,
            dict(ROWS),
            self._session.page_options.readouts,
        )
        if self._session.page_options.is_asking:
            shown = frozenset()
        if not (frame.trace.proves if frame else STRONG in subject.offers):
            rows["error"], shown = ESTIMATE, shown - {"lower"}
        elif frame and frame.trace.run.verifier.has_borrowed:
            rows["lower"] = BORROWED
        elif frame and frame.lower == frame.trace.floor > 0:
            rows["lower"] = LEMMA_6
        elif frame and frame.trace.problem.outlier_choice:
            rows["lower"] = ANY_OUTLIERS
        if frame and (unit := frame.trace.problem.size(0.0)):
            title, tip = rows["error"]
            rows["error"] = title, f"{tip}\nHere u, the unit of f, is {unit:.3g}."
        terms, axes = subject.terms, subject.titles[:3]
        if (terms, axes, rows, shown) == self._worded_for:
            return
        self._worded_for = terms, axes, rows, shown
        words = asdict(terms) | {
            "Score": terms.score.capitalize(),
            "Place": terms.place.capitalize(),
        }
        self._titles = {key: title.format_map(words) for key, (title, _) in rows.items()}
        for key, (_, tip) in rows.items():
            self.names[key].setText(self._titles[key])
            for widget in self.names[key], self.values[key]:
                widget.setToolTip(tip.format_map(words))
                widget.setVisible(key in shown)
        is_named = subject.titles != subject.axes
        prefix = "Centre " if terms.place == "centre" else ""
        self.names["centre"].setText(
            "\n".join(shortened(name, 14) if is_named else prefix + name[:3] for name in axes)
        )

    def _texts(self, frame: Frame) -> dict[str, str]:
        session, subject = self._session, frame.trace.subject
        digits = session.page_options.digits or wording.digits_for(frame.trace.settings.eps)
        size, degrees = frame.trace.problem.units.width, subject.space.suffix
        center = [wording.coordinate(v, size, digits) + degrees for v in frame.center[:3].tolist()]
        more = len(frame.center) - 3
        return {
            "step": "–" if session.probe else wording.step_text(frame, session.player.step),
            "radius": wording.measure(frame.score, digits, subject),
            "best": wording.measure(frame.best_score, digits, subject),
            "lower": wording.measure(frame.lower, digits, subject),
            "error": wording.number(frame.error, 3),
            "centre": "\n".join(center + ([f"and {more} more"] if more > 0 else [])),
        }
