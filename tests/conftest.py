"""Every test gets settings of its own and no display; a Qt warning or a leaked thread fails it."""

import os

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pytest
from PySide6.QtWidgets import QApplication

from driving import Driver, Questions
from mbsviz.app.jobs import RUNNING


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MBSVIZ_HOME", str(home))
    return home


@pytest.fixture
def questions(qtbot, monkeypatch):
    return Questions(monkeypatch)


@pytest.fixture
def drive(qtbot, questions):
    """Opens windows as `mbsviz.show` does, and closes them afterwards."""
    drivers = []

    def open_window(points=None, **options):
        drivers.append(Driver(qtbot, points, **options))
        return drivers[-1]

    yield open_window
    questions.discard_everything()
    for driver in drivers:
        driver.dispose()
    QApplication.processEvents()
    assert not RUNNING.jobs, "a thread outlived its window"
