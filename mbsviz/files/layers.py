"""Which of a file's layers, scans or scenes is read."""

from collections.abc import Sequence

from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.streams.text import whole_number
from mbsviz.solver.checks import InputError

_MOST_CHOICES = 50


def _shown(names: Sequence[str]) -> str:
    return listed([n if n == str(i) else f"{i} {quoted(n)}" for i, n in enumerate(names, 1)], 20)


def pick(source: Input, names: Sequence[str], noun: str = "layer") -> int | None:
    """The layer that the user asked for by its name or number, if any."""
    if source.sheet is None:
        return None
    asked = str(source.sheet)
    if isinstance(source.sheet, str):
        for form in (str, lambda name: name.strip().casefold()):
            if found := [i for i, name in enumerate(names) if form(name) == form(asked)]:
                if len(found) > 1:
                    source.warn(
                        f"Several {noun}s are called {quoted(asked)}, and the first was read. "
                        f"Their numbers for --sheet are {listed([i + 1 for i in found])}."
                    )
                return found[0]
    if 1 <= (number := whole_number(asked) or 0) <= len(names):
        return number - 1
    known = f"The {noun}s are {_shown(names)}." if names else f"The file has no {noun}s."
    raise InputError(f"There is no {noun} {quoted(asked)}. {known}")


def _option(names: Sequence[str], i: int) -> str:
    """What `pick` takes for this very layer: its name, unless another has it too."""
    if names[i] and names.count(names[i]) == 1:
        return names[i]
    option = str(i + 1)
    while option in names:
        option = "0" + option
    return option


def one_of(source: Input, names: Sequence[str], noun: str = "layer", usual: int = 0) -> int:
    """For layers that do not belong together: the one asked for, or the usual one with a doubt."""
    if (asked := pick(source, names, noun)) is not None:
        return asked
    if len(names) > 1:
        order = [usual, *(i for i in range(len(names)) if i != usual)][:_MOST_CHOICES]
        source.doubt(
            f"The file has several {noun}s ({_shown(names)}), and {quoted(names[usual])} was "
            "read without the others. Choose one with --sheet.",
            f"Which {noun} holds the points?",
            [(names[i] or f"{noun} {i + 1}", {"sheet": _option(names, i)}) for i in order],
        )
    return usual


def all_or_one(source: Input, names: Sequence[str], noun: str = "layer") -> int | None:
    """For the parts of one whole: the one asked for, or None for all of them."""
    asked = pick(source, names, noun)
    if asked is None and len(names) > 1:
        source.note(f"Read every {noun} ({_shown(names)}); --sheet chooses one.")
    return asked
