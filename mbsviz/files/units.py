"""The unit of length that a file states in words."""

import re

_UNITS = {
    "nm": "nanomet(?:er|re)s?",
    "µm": "um|μm|microns?|micromet(?:er|re)s?",
    "mm": "millimet(?:er|re)s?",
    "cm": "centimet(?:er|re)s?",
    "km": "kilomet(?:er|re)s?",
    "m": "met(?:er|re)s?",
    "in": "inch(?:es)?",
    "ft": "feet|foot|international foot",
    "US ft": "foot_us|us survey f(?:oo|ee)t|us_survey_f(?:oo|ee)t|ftus",
    "Å": "angstroms?",
}
_STATED = re.compile(r"(?i)\bunits?\s*(?:[=:]|are)?\s*(\w+)\s*$|\buses (\w+) as units")


def unit_named(word: str) -> str | None:
    return next((u for u, more in _UNITS.items() if re.fullmatch(f"(?i){u}|{more}", word)), None)


def unit_in_comment(comment: str) -> str | None:
    """As in "units: mm", or Maya's "This file uses centimeters as units"."""
    match = _STATED.search(comment[:200])
    return unit_named(match[1] or match[2]) if match else None
