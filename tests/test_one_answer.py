"""One question has one answer: in the window, from `solve` and `render`, and in Python."""

import csv
import json
import unicodedata
import warnings
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QComboBox

import mbsviz
from driving import field, resolved
from exact import haversine, lopsided, smallest_ball
from mbsviz.cli import main
from mbsviz.files.details import TEXT
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.stored import resources
from mbsviz.model.stored.cap import polygons_of
from mbsviz.model.stored.tables import write_cloud
from mbsviz.render.layers import answer as answer_layer
from mbsviz.render.layers.colouring import Colouring

CAPITALS = "lon,lat\n10.75,59.91\n18.07,59.33\n24.94,60.17\n12.57,55.68\n"


def collection(points, crs=None, **properties):
    features = [
        {
            "type": "Feature",
            "properties": {name: values[k] for name, values in properties.items()},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for k, point in enumerate(points)
    ]
    stated = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features} | stated)


# A tenth of a degree along the 60th parallel, in Web Mercator's metres.
MERCATOR = collection([[0, 8399737.89], [11131.949, 8399737.89]], "EPSG:3857")
LEAFLET = collection([[0, 0], [0.1, 0]], radius=[1200, 300])
STATED = {
    "capitals.csv": (CAPITALS, 443.4),
    "mercator.geojson": (MERCATOR, 6371.0088 * np.radians(0.1) / 4),
    "radius.csv": ("x,y,radius\n0,0,1\n10,0,3\n", 7),
    "importance.csv": ("x,y,Importance\n0,0,1\n3,0,2\n", 2),
    "distance.csv": ("x,y,r\n3,4,5\n-3,-4,5\n1,1,1.41\n", 5),
    "correlation.csv": ("x,y,r\n0,0,0.9\n6,8,-0.2\n", 5),
    "pairs.csv": ('name,place\nA,"60.0, 0.0"\nB,"60.0, 0.1"\n', 6371.0088 * np.radians(0.1) / 4),
}
# The text, any flags that it comes with, the flag that settles it, and the radius then.
DOUBTFUL = {
    "ids.txt": (
        "101 0.5 0.5\n102 6.5 8.5\n105 3.3 5.5\n109 2.1 2.9\n140 2.2 2.2\n",
        {},
        "columns",
        "2,3",
        5,
    ),
    "total.csv": (
        "x,y\n12.3,4.1\n18.3,12.1\n15.8,7.9\n14.4,7.2\n60.8,31.3\n",
        {},
        "totals",
        "drop",
        5,
    ),
    "gap.csv": ("x,y\n100,50\n106,58\n-9999,-9999\n102,55\n", {}, "placeholders", "drop", 5),
    "bare.csv": ("60,0\n60,0.1\n60,0.05\n", {"globe": True}, "columns", "2,1", 2.77988),
    "leaflet.geojson": (LEAFLET, {}, "radii", "radius:m", 6371.0088 * np.radians(0.05) + 0.75),
    "holes.csv": ("x,y,radius\n0,0,1\n6,8,\n", {}, "radii", "none", 5),
}
FILES = [
    *sorted((resources.FOLDER / "samples").iterdir()),
    *sorted(Path(__file__).parent.glob("model/version-[134].mbs")),
    *STATED,
]


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def solved(capsys, *words):
    assert main(["solve", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def exported(d, questions, action, path):
    questions.paths.append(path)
    d.act(action)
    d.solved()
    return path.read_text("utf-8-sig")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("file", FILES, ids=lambda file: Path(file).name)
def test_every_way_in_gives_the_same_answer(drive, questions, tmp_path, capsys, file):
    path = written(tmp_path, file, STATED[file][0]) if file in STATED else file
    ball, printed, d = mbsviz.solve(path), solved(capsys, path), drive()
    assert ball.success and ball.radius <= (1 + 1e-7) * ball.lower_bound
    assert file not in STATED or ball.radius == pytest.approx(STATED[file][1], rel=3e-4)
    d.window.open(path)
    d.session.change(method="newton", eps=0.1, s=None)
    d.until(lambda: d.session.answer)
    d.act("copy_answer")
    copied = QGuiApplication.clipboard().text().splitlines()[1].split("\t")
    saved = json.loads(exported(d, questions, "export_result", tmp_path / "a.json"))
    assert saved.pop("run")["eps"] == 0.1 and saved == printed
    assert list(map(float, copied)) == [printed["radius"], *printed["center"]]
    assert [printed["radius"], *printed["center"]] == [ball.radius, *ball.center]
    mbsviz.draw(path, tmp_path / "a.svg", method="newton", size=(640, 400))
    assert d.session.answer.center_text in (tmp_path / "a.svg").read_text("utf-8")
    *_, last = mbsviz.iterate(path, 1e-9, method="newton")
    assert last.radius == pytest.approx(ball.radius, rel=1e-8)


@pytest.mark.parametrize("name", DOUBTFUL)
def test_where_the_window_asks_the_others_refuse(drive, questions, tmp_path, capsys, name):
    text, given, flag, value, radius = DOUBTFUL[name]
    path, flags = written(tmp_path, name, text), ["--globe"] if given else []
    for command in ["solve"], ["render", "-o", str(tmp_path / "a.png")]:
        assert main([*command, str(path), *flags]) == 1
        assert f"--{flag} {value}" in capsys.readouterr().err
    for function in mbsviz.solve, mbsviz.iterate, mbsviz.diagnose, mbsviz.draw:
        with pytest.raises(mbsviz.InputError, match=f"--{flag}"):
            function(path, **given)
    assert solved(capsys, path, *flags, f"--{flag}", value)["radius"] == pytest.approx(radius, 1e-5)

    def choose(dialog):
        box = dialog.findChild(QComboBox)
        box.setCurrentIndex(min(1, box.count() - 1))

    questions.fill_in(choose)
    assert drive(path, **given).session.subject.exact().radius == pytest.approx(radius, 1e-5)


def test_flags_undo_what_a_file_states_and_load_gives_its_own_numbers(tmp_path, capsys):
    capitals, balls = (written(tmp_path, n, STATED[n][0]) for n in ("capitals.csv", "radius.csv"))
    flat = smallest_ball(mbsviz.load(capitals))[1]
    assert solved(capsys, capitals, "--flat")["radius"] == pytest.approx(flat)
    assert mbsviz.solve(mbsviz.load(capitals)).radius == pytest.approx(flat)
    assert mbsviz.solve(balls, radii="none").radius == pytest.approx(5)
    with warnings.catch_warnings(action="ignore"):
        assert mbsviz.load(written(tmp_path, "a.geojson", MERCATOR))[1, 0] == 11131.949


def test_groups_of_places_are_on_the_globe(tmp_path, capsys):
    path = written(tmp_path, "a.csv", "who,lon,lat\na,0,60\na,0.1,60\nb,5,5\n")
    first, _ = solved(capsys, path, "--by", "who")["groups"]
    assert first["radius"] == pytest.approx(haversine(np.array([[0, 60]]), [0.1, 60])[0] / 2)


@pytest.mark.parametrize("seed", range(5))
def test_solve_is_exact_unless_a_run_is_asked_for(seed):
    points = lopsided(seed) + 10.0 ** (2 * seed)
    center, radius = smallest_ball(points)
    ball = mbsviz.solve(points)
    assert ball.status == "certified" and np.abs(ball.center - center).max() < 1e-5 * radius
    assert ball.budget is None and mbsviz.solve(points, max_steps=10**6).budget
    assert points.flags.writeable


def test_a_runs_result_has_the_exact_answer_beside_it(tmp_path, capsys):
    path, cap = written(tmp_path, "a.csv", CAPITALS), tmp_path / "cap.geojson"
    exact, rough = solved(capsys, path), solved(capsys, path, "--eps", 0.1, "--geojson", cap)
    assert rough["method"] == "paper" and rough["exact"]["center"] == exact["center"]
    features = json.loads(cap.read_text("utf-8"))["features"]
    places = {f["properties"]["role"]: f["geometry"]["coordinates"] for f in features}
    assert (places["centre"], places["run's centre"]) == (exact["center"], rough["center"])


def test_success_and_gradients_are_as_minimize_has_them():
    short = mbsviz.solve(lopsided(0), max_steps=2)
    assert not short.success and "step limit" in short.message
    given = {"gradients": lambda x: [2 * x, 2 * (x - 2)], "alpha": 2, "start": [7.0]}
    *_, last = mbsviz.iterate(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], **given)
    assert last.status == "certified" and mbsviz.minimize("x^2 + 1").success


def test_the_exact_centre_is_marked_and_one_switch_shows_the_answer_alone(drive, tmp_path):
    d = drive()
    assert "Exact centre" not in d.drawn().texts() and not d.find("answer_only").isVisible()
    d.window.open(written(tmp_path, "a.csv", "name,x,y\nAnn,-4,-3\nBob,4,-3\nCy,0,5\nDi,1,1\n"))
    d.solved()
    assert d.player.head.playing and "Exact centre" in d.drawn().texts()
    d.find("answer_only").click()
    d.check_sphere_at([0, 0], 5)
    texts = set(d.drawn().texts())
    assert {"Ann", "Bob", "Cy"} <= texts and not {"Di", "Path", "Earlier spheres"} & texts
    d.window.save(tmp_path / "a.mbs")
    for source, options in (tmp_path / "a.mbs", {}), (tmp_path / "a.csv", {"answer": True}):
        svg = mbsviz.draw(source, tmp_path / "a.svg", **options).path.read_text("utf-8")
        assert "Exact answer: radius 5" in svg and "step" not in svg


def test_a_run_that_is_certified_at_its_start_goes_on_in_the_window(drive):
    d = drive([[0, 0], [10, 0], [5, 4], [5, -3]], radii=[1, 1.1, 1, 1], eps=1)
    trace = d.player.trace
    assert trace.certified_at == 1 and trace.best_score(trace.length) < 1.002 * 6.05
    assert trace.number("score", 1) > 1.002 * 6.05


def test_a_point_that_is_left_out_is_in_no_groups_ball(drive, tmp_path):
    rng = np.random.default_rng(0)
    rows = [(name, *rng.normal(size=2) + x) for name, x in zip("ab" * 20, [0, 9] * 20, strict=True)]
    text = "".join(f"{name},{x},{y}\n" for name, x, y in [*rows, ("a", 500, 0), ("a", 0, 700)])
    d = drive(written(tmp_path, "a.csv", "kind,x,y\n" + text), outliers=2)
    d.session.look(d.session.view.with_layer("groups", True), colouring="kind")
    d.solved()
    radii = [smallest_ball(np.array([row[1:] for row in rows[k::2]]))[1] for k in (0, 1)]
    assert d.session.groups.groups.radii == pytest.approx(radii)
    d.session.select(np.array([0]))
    d.act("watch_group")
    d.solved()
    assert d.session.answer.ball.radius == pytest.approx(radii[0])
    assert "2 left out" in d.drawn().texts()


def test_one_name_in_two_unicode_forms_is_one_group():
    names = [unicodedata.normalize(form, "Malmö") for form in ("NFC", "NFD")]
    for labels in names, np.array(names):
        assert mbsviz.solve_groups([[0, 0], [6, 8]], labels).radii.tolist() == [5]
    cloud = Cloud(np.eye(3)).with_column("town", np.array([*names, "Oslo"], TEXT))
    first, second, third = Colouring(cloud, "town").of(np.arange(3)).tolist()
    assert first == second != third


def test_exported_points_have_their_distance_from_the_centre(drive, questions, tmp_path):
    d = drive([[-4, -3], [4, -3], [0, 5], [0, 1], [50, 0]], outliers=1)
    rows = csv.DictReader(exported(d, questions, "export_points", tmp_path / "a.csv").splitlines())
    found = [(round(float(row["distance"]), 6), row["outlier"]) for row in rows]
    assert found == [(5, "0"), (5, "0"), (5, "0"), (1, "0"), (50, "1")]


@pytest.mark.parametrize("seed", range(30))
def test_every_cap_is_a_valid_polygon_that_holds_what_it_should(seed):
    rng = np.random.default_rng(seed)
    center = np.array([rng.choice([0, 180, rng.uniform(-180, 180)]), rng.uniform(-80, 80)])
    radius = rng.uniform(100, 19_000)
    cap = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons_of(center, radius)])
    assert cap.is_valid and all(part.exterior.is_ccw for part in cap.geoms)
    places = rng.uniform([-180, -90], [180, 90], (300, 2))
    far = haversine(places, center)
    is_clear = np.abs(far - radius) > 5
    assert (shapely.contains_xy(cap, *places.T) == (far < radius))[is_clear].all()


