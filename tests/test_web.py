"""Exported web pages, in a real browser. Without Chromium these tests are skipped."""

import io
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageFilter

import mbsviz
from driving import pixels_of
from exact import lopsided
from mbsviz.cli import main
from mbsviz.render.exports import reels
from mbsviz.render.exports.figure import canvas_drawing, with_landscape
from mbsviz.render.pens.theme import LIGHT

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
    monkeypatch.setattr(reels, "FRAMES", 8)
    monkeypatch.setattr(reels, "TURNS", 4)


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
    small = image.convert("RGB").resize(reels.CANVAS, Image.Resampling.LANCZOS)
    return np.asarray(small.filter(ImageFilter.GaussianBlur(1.5)), int)


def shot(page, name="canvas"):
    return Image.open(io.BytesIO(page.locator(f"#{name}").screenshot()))


def window_image(d):
    """What the window's painter and Qt make of its present picture, at the web page's size."""
    from PySide6.QtGui import QImage, QPainter

    picture = replace(d.session.picture(), caption=True, size=reels.SIZE, selection=[])
    picture = replace(picture, view=picture.view.with_layer("magnifier", False))
    picture = with_landscape(picture, reels.CANVAS, lambda: None, 1)
    image = QImage(*(2 * side for side in reels.CANVAS), QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        painter.scale(2, 2)
        canvas_drawing(picture)(painter, *reels.CANVAS)
    return Image.fromarray(pixels_of(image).astype(np.uint8))


@pytest.mark.parametrize("sample", ["comet", "bubbles", "spiral", "shell", "pacific", "cb2"])
def test_the_browser_shows_what_the_window_does(
    drive, questions, browse, tmp_path, monkeypatch, sample
):
    monkeypatch.setattr(reels, "dials_of", lambda *_: [])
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
    monkeypatch.setattr(reels, "dials_of", lambda *_: [])
    monkeypatch.setattr(reels, "TURNS", 24)
    points, sizes = np.random.default_rng(0).normal(size=(6000, 3)), []
    for most in 10**9, 1000:
        monkeypatch.setattr(reels, "MOST_BYTES", most)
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
    assert "needs the program" in page.inner_text("#text")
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
