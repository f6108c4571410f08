"""Meshes in OBJ, OFF and STL."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from mbsviz.files import text
from mbsviz.files.columns import RGB, named
from mbsviz.files.details import TEXT
from mbsviz.files.formats import faces, numbers
from mbsviz.files.found import Found, fixed
from mbsviz.files.result import axis_names, counted, listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.units import unit_in_comment
from mbsviz.solver.checks import InputError, check_size

_STATEMENTS = {"v", "vt", "vn", "vp", "f", "l", "p", "o", "g", "s", "mtllib", "usemtl"}
_HARMLESS = {"mg", "usemap", "maplib", "lod", "bevel", "c_interp", "d_interp"}
_OFF = re.compile(r"(ST)?(C)?(N)?(4)?(n)?OFF(?![^\d\s#])")  # its counts may follow with no space
_TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def recognise_obj(source: Input) -> bool:
    lines = text.opening(source, 10)
    is_mostly = sum(words[0] in _STATEMENTS for words in lines) > 0.8 * len(lines)
    has_vertex = re.search(r"(?m)^v\s+[-+.\d]\S*\s+\S+\s+\S", source.start)
    return source.extension in ("", ".txt") and is_mostly and bool(has_vertex)


def _statements(source: Input) -> Iterator[dict[str, list[tuple[int, str]]]]:
    """Some lines at a time, by their first word and without it."""
    held = ""
    for first, block in text.line_blocks(source):
        found: dict[str, list[tuple[int, str]]] = {}
        for number, line in enumerate(block, first):
            line, held = held + line, ""
            word, *rest = line.split(None, 1) or "#"
            if line[-1:] == "\\" and word in ("v", "f"):
                held = line[:-1] + " "
            elif word[0] != "#":
                found.setdefault(word, []).append((number, rest[0] if rest else ""))
        yield found


def _polygons(
    source: Input, lines: list[tuple[int, str]], before: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The lengths and corners; `before` counts the vertices above each line."""
    own = re.sub(r"/\S*|#.*", "", "\nnan ".join(["", *(line for _, line in lines)]))
    try:
        values = numbers.values(source, [(0, own.replace(",", " ").replace("\n", " "))])
    except InputError:
        values = np.tile([np.nan, 0], len(lines))  # which is no vertex
    marks = np.isnan(values)
    lengths, corners = np.diff(np.flatnonzero(marks), append=len(values)) - 1, values[~marks]
    return lengths, faces.as_rows(
        np.where(corners < 0, corners + before.repeat(lengths), corners - 1)
    )


def _owners(
    names: list[tuple[int, str]], vertices: np.ndarray, polygons: list[tuple]
) -> np.ndarray:
    """Some programs name an object after its vertices, so the faces that use a vertex count more."""
    starts = [number for number, _ in names]
    owners = np.searchsorted(starts, vertices)
    for lines, lengths, corners in polygons:
        owners[corners.clip(0, len(owners) - 1)] = np.searchsorted(starts, lines).repeat(lengths)
    return owners


