"""Which of a file's sheets, layers, scans or scenes is read."""

from collections.abc import Sequence

from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.text import whole_number
from mbsviz.solver.checks import InputError


def _shown(names: Sequence[str]) -> str:
    return listed([n if n == str(i) else f"{i} {quoted(n)}" for i, n in enumerate(names, 1)], 20)


def pick(source: Input, names: Sequence[str], noun: str = "layer") -> int | None:
    """The layer that the user asked for by its name or number, if any."""
    if source.sheet is None:
        return None
    asked = str(source.sheet)
    for form in (str, lambda name: name.strip().casefold()) if asked == source.sheet else ():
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


def one_of(source: Input, names: Sequence[str], noun: str = "layer") -> int:
    """For layers that do not belong together: the one asked for, or the first with a doubt."""
    if (asked := pick(source, names, noun)) is None and len(names) > 1:
        are_apt = all(names) and len(set(names)) == len(names)
        sheets = names if are_apt else [str(i + 1) for i in range(len(names))]
        choices = [
            (name or sheet, {"sheet": sheet}) for name, sheet in zip(names, sheets, strict=True)
        ]
        source.doubt(f"The file has several {noun}s. Which holds the points?", choices[:50])
    return asked or 0


def first_of(source: Input, count: int, noun: str) -> int:
    """For models or frames, of which custom takes the first."""
    asked = pick(source, [str(i + 1) for i in range(count)], noun)
    if asked is None and count > 1:
        source.warn(f"Read the first of {count:,} {noun}s. Choose another with --sheet.")
    return asked or 0


def all_or_one(source: Input, names: Sequence[str], noun: str = "layer") -> Sequence[int]:
    """For the parts of one whole: the one asked for, or all of them."""
    asked = pick(source, names, noun)
    if asked is None and len(names) > 1:
        source.note(f"Read every {noun} ({_shown(names)}); --sheet chooses one.")
    return range(len(names)) if asked is None else [asked]
