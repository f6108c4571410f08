"""Units of length, and their names in a heading or a comment."""

import re

# For each unit: its size in metres, and its other names.
_UNITS = {
    "Å": (1e-10, "angstroms?"),
    "nm": (1e-9, "nanomet(?:er|re)s?"),
    "µm": (1e-6, "um|μm|microns?|micromet(?:er|re)s?"),
    "mm": (1e-3, "mill?imet(?:er|re|ro)s?"),
    "cm": (0.01, "centimet(?:er|re|ro)s?"),
    "m": (1.0, "met(?:er|re|ro)s?|metri"),
    "km": (1e3, "kilomet(?:er|re|ro)s?"),
    "in": (0.0254, "inch(?:es)?"),
    "ft": (0.3048, "feet|foot|international foot"),
    "US ft": (1200 / 3937, "foot_us|us[ _]survey[ _]f(?:oo|ee)t|ftus"),
    "mi": (1609.344, "miles?"),
    "nmi": (1852.0, "nautical miles?"),
}
METRES = {unit: size for unit, (size, _) in _UNITS.items()}
SPELLINGS = {unit: f"{unit.lower()}|{names}" for unit, (_, names) in _UNITS.items()}
_STATED = re.compile(r"(?i)\bunits?\s*(?:[=:]|are)?\s*(\w+)\s*$|\buses (\w+) as units")


def unit_named(word: str) -> str | None:
    return next((u for u, names in SPELLINGS.items() if re.fullmatch(names, word, re.I)), None)


def unit_in_comment(comment: str) -> str | None:
    """As in "units: mm", or Maya's "This file uses centimeters as units"."""
    match = _STATED.search(comment[:200])
    return unit_named(match[1] or match[2]) if match else None