def read_obj(source: Input) -> Found:
    source.check_count(b"\nv ")
    places, polygons, triangles = [np.empty(0, int)], [], [np.empty((0, 3), np.int32)]
    other: dict[str, list[tuple[int, str]]] = {}

    def vertices() -> Iterator[tuple[int, str]]:
        count = 0
        for found in _statements(source):
            own = found.pop("v", [])
            places.append(np.array([number for number, _ in own], int))
            for word in found.keys() & {"f", "l", "p"}:
                lines = np.array([number for number, _ in found[word]])
                lists = _polygons(source, found[word], count + np.searchsorted(places[-1], lines))
                polygons.append((lines, *lists))
                triangles.append(faces.fans(*lists)) if word == "f" else None
            for word in found.keys() - (_STATEMENTS | _HARMLESS) | found.keys() & {"o", "g"}:
                other.setdefault(word, []).extend(found[word] if word in "og" else ())
            count += len(own)
            yield from own

    table, lines = numbers.rows(source, vertices(), 3, 6), np.concatenate(places)
    columns = named(
        [*"xyz", *RGB][: 6 if table.shape[1] == 6 else 3], table
    )  # a fourth is a weight
    if unknown := sorted(map(quoted, other.keys() - {"o", "g"})):
        source.warn(f"Left out lines that start with {listed(unknown, 4)}.")
    for names in (other.get(word, []) for word in "og" if len(lines)):
        if len(names) > 1 and "object" not in columns:
            titles = np.array(["", *(name.strip()[:80] for _, name in names)], TEXT)
            owners = _owners(names, lines, polygons)
            if len(set(titles[np.unique(owners)].tolist()) - {""}) > 1:
                columns["object"] = titles[owners]
    comments = (line for line in source.start.split("\n") if line.startswith("#"))
    unit, shapes = (
        next(filter(None, map(unit_in_comment, comments)), None),
        np.concatenate(triangles),
    )
    # Curves use vertices too, but their lines are not read.
    used = (
        [np.arange(len(lines))] if unknown else [corners for *_, corners in polygons if len(shapes)]
    )
    facts = {"faces": shapes, "used": used, "unit": unit, "up": 1, "name_column": "object"}
    return fixed(source, columns, lines=lines, counted_in="line", **facts)


