"""Which rows belong together, from a label for each."""

import unicodedata
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError


class Partition(NamedTuple):
    labels: np.ndarray  # sorted
    codes: Indices  # for each row, the place of its label


def partition(groups: Any, n: int) -> Partition:
    """NaN, None, "" and masked values all mean no label, and those rows are one group."""
    if np.ma.is_masked(groups):
        groups = groups.tolist()
    if not isinstance(groups, list | tuple):
        values = np.asarray(groups)
    elif set(map(type, groups)) in ({int}, {float}) and not max(map(abs, groups)) >= 2**63:
        values = np.array(groups)
    else:  # numpy would make text of a number, or of NaN, that stands among text
        values = np.fromiter(groups, object, len(groups))
    if values.shape not in ((n,), (n, 1)):
        raise InputError(
            f"There must be one label for each of the {n:,} points, but `groups` has the shape "
            f"{values.shape}."
        )
    values = values.reshape(n)
    if values.dtype.kind in "OTU":
        return _by_hashing(values)
    # A group's rows often follow each other, and then only the first of them need be sorted.
    heads = np.flatnonzero(np.append(n > 0, values[1:] != values[:-1]))
    labels, codes = np.unique(values[heads], return_inverse=True)
    return Partition(labels, codes.repeat(np.diff(heads, append=n)))


def _by_hashing(values: np.ndarray) -> Partition:
    items = values.tolist()
    try:
        distinct = dict.fromkeys(items)
    except TypeError as error:
        raise InputError(f"A group's label must be a number or text ({error}).") from None
    spellings = {label: normal_label(label) for label in distinct}
    distinct = dict.fromkeys(spellings.values())
    known = [label for label in distinct if not is_missing(label)]
    if all(isinstance(label, str) for label in distinct):
        known = sorted(distinct)
    else:
        try:
            known.sort()
        except TypeError:  # numbers come first, and then text
            known.sort(key=lambda v: (0, v) if isinstance(v, Real) else (1, str(v), repr(v)))
    places = dict.fromkeys(distinct, len(known)) | {label: k for k, label in enumerate(known)}
    known += [None] if len(known) < len(distinct) else []
    places = {label: places[normal] for label, normal in spellings.items()}
    codes = np.fromiter(map(places.__getitem__, items), np.intp, len(items))
    labels = np.fromiter(known, object, len(known))
    return Partition(labels.astype(values.dtype) if values.dtype.kind == "U" else labels, codes)


def normal_label(label: Any) -> Any:
    """One name may be typed with é as one character, or as e and an accent."""
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def is_missing(label: object) -> bool:
    try:
        return label is None or bool(label != label) or (isinstance(label, str) and not label)
    except TypeError:  # pandas' NA is neither equal nor unequal
        return True
