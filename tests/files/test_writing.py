import csv
import os
import stat

import numpy as np
import pytest

from mbsviz.files.details import TEXT, Details
from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.exports.writing import WRITERS, points_as_text, write_points, write_table
from mbsviz.files.reading import read, read_text
from mbsviz.files.result import axis_names
from mbsviz.solver.checks import InputError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


def clouds(d):
    rng = np.random.default_rng(d)
    wild = rng.normal(size=(20, d)) * 10.0 ** rng.integers(-300, 130, size=(20, d))
    wild[0, 0], wild[1, 0] = -0.0, 5e-324
    counting = np.arange(12.0)[:, None] + np.arange(d)  # looks like an index, or a header
    header = np.vstack([np.full(d, 2.0), rng.random((2, d))])  # looks like "n d"
    return [wild, counting, header, wild[:1], np.full((2, d), 1.234)]


@pytest.mark.parametrize("d", [1, 2, 3, 4, 12])
@pytest.mark.parametrize("extension", WRITERS)
def test_points_read_back_bit_for_bit_or_are_refused(tmp_path, extension, d):
    path = tmp_path / f"a{extension.upper()}"
    if extension in (".ply", ".xyz") and d not in (2, 3):
        with pytest.raises(InputError, match=f"not {d}"):
            write_points(path, np.ones((2, d)))
        assert not path.exists()
        return
    for points in clouds(d):
        write_points(path, np.asfortranarray(points))
        back = read(path).points
        assert (back.shape, back.tobytes()) == (points.shape, points.tobytes())


@pytest.mark.parametrize("d", [1, 2, 3, 4, 1000])
def test_copied_points_paste_back_bit_for_bit(d):
    for points in clouds(d)[: 1 if d > 4 else None]:
        for header in ("", "\t".join(axis_names(d)) + "\n"):
            back = read_text(header + points_as_text(points)).points
            assert (back.shape, back.tobytes()) == (points.shape, points.tobytes())


NAMES = ["=1+1", "007", 'Åre, "by"', "Total", "'-1", "", "two\nlines", " @a"]
POINTS = np.random.default_rng(5).normal(size=(len(NAMES), 3))
DETAILS = Details(
    {
        "name": np.array(NAMES, TEXT),
        "Höhe (m)": np.array([1, np.nan, -2.5, 1e-300, 7, 0.1, 3, 4]),
        "code": np.array([f"0{i}" for i in range(8)], TEXT),
        "-mass": np.arange(8.0) % 3,
    },
    "name",
    np.arange(24, dtype=np.uint8).reshape(8, 3) * 10,
    np.array([[0, 1, 2], [7, 6, 5], [3, 4, 0]], np.int32),
    "µm",
    1,
)


def written(path, points, details):
    write_points(path, points, details=details)
    reading = read(path)
    assert reading.points.tobytes() == points.tobytes()
    return reading


@pytest.mark.parametrize("extension", [".csv", ".ply"])
def test_details_read_back(tmp_path, extension):
    reading = written(tmp_path / f"a{extension}", POINTS, DETAILS)
    back = reading.details
    keys = list(DETAILS.columns) if extension == ".csv" else ["Höhe (m)", "-mass"]
    assert list(back.columns) == keys and reading.warnings == ()
    for key in keys:
        np.testing.assert_equal(back.columns[key].tolist(), DETAILS.columns[key].tolist())
    assert np.array_equal(back.colors, DETAILS.colors) and back.unit == "µm"
    if extension == ".csv":
        assert back.name_column == "name"
    else:
        assert np.array_equal(back.faces, DETAILS.faces) and back.up == 1


@pytest.mark.parametrize("extension", [".csv", ".ply"])
def test_places_and_dark_colours_read_back(tmp_path, extension):
    colors = DETAILS.colors // 200
    details = Details({"altitude": POINTS[:, 2]}, colors=colors, geographic=True)
    back = written(tmp_path / f"a{extension}", POINTS[:, :2], details).details
    assert back.geographic and np.array_equal(back.colors, colors)
    assert np.array_equal(back.columns["altitude"], POINTS[:, 2])


@pytest.mark.parametrize("d", [1, 2, 3, 5])
@pytest.mark.parametrize("keys", ["z", "z(m)", "x y", "X Y Z", "lon lat", "x6", "mass"])
def test_other_columns_never_pass_for_coordinates(tmp_path, keys, d):
    points = np.random.default_rng(d).normal(size=(8, d))
    details = Details(dict.fromkeys(keys.split(), POINTS[:, 0]))
    for extension in (".csv", ".ply") if d in (2, 3) else (".csv",):
        back = written(tmp_path / f"a{extension}", points, details).details
        assert len(back.columns) == len(details.columns) or d == 1


def test_a_spreadsheet_sees_no_formula(tmp_path):
    write_points(tmp_path / "a.csv", POINTS, details=DETAILS)
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with open(tmp_path / "a.csv", newline="", encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert (header[6], rows[0][3], rows[7][3]) == ("'-mass", "'=1+1", "' @a")


def test_another_reader_opens_the_exported_mesh(tmp_path):
    import trimesh

    write_points(tmp_path / "a.ply", POINTS, details=DETAILS)
    mesh = trimesh.load(tmp_path / "a.ply", process=False)
    assert np.array_equal(mesh.triangles, POINTS[DETAILS.faces])
    assert np.array_equal(mesh.visual.vertex_colors[:, :3], DETAILS.colors)


def test_details_of_other_points_are_refused(tmp_path):
    with pytest.raises(InputError, match="do not fit"):
        write_points(tmp_path / "a.csv", POINTS[:3], details=DETAILS)


def test_numpy_reads_the_exported_array(tmp_path):
    write_points(tmp_path / "a.npy", [[1, 2], [3, 4]])
    assert np.load(tmp_path / "a.npy").tolist() == [[1, 2], [3, 4]]


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.npy"):
        write_points(tmp_path / "a.doc", [[1, 2]])


def test_table_cells(tmp_path):
    row = [None, np.float64(-0.1), -3, "=1+1", 'a,"b"\nc']
    write_table(tmp_path / "a.csv", ["a", "b", "c", "@d", "e"], iter([row]))
    with open(tmp_path / "a.csv", newline="") as file:
        header, cells = csv.reader(file)
    assert (header[3], cells) == ("'@d", ["", "-0.1", "-3", "'=1+1", 'a,"b"\nc'])


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def interrupt(fraction):
        raise KeyboardInterrupt

    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_points(path, [[1, 2]], interrupt)
    assert (path.read_text("utf-8"), os.listdir(tmp_path)) == ("old", ["a.csv"])


@pytest.mark.parametrize("name", ["none/a.csv", "."])
def test_a_failed_write_names_the_path(tmp_path, name):
    with pytest.raises(InputError, match="Cannot write") as caught, atomic_write(tmp_path / name):
        pass
    assert str(tmp_path / name) in str(caught.value)


@posix
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink() and target.read_text("utf-8") == "new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@posix
def test_a_new_file_gets_the_usual_permissions(tmp_path):
    (tmp_path / "usual").write_text("")
    with atomic_write(tmp_path / "new"):
        pass
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


@posix
def test_a_pipe_is_written_directly(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        with atomic_write(pipe) as file:
            file.write(b"through")
        assert reader.read() == b"through"
    assert pipe.is_fifo()
