"""What reading gives back: points with an account of them, or a question for the user."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from mbsviz.files.details import Details
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size

# "plane" and "globe": it holds only there. "aside": it lists the other columns, which a table on
# show does too. "gap": rows are missing from among the points.
Topic = Literal["", "plane", "globe", "aside", "gap"]


@dataclass(frozen=True)
class Doubt:
    """A choice that could change the answer. The window asks, and the others refuse.

    Each choice is a label and the arguments that settle it.
    """

    question: str
    choices: list[tuple[str, dict[str, Any]]]

    def refusal(self) -> "TwoReadings":
        ways = [f"{_flags(options)} ({label})" for label, options in self.choices[:8]]
        return TwoReadings(f"{self.question} Give {', or '.join(ways)}.", self.choices)


def _flags(options: dict[str, Any]) -> str:
    if options == {"globe": False}:
        return "--flat"
    plain = re.compile(r"[\w.,:]+").fullmatch
    return " ".join(f"--{k} {v if plain(v) else quoted(v)}" for k, v in options.items())


@dataclass(frozen=True)
class Remark:
    """Something that a reader skipped, assumed or did not understand.

    It `warns` if the points, or what a distance between them means, may not be as intended.
    """

    text: str
    warns: bool = False
    topic: Topic = ""
    doubt: Doubt | None = None  # to be asked before the points are shown
    # Where the order of longitude and latitude was assumed: the options of `read` that swap them.
    swap: dict[str, str] | None = None


class Account:
    """The remarks on a reading, as far as they hold where its points are: plane or globe."""

    remarks: tuple[Remark, ...]

    @property
    def on_globe(self) -> bool:
        return False

    def told(self, on_globe: bool | None = None) -> list[Remark]:
        """The remarks that hold there, or where the points are now, with the warnings first."""
        other = "plane" if (self.on_globe if on_globe is None else on_globe) else "globe"
        return sorted((r for r in self.remarks if r.topic != other), key=lambda r: not r.warns)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(remark.text for remark in self.told() if remark.warns)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(remark.text for remark in self.told() if not remark.warns)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        return tuple(remark.doubt for remark in self.told() if remark.doubt)


@dataclass(frozen=True, eq=False)
class Reading(Account):
    """The points of a file, with what it knows of them and what the reader has to say."""

    points: Array
    columns: tuple[str, ...]
    format: str
    remarks: tuple[Remark, ...] = ()
    details: Details = field(default_factory=Details)
    wanted: tuple[str, ...] = ()  # for each column that was asked for, its name in `details`
    by: str | None = None  # and that of the column of labels, if it was among the table's own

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

    def __init__(self, message: str, choices: list[tuple[str, dict[str, Any]]]) -> None:
        super().__init__(message)
        self.choices = choices
        # The rest of the message names flags, which are of no use in the window.
        question = re.split(r"[:;]? +[Gg]ive --", message)[0]
        self.question = question if question[-1] in ".?" else f"{question}."

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.choices)


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}" if n == 1 else f"{n:,} {noun}s"


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Places in a file, such as "lines 3, 7"."""
    more = ", …" if len(numbers) > 5 else ""
    return f"{noun}{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers[:5]))}{more}"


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
