"""GeoPackage, through sqlite3. Only what is stored is read, and from a copy."""

import os
import tempfile
from contextlib import closing
from typing import TYPE_CHECKING

from mbsviz.files import archive, layers
from mbsviz.files.found import Found
from mbsviz.files.maps.features import Features
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input
from mbsviz.files.systems import DEGREES, System
from mbsviz.solver.checks import InputError, check_size

if TYPE_CHECKING:
    from sqlite3 import Connection

_MAGIC = b"SQLite format 3\0"
_ENVELOPES = (0, 32, 48, 48, 64)  # their bytes, by a geometry's flags


def recognise(source: Input) -> bool:
    is_marked = source.head[68:70] == b"GP" or source.extension == ".gpkg"
    return source.head.startswith(_MAGIC) and is_marked


def _rows(base: "Connection", table: str, what: str = "*") -> list[dict]:
    query = base.execute(f"SELECT {what} FROM {_name(table)} LIMIT 10000")
    return [dict(zip((d[0].lower() for d in query.description), row, strict=True)) for row in query]


def _name(word: str) -> str:
    return '"' + word.replace('"', '""') + '"'


def _layer(source: Input, base: "Connection") -> dict:
    """What is computed and not stored could run for ever, so none of it is touched."""
    base.execute("PRAGMA trusted_schema = OFF")
    stored = {
        n
        for (n,) in base.execute(
            "SELECT lower(name) FROM sqlite_master WHERE rootpage > 0 AND type = 'table'"
        )
    }
    for name in stored:
        if any(column[6] == 2 for column in base.execute(f"PRAGMA table_xinfo({_name(name)})")):
            raise InputError(
                f"The GeoPackage computes its table {quoted(name)}, which is not safe."
            )
    if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= stored:
        raise InputError("The file holds no points: the GeoPackage stores no features.")
    every = _rows(base, "gpkg_geometry_columns")
    if views := [quoted(t["table_name"]) for t in every if t["table_name"].lower() not in stored]:
        source.warn(f"Left out layers that are views, or not stored: {listed(views)}.")
    tables = [t for t in every if t["table_name"].lower() in stored]
    tables = [t for t in tables if source.sheet or _rows(base, t["table_name"], "1")]
    if not tables:
        raise InputError("The file holds no points: the GeoPackage stores no features.")
    return tables[layers.one_of(source, [table["table_name"] for table in tables])]


def _read_layer(source: Input, base: "Connection") -> Found:
    base.text_factory = lambda data: data.decode(errors="replace")
    layer, features = _layer(source, base), Features(source)
    table, column, number = _name(layer["table_name"]), layer["column_name"], layer["srs_id"]
    # A position takes at most 37 bytes, as a point with a z and a measure in a collection.
    least = f"total(max(1, (ifnull(length({_name(column)}), 0) - 100) / 40))"
    check_size(count := int(base.execute(f"SELECT {least} FROM {table}").fetchone()[0]), 2)
    for own in _rows(base, "gpkg_spatial_ref_sys"):
        if own["srs_id"] == number > 0 and "undefined" not in own["srs_name"].lower():
            code = f"{own['organization']}:{own['organization_coordsys_id']}".upper()
            texts = [own.get(key, "undefined") for key in ("definition_12_063", "definition")]
            texts = [text for text in texts if text != "undefined" and code != "EPSG:4326"]
            features.systems[[*texts, code][0]] = None
    described = base.execute(f"PRAGMA table_info({table})") if source.keeps_columns else ()
    kinds = {c[1]: c[2].upper() for c in described if not c[5] and c[1].lower() != column.lower()}
    flags = [name for name, kind in kinds.items() if kind == "BOOLEAN"]
    for shape, *values in base.execute(
        f"SELECT {', '.join(map(_name, [column, *kinds]))} FROM {table}"
    ):
        if shape is not None and not shape[3] & 16:  # or else it is empty
            features.add_wkb(shape[8 + _ENVELOPES[shape[3] >> 1 & 7] :])
        own = dict(zip(kinds, values, strict=True))
        features.end(own | {name: bool(own[name]) for name in flags if own[name] is not None})
        source.fraction = min(1, features.count / count)
    return features.finish(DEGREES if number == 0 else System())


def read(source: Input) -> Found:
    import sqlite3

    if not source.head.startswith(_MAGIC):
        raise InputError("This is not a GeoPackage: it is not an SQLite database.")
    with tempfile.TemporaryDirectory() as folder:
        archive.copy_to(source, source.file, path := os.path.join(folder, "layers.gpkg"))
        # While QGIS has the file open, the latest edits are in this one.
        archive.copy_companion(source, f"{source.extension}-wal", path + "-wal")
        with closing(sqlite3.connect(path)) as base:
            return _read_layer(source, base)
