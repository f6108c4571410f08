"""Columns of numbers or of text: gathered from parts, and searched for colours and names."""

import json
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from mbsviz.files.details import TEXT
from mbsviz.files.tables.names import is_index_name, names_things, words

Columns = dict[str, np.ndarray]

RGB = ("red", "green", "blue")
# What arrays beside the points are called.
COLOR_NAMES = ("colors", "colours", "color", "colour", "rgb", "rgba")
FACE_NAMES = ("faces", "triangles", "tris", "f")
NOT_POINTS = (*COLOR_NAMES, *FACE_NAMES, "normals", "edges", "links")
_CHANNELS = (
    "r,g,b|red,green,blue|rf,gf,bf|diffuse red,diffuse green,diffuse blue|rot,grun,blau"
    "|rouge,vert,bleu|rojo,verde,azul|vermelho,verde,azul|rosso,verde,blu|rood,groen,blauw"
)
_NAME = re.compile(
    r"(?:.* )?(?:name|nombre|nom|nome|naam|bezeichnung|label|title|titre|titulo|titel)(?: .*)?"
    r"|\w+(?:name|naam)"
)
_MOST_KEYS = 1000


def named(names: Sequence[str], table: np.ndarray) -> Columns:
    """The first columns of a table, as far as there are names and columns."""
    return dict(zip(names, table.T, strict=False))


def as_text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value).encode(errors="replace").decode()  # JSON can hold half a surrogate pair


def as_column(values: np.ndarray | list) -> np.ndarray:
    """Numbers as float64, and anything else as text. None is a gap."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "SOV":
        values = [v.decode(errors="replace") if type(v) is bytes else v for v in values.tolist()]
    if isinstance(values, list):
        kinds = set(map(type, values)) - {float, type(None)}
        if not kinds or (kinds == {int} and all(abs(v) <= 2**53 for v in values if type(v) is int)):
            return np.array(values, np.float64)
        return np.array(list(map(as_text, values)), TEXT)
    # A long id would lose digits as a float.
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and abs(values).max() <= 2**53):
        return values.astype(np.float64, copy=False)
    return values if values.dtype == TEXT else values.astype(str).astype(TEXT)


def joined(parts: Sequence[Mapping[str, np.ndarray]], sizes: Sequence[int] = ()) -> Columns:
    """One part's rows after another's. Where a part lacks a column, that has gaps."""
    sizes = sizes or [len(next(iter(part.values()))) for part in parts]
    columns = {}
    for key in list(dict.fromkeys(key for part in parts for key in part))[:_MOST_KEYS]:
        own = [
            p[key] if key in p else np.full(n, np.nan) for p, n in zip(parts, sizes, strict=True)
        ]
        if any(block.dtype == TEXT for block in own):
            own = [
                b if b.dtype == TEXT else np.array([*map(as_text, b.tolist())], TEXT) for b in own
            ]
        columns[key] = np.concatenate(own) if len(own) > 1 else own[0]
    return columns


class Records:
    """Named values, taken a row at a time. Names may come and go."""

    def __init__(self) -> None:
        self._batch: list[Mapping[str, object]] = []
        self._parts: list[Columns] = []
        self._sizes: list[int] = []

    def add(self, record: Mapping[str, object]) -> None:
        self._batch.append(record)
        if len(self._batch) == 1000:
            self._flush()

    def _flush(self) -> None:
        batch, self._batch = self._batch, []
        keys = list(dict.fromkeys(key for record in batch for key in record))[:_MOST_KEYS]
        self._parts.append({key: as_column([record.get(key) for record in batch]) for key in keys})
        self._sizes.append(len(batch))

    def columns(self) -> Columns:
        self._flush()
        return joined(self._parts, self._sizes)


def color_keys(keys: Sequence[str]) -> list[str]:
    """The three of these names that stand for red, green and blue, or none."""
    plain = {re.sub(r"^colou?r ", "", words(key)): key for key in keys}
    triples = (triple.split(",") for triple in _CHANNELS.split("|"))
    return next(([plain[c] for c in own] for own in triples if set(own) <= plain.keys()), [])


def as_colors(values: np.ndarray) -> NDArray[np.uint8] | None:
    """Bytes from channels that run to 1, 255 or 65,535; None if they are no colours."""
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    if values.dtype == np.uint8 or not 0 <= low <= high <= 65535:
        return values if values.dtype == np.uint8 else None
    scale = 255.0 if high <= 1 and values.dtype.kind == "f" else 1.0 if high <= 255 else 1 / 257
    scaled = np.multiply(values, scale, dtype=np.float32)
    return np.rint(np.nan_to_num(scaled, copy=False, nan=128)).astype(np.uint8)


def of_shares(shares: np.ndarray) -> Columns:
    """Red, green and blue, from channels that run from 0 to 1."""
    return named(RGB, np.rint(255 * np.nan_to_num(shares).clip(0, 1)).astype(np.uint8))


def name_column(columns: Mapping[str, np.ndarray]) -> str | None:
    """Text headed as a name; else text that tells the points apart; else an id."""

    def variety(key: str) -> float:
        sample = columns[key][:1000].tolist()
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
