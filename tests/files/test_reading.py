import io
import os
import pickle
import random
import subprocess
import sys
import threading

import numpy as np
import pytest
from files import examples as ex
from files import makers

from mbsviz.files import source
from mbsviz.files.known import FORMATS
from mbsviz.files.reading import read, read_text
from mbsviz.solver.checks import InputError


def test_paths_that_cannot_be_read(tmp_path, opened):
    with pytest.raises(InputError, match=r"Cannot read .*none\.csv"):
        read(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="empty"):
        opened("a.ply", "")


@pytest.mark.parametrize("option", [{"format": "doc"}, {"decimal": ";"}, {"totals": "no"}])
def test_unknown_options_are_refused(option):
    with pytest.raises(InputError, match=f"--{next(iter(option))}"):
        read_text("1 2", **option)


def test_the_format_option_overrides_the_extension(opened):
    assert opened("a.xyz", "1 2 3 4\n").points.shape == (1, 3)
    assert opened("a.xyz", "1 2 3 4\n", format="CSV").points.shape == (1, 4)


def test_a_file_past_the_limit_is_refused(opened, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        opened("a.csv", "1,2\n3,4\n")


@pytest.mark.parametrize("name", ["german.csv", "big.ply", "named.npz", "old.laz", "book.xlsx"])
def test_standard_input(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(ex.content(name))))
    assert read("-").points.tolist() == ex.POINTS


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_text, args=(ex.TEXT["table.csv"],))
    writer.start()
    reading = read(pipe)
    writer.join()
    assert reading.points.tolist() == ex.POINTS


def test_progress_rises_to_one(opened):
    seen = []
    opened("a.csv", "1.25,2.75\n" * 100_000, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and len(set(seen)) > 3


@pytest.mark.parametrize("name", ["table.csv", "arrays.json", "named.npz", "old.laz", "book.xlsx"])
@pytest.mark.parametrize("reason", [ValueError("stop"), OSError("stop")])
def test_what_progress_raises_passes_through_at_every_call(opened, name, reason):
    content, calls = ex.content(name), []
    opened(name, content, progress=calls.append)
    for allowed in range(len(calls)):
        left = [None] * allowed

        def progress(fraction, left=left):
            if not left:
                raise reason
            left.pop()

        with pytest.raises(type(reason)) as caught:
            opened(name, content, progress=progress)
        assert caught.value is reason


@pytest.mark.parametrize("text", ["a,b,c,d\n1,2,3,4", "1,234;5"])
def test_questions_can_cross_between_processes(text):
    with pytest.raises(InputError) as caught:
        read_text(text)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), vars(copy)) == (str(caught.value), vars(caught.value))


def test_reading_a_table_loads_no_optional_package():
    heavy = {"laspy", "chardet", "PySide6", "openpyxl"}
    heavy |= {"pye57", "pyogrio", "trimesh", "sqlite3"}
    code = "import sys, mbsviz.files.reading as r; r.read_text('x,y\\n1,2')"
    code += f"; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


PIECES = [
    *(b"\n", b"\r", b" ", b"\t", b",", b";", b".", b'"', b"#", b"-", b"[", b"}", b"\0", b"\xff"),
    *(b"0", b"1", b"-1", b"nan", b"1e999", b"9" * 20, b"4000000000", b"\xff" * 4, b"null", b"x"),
]


def damaged(content, rng):
    data = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 1, 2, 4, 30])
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)])
        match rng.randrange(6):
            case 0:
                del data[at : at + length]
            case 1:
                del data[at:]
            case 2:
                data[at:at] = data[at : at + length]
            case 3:
                data[at:at] = piece
            case _:
                data[at : at + len(piece)] = piece
    return bytes(data)


def check_damaged(opened, name, content, rng):
    """Points or a refusal, and the same with and without details."""
    columns = rng.choice([None, None, None, "all", [2, 1], ["x"]])
    format = rng.choice([None] * 120 + list(FORMATS))
    outcomes = []
    for details in (True, False):
        try:
            reading = opened(name, content, columns, format=format, details=details)
        except InputError as error:
            assert str(error).endswith(".") and "\n" not in str(error)
            outcomes.append(None)
            continue
        points, own = reading.points, reading.details
        assert points.ndim == 2 and points.size and np.isfinite(points).all()
        assert all(column.shape == (len(points),) for column in own.columns.values())
        assert own.faces is None or 0 <= own.faces.min() <= own.faces.max() < len(points)
        outcomes.append((points.tolist(), reading.warnings))
    assert outcomes[0] == outcomes[1]


SAMPLES = {name: own for own in (ex, makers) for name in [*own.TEXT, *own.BINARY, *own.PACKAGED]}


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_give_points_or_a_refusal(opened, name):
    rng, content = random.Random(name), SAMPLES[name].content(name)
    for _ in range(20):
        check_damaged(opened, name, damaged(content, rng), rng)


@pytest.mark.parametrize("name", ["Åre", "9°N", "Höhe Länge", "µm", "São Paulo"])
@pytest.mark.parametrize("before", [0, 40_000])
def test_a_lone_accent_is_western_wherever_it_stands(opened, name, before):
    text = "name,x,y\n" + "a,1,2\n" * before + f"{name},3,4\n" * 2
    assert opened("a.csv", text.encode("cp1252")).details.columns["name"][-1] == name
