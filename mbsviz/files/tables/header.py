"""Which of the rows above a table's data name its columns, and whether a row of numbers does."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mbsviz.files.result import TwoReadings, quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import cells
from mbsviz.files.tables.cells import Exact, is_counting, is_integer, is_number, is_whole
from mbsviz.files.tables.column import cells_of
from mbsviz.files.tables.kinds import has_fractions, kind
from mbsviz.files.tables.names import is_index_name, names_coordinates, names_things, words
from mbsviz.files.tables.splitting import TextRow, used

_ROWS_THAT_SETTLE = 10
_HEADING = re.compile(
    r"(?:.* )?(?:name|nom|nombre|nome|naam|year|jahr|annee|ano|anno|jaar|country|land|pays|pais"
    r"|paese|state|staat|estado|etat|stato|region|regione|regiao|regio|city|stadt|ville|ciudad"
    r"|cidade|citta|stad|ort|place|county|provinc\w+|gemeinde|commune|comune|municipio|gemeente"
    r"|product|item|category|code)"
)
_AS_HEADER = ("The first row names the columns", {"format": "headed"})
_AS_POINT = ("The first row is a point", {"format": "matrix"})


def _joined_units(cells: list[str]) -> list[str]:
    """Where spaces separate the cells, "x (m)" arrives as two."""
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(r"[(\[].*[)\]]", cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _as_header(row: TextRow, data: Sequence[TextRow], width: int) -> list[str] | None:
    """A name for each column, if the row has the shape of a header."""
    filled = sum(map(bool, row.cells))
    if filled < min(2, width):
        return None
    for names in (row.cells, _joined_units(row.cells)):
        if used(names) <= width <= len(names):
            return names[:width]
    if used(row.cells) == width - 1:  # R gives its row names no heading
        table = [row.cells for row in data]
        first = cells_of(table, 0)
        # A subset of a data frame keeps its row numbers, with gaps, beside columns of fractions.
        distinct = len(set(first)) == len(first) and all(map(is_integer, first))
        counts = len(first) > 1 and (is_counting(first) or (distinct and has_fractions(table)))
        if counts or kind(first) == "text" or all(row.quoted for row in data):
            return ["", *row.cells[: width - 1]]
    return None


def _is_units(names: Sequence[str]) -> bool:
    filled = [name for name in names if name]
    return len(set(filled)) < len(filled) or all(name[0] in "([" for name in filled)


def header(
    above: Sequence[TextRow], data: Sequence[TextRow], width: int
) -> tuple[list[str], list[str], set[int]]:
    """The names, those of a second header row, and the lines that they stand on."""
    found = [(row.line, _as_header(row, data, width)) for row in above[-4:]]
    headers = [(line, names) for line, names in found if names is not None]
    if not headers:
        return [], [], set()
    named = [own for own in headers if names_coordinates(own[1])]
    units = len(headers) > 1 and _is_units(headers[-1][1])
    main = named[-1] if named else headers[-2 if units else -1]
    second = next((own for own in reversed(headers) if own is not main), (main[0], []))
    return main[1], second[1], {main[0], second[0]}


def _are_years(names: Sequence[str]) -> bool:
    if len(names) < 2 or not all(is_whole(name) and 1700 <= int(name) <= 2200 for name in names):
        return False
    steps = [int(b) - int(a) for a, b in pairwise(names)]
    return all(0 < step <= 50 for step in steps) or all(-50 <= step < 0 for step in steps)


def _years_head(
    first: Sequence[str], rest: Sequence[TextRow], numeric: Sequence[int]
) -> bool | None:
    """True if the row is plainly a header of years, None if it may be, and else False."""
    own = [i for i in numeric if i < len(first)]
    years = [i for i in own if is_number(first[i])]
    if not _are_years([first[i] for i in years]):
        return False
    table = [row.cells for row in rest]
    if any(first[i] and not cells.is_mistyped(first[i]) for i in own if i not in years):
        return all(re.match(r"[^\W\d]", first[i]) for i in own if i not in years and first[i])
    texts = [i for i in range(len(first)) if i not in numeric and any(cells_of(table, i))]
    labels = [first[i] for i in texts]
    if any(_HEADING.fullmatch(words(s)) or is_index_name(s) or names_things(s) for s in labels):
        return True
    below = [cells.numbers(cells_of(table, i)) for i in years]
    if all(
        any(abs(v - int(first[i])) < 150 for v in vs) for i, vs in zip(years, below, strict=True)
    ):
        in_turn = all(abs(int(first[b]) - int(first[a])) == 1 for a, b in pairwise(years))
        spread = all(max(values) - min(values) > 600 for values in below)
        return None if in_turn and (spread or has_fractions(table)) else False
    return True if len(rest) > 2 and (len(years) > 3 or "" in labels) else None


def numbers_are_header(source: Input, data: Sequence[TextRow], numeric: Sequence[int]) -> bool:
    """Whether a first row of numbers names the columns, as pandas' 0, 1, 2 and years do."""
    first, rest = data[0].cells, data[1:]
    if not rest or source.format == "matrix":
        return False
    table = [row.cells for row in rest]
    indexed = len(first) > 2 and not first[0] and all(cells_of(table, 0))
    if indexed and all(map(is_whole, first[1:])) and is_counting(first[1:]):
        return True
    years = _years_head(first, rest, numeric)
    if years:
        return True
    names = [first[i] for i in numeric if i < len(first)]
    if len(names) < 2 or not all(map(is_whole, names)):
        return False
    in_turn = names == [str(int(names[0]) + i) for i in range(len(names))]
    values = [cell for i in numeric for cell in cells_of(table, i)]
    apart = in_turn and (years is None or names[0] == "0") and len(rest) > 2
    apart = apart and not any(map(is_whole, values))
    if not apart and years is False:
        return False
    row = f"The first row, {quoted(' '.join(first).strip())},"
    advice = "--format headed if it is a header, or --format matrix if it is a point."
    typed = type(names[0]) is Exact
    if apart and not typed and len(rest) < _ROWS_THAT_SETTLE:
        message = f"{row} may be a header or a point: give {advice}"
        raise TwoReadings(message, [_AS_HEADER, _AS_POINT])
    taken = apart and not typed
    source.doubt(
        f"{row} was read as {'the header' if taken else 'a point'}. Give {advice}",
        f"{row} may be a header or a point. Which is it?",
        [_AS_HEADER, _AS_POINT] if taken else [_AS_POINT, _AS_HEADER],
    )
    return taken
