"""Exported web pages, in a real browser. Without Chromium these tests are skipped."""

import io
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageFilter

import mbsviz
from driving import pixels_of
from exact import lopsided
from mbsviz.cli import main
from mbsviz.model.view.page_options import PageOptions
from mbsviz.render.exports import recorder
from mbsviz.render.exports.figure import canvas_drawing, with_landscape
from mbsviz.render.exports.solved_scene import SolvedScene
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.prose.formulas import open_lesson

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
HOSTILE = "</script><img src=x onerror=alert(1)> &amp;"
LESSON = f"""version = 3
title = "{HOSTILE}"
[scene]
points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
method = "adaptive"
eps = 0.001
[[step]]
title = "{HOSTILE}"
text = '{HOSTILE} **bold** $x^2$'
ask = "Which?"
answer = "Step {{{{step}}}} has {{{{radius:6}}}} at {{{{eps}}}}."
sliders = ["eps"]
panel = "convergence"
at = 2
[[step]]
title = "Surface"
text = "Words."
show = ["surface"]
sliders = []
at = "end"
"""


@pytest.fixture(autouse=True)
def short_reels(monkeypatch):
    monkeypatch.setattr(recorder, "FRAMES", 8)
    monkeypatch.setattr(recorder, "TURNS", 4)


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("web pages are tested in Chromium, which is not installed")
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM) as it,
    ):
        yield it


@pytest.fixture
def browse(browser):
    """Opens a file with the network cut off. An error or a request fails the test."""
    faults, pages = [], []

    def opened(path, **options):
        pages.append(page := browser.new_page(offline=True, reduced_motion="reduce", **options))
        for event in "pageerror", "console", "dialog":
            page.on(event, lambda fault: faults.append(fault))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-shows]")
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []


def shows(page, start):
    page.wait_for_selector(f'body[data-shows^="{start}"]')


def blurred(image):
    small = image.convert("RGB").resize(recorder.CANVAS, Image.Resampling.LANCZOS)
    return np.asarray(small.filter(ImageFilter.GaussianBlur(1.5)), int)


def shot(page, name="canvas"):
    return Image.open(io.BytesIO(page.locator(f"#{name}").screenshot()))