@pytest.mark.parametrize("columns", [{}, {"importance": [1, 1, 9, 1]}])
def test_a_drag_takes_the_point_that_is_drawn_on_top(drive, columns):
    d = drive([[0, 0], [0.03, 0], [10, 0], [0.06, 0]], eps=1e-3, method="newton", **columns)
    d.keys("End")
    d.drag(d.pixel(1), d.pixel(1) + np.array([0, 60]))
    assert np.flatnonzero(d.window.points[:, 1]).tolist() == [0]


def test_the_toolbars_buttons_stay_in_place(drive):
    d = drive()

    def places():
        return [field(d.parts.toolbar, name).pos() for name in ("Fit", "Table", "Present")]

    before = places()
    d.act("sample_shell")
    d.solved()
    assert d.canvas.pointer.tool == "orbit" and places() == before


@pytest.mark.parametrize("ending", ["csv", "ply"])
@pytest.mark.parametrize("as_wkt", [False, True])
def test_exported_points_keep_their_coordinate_system(tmp_path, ending, as_wkt):
    system = pyproj.CRS(27700).to_wkt() if as_wkt else "EPSG:27700"
    places = [[400000, 300000], [410000, 320000], [390000, 310000]]
    (first := tmp_path / "a.geojson").write_text(collection(places, system))
    write_cloud(second := tmp_path / f"b.{ending}", resolved(first).cloud, lambda _: None)
    assert resolved(second).cloud.details.unit == "m"
    before, after = (mbsviz.solve(path, globe=True) for path in (first, second))
    assert after.center == pytest.approx(before.center) and -2.2 < after.center[0] < -1.8


