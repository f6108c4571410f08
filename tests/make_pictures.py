"""Makes the README's pictures with the program itself: python tests/make_pictures.py"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

import mbsviz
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


def window():
    shown = mbsviz.show(block=False)
    shown.showNormal()
    shown.resize(1280, 720)
    shown._parts.choose_layout("debug")
    shown._parts.session.player.seek(260)
    loop = QEventLoop()  # QTest.qWait would keep the GIL from the workers
    QTimer.singleShot(2000, loop.quit)
    loop.exec()
    shown.grab().save(str(DOCS / "window.png"))
    shown.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(MBSVIZ_HOME=home, QT_QPA_PLATFORM="offscreen")
        gallery(Path(home))
        comet = resources.FOLDER / "samples" / "comet.csv"
        mbsviz.draw(comet, DOCS / "comet.gif", size=(720, 405), seconds=6)
        window()
