"""GeoPackage: one of the feature tables of an SQLite database."""

import os
import re
import tempfile
from contextlib import closing
from typing import TYPE_CHECKING

from mbsviz.files import layers
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps import wkb
from mbsviz.files.maps.features import Features
from mbsviz.files.maps.systems import DEGREES, System
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input, library_errors
from mbsviz.files.streams import beside
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS

if TYPE_CHECKING:
    from sqlite3 import Connection

_MAGIC = b"SQLite format 3\0"
_ENVELOPES = (0, 32, 48, 48, 64)  # their bytes, by a geometry's flags
# The only virtual tables that are let through: indexes of space and of text.
_INDEX = re.compile(r"""create virtual table (?:\w+|"[^"]*"|'[^']*') using (?:rtree|fts\d)\s*\(""")


def recognise(source: Input) -> bool:
    return source.head.startswith(_MAGIC) and (
        source.head[68:70] == b"GP" or source.extension == ".gpkg"
    )


def _name(word: str) -> str:
    return '"' + word.replace('"', '""') + '"'


def _disarm(base: "Connection") -> None:
    """Take out all that is computed and not stored, since it could run for ever or open files."""
    base.executescript("PRAGMA trusted_schema = OFF; PRAGMA synchronous = OFF")
    schema = base.execute("SELECT lower(type), name, lower(sql) FROM sqlite_master").fetchall()
    for kind, name, _ in schema:
        if kind in ("view", "trigger"):
            base.execute(f"DROP {kind} IF EXISTS {_name(name)}")
    for name, sql in [(name, sql) for kind, name, sql in schema if kind == "table"]:
        if sql.startswith("create table"):
            computed = any(c[6] == 2 for c in base.execute(f"PRAGMA table_xinfo({_name(name)})"))
        else:
            computed = not _INDEX.match(sql)
        if computed:
            raise InputError(
                f"The GeoPackage computes its table {quoted(name)}, which is not safe to read. "
                "Export the layer as a GeoPackage of its own."
            )


def _system(base: "Connection", number: object) -> str:
    query = base.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", (number,))
    own = dict(zip((d[0].lower() for d in query.description), query.fetchone() or (), strict=False))
    code = (
        f"{own.get('organization', 'EPSG')}:{own.get('organization_coordsys_id', number)}".upper()
    )
    if number in (0, -1) or "undefined" in str(own.get("srs_name")).lower():
        return ""
    texts = (own.get(key, "undefined") for key in ("definition_12_063", "definition"))
    return code if code == "EPSG:4326" else next((str(t) for t in texts if t != "undefined"), code)


def _layer(source: Input, base: "Connection") -> tuple[str, str, object]:
    """The table, its column of geometries, and the number of their system."""
    _disarm(base)
    stored = {
        name for (name,) in base.execute("SELECT lower(name) FROM sqlite_master WHERE rootpage > 0")
    }
    tables = base.execute(
        "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns "
        "ORDER BY rowid LIMIT 10000"
    ).fetchall()
    if skipped := [quoted(name) for name, _, _ in tables if name.lower() not in stored]:
        source.warn(f"Left out layers that are views, or not stored: {listed(skipped)}.")
    filled = "SELECT 1 FROM {} LIMIT 1"
    tables = [table for table in tables if table[0].lower() in stored]
    full = [i for i, t in enumerate(tables) if base.execute(filled.format(_name(t[0]))).fetchone()]
    if not full:
        raise InputError("The file holds no points: the GeoPackage stores no features.")
    names = [name for name, _, _ in tables]
    chosen = full[0]
    if source.sheet is not None or len(full) > 1:
        chosen = layers.one_of(source, names, usual=chosen)
    name, column, number = tables[chosen]
    # A position takes at most 37 bytes, as a point with a z and a measure in a collection.
    least = f"SELECT total(max(1, (ifnull(length({_name(column)}), 0) - 100) / 40)) FROM "
    if base.execute(least + _name(name)).fetchone()[0] > MAX_POINTS:
        raise InputError(f"The layer has more points than the limit of {MAX_POINTS:,}.")
    return name, column, number


def _read_layer(source: Input, base: "Connection") -> Collector:
    base.text_factory = lambda data: data.decode(errors="replace")
    table, column, number = _layer(source, base)
    features = Features(source)
    features.state(_system(base, number))
    described = base.execute(f"PRAGMA table_info({_name(table)})") if features.keeps else ()
    kinds = {c[1]: c[2].upper() for c in described if not c[5] and c[1].lower() != column.lower()}
    flags = [name for name, kind in kinds.items() if kind == "BOOLEAN"]
    selected = ", ".join(map(_name, [column, *kinds]))
    for shape, *values in base.execute(f"SELECT {selected} FROM {_name(table)}"):
        if shape is not None:
            if shape[:2] != b"GP" or shape[3] & 32:
                raise InputError(
                    "The GeoPackage has a geometry of a kind that mbsviz does not read."
                )
            if not shape[3] & 16:  # or else it is empty
                wkb.add_geometry(features, shape[8 + _ENVELOPES[shape[3] >> 1 & 7] :])
        own = dict(zip(kinds, values, strict=True))
        features.end(own | {name: bool(own[name]) for name in flags if own[name] is not None})
        if not features.count % 2000:
            source.report()
    return features.finish(DEGREES if number == 0 else System())


def read(source: Input) -> Collector:
    import sqlite3

    if not source.head.startswith(_MAGIC):
        raise InputError("This is not a GeoPackage: it is not an SQLite database.")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "layers.gpkg")
        beside.copy_to(source, source.file, path)
        # While QGIS has the file open, the latest edits are in this one.
        if journal := beside.companion(source, f"{source.extension}-wal"):
            with beside.open_beside(source, journal) as file:
                beside.copy_to(source, file, path + "-wal")
        with library_errors("GeoPackage"), closing(sqlite3.connect(path)) as base, base:
            return _read_layer(source, base)