NFD = unicodedata.normalize("NFD", "Malmö")
TOWNS = (
    "name,lon,lat,town,importance\n"
    f"a,13,55,Malmö,1\nb,13,56,{NFD},1\nc,10,59,Oslo,1\nd,10,61,Oslo,1\nbad,50,10,Oslo,1\n"
)
DEGREE = 6371.0088 * np.radians(1)


def test_a_watched_group_has_every_spelling_and_is_named(drive, questions, tmp_path, capsys):
    d = drive(written(tmp_path, "a.csv", TOWNS), outliers=1)
    d.session.look(d.session.view.with_layer("groups", True), colouring="town")
    d.solved()
    d.session.select(np.array([1]))
    d.act("watch_group")
    d.solved()
    d.window.save(scene := tmp_path / "a.mbs")
    printed = solved(capsys, scene, "--geojson", cap := tmp_path / "cap.geojson")
    assert printed["points"] == 2 and printed["radius"] == pytest.approx(DEGREE / 2)
    assert [point["row"] for point in printed["outliers"]] == [5]
    for run in {}, {"eps": 0.1}:
        assert mbsviz.solve(scene, **run).outliers.tolist() == [4]
    assert json.loads(cap.read_text("utf-8"))["features"][0]["properties"]["group"] == "Malmö"
    rows = csv.DictReader(exported(d, questions, "export_points", tmp_path / "b.csv").splitlines())
    far = [float(row["distance in group (km)"]) / DEGREE for row in rows]
    assert far[:4] == pytest.approx([0.5, 0.5, 1, 1], 1e-5)
    assert resolved(tmp_path / "b.csv").cloud.d == 2


