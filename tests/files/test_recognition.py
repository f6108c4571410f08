"""Which format a file is: the newer ones, those inside archives, and those that are not read."""

import bz2
import gzip
import json
import lzma
import socket
import sys

import pytest
from files import examples as ex
from files import makers

from mbsviz.files import source
from mbsviz.solver.checks import InputError

EVERY = [*makers.TEXT, *makers.BINARY, *makers.PACKAGED]
ROWS = ex.lines("{} {} {}")


@pytest.mark.parametrize("name", EVERY)
def test_every_format_gives_the_points_by_name_or_by_content(opened, name):
    content = makers.content(name)
    for own, details in ((name.upper(), True), ("nameless", False)):
        reading = opened(own, content, details=details)
        assert reading.points.tolist() == ex.expected(name) and reading.warnings == ()


@pytest.mark.parametrize("name", makers.TEXT)
@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_text_formats_in_other_encodings(opened, name, encoding, end):
    content = makers.TEXT[name].replace("\n", end).encode(encoding)
    assert opened(name, content).points.tolist() == ex.expected(name)


@pytest.mark.parametrize("name", sorted(set(EVERY) - {"atoms.pdb", "typed.json", "commas.obj"}))
def test_a_file_cut_in_its_points_is_refused(opened, name):
    content = makers.content(name)
    with pytest.raises(InputError):
        opened(name, content[: len(content) * 3 // 4 - 1])


@pytest.mark.parametrize("ending, pack", [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
@pytest.mark.parametrize("name", ["colours.xyz", "big.ply", "records.json", "book.xlsx"])
def test_a_compressed_file_is_read_as_what_it_holds(opened, name, ending, pack):
    reading = opened(f"{name}.{ending}", pack.compress(ex.content(name)))
    assert reading.points.tolist() == ex.POINTS


def test_a_zip_archive_of_one_file(opened):
    members = {"README.txt": "1 2", "data/": "", "data/a.xyz": ex.TEXT["colours.xyz"]}
    assert opened("a.zip", ex.zipped(members)).points.tolist() == ex.POINTS
    with pytest.raises(InputError, match=r'"data/a.xyz", "b.csv". Unpack'):
        opened("a.zip", ex.zipped(members | {"b.csv": "1,2"}))


def test_a_compressed_file_may_not_unpack_past_the_limit(opened, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 1000)
    with pytest.raises(InputError, match=r"Unpacked.*limit"):
        opened("a.gz", gzip.compress(ROWS.encode() * 100))


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("a.txt", "  0\r\nSECTION\r\n  2\r\nENTITIES\r\n 10\r\n1.5\r\n", "DXF.*ogr2ogr"),
        ("a", "ISO-10303-21;\n#1=CARTESIAN_POINT('',(1.,2.,3.));\n", "STEP.*STL"),
        ("a.dat", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n" + ROWS, "Gmsh.*meshio"),
        ("a.mat", b"MATLAB 5.0 MAT-file".ljust(128) + bytes(40), "MAT.*writematrix"),
        ("a.mat", bytes(20) + b"P\0", "MAT.*writematrix"),
        ("a.txt", f"# name: a\n# type: matrix\n{ROWS}" * 2, "Octave"),
        ("a.fbx", "; FBX 7.4.0 project file\n" + ROWS, "FBX.*glTF"),
        ("a", b"\x89HDF\r\n\x1a\n" + bytes(40), "HDF5.*h5py"),
        ("a", b"PAR1\x15\x04" + bytes(40), "Parquet.*CSV"),
        ("a.xls", f"<html><body><pre>\n{ROWS}</pre></body></html>", "HTML.*CSV"),
        ("a.csv", f"<?xml version='1.0'?>\n<points>\n{ROWS}</points>", "XML.*CSV"),
        ("a.csv", "%PDF-1.4\n1 0 obj\n" + ROWS, "PDF.*CSV"),
        ("a.asc", "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + ROWS, "grid.*gdal"),
        ("a.txt", "ITEM: TIMESTEP\n0\nITEM: ATOMS x y z\n" + ROWS, "LAMMPS"),
        ("a.gro", "water\n3\n" + ex.lines("1SOL OW {i} {} {} {}") + "1 1 1\n", "GROMACS"),
        ("a.las", "~Version\nVERS. 2.0\n~A\n" + ROWS, "well log"),
        ("a.spz", gzip.compress(b"NGSP\2\0\0\0" + bytes(40)), "splats.*PLY"),
        ("a.zip", ex.zipped({"3D/3dmodel.model": "<model/>"}), "3MF.*STL"),
        ("a.vtk", makers.vtk("ASCII", "STRUCTURED_POINTS") + ROWS, "VTK.*ParaView"),
        ("a.vti", '<VTKFile type="ImageData"></VTKFile>', "VTK.*ParaView"),
        ("a.cif", "data_a\nloop_\n_atom_site_fract_x\n_atom_site_fract_y\n1 2\n", "fractional"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_format_that_is_not_read_is_named_with_a_way_out(opened, name, content, message):
    with pytest.raises(InputError, match=message):
        opened(name, content)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.mat", ROWS),
        ("a.xls", ex.TEXT["table.csv"]),
        ("a.sav", ex.TEXT["table.csv"]),
        ("a.mat", "# name: a\n# type: matrix\n" + ROWS),
        ("a", "<x> <y> <z>\n" + ROWS),
    ],
)
def test_a_table_is_still_a_table_under_another_name(opened, name, text):
    assert opened(name, text).points.tolist() == ex.POINTS


def test_a_sheet_is_refused_where_there_is_none(opened):
    for name in ("text.ply", "arrays.json"):
        with pytest.raises(InputError, match="has no"):
            opened(name, ex.content(name), sheet="wells")


@pytest.mark.parametrize(
    "name, package, extra",
    [
        ("scan.e57", "pye57", "e57"),
        ("layer.zip", "pyogrio", "gis"),
    ],
)
def test_a_missing_package_says_how_to_install_it(opened, monkeypatch, name, package, extra):
    content = makers.content(name)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=rf'{package}.*pip install "\.\[{extra}\]"'):
        opened(name, content)


def test_nothing_is_fetched(opened):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a"
        layer = f"<OGRVRTLayer name='a'><SrcDataSource>/vsicurl/{url}</SrcDataSource></OGRVRTLayer>"
        files = {
            "a.gltf": json.dumps(makers.gltf(makers.floats(ex.POINTS), buffers=[{"uri": url}])),
            "a.kml": makers.kml(f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"),
            "a.gpx": f'<!DOCTYPE gpx SYSTEM "{url}"><gpx/>',
            "a.shp": f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>",
        }
        for name, text in files.items():
            with pytest.raises(InputError):
                opened(name, text)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_a_damaged_laz_says_nothing_of_a_panic(opened, capfd):
    content = bytearray(ex.content("new.laz"))
    content[content.index(b"laszip encoded") + 52 + 32] = 0  # the number of items in a point
    with pytest.raises(InputError, match="compression settings"):
        opened("a.laz", content)
    assert capfd.readouterr().err == ""
