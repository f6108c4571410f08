"""From the first rows of a table: where its data start, its header, and what each column holds."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from mbsviz.files.result import quoted
from mbsviz.files.source import Input
from mbsviz.files.tables import angles, cells, hints
from mbsviz.files.tables.cells import is_missing, is_mistyped, is_number, is_whole
from mbsviz.files.tables.heads import Head, describe, is_value, kind
from mbsviz.files.tables.names import (
    is_index_name,
    names_coordinates,
    names_things,
    role,
    unit,
    words,
)
from mbsviz.files.tables.splitting import Row, used
from mbsviz.solver.checks import InputError

SAMPLE_ROWS = 1000
_HEADING = re.compile(
    r"(?:.* )?(?:name|nom|nombre|nome|naam|year|jahr|annee|ano|anno|jaar|country|land|pays|pais"
    r"|paese|state|staat|estado|etat|stato|region|regione|regiao|regio|city|stadt|ville|ciudad"
    r"|cidade|citta|stad|ort|place|county|provinc\w+|gemeinde|commune|comune|municipio|gemeente"
    r"|product|item|category|code)"
)


class Layout(NamedTuple):
    heads: list[Head]
    sample: list[Row]  # the first rows of data
    count: Row | None  # a line above them that states how many there are
    description: int  # the column from which the rest of a row is one text, if any


def ragged(row: Row, width: int, noun: str) -> InputError:
    count = len(row.cells) if len(row.cells) < width else used(row.cells)
    return InputError(
        f"{noun.capitalize()} {row.line}, column {min(count, width) + 1}: the row has "
        f"{count} {'value' if count == 1 else 'values'} where {width} were expected."
    )


def shown(row: Row) -> str:
    return quoted(" ".join(row.cells).strip())


def _column(rows: Sequence[Row], i: int) -> list[str]:
    return [row.cells[i] if i < len(row.cells) else "" for row in rows]


def tidied(row: Row, description: int) -> Row:
    """Without a comment in a cell of its own, and with any description as one cell."""
    own = row.cells
    at = next(
        (i for i, cell in enumerate(own) if i and re.match(r"#[ a-z](?![\da-f]{2})|//", cell)), 0
    )
    if at and at >= description and is_number(own[at - 1]) and description < 0:
        own = own[:at]
    if 0 < description <= len(own) and not any(map(is_number, own[description : description + 1])):
        if is_number(own[description - 1]) or is_missing(own[description - 1]):
            own = [*own[:description], " ".join(own[description:]).strip()]
    return row._replace(cells=own)


def _description(sample: Sequence[Row], spaced: bool) -> int:
    """Where a survey's free text starts, of no word or of many, if that makes the rows ragged."""
    if len({len(row.cells) for row in sample}) < 2:
        return 0
    forms = [
        "".join(
            "n" if is_number(c) else "-" if is_missing(c) else "t" for c in r.cells[: used(r.cells)]
        )
        for r in sample
    ]
    data = [
        (r.cells, run.end())
        for r, f in zip(sample, forms, strict=True)
        if (run := re.match("[t-]*n[n-]+", f))
    ]
    if len({end for _, end in data}) != 1 or len({len(own) for own, _ in data}) < 2:
        return 0
    at, first = data[0][1], next(i for i, row in enumerate(sample) if row.cells is data[0][0])
    texts = [own[at:] for own, _ in data if used(own) > at]
    if all(text[0].startswith(("#", "//")) for text in texts):
        return -at if texts else 0
    numeric = sum(any(map(is_number, text)) or is_mistyped(text[0]) for text in texts)
    # A single short row at the end is a file that was cut off.
    is_cut = len({len(own) for own, _ in data[:-1]}) == 1 and len(data[-1][0]) < len(data[0][0])
    has_header = first and used(sample[first - 1].cells) not in (1, at + 1)
    is_split = not spaced and max(map(used, texts)) > 1
    return 0 if is_cut or has_header or is_split or 3 * numeric >= len(texts) else at


def _is_data(above: Sequence[Row], numeric: Sequence[int], width: int) -> bool:
    """Whether the last of these rows is data too, though ragged, mistyped or missing."""
    row = above[-1].cells
    own = row[: used(row)]
    if names_coordinates(own):
        return False
    if len(own) == width or len(row) == width > 1:
        own = [row[i] for i in numeric]
        if all(re.fullmatch(r"(?i)|tb[acd]|todo|unknown|pending|\?+", cell) for cell in own):
            return used(row) == width > 1 or any(names_coordinates(r.cells) for r in above[-50:])
        if all(map(is_missing, own)):
            return not set(own) <= {"", "-", "--"}  # dashes in a row of units
    elif not is_number(own[0]) and not is_mistyped(own[0]) and 0 in numeric:
        return False  # a title such as "Run 3"
    numbers = sum(is_value(cell) or is_mistyped(cell) for cell in own)
    return numbers > 0 and 2 * numbers >= sum(map(bool, own))


