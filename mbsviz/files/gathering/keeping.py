"""Keeps the other columns and the colours of points, block by block, and finds their names."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mbsviz.files.details import TEXT
from mbsviz.files.tables.names import is_index_name, names_things, words

# What arrays beside the points are called.
COLOR_NAMES = ("colors", "colours", "color", "colour", "rgb", "rgba")
FACE_NAMES = ("faces", "triangles", "tris", "f")
NOT_POINTS = (*COLOR_NAMES, *FACE_NAMES, "normals", "edges", "links")
_NAME = re.compile(
    r"(?:.* )?(?:name|nombre|nom|nome|naam|bezeichnung|label|title|titre|titulo|titel)(?: .*)?"
    r"|\w+(?:name|naam)"
)
_CHANNELS = (
    ("r", "g", "b"),
    ("red", "green", "blue"),
    ("rf", "gf", "bf"),
    ("diffuse red", "diffuse green", "diffuse blue"),
    ("rot", "grun", "blau"),
    ("rouge", "vert", "bleu"),
    ("rojo", "verde", "azul"),
    ("vermelho", "verde", "azul"),
    ("rosso", "verde", "blu"),
    ("rood", "groen", "blauw"),
)
_SAMPLE = 1000


def as_column(values: ArrayLike | Sequence[object]) -> np.ndarray:
    """Numbers as float64, and anything else as text. None is a gap."""
    if not isinstance(values, np.ndarray) or values.dtype.kind == "O":
        items = list(values)  # type: ignore[arg-type]
        if all(
            v is None or type(v) is float or (type(v) is int and abs(v) <= 2**53) for v in items
        ):
            return np.array(items, dtype=np.float64)
        texts = ["" if item is None else _text(item) for item in items]
        return np.array(texts, dtype=TEXT)
    if values.dtype.kind in "iu" and len(values) and max(values.max(), -int(values.min())) > 2**53:
        return values.astype(TEXT)  # a long id would lose digits as a float
    if values.dtype.kind in "iuf":
        with np.errstate(all="ignore"):  # casting a signalling NaN warns
            return values.astype(np.float64)
    if values.dtype.kind == "S":
        values = np.strings.decode(values, "utf-8", "replace")
    return values if values.dtype == TEXT else values.astype(TEXT)


def are_labels(distinct: set[str], repeats: bool) -> bool:
    """Whether numerals are names, as 1.1 and 1.10 are, since a last 0 is written on purpose."""
    padded = [cell for cell in distinct if re.fullmatch(r"\d+[.,][1-9]\d*0", cell)]
    if any(cell.rstrip("0") in distinct for cell in padded):
        return True
    places = {len(re.split("[.,]", cell)[-1]) for cell in distinct if re.search("[.,]", cell)}
    return bool(padded) and repeats and len(places) > 1


def _text(item: object) -> str:
    if isinstance(item, float):
        return "" if item != item else str(item).removesuffix(".0")
    return str(item).encode(errors="replace").decode()  # JSON can hold half a surrogate pair


def _as_text(numbers: np.ndarray) -> np.ndarray:
    return np.array([_text(number) for number in numbers.tolist()], dtype=TEXT)


def joined(blocks: list[tuple[int, np.ndarray]], n: int) -> np.ndarray:
    """One column from blocks and their first rows, which are let go as they are copied."""
    text = any(block.dtype == TEXT for _, block in blocks)
    column = np.zeros(n, TEXT) if text else np.full(n, np.nan)
    while blocks:
        start, block = blocks.pop()
        column[start : start + len(block)] = (
            _as_text(block) if text and block.dtype != TEXT else block
        )
    return column


def as_colors(values: np.ndarray) -> NDArray[np.uint8] | None:
    """Bytes from channels that run to 1, 255 or 65,535; None if they are no colours."""
    if values.dtype == np.uint8:
        return values
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if not 0 <= low <= high <= 65535:
        return None
    scale = 255.0 if high <= 1 and values.dtype.kind == "f" else 1.0 if high <= 255 else 1 / 257
    scaled = np.multiply(values, scale, dtype=np.float32)
    scaled[np.isnan(scaled)] = 128
    return np.rint(scaled, out=scaled).astype(np.uint8)


def color_keys(keys: Sequence[str]) -> list[str]:
    """The three of these names that stand for red, green and blue, or none."""
    plain = {re.sub(r"^colou?r ", "", words(key)): key for key in keys}
    return next(([plain[c] for c in own] for own in _CHANNELS if set(own) <= plain.keys()), [])


def name_column(columns: Mapping[str, np.ndarray]) -> str | None:
    """Text headed as a name; else text that tells the points apart; else an id."""

    def variety(key: str) -> float:
        sample = columns[key][:_SAMPLE].tolist()
        return len({cell for cell in sample if cell != "" and cell == cell}) / len(sample)

    texts = [key for key, column in columns.items() if column.dtype == TEXT]
    headed = [key for key in texts if _NAME.fullmatch(words(key)) and variety(key)]
    # A date or a time tells rows apart, but names nothing.
    plain = [k for k in texts if not re.match(r"\d+[-/.:]\d+[-/.:]\d", columns[k][0])]
    ids = [key for key in columns if is_index_name(key) or names_things(key)]
    ranked = [
        *sorted(headed, key=lambda key: (variety(key) <= 0.5, " " in words(key))),
        *(key for key in sorted(plain, key=is_index_name) + ids if variety(key) > 0.5),
    ]
    return ranked[0] if ranked else None
