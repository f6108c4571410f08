import errno
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import mbsviz
from exact import lopsided
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.choice import WINDOW_SETTINGS
from mbsviz.model.stored.scene import Scene, load_scene, save_scene
from mbsviz.model.view.view import View

VERSION_1 = Path(__file__).with_name("version-1.mbs")
VERSION_2 = Path(__file__).with_name("version-2.mbs")


def scene_of(points):
    cloud = Cloud(points)
    return Scene(cloud, WINDOW_SETTINGS, View.of(cloud))


def rewritten(folder, change=lambda description: None, **members):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(folder / "a.mbs", "w") as new:
        description = json.loads(old.read("scene.json"))
        change(description)
        new.writestr("scene.json", json.dumps(description))
        for name in "points", "on":
            new.writestr(f"{name}.npy", members.get(name) or old.read(f"{name}.npy"))
    return folder / "a.mbs"


def test_a_version_1_file_opens_whole():
    scene = load_scene(VERSION_1)
    points = [[0.1, 0.2, 0.3], [1e9, 0, 0], [4, 1 / 3, -2], [-1, 5, 2], [0, 1, 1]]
    assert scene.subject.points.tolist() == points
    assert scene.subject.on.tolist() == [True, False, True, True, True]
    own = {
        "eps": 0.02,
        "method": "online",
        "s": 7.5,
        "start": (1, 1, 1),
        "step_scale": 2,
        "momentum": 0.9,
    }
    assert scene.settings == WINDOW_SETTINGS.changed(**own)
    assert scene.settings.params == {"step_scale": 2, "momentum": 0.9}
    view, camera = scene.view, scene.view.camera
    assert (camera.center.tolist(), camera.span, camera.yaw, camera.pitch) == (
        [1, 2, 0],
        12,
        40,
        15,
    )
    assert (view.layers, view.linear, view.smoothed) == (
        {"points", "sphere", "step", "exact", "looks"},
        True,
        False,
    )
    assert (view.plane_axis, view.plane_levels, scene.step, scene.name) == (
        1,
        (0, 2, 0.5),
        17,
        "five",
    )
    assert mbsviz.load(VERSION_1).tolist() == points[:1] + points[2:]


@pytest.mark.parametrize(
    "points",
    [
        np.empty((0, 3)),
        -np.zeros((1, 1)),
        lopsided(0, 30, 7) * 1e138,
        np.array([[0, 0], [5e-324, 0]]),
        np.asfortranarray(lopsided(0)),
    ],
)
def test_whatever_can_be_saved_opens_exactly(tmp_path, points):
    scene = scene_of(points)
    save_scene(tmp_path / "a.mbs", scene)
    again = load_scene(tmp_path / "a.mbs")
    assert (again.subject.points.shape, again.subject.points.tobytes()) == (
        points.shape,
        points.tobytes(),
    )
    assert np.array_equal(again.view.camera.basis.axes, scene.view.camera.basis.axes)
    assert again.view.camera.span == scene.view.camera.span


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d.update(version=5), "version 5, from a newer"),
        (lambda d: d.update(format="other"), "not an mbsviz scene"),
        (lambda d: d.update(data={"problem": "balls"}), "'roles' does not match"),
        (lambda d: d.update(data={"columns": [{"name": "r", "text": False}]}), "column-1"),
        (lambda d: d.pop("view"), "'view' is missing"),
        (lambda d: d["solver"].update(eps=3), "'eps' must be from"),
        (lambda d: d["solver"].update(method="magic"), "'method' cannot be"),
        (lambda d: d["view"].update(span=float("nan")), "'span'"),
        (lambda d: d["view"].update(center=[1, "2", 3]), "'center'"),
    ],
)
def test_a_wrong_description_is_refused_with_its_cause(tmp_path, change, cause):
    with pytest.raises(mbsviz.InputError, match=cause):
        load_scene(rewritten(tmp_path, change))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("{'descr': '|O', 'fortran_order': False, 'shape': (5, 3)}", "wrong kind"),
        ("{'descr': '<f8', 'fortran_order': False, 'shape': (9999999, 3)}", "as its header says"),
        ("{'descr': '<f8', 'fortran_order': False, 'shape': (99999999999, 3)}", "limit"),
        ("{'descr': ((", "damaged"),
    ],
)
def test_a_wrong_array_is_refused_before_it_is_read(tmp_path, header, cause):
    array = b"\x93NUMPY\x01\x00" + len(header).to_bytes(2, "little") + header.encode() + bytes(120)
    with pytest.raises(mbsviz.InputError, match=cause):
        load_scene(rewritten(tmp_path, points=array))


