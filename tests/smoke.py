"""Uses each core dependency once, with no test tools installed. `.ci/lowest` runs it."""

import faulthandler
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication, QTextBrowser

import mbsviz
from mbsviz.app.jobs import JobRunner
from mbsviz.app.panels import map_view
from mbsviz.cli import main
from mbsviz.model.lessons import reading as lessons


def settle(window):
    QApplication.processEvents()
    while any(runner.job for runner in window.findChildren(JobRunner)):
        QApplication.processEvents()
        time.sleep(0.005)
    QApplication.processEvents()


def open_lessons():
    window = mbsviz.show(block=False)
    settle(window)
    teaching = window._parts.teaching
    for number in range(1, len(lessons.built_in()) + 1):
        teaching.start(str(number))
        for k, (_, step) in enumerate(teaching.lesson.states):
            if k:
                teaching.turn(1)
            settle(window)
            assert not window.grab().isNull()
            assert step.title in window.findChild(QTextBrowser, "lesson_text").toPlainText()
    teaching.leave()
    settle(window)
    assert window.close()


def read_and_render(folder):
    table = folder / "points.csv"
    rows = "name,x,y\nBesançon,0,0\nOrléans,4,0\nNîmes près de la Méditerranée,1,3\n"
    table.write_text(rows, encoding="cp1252")  # so that the encoding has to be guessed
    assert mbsviz.load(table).tolist() == [[0, 0], [4, 0], [1, 3]]
    for name, *options in ("a.png",), ("a.gif", "--seconds", "1"):
        command = ["render", str(table), "-o", str(folder / name), "--size", "320x240", *options]
        assert main(command) == 0
        with Image.open(folder / name) as image:
            assert image.size == (320, 240)
            assert len(image.convert("L").getcolors()) > 2
    assert main(["render", "--lesson", "1", "-o", str(folder / "a.html")]) == 0
    mbsviz.draw(np.random.default_rng(0).random((5000, 2)), folder / "b.html", method="coreset")
    assert "data:image/webp" in (folder / "b.html").read_text("utf-8")


if __name__ == "__main__":
    faulthandler.dump_traceback_later(240, exit=True)
    faults = []
    with tempfile.TemporaryDirectory() as home:
        os.environ["MBSVIZ_HOME"] = home
        sys.excepthook = lambda *fault: (faults.append(fault), sys.__excepthook__(*fault))
        map_view.SECONDS = 0  # a coarse map will do
        open_lessons()
        read_and_render(Path(home))
    assert not faults, "a slot raised an exception"
    print("The smoke test passed.")