def _off_faces(source: Input, lines: text.Lines, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A face may end in a colour, so each line is one."""
    values = numbers.values(source, ((n, f"nan {line}") for n, line in islice(lines, count)))
    if len(marks := np.flatnonzero(np.isnan(values))) < count:
        raise numbers.cut_short(count, len(marks), "face")
    lengths = values[np.minimum(marks + 1, len(values) - 1)]
    is_sound = (lengths >= 0) & (lengths <= np.diff(marks, append=len(values)) - 2)
    if not is_sound.all():
        return np.array([1]), np.array([-1])
    return lengths, values[faces.spans(marks + 2, lengths.astype(int))]


def _off_header(source: Input) -> tuple[list[bool], list[int], text.Lines]:
    """The keyword's letters; the dimension and the counts of vertices and faces; and the rest."""
    number, line = next(lines := text.content(source), (0, ""))
    keyword = _OFF.match(line.strip())  # it is optional
    letters = [bool(own) for own in keyword.groups()] if keyword else [False] * 5
    words = text.without_remark(line.strip()[keyword.end() if keyword else 0 :]).split()
    while len(words) < 2 + letters[4] or (
        len(words) == 2 + letters[4] and len(line.split()) == 1 and not _OFF.match(line)
    ):
        number, line = next(lines)
        words += text.without_remark(line).replace(",", " ").split()
    own, rest = words[: 3 + letters[4]], words[3 + letters[4] :]
    if not all(map(str.isdigit, own)):
        raise InputError("This is not an OFF file: it does not state its vertices and faces.")
    counts = [int(word) for word in (own if letters[4] else [3, *own])][:3]
    return letters, counts, chain([(number, " ".join(rest))] if rest else (), lines)


def _off_in_turn(
    source: Input,
    data: bytes | np.ndarray,
    width: int,
    counts: list[int],
    tints: list[numbers.Field],
) -> tuple:
    order = ">" if isinstance(data, bytes) else "="
    table = np.frombuffer(data, ">f4" if order == ">" else "f8", counts[1] * width).reshape(
        -1, width
    )
    own, end = numbers.records(
        source, data, table.nbytes, [("corners", "i", "i"), *tints], counts[2], order
    )
    if order == "=" and (
        end < 8 * len(data) or (own["corners#"] < 3).any() or (own["corners"] % 1).any()
    ):
        raise InputError("The file does not hold the values that its header states.")
    return table, own["corners#"], own["corners"]


def read_off(source: Input) -> Found:
    if binary := re.match(rb"(?:#.*\n|\s)*(\w*OFF)[ \t]+BINARY.*\n", source.head):
        letters = [bool(own) for own in _OFF.match(binary[1].decode()).groups()]  # type: ignore[union-attr]
        counts = ([] if letters[4] else [3]) + np.frombuffer(
            source.head, ">u4", 4, binary.end()
        ).tolist()
    else:
        letters, counts, lines = _off_header(source)
    has_textures, has_colors, has_normals, is_divided, is_stated = letters
    d, count, polygons = counts[:3]
    check_size(count, d)
    names = [
        *axis_names(d),
        *["divisor"] * is_divided,
        *[f"n{a}" for a in axis_names(d)] * has_normals,
        *RGB * has_colors,
    ]
    width = len(names) + 2 * has_textures
    if binary:
        data = source.bytes_at(binary.end() + 4 * (3 + is_stated))
        table, lengths, corners = _off_in_turn(
            source, data, width + has_colors, counts, [("tint", "f", "i")]
        )
    else:
        try:
            # A plain vertex is as long as the first, which tells it from a face.
            first, least = next(lines), d + is_divided
            own = (
                (least, len(names))
                if any(letters[:3])
                else (max(least, len(text.without_remark(first[1]).split())), 0)
            )
            table = numbers.counted_rows(source, lines := chain([first], lines), count, *own)
            lengths, corners = _off_faces(source, lines, polygons)
            for number, _ in islice(lines, 1):
                source.warn(f"Left out line {number} and on: the header states no more.")
            error = (
                None
                if table.shape[1] >= len(names)
                and table.shape[1] % d + (table.shape[1] == d) + any(letters)
                else False
            )
        except InputError as fault:
            error = fault
        # With other line breaks, only the right guess at alphas and face colours comes out even.
        values = numbers.values(source, _off_header(source)[2]) if error is not None else None
        for alpha, tints in ((1, 0), (0, 0), (1, 3), (1, 4), (0, 3)) if values is not None else ():
            with suppress(InputError, ValueError):
                table, lengths, corners = _off_in_turn(
                    source, values, width + alpha * has_colors, counts, [("tint", "f", "")] * tints
                )
                source.remarks.clear()
                break
        else:
            if error:
                raise error
    if is_divided:
        table = np.column_stack([table[:, :d] / table[:, d, None], table[:, d:]])
    columns = {key: own for key, own in named(names, table).items() if key != "divisor"}
    return fixed(
        source, columns, d, faces=faces.fans(lengths, corners), used=[faces.as_rows(corners)]
    )


def _fits_binary(source: Input) -> bool:
    """Many binary files start with "solid" too, so the size decides."""
    return source.size == 84 + int.from_bytes(source.head[80:84], "little") * _TRIANGLE.itemsize


def recognise_stl(source: Input) -> bool:
    is_text = re.match(r"(?i)\s*solid\b.*\s+facet\s+normal", source.start)
    return bool(is_text) or (_fits_binary(source) and b"\0" in source.head)


def read_stl(source: Input) -> Found:
    if _fits_binary(source) or not text.encoding(source):
        count = int.from_bytes(source.head[80:84], "little")
        source.require(size := 84 + count * _TRIANGLE.itemsize, counted(count, "triangle"))
        source.spare(source.size - size, "triangles", _TRIANGLE.itemsize)
        check_size(3 * count, 3)
        corners = np.frombuffer(source.bytes_at(84), _TRIANGLE, count)["corners"].reshape(-1, 3)
    else:
        source.check_count(b"vertex")
        own = ((n, line.lstrip()) for n, line in text.lines(source))
        corners = numbers.rows(source, ((n, s[6:]) for n, s in own if s[:6].lower() == "vertex"), 3)
        ending = source.bytes_at(max(0, source.size - 4096)).replace(b"\0", b"").lower()
        if len(corners) % 3 or not re.search(rb"end ?solid", ending.rpartition(b"vertex")[2]):
            raise InputError('The file is cut short: a vertex, or the "endsolid" line, is missing.')
    source.note("STL repeats a corner for each triangle that meets there.")
    return fixed(
        source, named("xyz", corners), faces=np.arange(len(corners), dtype=np.int32).reshape(-1, 3)
    )
