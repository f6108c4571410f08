"""An unsaved lesson as a folder, from which it is recovered after a crash, mistakes and all."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.model.lessons.document import LessonDocument, save_data
from mbsviz.model.lessons.draft import Draft
from mbsviz.model.lessons.lesson import LessonStep
from mbsviz.model.stored import scene
from mbsviz.solver.checks import InputError

EXTENSION = ".lesson"
INDEX = "draft.json"
EDITED = f"edited{scene.EXTENSION}"
DAMAGE = OSError, ValueError, KeyError, TypeError


class PageEdits(NamedTuple):
    """The points or formulas of the page on show, with edits that the draft does not hold yet."""

    page: int
    scene: scene.Scene


def writer_of(document: LessonDocument, edits: PageEdits | None) -> Callable[[Path, object], None]:
    """What writes the document as it is now, from any thread."""
    draft, data = document.draft, dict(document.data)
    index = {
        "head": draft.head,
        "pages": draft.pages,
        "home": str(document.path or ""),
        "on_disk": document.on_disk,
        "edited_page": edits.page if edits else None,
    }

    def write(folder: Path, _job: object) -> None:
        folder.mkdir(exist_ok=True)
        save_data(folder, draft, data)
        if edits:
            scene.save_scene(folder / EDITED, edits.scene)
        with atomic_write(folder / INDEX) as file:
            file.write(json.dumps(index).encode())

    return write


def name_in(folder: Path) -> str:
    with suppress(*DAMAGE):
        head = json.loads((folder / INDEX).read_bytes())["head"]
        return f"the lesson “{Draft(head).top()['title']}”"
    return "a lesson"


def restored(
    folder: Path, check: Callable[[LessonStep], None]
) -> tuple[LessonDocument, PageEdits | None]:
    try:
        index = json.loads((folder / INDEX).read_bytes())
        draft = Draft(index["head"], tuple(index["pages"]))
        document = LessonDocument(draft, Path(index["home"]) if index["home"] else None, check)
        document.saved, document.on_disk = None, index["on_disk"]
        page = index["edited_page"]
    except DAMAGE as error:
        raise InputError(f"The copy of that lesson is damaged: {error}.") from None
    for path in folder.glob(f"*{scene.EXTENSION}"):
        if path.name != EDITED:
            document.attach(scene.load_scene(path), path.name)
    return document, None if page is None else PageEdits(page, scene.load_scene(folder / EDITED))
