"""Units of length, and their names in a heading or a comment."""

import re

_METRE, _FOOT = "m[eè]t(?:ers?|res?|ros?|ri)", "f(?:oo|ee)?t"
# For each unit: its size in metres, and its other names.
_UNITS = {
    "Å": (1e-10, "angstroms?"),
    "nm": (1e-9, "nanomet(?:er|re)s?"),
    "µm": (1e-6, "um|μm|microns?|micromet(?:er|re)s?|мкм"),
    "mm": (1e-3, f"mill?i{_METRE}|мм"),
    "cm": (0.01, f"[cz]enti{_METRE}|см"),
    "m": (1.0, f"{_METRE}|м|米"),
    "km": (1e3, f"kilo{_METRE}|км"),
    "in": (0.0254, "inch(?:es)?|zoll|pulgadas|pouces|polegadas|pollici"),
    "ft": (0.3048, f"(?:i|int ?|intl ?|international )?{_FOOT}|pies|pied[si]?|p[eé]s|fu(?:ss|ß)"),
    "US ft": (1200 / 3937, f"(?:us ?)?(?:us|s|survey) ?{_FOOT}|{_FOOT} ?us(?: survey)?"),
    "yd": (0.9144, "yards?"),
    "mi": (1609.344, "miles?"),
    "nmi": (1852.0, "nautical miles?"),
}
METRES = {unit: size for unit, (size, _) in _UNITS.items()}
SPELLINGS = {unit: f"{unit.lower()}|{names}" for unit, (_, names) in _UNITS.items()}
_STATED = re.compile(r"(?i)\bunits?\s*(?:[=:]|are)?\s*(\w+)\s*$|\buses (\w+) as units")


def spaced(text: str) -> str:
    """With spaces for the punctuation in "Foot_US" or "m a.s.l.", but not for that in "m/s"."""
    return re.sub(r"[\s._,-]+", " ", text).strip()


def unit_named(name: str) -> str | None:
    word = spaced(name)
    return next((u for u, names in SPELLINGS.items() if re.fullmatch(names, word, re.I)), None)


def unit_in_comment(comment: str) -> str | None:
    """As in "units: mm", or Maya's "This file uses centimeters as units"."""
    match = _STATED.search(comment[:200])
    return unit_named(match[1] or match[2]) if match else None
