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
_WKT_UNIT = re.compile(r'UNIT\s*\[\s*"([^"]*)"')


def unit_named(word: str) -> str | None:
    return next((u for u, more in _UNITS.items() if re.fullmatch(f"(?i){u}|{more}", word)), None)


def unit_in_comment(comment: str) -> str | None:
    """As in "units: mm", or Maya's "This file uses centimeters as units"."""
    match = _STATED.search(comment[:200])
    return unit_named(match[1] or match[2]) if match else None


def unit_of_system(wkt: str) -> str | None:
    """The unit of a projected system's axes, from its description in WKT."""
    flat = re.split(r"VERT_?C(?:R)?S", wkt)[0]
    units = _WKT_UNIT.findall(flat)
    projected = re.search(r"PROJC|LOCAL_CS|ENGCRS|GEOCCS", flat)
    return unit_named(units[-1]) if units and projected else None


def unit_of_code(code: int) -> str | None:
    """Metres for the commonest EPSG systems: Web Mercator, UTM and some national grids."""
    utm = any(low < code <= low + zones for low, zones in _UTM_ZONES)
    return "m" if utm or code in _METRIC else None


_UTM_ZONES = ((32600, 60), (32700, 60), (25827, 11), (26900, 23))
_METRIC = (3857, 900913, 102100, 3395, 3035, 2056, 2154, 2193, 27700, 28992, 4978)
