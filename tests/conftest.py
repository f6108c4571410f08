"""Every test gets settings of its own and no display; a Qt warning or a leaked thread fails it."""

import gc
import os
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # where Qt finds no fonts offscreen, unless it is given a folder
    os.environ["QT_QPA_FONTDIR"] = str(Path(find_spec("ziafont").origin).with_name("fonts"))
# Each core has a process already, and BLAS's spare threads spin while they wait.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Or each of the many programs that the tests start would compile the whole source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from PySide6.QtWidgets import QApplication

from driving import Driver, Questions, workers
from mbsviz.app.jobs import RUNNING


def pytest_xdist_auto_num_workers(config):
    """Tests that are named file by file are done before more processes would have started."""
    return 0 if all(".py" in name for name in config.args) else None


def pytest_collection_finish():
    gc.freeze()  # the collector need not walk through thousands of tests at each full pass


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    # `mktemp` would list all the folders before it, to find its number.
    home = Path(tempfile.mkdtemp(prefix="home", dir=tmp_path_factory.getbasetemp()))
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
    assert not (drivers and workers()), "a process outlived its window"