def test_a_version_2_file_opens_whole_and_is_saved_whole(tmp_path):
    save_scene(tmp_path / "again.mbs", load_scene(VERSION_2))
    for path in VERSION_2, tmp_path / "again.mbs":
        cloud = load_scene(path).subject
        details = cloud.details
        assert (cloud.key, cloud.columns["radii"].tolist()) == ("balls", [1, 0, 0.5])
        assert cloud.question.roles == {"radii": "r", "importance": "people"}
        assert details.columns["town"].tolist() == ["Århus", '=1+1 "<b>"\n', ""]
        assert np.array_equal(details.columns["people"], [3, np.nan, 1], equal_nan=True)
        assert (details.colors[1].tolist(), details.faces.tolist()) == ([3, 4, 5], [[2, 0, 1]])
        assert (details.name_column, details.unit, details.up) == ("town", "mm", 1)


@pytest.mark.parametrize("path", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_damage_is_refused_or_harmless(tmp_path, path):
    rng, data, good = np.random.default_rng(0), path.read_bytes(), load_scene(path)
    refused = 0
    for k in range(600):
        damaged = bytearray(data[: rng.integers(1, len(data))] if k % 6 == 0 else data)
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        (tmp_path / "a.mbs").write_bytes(damaged)
        try:
            scene = load_scene(tmp_path / "a.mbs")
        except mbsviz.InputError:
            refused += 1
        else:
            assert np.array_equal(scene.subject.points, good.subject.points)
            assert scene.settings == good.settings
    assert refused > 400


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.mbs").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(mbsviz.InputError, match="No space"):
        save_scene(tmp_path / "a.mbs", scene_of(lopsided(0)))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_kill_in_mid_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.mbs"
    path.write_bytes(b"old")
    code = (
        "import os, sys; from mbsviz.model.stored.scene import *;"
        "save_scene(sys.argv[1], load_scene(sys.argv[2]), lambda _: os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", code, path, VERSION_1]).returncode == 9
    assert path.read_bytes() == b"old"


def test_a_scene_of_version_2_with_functions_opens_whole():
    scene = load_scene(Path(__file__).parent / "version-2-functions.mbs")
    assert scene.subject.source.lines[0] == "x² + y⁴" and scene.subject.start.tolist() == [2, 2]
    assert (scene.subject.waiting.n, scene.method_file, scene.view.tilt) == (
        24,
        "mine.py",
        (20, 27),
    )


def test_a_scene_of_version_3_opens_whole():
    scene = load_scene(Path(__file__).with_name("version-3.mbs"))
    cloud, settings = scene.subject, scene.settings
    assert (cloud.key, cloud.group, cloud.left_out().tolist()) == (
        "globe-sites",
        ("kind", "a"),
        [3],
    )
    assert cloud.columns["importance"].tolist() == [1, 2, 1.5, 1, 3, 1, 2]
    assert (settings.method, settings.eps, scene.step) == ("newton", 1e-5, 3)
    assert settings.changed(method="paper").params == {"momentum": 0.5}
    assert scene.groups().column == "kind"


def test_a_scene_of_version_4_opens_whole():
    scene = load_scene(Path(__file__).with_name("version-4.mbs"))
    assert scene.subject.points.tolist() == [[0, 0], [4, 0], [1, 3]]
    assert scene.waiting_functions.text == "a = 2\n(x - a)^2 + y^2\n(3 - x"
    assert scene.waiting_functions.params == {"a": 2}
