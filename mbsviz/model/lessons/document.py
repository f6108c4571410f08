"""A lesson that is being edited: its draft, its undo history, its data and its file."""

import filecmp
import glob
import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.model.lessons.draft import Draft
from mbsviz.model.lessons.lesson import Lesson, LessonStep
from mbsviz.model.lessons.reading import PROSE_KEYS, read_page
from mbsviz.model.lessons.sources import MOST_READ, Sources
from mbsviz.model.lessons.toml_text import MAX_BYTES, read_text
from mbsviz.model.stored.fields import Fields
from mbsviz.model.stored.resources import FIRST_SAMPLE
from mbsviz.model.stored.scene import EXTENSION, Scene, save_scene
from mbsviz.model.wording import as_plain_text, file_stem
from mbsviz.solver.checks import InputError, file_error

WHERE = "This page"


class Version(NamedTuple):
    """An undo step: what to go back to, and the page that the change was about."""

    name: str
    draft: Draft
    page: int | None


class CheckedPage(NamedTuple):
    step: LessonStep  # with a mistake, as much of it as can be shown
    mistake: str = ""


class LessonDocument:
    def __init__(
        self, draft: Draft, path: Path | None, check: Callable[[LessonStep], None]
    ) -> None:
        """`check` raises for a page whose formulas cannot be set."""
        self.draft, self._check = draft, check
        self.undos: list[Version] = []
        self.redos: list[Version] = []
        self.data: dict[str, Scene] = {}  # to be saved beside the lesson, by their files' names
        self.settle_at(path)

    @property
    def modified(self) -> bool:
        return self.draft != self.saved

    @property
    def title(self) -> str:
        return self.draft.top()["title"]

    def settle_at(self, path: Path | None) -> None:
        """Take the present draft for what this file holds."""
        self.path, self.on_disk = path, text_at(path)
        self.saved: Draft | None = self.draft
        self._unsaved = {name: scene.subject for name, scene in self.data.items()}
        self._sources = Sources(path.parent if path else Path(), self._unsaved)
        self._checked: dict[tuple[str, str], CheckedPage] = {}

    def change(self, name: str, draft: Draft, page: int | None, joins: bool = False) -> None:
        """With `joins`, it is part of the step before, if that has the same name and page."""
        if draft == self.draft:
            return
        newest = self.undos[-1] if self.undos and self.modified and not self.redos else None
        if not (joins and newest and (newest.name, newest.page) == (name, page)):
            self.undos.append(Version(name, self.draft, page))
        self.draft, self.redos = draft, []

    def go_back(self, source: list[Version], target: list[Version]) -> int | None:
        """Undo or redo a step, by moving it between the two lists. Gives its page."""
        version = source.pop()
        target.append(version._replace(draft=self.draft))
        self.draft = version.draft
        return version.page

    def attach(self, scene: Scene, name: str | None = None) -> str:
        """Keep a scene's points for saving beside the lesson. Gives the name of their file."""
        if name is None:
            for known, kept in self.data.items():
                if kept.subject is scene.subject:
                    return known
            if len(self._files()) >= MOST_READ:
                raise InputError(f"A lesson can have at most {MOST_READ} files of points.")
            stem = "-".join(re.findall(r"\w+", file_stem(scene.name)))[:40] or "points"
            name = f"{stem}-{os.urandom(3).hex()}{EXTENSION}"
        self.data[name], self._unsaved[name] = scene, scene.subject
        return name

    def pages(self) -> list[CheckedPage]:
        shared = self.draft.shared()
        keys = [(repr(shared), text) for text in self.draft.pages]
        self._checked = {
            key: self._checked.get(key) or self._page(self.draft.keys(index), shared)
            for index, key in enumerate(keys)
        }
        return [self._checked[key] for key in keys]

    def lesson(self) -> Lesson:
        return Lesson(self.title, [page.step for page in self.pages()], self.path)

    def save(self, path: Path) -> None:
        if len(self.draft.text.encode(errors="replace")) > MAX_BYTES:
            raise InputError("The lesson is too large to save: the limit is 4 MiB.")
        if self.path is not None and self.path.parent != path.parent:
            for name in self._files() - self.data.keys():
                _copy_with_companions(self.path.parent / name, path.parent / name)
        save_data(path.parent, self.draft, self.data)  # first, so no crash leaves pages without
        with atomic_write(path) as file:
            file.write(self.draft.text.encode(errors="replace"))
        self.settle_at(path)

    def _files(self) -> set[str]:
        return {page.step.keys["file"] for page in self.pages() if "file" in page.step.keys}

    def _page(self, keys: dict[str, Any], shared: dict[str, Any]) -> CheckedPage:
        try:
            step = read_page(Fields(keys, WHERE), shared, self._sources)
            self._check(step)
            return CheckedPage(step)
        except InputError as error:
            cause = str(error).removeprefix(f"{WHERE}: ")
        mistake = cause[0].upper() + cause[1:]
        words = {"title": keys.get("title", ""), "text": ""}
        view = {key: keys[key] for key in keys.keys() - {*PROSE_KEYS, "guess"}}
        try:
            step = read_page(Fields(view | words, WHERE), shared, self._sources)
        except InputError:  # the mistake is not in its words: its file may have gone
            step = read_page(Fields(words | {"sample": FIRST_SAMPLE}, WHERE), {}, self._sources)
        return CheckedPage(replace(step, text=as_plain_text(mistake)), mistake)


def text_at(path: Path | None) -> str | None:
    """What the file holds now, if it can be read."""
    with suppress(InputError):
        return read_text(path) if path else None
    return None


def save_data(folder: Path, draft: Draft, data: dict[str, Scene]) -> None:
    """Write those of the files that the draft names and the folder lacks."""
    text = draft.text
    for name, scene in data.items():
        if name in text and not (folder / name).exists():
            save_scene(folder / name, scene)


def _copy_with_companions(source: Path, target: Path) -> None:
    """A Shapefile or a glTF needs the other files of its name."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        for file in source.parent.glob(f"{glob.escape(source.stem)}.*"):
            copy = target.with_name(file.name)
            if file == source and copy.exists() and not filecmp.cmp(file, copy, shallow=False):
                raise InputError(f"That folder has another {file.name}, which a page would show.")
            if file.suffix != ".toml" and file.is_file() and not copy.exists():
                shutil.copyfile(file, copy)
    except OSError as error:
        raise file_error("write", target, error) from None
