"""What reading gives back: points with an account of them, or a question for the user."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mbsviz.files.details import Details
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size

SET_ASIDE = "Columns set aside: "  # how that note starts


@dataclass(frozen=True)
class Doubt:
    """A guess that could change the answer. The window asks; others take the first choice.

    Each choice is a label and the options of `read` that settle it.
    """

    question: str
    choices: list[tuple[str, dict[str, str]]]
    warning: str = ""  # the one of the reading's warnings that tells of it


@dataclass(frozen=True, eq=False)
class Reading:
    """The points of a file. Notes inform; warnings tell of what could change the answer."""

    points: Array
    columns: tuple[str, ...]
    format: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    details: Details = field(default_factory=Details)
    doubts: tuple[Doubt, ...] = ()
    wanted: tuple[str, ...] = ()  # for each column that was asked for, its name in `details`

    def summary(self) -> str:
        n, d = self.points.shape
        columns = f"{'column' if d == 1 else 'columns'} {listed(self.columns)}"
        return f"Read {counted(n, 'point')} in {counted(d, 'dimension')} from {columns}."


class ColumnChoice(InputError):
    """It is not clear which columns are the coordinates."""

    def __init__(
        self, message: str, names: list[str], numeric: list[bool], preview: list[list[str]]
    ) -> None:
        super().__init__(message)
        self.names = names
        self.numeric = numeric
        self.preview = preview

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.names, self.numeric, self.preview)


class TwoReadings(InputError):
    """The text reads in two ways. Each choice is a label and the options that settle it."""

    def __init__(self, message: str, choices: list[tuple[str, dict[str, str]]]) -> None:
        super().__init__(message)
        self.choices = choices

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.choices)


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"


def lowered(number: int) -> str:
    """As a subscript."""
    return str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def listed(items: Sequence[object], most: int = 8) -> str:
    """The first few items, with commas between them."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def quoted(text: str) -> str:
    """A piece of a file, made short and safe to print."""
    short = text if len(text) <= 40 else text[:39] + "…"
    return '"' + "".join(c if c.isprintable() else " " for c in short) + '"'


def axis_names(d: int) -> list[str]:
    check_size(0, d)
    return list("xyz"[:d]) if d <= 3 else [f"x{i + 1}" for i in range(d)]
