"""An exception in the window's own code is told, and costs neither the window nor the edits."""

import importlib
import inspect
import pkgutil

import pytest
from PySide6.QtWidgets import QApplication

import mbsviz
from exact import lopsided


def test_every_override_is_guarded():
    overrides = []
    for found in pkgutil.walk_packages(mbsviz.__path__, "mbsviz."):
        for _, cls in inspect.getmembers(importlib.import_module(found.name), inspect.isclass):
            qt = [base for base in cls.__mro__ if base.__module__.startswith("PySide6")]
            if cls.__module__ == found.name:
                overrides += [
                    (cls.__name__, name, hasattr(method, "__wrapped__"))
                    for name, method in vars(cls).items()
                    if inspect.isfunction(method) and not name.startswith("__")
                    if any(hasattr(base, name) for base in qt)
                ]
    assert len(overrides) > 50
    assert [override for override in overrides if not override[2]] == []


def failing(*_, **__):
    return [][0]  # raised from C, which is what crashes PySide in a nested override


@pytest.mark.parametrize(
    ("broken", "act"),
    [
        ("mbsviz.app.canvas.widget.Canvas.picture", lambda d: d.window.repaint()),
        ("mbsviz.app.canvas.targets.Targets.at", lambda d: d.click([50, 50])),
        ("mbsviz.app.panels.plot_frame.draw_curves", lambda d: d.panel("convergence").grab()),
        ("pyqtgraph.AxisItem.generateDrawSpecs", lambda d: d.panel("convergence").grab()),
        ("mbsviz.app.player.Player.step_by", lambda d: d.keys("Left")),
        ("mbsviz.app.commands.documents.save_scene", lambda d: d.act("save")),  # in a slot
        ("mbsviz.app.controls.dialogs.ask_to_save", lambda d: d.window.close()),
    ],
)
def test_the_user_is_told_and_the_edits_stay(
    drive, qtbot, questions, monkeypatch, tmp_path, broken, act
):
    with qtbot.captureExceptions() as printed:
        d = drive(lopsided(0))
        d.click([30, 300])
        d.keys("Esc")
        questions.paths.append(tmp_path / "a.mbs")
        with monkeypatch.context() as patch:
            patch.setattr(broken, failing)
            act(d)
            d.until(lambda: "That failed with IndexError" in d.messages())
            QApplication.processEvents()
        assert {kind for kind, _, _ in printed} == {IndexError}
        assert d.window.isVisible() and d.window.isWindowModified()
        d.click([30, 330])
        d.solved()
        assert len(d.window.points) == 42
        d.check_sphere()
        questions.discard_everything()
        d.dispose()
