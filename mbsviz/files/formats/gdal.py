"""A layer of features through pyogrio, for Shapefiles and GeoPackages.

GDAL opens whatever a file turns out to be, and follows what that refers to. So it is only ever
given a checked copy, under a fixed name, in a folder that holds nothing else.
"""

import math
import warnings
from types import ModuleType

import numpy as np

from mbsviz.files.details import TEXT
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import wkb
from mbsviz.files.maps.features import Features, System
from mbsviz.files.source import Input, library_errors
from mbsviz.files.units import unit_of_system
from mbsviz.solver.checks import InputError

_BATCH = 50_000


def library(kind: str) -> ModuleType:
    try:
        import pyogrio
    except ImportError:
        raise InputError(
            f"Reading {kind} needs the package pyogrio: "
            'run pip install ".[gis]" in the project\'s folder.'
        ) from None
    return pyogrio


def system_of(wkt: str) -> System:
    if any(word in wkt for word in ("PROJC", "GEOCCS", "ENGCRS")):
        return System(False, unit_of_system(wkt))
    return System(True if "GEOGC" in wkt or "GEODC" in wkt else None)


def _column(values: np.ndarray) -> np.ndarray:
    if values.dtype.kind == "b":
        return np.where(values, "true", "false").astype(TEXT)
    if values.dtype.kind == "O":  # text, or a blob, which is of no use in a table
        return np.array([v if isinstance(v, str) else "" for v in values], TEXT)
    return values


def read_layer(source: Input, path: str, layer: str | None, system: System, kind: str) -> Collector:
    pyogrio = library(f"a {kind}")
    features, done = Features(source), 0
    options = {"layer": layer, "max_features": _BATCH, "datetime_as_string": True}
    options |= {} if features.keeps else {"columns": []}  # type: ignore[dict-item]
    with library_errors(kind), warnings.catch_warnings(action="ignore"):
        while True:
            try:
                meta, _, shapes, fields = pyogrio.raw.read(path, skip_features=done, **options)
            except UnicodeDecodeError:  # the file names no code page, or the wrong one
                if "encoding" in options:
                    raise
                options["encoding"] = "cp1252"
                continue
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError):
                raise InputError(f"This {kind} is damaged or cut short.") from None
            ends = np.empty(len(shapes), np.int64)
            for i, shape in enumerate(shapes):
                if shape is None:
                    features.add(math.nan, math.nan)  # a feature with no place is a row left out
                else:
                    wkb.add_geometry(features, shape)
                ends[i] = len(features)
                if not i % 2000:
                    source.report()
            named = zip(meta["fields"], fields, strict=True)
            features.end_many(ends, {str(name): _column(values) for name, values in named})
            done += _BATCH
            if len(shapes) < _BATCH:
                break
    return features.finish(system)
