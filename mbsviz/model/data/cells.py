"""What is typed or pasted into the table's cells, as an edit."""

import math
import re

import numpy as np

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Edit, Enter, Insert, Place, Several
from mbsviz.model.data.rows import is_numeric
from mbsviz.model.wording import parse_number
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.parser import FormulaError, constant

Key = int | str  # an axis, or another column's name


def number_in(text: str, name: str) -> float:
    """A number, or a formula such as sqrt(2) or =1/3."""
    if re.fullmatch(r"\s*[-+−]?[\d.,]*([eE][-+]?\d+)?\s*|(?i:\s*[-+]?(nan|inf)\s*)", text):
        return parse_number(text, name)
    try:
        value = constant(text.strip().removeprefix("="))
    except FormulaError as error:
        cause = str(error).partition(", ")[2]
        raise InputError(
            f"{name} must be a number or a formula, not {text[:40]!r}: at {cause}"
        ) from None
    return parse_number(repr(value), name)


def cells_of(text: str) -> list[list[str]]:
    """As spreadsheets copy them, with tabs; or numbers with commas or spaces between them."""
    lines = [line for line in text.splitlines() if line.strip()]
    for mark in "\t", ";":
        if mark in text:
            return [line.split(mark) for line in lines]
    if not re.fullmatch(r"[-+\d.,eE\s]*", text):
        return [[line] for line in lines]
    is_listed = "." in text or ", " in text or any(line.count(",") > 1 for line in lines)
    return [(line.replace(",", " ") if is_listed else line).split() for line in lines]


def entering(cloud: Cloud, rows: Indices, keys: list[Key], texts: list[list[str]]) -> Edit:
    """Lines beyond these rows become new points, at 0 along the axes that they leave out."""
    new = np.zeros((len(texts) - len(rows), cloud.d))
    places = np.vstack([cloud.points[rows], new])
    rows, entries = np.append(rows, cloud.n + np.arange(len(new))), []
    for c, key in enumerate(keys):
        lines = [k for k, line in enumerate(texts) if c < len(line)]
        cells = [texts[k][c] for k in lines]
        if isinstance(key, int):
            places[lines, key] = [number_in(cell, "A coordinate") for cell in cells]
        elif lines:
            column = cloud.details.columns[key]
            values = (
                [number_in(cell, key) if cell.strip() else math.nan for cell in cells]
                if is_numeric(column)
                else cells
            )
            entries.append(Enter(key, rows[lines], np.array(values, column.dtype)))
    old = len(rows) - len(new)
    edits: list[Edit] = [Place(rows[:old], places[:old])] if old else []
    if len(new):
        edits.append(Insert(places[old:]))
    return Several([*edits, *entries])