@pytest.mark.parametrize("column", ["importance", "radius", "other"])
def test_points_have_the_colours_of_their_legend(drive, tmp_path, column):
    text = f"x,y,town,{column}\n0,0,a,0.01\n9,0,b,0.02\n5,2,a,0.01\n"
    d = drive(written(tmp_path, "a.csv", text), method="adaptive", eps=0.5)
    d.session.look(colouring="town")
    d.keys("End")
    image, colours = d.canvas.grab().toImage(), Colouring(d.session.cloud, "town").of(np.arange(3))
    x, y = (d.pixel(2) * image.devicePixelRatio()).astype(int).tolist()[:2]
    assert image.pixelColor(x, y).getRgb()[:3] == pytest.approx(colours[2], abs=25)


def test_undoing_the_globe_gives_the_planes_warnings(drive, tmp_path):
    d, offers = drive(), []
    d.session.offered.connect(lambda _, text, buttons: offers.append((text, buttons)))
    d.window.open(written(tmp_path, "a.geojson", MERCATOR))
    assert "times those on the ground" not in offers[-1][0]
    offers[-1][1]["Undo that"]()
    assert "times those on the ground" in offers[-1][0]
    assert "times those on the ground" in d.session.document.origin


def test_one_bad_place_among_degrees_is_named(tmp_path):
    path = written(tmp_path, "a.csv", "name,lon,lat\na,2,48\nb,4,45\nDee,200,95\n")
    with pytest.raises(mbsviz.InputError, match=r"row 3 is 95, beyond 90°\. Mend or remove 'Dee'"):
        mbsviz.solve(path)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("radii", ["radius:km", "radius:m", None])
