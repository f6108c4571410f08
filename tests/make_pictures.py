"""Makes the manual's pictures with the program itself: python tests/make_pictures.py"""

import json
import os
import re
import tempfile
import textwrap
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

import mbsviz
from mbsviz.app.launch import start_qt
from mbsviz.model.run.choice import WINDOW_SETTINGS
from mbsviz.model.stored import resources
from mbsviz.model.stored.scene import Scene, save_scene
from mbsviz.model.view.view import View

DOCS = Path(__file__).parent.parent / "docs"
CARDS = {"legend", "colour_bar", "magnifier", "trail"}


def gallery(folder):
    for name, sample, settings in (
        ("surface", "triangle", {"s": 0.4}),
        ("solid", "shell", {}),
        ("globe", "pacific", {}),
    ):
        cloud = resources.sample(sample)
        view = View.of(cloud)
        layers = (view.layers - CARDS) | ({"surface", "trail"} if name == "surface" else set())
        scene = Scene(cloud, replace(WINDOW_SETTINGS, **settings), replace(view, layers=layers))
        save_scene(folder / "scene.mbs", scene)
        mbsviz.draw(folder / "scene.mbs", DOCS / f"{name}.png", size=(720, 640))


def photograph(name, arrange, points=None, **options):
    """The window at 1280×720, once `arrange` has been given its parts."""
    window = mbsviz.show(points, block=False, **options)
    window.showNormal()
    window.resize(1280, 720)
    arrange(window._parts)
    wait(3000)
    window.grab().save(str(DOCS / f"{name}.png"))
    window._parts.lesson_editor.document = None  # so that closing asks nothing
    window.close()


def wait(milliseconds):
    loop = QEventLoop()  # QTest.qWait would keep the GIL from the workers
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def debug_layout(parts):
    parts.choose_layout("debug")
    wait(1500)
    parts.session.player.seek(260)


def lecture(parts):
    parts.choose_layout("explore")
    parts.teaching.start("11", 7, tells=True)
    parts.presenting.set(True)
    wait(500)
    parts.session.player.seek(40)


def editor(parts):
    parts.lesson_editor.new()
    parts.documents.open_sample("villages")
    parts.lesson_editor.add_view()
    words = {"title": "Three villages", "ask": "How many points hold the circle?"}
    parts.lesson_editor.set_keys("Typing", {**words, "answer": "Only {{support}}"})
    parts.lesson_editor.panel.fields["answer"].source.setFocus()
    wait(500)
    parts.session.player.seek(500)


def walks(folder):
    """Its files are the very blocks that the manual shows."""
    text = (DOCS / "first-steps.md").read_text("utf-8")
    for name, language in ("towns.csv", "csv"), ("mine.py", "py"):
        block = re.search(rf"```{language}\n(.*?) *```", text, re.S)[1]
        (folder / name).write_text(textwrap.dedent(block))
    photograph("class", lecture)
    photograph("editor", editor)
    photograph("towns", lambda parts: parts.session.look(answer_only=True), folder / "towns.csv")
    photograph("debug", debug_layout, method=folder / "mine.py")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        screen = {"name": "projector", "x": 0, "y": 0, "width": 1280, "height": 720}
        (config := Path(home, "screens.json")).write_text(json.dumps({"screens": [screen]}))
        os.environ.update(MBSVIZ_HOME=home, QT_QPA_PLATFORM=f"offscreen:configfile={config}")
        start_qt()
        gallery(Path(home))
        comet = resources.FOLDER / "samples" / "comet.csv"
        mbsviz.draw(comet, DOCS / "comet.gif", size=(720, 405), seconds=6)
        walks(Path(home))
        photograph("window", debug_layout)