def _first_data(sample: Sequence[Row], numeric: Sequence[int], width: int, default: int) -> int:
    def is_clean(row: Row) -> bool:
        own = [row.cells[i] for i in numeric if i < len(row.cells)]
        return any(map(is_value, own)) and sum(is_value(c) or is_missing(c) for c in own) == len(
            numeric
        )

    # A title may be a number, such as a year.
    top = next(
        (i for i, row in enumerate(sample[:default][:50]) if names_coordinates(row.cells)), 0
    )
    if names_coordinates(sample[1 % len(sample)].cells):
        top = 1
    start = next((i for i in range(top, len(sample)) if is_clean(sample[i])), default)
    while start > 0 and _is_data(sample[:start], numeric, width):
        start -= 1
    return start


def _as_names(row: Row, data: Sequence[Row], width: int) -> list[str]:
    """A name for each column, if the row has the shape of a header."""
    if sum(map(bool, row.cells)) < min(2, width):
        return []
    # Where spaces separate the cells, "x (m)" arrives as two.
    for names in (row.cells, re.sub(r"\0(?=[(\[])", " ", "\0".join(row.cells)).split("\0")):
        if used(names) <= width <= len(names):
            return names[:width]
    if used(row.cells) == width - 1:  # R gives its row names no heading
        first = _column(data, 0)
        are_ids = len(set(first)) == len(first) > 1 and all(map(cells.is_integer, first))
        is_measured = any(hints.has_fractions(own.cells) for own in data)
        if kind(first) == "text" or (are_ids and (is_measured or cells.is_counting(first))):
            return ["", *row.cells[: width - 1]]
    return []


def _header(above: Sequence[Row], data: Sequence[Row], width: int) -> list[Row]:
    """The row of names, and then any second one, such as a row of units."""
    found = [Row(row.line, names) for row in above[-4:] if (names := _as_names(row, data, width))]
    if len(found) < 2:
        return found
    last = [name for name in found[-1].cells if name]
    are_units = len(set(last)) < len(last) or all(name[0] in "([" for name in last)
    named = [row for row in found if names_coordinates(row.cells)]
    main = named[-1] if named else found[-2 if are_units else -1]
    return [main, next(row for row in reversed(found) if row is not main)]


def _numbers_are_header(source: Input, data: Sequence[Row], numeric: Sequence[int]) -> bool:
    """Whether a first row of numbers names the columns, as pandas' 0, 1, 2 and years do."""
    first, rest = data[0].cells, data[1:]
    own = [i for i in numeric if i < len(first) and is_number(first[i])]
    if (
        not rest
        or source.format == "matrix"
        or len(own) < 2
        or not all(is_whole(first[i]) for i in own)
    ):
        return False
    if len(first) > 2 and not first[0] and all(_column(rest, 0)) and cells.is_counting(first[1:]):
        return True
    steps = [int(first[b]) - int(first[a]) for a, b in pairwise(own)]
    are_years = all(1700 <= int(first[i]) <= 2200 for i in own) and (
        all(0 < step <= 50 for step in steps) or all(-50 <= step < 0 for step in steps)
    )
    labels = [cell for i, cell in enumerate(first) if i not in own and any(_column(rest, i))]
    if are_years and any(
        _HEADING.fullmatch(words(s)) or is_index_name(s) or names_things(s) for s in labels
    ):
        return True
    below = [[abs(v - int(first[i])) for v in cells.numbers(_column(rest, i))] for i in own]
    are_years = are_years and not all(min(gaps, default=0) < 150 for gaps in below)
    if are_years and len(rest) > 2 and (len(own) > 3 or "" in labels):
        return True
    is_apart = set(steps) == {1} and (are_years or first[own[0]] == "0") and len(rest) > 2
    is_apart = is_apart and not any(is_whole(cell) for i in own for cell in _column(rest, i))
    if is_apart or are_years:
        choices = [
            ("It names the columns", {"format": "headed"}),
            ("It is a point", {"format": "matrix"}),
        ]
        question = f"The first row, {shown(data[0])}, may be a header or a point. Which is it?"
        source.doubt(question, choices if is_apart else choices[::-1])
    return is_apart