def test_exported_radii_read_back_without_a_question(tmp_path, radii):
    mapped = collection([[0, 8399737.89], [11131.9, 8399737.89]], "EPSG:3857", radius=[900, 300])
    first = written(tmp_path, "a.geojson", LEAFLET if radii else mapped)
    write_cloud(second := tmp_path / "b.csv", resolved(first, radii=radii).cloud, lambda _: None)
    assert mbsviz.solve(second).radius == mbsviz.solve(first, radii=radii).radius
    write_cloud(third := tmp_path / "c.csv", resolved(second).cloud, lambda _: None)
    assert "new distance" not in third.read_text("utf-8")


def test_results_state_their_unit_and_system(tmp_path, capsys):
    lambert = collection([[7e5, 66e5], [7e5, 6601e3]], "EPSG:2154", kind=["a", "a"])
    for by in (), ("--by", "kind"):
        printed = solved(capsys, written(tmp_path, "a.geojson", lambert), *by)
        assert (printed["unit"], printed["crs"]) == ("m", "EPSG:2154")
    main(["solve", str(written(tmp_path, "a.csv", TOWNS)), "--by", "town"])
    assert next(csv.DictReader(capsys.readouterr().out.splitlines()))["unit"] == "km × importance"


def test_python_is_told_the_keyword_and_groups_a_file(tmp_path):
    gap = written(tmp_path, "gap.csv", DOUBTFUL["gap.csv"][0])
    for function in mbsviz.solve, mbsviz.load:
        with pytest.raises(mbsviz.InputError, match='placeholders="keep"'):
            function(gap)
    found = mbsviz.solve_groups(str(written(tmp_path, "a.csv", TOWNS)), "town", outliers=1)
    assert found.labels.tolist() == ["Malmö", "Oslo"] and found.radii[1] == pytest.approx(DEGREE)


def test_the_answer_is_in_sight_in_a_low_window_and_bold_when_alone(drive, tmp_path):
    d = drive(written(tmp_path, "a.csv", TOWNS), outliers=1)
    d.window.resize(1280, 600)
    d.solved()
    for widget in d.find("answer"), d.find("answer_only"):
        assert widget.visibleRegion().boundingRect() == widget.rect()
    d.find("answer_only").click()
    assert d.find("answer").font().bold() and not d.find("radius_value").isVisible()


def test_headings_say_which_is_the_latitude_in_whatever_order_they_are_chosen(tmp_path):
    path = written(tmp_path, "a.csv", "lat,lon\n60,10\n62,10\n")
    ball = mbsviz.solve(path, columns="lat,lon")
    assert ball.center == pytest.approx([10, 61]) and ball.radius == pytest.approx(DEGREE)


def test_the_mark_of_the_exact_centre_is_on_it(drive, tmp_path):
    d = drive(written(tmp_path, "a.csv", "x,y\n96,47\n104,47\n100,55\n101,51\n"))
    rings = d.drawn().find("circle", ink=answer_layer.INK, width=1.4)  # the legend has one too
    assert min(np.linalg.norm(ring.xy[0] - d.pixel([100, 50])) for ring in rings) < 0.01
