"""Where a lesson's page gets its problem from. It is made only when the page is shown."""

import os
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from pathlib import Path

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.data.generators import GENERATORS, generate
from mbsviz.model.data.outliers import with_outliers
from mbsviz.model.data.subject import Subject
from mbsviz.model.request import Request, resolve_unasked
from mbsviz.model.stored import resources
from mbsviz.model.stored.fields import Fields
from mbsviz.model.stored.members import read_group
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.limits import MAX_DIMENSION, MAX_POINTS
from mbsviz.solver.outliers.choosing import checked_count_among
from mbsviz.solver.problems import COLUMNS
from mbsviz.solver.running.parameters import Parameter

SOURCES = ("sample", "points", "generator", "file", "functions")
DESCRIBING = ("columns", "globe", *COLUMNS)  # keys that go with a source
USUAL_N = 200  # generated points
MOST_READ = 40  # different files, or ways of reading one
MOST_TYPED = 100_000  # characters, in all the different functions


@lru_cache(maxsize=2)
def _generated(name: str, n: int, d: int, seed: int) -> Cloud:
    """The same object on each visit to a page, so that what was worked out for it is kept."""
    return Cloud(generate(name, n, d, seed))


def leaving_out(fields: Fields, make: Callable[[], Subject]) -> Callable[[], Subject]:
    """What makes the page's subject with the outliers that the page asks for, and no others."""
    outliers = fields.number("outliers", 0, MAX_POINTS, None)
    if outliers is None:
        if "sample" in fields.table and isinstance(cloud := make(), Cloud) and cloud.k:
            return lambda: cloud.asked(outliers=None)
        return make
    try:
        if "generator" in fields.table:  # whose points are not made yet
            n = fields.table.get("n", USUAL_N)
            checked_count_among(outliers, n, n)
        else:
            with_outliers(make(), outliers)
    except InputError as error:
        fields.refuse(str(error).rstrip("."))
    return lambda: with_outliers(make(), outliers)


def in_group(fields: Fields, make: Callable[[], Subject]) -> Callable[[], Subject]:
    """What makes the page's subject with the group that the page watches. Checks `colour_by`."""
    column = fields.get("colour_by", (str, int), "a column's name or an axis", None)
    if isinstance(column, int):
        fields.whole("colour_by", 0, make().d - 1)
    if not (isinstance(column, str) and column):
        if "group" in fields.table or "groups" in fields.get("show", list, "a list", []):
            fields.refuse("groups need 'colour_by' to name their column")
        return make
    cloud = None if "generator" in fields.table else make()
    if not (isinstance(cloud, Cloud) and column in cloud.details.columns):
        fields.refuse(f"'colour_by' names no column of these points: {column[:40]!r}")
    if "group" not in fields.table:
        return make
    group = read_group(fields, "group", column, cloud.details)
    return lambda: cloud.asked(group=group)


class Sources:
    """The subjects of one lesson. Each is checked once, however many pages share it."""

    def __init__(self, folder: Path, unsaved: Mapping[str, Subject] = {}) -> None:
        """`unsaved` stands for the files that the editor has yet to write, by their names."""
        self._folder, self._unsaved = folder.resolve(), unsaved
        # A long list is known by its id, so it is kept alive here.
        self._made: dict[tuple[object, ...], tuple[Subject, object]] = {}
        self._read = self._typed = 0
        self.warnings: list[str] = []

    def of(self, fields: Fields) -> tuple[Callable[[], Subject], int, tuple[Parameter, ...]]:
        """What makes the page's subject, with its dimension and its parameters."""
        if len(fields.table.keys() & SOURCES) != 1:
            fields.refuse(f"give exactly one of {', '.join(map(repr, SOURCES))}")
        if (stray := fields.table.keys() & DESCRIBING) and not fields.table.keys() & (
            "points",
            "file",
        ):
            fields.refuse(f"{stray.pop()!r} goes with 'points' or 'file'")
        if "generator" in fields.table:
            n = fields.whole("n", 1, 100_000, USUAL_N)
            d = fields.whole("dimension", 2, MAX_DIMENSION, 2)
            if n * d > 1_000_000:
                fields.refuse("a lesson can generate at most a million coordinates")
            name = fields.text("generator", among=GENERATORS)
            seed = fields.whole("seed", 0, 2**32, 0)
            return partial(_generated, name, n, d, seed), d, ()
        values = [fields.table.get(k) for k in (*SOURCES, *DESCRIBING) if k != "columns"]
        key = (
            repr(fields.table.get("columns")) if "file" in fields.table else None,
            *(id(value) if isinstance(value, list | dict) else value for value in values),
        )
        if key not in self._made:
            try:
                self._made[key] = self._subject(fields), values
            except InputError as error:
                if str(error).startswith(fields.where):
                    raise
                fields.refuse(str(error).rstrip("."))
        subject, _ = self._made[key]
        return lambda: subject, subject.d, subject.parameters

    def _subject(self, fields: Fields) -> Subject:
        if "sample" in fields.table:
            return resources.sample(fields.text("sample", among=resources.SAMPLES))
        if "functions" in fields.table:
            self._typed += len(fields.text("functions"))
            if self._typed > MOST_TYPED:
                fields.refuse(f"a lesson's functions can have at most {MOST_TYPED:,} characters")
            return FunctionSet(Formulas(fields.text("functions")))
        if "file" in fields.table:
            return self._from_file(fields)
        points = fields.array("points", (None, None))
        columns = {role: fields.array(role, (None,)) for role in COLUMNS if role in fields.table}
        return Cloud.of(points, fields.flag("globe", False), True, **columns)

    def _from_file(self, fields: Fields) -> Subject:
        name = fields.text("file")
        if name in self._unsaved:
            return self._unsaved[name]
        path = self._folder / name.replace("\0", "")
        if not Path(os.path.realpath(path)).is_relative_to(self._folder):
            fields.refuse("'file' must be in the lesson's folder, or below it")
        if not os.path.isfile(path):
            fields.refuse(f"there is no file {name[:80]!r} in the lesson's folder")
        self._read += 1
        if self._read > MOST_READ:
            fields.refuse(f"a lesson can read at most {MOST_READ} files")
        roles = {role: fields.text(role) for role in COLUMNS if role in fields.table}
        globe = fields.get("globe", bool, "true or false", None)
        columns = fields.get("columns", (str, list), "a list of names", None)
        opened = resolve_unasked(
            Request.among({"source": path, "columns": columns, "globe": globe, **roles})
        )
        self.warnings += opened.warnings
        if opened.assumed and opened.cloud.columns:
            self.warnings.append(
                f"{name}: {opened.assumed} To settle that, give "
                f"{' and '.join(opened.cloud.columns)}: a name, or 'none'."
            )
        return opened.subject
