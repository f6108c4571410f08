"""GeoPackage: one of the feature tables of an SQLite database."""

import os
import re
import tempfile
from contextlib import closing
from typing import TYPE_CHECKING

from mbsviz.files import layers
from mbsviz.files.formats import gdal
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.maps.features import System
from mbsviz.files.result import listed, quoted
from mbsviz.files.source import Input, library_errors
from mbsviz.files.streams import beside
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS

if TYPE_CHECKING:
    from sqlite3 import Connection

_MAGIC = b"SQLite format 3\0"
# The only virtual tables that are let through: indexes of space and of text.
_INDEX = re.compile(r"""create virtual table (?:\w+|"[^"]*"|'[^']*') using (?:rtree|fts\d)\s*\(""")


def recognise(source: Input) -> bool:
    return source.head.startswith(_MAGIC) and (
        source.head[68:70] == b"GP" or source.extension == ".gpkg"
    )


def _name(word: str) -> str:
    return '"' + word.replace('"', '""') + '"'


def _disarm(base: "Connection") -> list[str]:
    """Take out all that is computed and not stored, since it could run for ever or open files.

    Gives the names of the views.
    """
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
    return [name for kind, name, _ in schema if kind == "view"]


def _layer(source: Input, base: "Connection") -> tuple[str, System]:
    views = _disarm(base)
    stored = {name for (name,) in base.execute("SELECT name FROM sqlite_master WHERE rootpage > 0")}
    tables = base.execute(
        "SELECT table_name, column_name, definition FROM gpkg_geometry_columns AS g "
        "LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY g.rowid LIMIT 10000"
    ).fetchall()
    if skipped := [quoted(name) for name, _, _ in tables if name in views]:
        source.notes.append(f"Layers that are views are not read: {listed(skipped)}.")
    filled = "SELECT 1 FROM {} LIMIT 1"
    tables = [table for table in tables if table[0] in stored]
    full = [i for i, t in enumerate(tables) if base.execute(filled.format(_name(t[0]))).fetchone()]
    if not full:
        raise InputError("The file holds no points: the GeoPackage stores no features.")
    names = [name for name, _, _ in tables]
    chosen = full[0]
    if source.sheet is not None or len(full) > 1:
        chosen = layers.one_of(source, names, usual=chosen)
    name, column, definition = tables[chosen]
    # A position takes at most 37 bytes, as a point with a z and a measure in a collection.
    least = f"SELECT total(max(1, (ifnull(length({_name(column)}), 0) - 100) / 40)) FROM "
    if base.execute(least + _name(name)).fetchone()[0] > MAX_POINTS:
        raise InputError(f"The layer has more points than the limit of {MAX_POINTS:,}.")
    # A system's description can name other files, so GDAL does not see it.
    base.execute("DELETE FROM gpkg_spatial_ref_sys")
    return name, gdal.system_of(str(definition))


def read(source: Input) -> Collector:
    import sqlite3

    if not source.head.startswith(_MAGIC):
        raise InputError("This is not a GeoPackage: it is not an SQLite database.")
    gdal.library("a GeoPackage")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "layers.gpkg")
        beside.copy_to(source, source.file, path)
        # While QGIS has the file open, the latest edits are in this one.
        if journal := beside.companion(source, f"{source.extension}-wal"):
            with beside.open_beside(source, journal) as file:
                beside.copy_to(source, file, path + "-wal")
        with library_errors("GeoPackage"), closing(sqlite3.connect(path)) as base, base:
            name, system = _layer(source, base)
        return gdal.read_layer(source, path, name, system, "GeoPackage")
