"""Web pages: their size, the time to export and to open them, and their frames a second."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from timing import seconds

import mbsviz
from mbsviz.app.launch import start_qt
from mbsviz.model.lessons.reading import built_in, load_lesson
from mbsviz.render.exports.offline import save_lesson
from mbsviz.render.pens.theme import LIGHT

# Shows the frames of the page's own run one after another, each as soon as the last is on screen.
RATE = """async () => {
  const { frames } = shown.recording, began = performance.now();
  const some = frames.filter((_, k) => k % Math.ceil(frames.length / 40) === 0);
  for (const { place } of some) {
    Object.assign(state, { place, playing: false });
    await update();
    await new Promise(requestAnimationFrame);
  }
  return some.length < 20 ? 1e9 : (1000 * some.length) / (performance.now() - began);
}"""


def measured(browser, path, export):
    took, page = seconds(export), browser.new_page(reduced_motion="reduce")
    opened = seconds(lambda: (page.goto(path.as_uri()), page.wait_for_selector("body[data-shows]")))
    rates = []
    for k in range(page.evaluate("DATA.pages.length")):
        page.wait_for_selector(f'body[data-shows^="{k} "]')
        rates.append(page.evaluate(RATE))
        page.keyboard.press("PageDown")
    page.close()
    return path.stat().st_size / 1e6, took, opened, min(rates)


def run():
    start_qt(windows=False)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, path = (
            playwright.chromium.launch(executable_path=shutil.which("chromium")),
            Path(folder, "a.html"),
        )
        exports = (
            partial(save_lesson, path, load_lesson(p), LIGHT, lambda _: 0) for p in built_in()
        )
        size, took, opened, rate = np.array([measured(browser, path, e) for e in exports]).T
        yield "The largest built-in lesson", f"{size.max():.1f} MB", "at most 10", size.max() <= 10
        yield "The slowest to export", f"{took.max():.0f} s", "at most 120", took.max() <= 120
        yield "The slowest to open", f"{opened.max():.2f} s", "at most 2", opened.max() <= 2
        yield "Frames a second on the slowest page", f"{rate.min():.0f}", "30", rate.min() >= 30
        for d in 2, 3:
            points = np.random.default_rng(0).normal(size=(10**6, d))
            size, took, *_ = measured(browser, path, partial(mbsviz.draw, points, path))
            yield (
                f"A million points in {d}D",
                f"{size:.1f} MB in {took:.0f} s",
                "at most 12 MB",
                size <= 12,
            )