def _tell(
    source: Input, above: Sequence[Row], header: Sequence[Row], heads: Sequence[Head], noun: str
) -> None:
    """Of the rows that were passed over, with a warning if one may be a point."""
    if titles := [row for row in above if row.line not in [own.line for own in header]]:
        parts = [re.split(r"[\s,;|=:()]+", " ".join(row.cells)[:1000]) for row in titles]
        more = f" and {len(titles) - 1} more" if len(titles) > 1 else ""
        tell = source.warn if any(sum(map(is_value, own)) > 1 for own in parts) else source.note
        tell(f"Skipped above the table: {noun} {titles[0].line} ({shown(titles[0])}){more}.")
    # A first row of data whose coordinates cannot be read looks like a header, or like units.
    is_spoilt = any(head.place and re.search(r"\d\W+\d", head.name) for head in heads)
    below = [head.other for head in heads if role(head.name) and head.other.strip("-:= ")]
    is_second = len(header) > 1 and header[1].line > header[0].line
    if is_spoilt or (is_second and any(not unit("", cell) and not role(cell) for cell in below)):
        row = header[-1]
        source.warn(
            f"{noun.capitalize()} {row.line} ({shown(row)}) was read as a header, not as a point."
        )


def find_layout(
    source: Input, rows: Iterable[Row], noun: str, spaced: bool = True
) -> Layout | None:
    """The table's layout, or None if its first rows hold no numbers."""
    sample, comments, size = [], [], 0
    for row in (row for row in rows if any(row.cells)):
        (comments if row.mark else sample).append(row)
        size += 0 if row.mark else len(row.cells)
        if len(row.cells) > 20_000:
            raise InputError(f"{noun.capitalize()} {row.line} has more than 20,000 values.")
        if len(sample) > SAMPLE_ROWS or (size > 30_000 and len(sample) > 5):
            break
    if not any(is_value(cell) for row in sample for cell in row.cells):
        named = (
            Row(r.line, [r.mark + r.cells[0], *r.cells[1:]]) for r in comments if r.mark == "#"
        )
        sample = sorted([*sample, *named])  # every row may start with a colour, such as #ff8800
    description = _description(sample, spaced)
    sample = [tidied(row, description) for row in sample]
    is_placed = any("lat" in map(role, row.cells[:100]) for row in sample[:20])
    body = [
        r for r in sample if any(is_value(c) or (is_placed and angles.degrees(c)) for c in r.cells)
    ]
    if not body:
        return None
    # A count above a single point is no row of the table.
    length = Counter(len(row.cells) for row in body[len(body[0].cells) == 1 :] or body).most_common(
        1
    )[0][0]
    typical = [row for row in body if len(row.cells) == length]
    width, first = max(used(row.cells) for row in typical), sample.index(typical[0])
    numeric = [i for i in range(width) if kind(_column(typical[:200], i)) not in ("text", "empty")]
    start, count = _first_data(sample, numeric, width, first), None
    if width > 1 and start < first and is_whole(" ".join(sample[first - 1].cells)):
        start, count = first - 1, sample.pop(first - 1)  # as CloudCompare writes
    if not _header(sample[:start], sample[start:], width):
        start += source.format == "headed" or _numbers_are_header(source, sample[start:], numeric)
    above, data = sample[:start], sample[start:]
    if not data:
        return None
    if above and width < used(above[-1].cells) <= length:  # its last columns are empty
        width = used(above[-1].cells)
    if not (header := _header(above, data, width)) and above:
        # A header of another length is not a title: its names would be lost, or misplaced.
        own = above[-1].cells[: used(above[-1].cells)]
        are_words = len(own) > 1 and all(re.fullmatch(r"[^\W\d][\w.]*", cell) for cell in own)
        is_header = are_words and not spaced and above[-1].line + 1 == data[0].line
        if is_header or names_coordinates(own) or source.format == "headed":
            raise ragged(
                next((r for r in data if used(r.cells) != len(own)), data[0]), len(own), noun
            )
    if not header:  # numpy.savetxt and CloudCompare write it as a comment
        found = _header([row for row in comments if row.line < data[0].line][-2:], data, width)[:1]
        header = [
            r for r in found if isinstance(source.columns, tuple) or names_coordinates(r.cells)
        ]
    names, other = [*(row.cells for row in header), [""] * width, [""] * width][:2]
    heads = describe(names, other, [_column(data, i) for i in range(width)], source.columns is None)
    _tell(source, above, header, heads, noun)
    return Layout(heads, data, count, description)
