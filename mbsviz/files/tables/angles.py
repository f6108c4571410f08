"""Degrees as people write them: with minutes and seconds, or with a point of the compass."""

import re
from collections.abc import Sequence

_PART = r"\d{1,3}(?:[.,]\d+)?"
# O is Oeste, Ouest or Ovest, but also Ost or Oost; L is Leste, and Z is Zuid.
_LETTER = "[NSEWOLZnsewo]"
_MARKS = str.maketrans({**dict.fromkeys("º˚", "°"), **dict.fromkeys("′’‘´`", "'"), "−": "-"})
_ANGLE = re.compile(
    rf"(?P<before>{_LETTER})? ?(?P<sign>[-+])?(?P<d>{_PART})(?:(?: ?(?:°|deg|d) ?|[ :-])"
    rf"(?:(?P<m>{_PART})(?:(?: ?['m] ?|[ :-])"
    rf"(?:(?P<s>{_PART}) ?(?:''|[\"″”“]|s(?= ?[NSEW]))?)?)?)?)?"
    rf" ?(?P<after>{_LETTER})?"
)
# Degrees and minutes run together, as on charts and from GPS receivers: 595848N, 5958.80N.
_PACKED = re.compile(
    r"(?P<before>)(?P<sign>)(?P<d>\d{2,3})(?P<m>\d\d(?:\.\d+)?)(?P<s>\d\d(?:\.\d+)?)? ?"
    r"(?P<after>[NSEW])"
)
_SPREAD = re.compile(
    rf"(?:(?<!\S)[NSEW] ?)?{_PART} ?[°º](?: ?{_PART} ?['′’](?: ?{_PART} ?(?:''|[\"″”]))?)?"
    r"(?: ?[NSEW](?!\S))?"
)
_WORDS = {
    "N": r"north|norte?|noord|nord|n\.? ?br?",
    "S": r"south|s[uü]d|su[rl]|zuid|[sz]\.? ?br?",
    "E": r"east|l?este?|oo?st|[oö]\.? ?l",
    "W": r"west|oeste|o[uv]est|w\.? ?l",
}
_WORD = re.compile(
    rf"(?<![^\W\d])(?:{'|'.join(f'(?P<{k}>{v})' for k, v in _WORDS.items())})\.?$", re.IGNORECASE
)
_GERMANIC = re.compile(r"l[aä]e?nge|lengte|breite|breedte|\b(?:ort|plaats|naam)\b", re.IGNORECASE)


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > 40 or cell[:2].isalpha() or cell.endswith(("-", "−")):
        return None
    text = " ".join(cell.translate(_MARKS).split())
    text = _WORD.sub(lambda word: word.lastgroup or "", text)
    match = _ANGLE.fullmatch(text) or _PACKED.fullmatch(text)
    return None if not match or (match["before"] and match["after"]) else match


def letter(cell: str) -> str:
    """The point of the compass in an angle, if it has one."""
    match = _match(cell)
    return (match["before"] or match["after"] or "").upper() if match else ""


def degrees(cell: str, east: str = "") -> float | None:
    """The angle, negative to the south and west. `east` is "O" where that letter means east."""
    if (match := _match(cell)) is None:
        return None
    parts = [float(part.replace(",", ".")) for part in match.group("d", "m", "s") if part]
    if any(part >= 60.0001 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    size = sum(part / 60**i for i, part in enumerate(parts))
    side = (match["before"] or match["after"] or "").upper()
    if size > (90 if side in ("N", "S", "Z") else 360):
        return None
    return -size if match["sign"] == "-" or is_negative(side, east) else size


def is_negative(side: str, east: str = "") -> bool:
    return side in ("S", "Z", "W", "O") and side != east


def is_angle(cell: str) -> bool:
    """Whether a cell is plainly an angle, unlike the zone 33N, the time 10:30 or a warm 25°."""
    if (match := _match(cell)) is None:
        return False
    marked = "°" in match[0] or "deg" in match[0]
    if match["before"] or match["after"]:
        return marked or (
            match.re is _ANGLE and bool(re.search(r"[.,]\d\d|\d[ :d]\d|\d-\d\d-\d", match[0]))
        )
    return marked and bool(match["m"] or re.search(r"[.,]\d{3}", match["d"]))


def hemisphere(letters: Sequence[str]) -> str:
    """Which coordinate goes with these points of the compass: "lat", "lon" or neither."""
    given = set(letters) - {""}
    if given and given <= set("NSZ"):
        return "lat"
    return "lon" if given and given <= set("EWOL") else ""


def east_letter(letters: Sequence[str], names: Sequence[str]) -> str:
    """The letter O where it means east: beside a W or Z, or under a German or Dutch header."""
    if "E" in letters or "L" in letters:
        return ""
    return "O" if "W" in letters or "Z" in letters or _GERMANIC.search(" ".join(names)) else ""


def closed_up(line: str) -> str:
    """The line without the spaces inside its angles, where spaces also separate its cells."""
    return _SPREAD.sub(lambda match: match[0].replace(" ", "").replace('"', "″"), line)