def window_image(d):
    """What the window's painter and Qt make of its present picture, at the web page's size."""
    from PySide6.QtGui import QImage, QPainter

    picture = replace(d.session.picture(), caption=True, size=recorder.SIZE, selection=[])
    picture = replace(picture, view=picture.view.with_layer("magnifier", False))
    picture = with_landscape(picture, recorder.CANVAS, lambda: None, 1)
    image = QImage(*(2 * side for side in recorder.CANVAS), QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(2, 2)
        canvas_drawing(picture)(painter, *recorder.CANVAS)
    return Image.fromarray(pixels_of(image).astype(np.uint8))


@pytest.mark.parametrize("sample", ["comet", "bubbles", "spiral", "shell", "pacific", "cb2"])
def test_the_browser_shows_what_the_window_does(
    drive, questions, browse, tmp_path, monkeypatch, sample
):
    monkeypatch.setattr(recorder, "slider_specs_of", lambda *_: [])
    d = drive()
    d.act(f"sample_{sample}")
    d.session.change(method="adaptive", eps=1e-3)
    d.solved()
    questions.paths.append(tmp_path / "a.html")
    d.act("export_web_page")
    d.solved()
    page = browse(tmp_path / "a.html", device_scale_factor=2)
    assert page.evaluate("canvas.width / canvas.clientWidth") == pytest.approx(2, abs=0.01)
    seen = []
    for web_key, step in ("Home", 1), ("End", d.player.total):
        page.get_by_label("step").press(web_key)
        shows(page, f"0 0 {step} ")
        d.player.seek(step)
        seen.append((blurred(shot(page)), blurred(window_image(d))))

    def differing(a, b):
        return (np.abs(a - b).max(axis=2) > 40).mean()

    assert max(differing(*pair) for pair in seen) < 0.002
    assert differing(seen[0][0], seen[1][1]) > 0.004  # so the wrong step would be noticed


def test_a_lesson_asks_follows_its_sliders_and_keeps_text_as_text(qapp, browse, tmp_path):
    (tmp_path / "a.toml").write_text(LESSON)
    path = tmp_path / "a.html"
    assert main(["render", "--lesson", str(tmp_path / "a.toml"), "-o", str(path)]) == 0
    page = browse(path, viewport={"width": 360, "height": 700}, has_touch=True)
    assert page.title() == page.inner_text("h2") == HOSTILE
    assert page.inner_text("#text").startswith(f"{HOSTILE} bold")
    assert page.get_by_role("img", name="x^2").is_visible()
    assert "Step" not in page.inner_text("#text")
    assert not (page.is_visible("#plot") or page.get_by_label("step").is_visible())
    page.get_by_role("button", name="Reveal").tap()
    shows(page, "1 0 2 ")
    points, slider = [[-4, -3], [4, -3], [0, 5], [1, 1]], page.get_by_label("accuracy")
    assert int(slider.get_attribute("max")) >= 8
    plot = shot(page, "plot")
    for key, eps, reel in (None, 0.001, 0), ("Home", 0.0001, 1):
        if key:
            slider.press(key)
        shows(page, f"1 {reel} 2 ")
        radius = list(mbsviz.iterate(points, eps, method="adaptive"))[1].radius
        assert f"Step 2 has {radius:.6g} at {eps}." in page.inner_text("#text")
        assert slider.get_attribute("aria-valuetext") == str(eps)
    assert shot(page, "plot").tobytes() != plot.tobytes()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_role("button", name="Play").tap()
    page.wait_for_selector('body:not([data-shows^="1 1 2 "])')
    page.keyboard.press("PageDown")
    shows(page, "2 0")
    before = shot(page)
    page.get_by_label("turn").press("ArrowRight")
    page.wait_for_selector('body[data-shows$=" 90"]')
    assert shot(page).tobytes() != before.tobytes()


def test_a_notebook_shows_the_page(qapp, browse, tmp_path):
    figure = mbsviz.draw(lopsided(0), tmp_path / "a.html", method="coreset")
    (tmp_path / "b.html").write_text(f"<body data-shows>{figure._repr_html_()}", encoding="utf-8")
    inner = browse(tmp_path / "b.html").frame_locator("iframe")
    assert "edited in the program" in inner.locator("body[data-shows]").inner_text()


def test_frames_are_thinned_to_keep_a_large_cloud_small(qapp, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "slider_specs_of", lambda *_: [])
    monkeypatch.setattr(recorder, "TURNS", 24)
    points, sizes = np.random.default_rng(0).normal(size=(6000, 3)), []
    for most in 10**9, 1000:
        monkeypatch.setattr(recorder, "MOST_BYTES", most)
        mbsviz.draw(points, tmp_path / "a.html", eps=0.3, method="coreset")
        sizes.append((tmp_path / "a.html").stat().st_size)
    assert "data:image/webp" in (tmp_path / "a.html").read_text("utf-8")
    assert sizes[1] < 0.6 * sizes[0]


MOVING = r"""version = 3
title = "Moving"
[[step]]
title = "One"
text = 'A \emph{soft} and \textbf{firm} $\textbf{x}$ one.'
try = "Drag x."
functions = "a = 0; (x - 20a)^2 + y^2; (x - 20a - 1)^2 + y^2"
method = "newton"
hide = ["legend", "colour_bar", "path", "grid"]
sliders = ["a", "s"]
at = 2
"""


def test_keys_step_every_stop_holds_and_the_view_follows_the_answer(qapp, browse, tmp_path):
    (tmp_path / "a.toml").write_text(MOVING)
    path = tmp_path / "a.html"
    assert main(["render", "--lesson", str(tmp_path / "a.toml"), "-o", str(path)]) == 0
    page = browse(path)
    assert [page.inner_text(f"#text p:first-child {tag}") for tag in "ib"] == ["soft", "firm"]
    assert "In the program" in page.inner_text("#text")
    for key, step in (".", 3), (",", 2), ("Home", 1):
        page.keyboard.press(key)
        shows(page, f"0 0 {step} ")
    for slider in page.get_by_label("sharpness"), page.get_by_label("a", exact=True):
        before = page.get_attribute("body", "data-shows")
        slider.press("End")
        page.wait_for_selector(f'body:not([data-shows="{before}"])')
        assert slider.input_value() == slider.get_attribute("max")
    page.get_by_label("step").press("End")
    page.wait_for_function("step.value == step.max")
    purple = np.abs(np.asarray(shot(page).convert("RGB"), int) - LIGHT.colour("path").getRgb()[:3])
    assert (purple[: len(purple) * 3 // 4].max(axis=2) < 12).sum() > 20  # x is in the picture


CLASS = r"""version = 4
title = "Class"
[scene]
functions = "a = 1; x^2 / a^2 + y^2; (x - 1)^2 + y^2"
method = "newton"
sliders = []
[[step]]
title = "One"
text = "So $x^2$."
[[step]]
title = "Two"
text = "Words."
ask = "Which?"
answer = "The least is {{least}}."
functions = "(x - 1/3)^2 + 3(y - 0.7)^2 + x y/10 - x y/10"
[[step]]
title = "Three"
text = "Words."
try = "Click."
try_in_browser = "Slide a to 0.37."
sliders = ["a"]
functions = "a = 1; x^2 + y^2 + 1/a; (x - 1)^2 + y^2"
panel = "convergence"
[[step]]
title = "Four"
text = "Words."
try = "Drag a point."
sample = "spiral"
at = 2
"""


@pytest.fixture
def lesson_page(qapp, tmp_path, capsys):
    (tmp_path / "a.toml").write_text(CLASS)
    assert (
        main(["render", "--lesson", str(tmp_path / "a.toml"), "-o", str(tmp_path / "a.html")]) == 0
    )
    assert "Try of page 4 is headed" in capsys.readouterr().err
    return tmp_path / "a.html"


def test_pages_have_addresses_and_no_click_or_key_skips_a_question(browse, lesson_page):
    page = browse(lesson_page, forced_colors="active", color_scheme="dark")
    fill, text = (
        page.evaluate(f"getComputedStyle(document.querySelector('#text {a}')).{b}")
        for a, b in (("path", "fill"), ("p", "color"))
    )
    assert fill == text
    page.dblclick("#next")
    assert page.url.endswith("#2") and page.inner_text("#next") == "Reveal"
    page.wait_for_timeout(600)
    page.click("#next")
    page.keyboard.press("Space")
    shows(page, "2 0")
    assert page.url.endswith("#2-answer") and "The least is 0." in page.inner_text("#text")
    page.reload()
    shows(page, "2 0")
    page.go_back()
    shows(page, "1 0")


def test_a_slider_has_the_named_value_skips_a_refused_one_and_stays_in_sight(browse, lesson_page):
    for width, height in (640, 360), (360, 640):
        page = browse(lesson_page, viewport={"width": width, "height": height})
        page.evaluate("location.hash = '#3'")
        shows(page, "3 0")
        slider, seen = page.get_by_label("a", exact=True), ["1"]
        for _ in range(int(slider.input_value())):
            slider.press("ArrowLeft")
            page.wait_for_selector(f'#slider-0:not([aria-valuetext="{seen[-1]}"])')
            seen.append(slider.get_attribute("aria-valuetext"))
        assert "0.37" in seen and "0" not in seen and float(seen[-1]) < 0
        page.evaluate("canvas.scrollIntoView(); scrollBy(0, innerHeight > 500 ? -55 : 0)")
        picture, control = page.locator("#canvas").bounding_box(), slider.bounding_box()
        assert -1 <= picture["y"] < picture["y"] + picture["height"] <= control["y"] + 1 < height


def test_a_vertical_swipe_does_not_move_the_run(browse, lesson_page):
    page = browse(lesson_page, viewport={"width": 360, "height": 480}, has_touch=True)
    page.evaluate("location.hash = '#4'")
    shows(page, "4 0 2 ")
    touch = page.context.new_cdp_session(page)
    for name in "#canvas", "#step":
        page.locator(name).scroll_into_view_if_needed()
        box = page.locator(name).bounding_box()
        x, y = box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2
        for kind, k in (
            ("touchStart", 0),
            *(("touchMove", k) for k in range(1, 9)),
            ("touchEnd", None),
        ):
            points = [] if k is None else [{"x": x + k / 2, "y": y - 9 * k}]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        page.wait_for_timeout(200)
        assert page.get_attribute("body", "data-shows") == "4 0 2 0"


def test_a_slow_machine_exports_the_same_page(qapp, tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text(LESSON.replace('"convergence"', '"race"'))
    pages = []
    for slowness in 1, 1000:
        for clock in "time.monotonic", "time.perf_counter", "mbsviz.model.run.effort.work_clock":
            monkeypatch.setattr(clock, lambda k=slowness: k * time.process_time())
        main(["render", "--lesson", str(tmp_path / "a.toml"), "-o", str(tmp_path / "a.html")])
        pages.append((tmp_path / "a.html").read_bytes())
    assert pages[0] == pages[1]


def test_the_last_circle_is_in_view_however_far_off_it_rests(qapp):
    scene = open_lesson("3").steps[3].scene()
    scene = replace(scene, settings=scene.settings.changed(s=0.001))
    solved = SolvedScene(scene, PageOptions(), lambda _: None)
    picture = solved.picture(solved.total, LIGHT)
    camera, frame = picture.view.camera, picture.frame
    assert np.abs(frame.center - camera.center[:2]).max() + frame.radius < camera.span / 2
    assert camera.span > scene.view.camera.span
