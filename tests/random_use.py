"""Uses a real window at random, and checks after every action that what it shows is true."""

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from driving import CONTROL, RIGHT, SHIFT
from exact import haversine, lopsided, reaches

KEYS = (
    "Ctrl+Z Ctrl+Z Ctrl+Shift+Z Space . , R End F Del Ctrl+I Ctrl+C Ctrl+V U O Shift+O N G Left Up "
    "Esc 1 7 9 W T C M K P E Shift+E S Shift+S F6 F7 F8 V V V B L A D Ctrl+1 Ctrl+2 Ctrl+3 Ctrl+T "
    "PgDown F5"
)
ACTIONS = (
    "new_2d new_3d sample_comet sample_horn sample_eight-dimensions sample_molecule sample_clinic "
    "sample_pacific sample_shell to_2d to_3d switch_all_on"
)
RARE_ACTIONS = "lesson_2 lesson_4 leave_lesson leave_lesson leave_lesson theme_dark theme_light"


class RandomUser:
    def __init__(self, drive, seed, folder):
        self._drive, self._rng, self._folder = drive, np.random.default_rng(seed), folder
        self.d = drive(lopsided(seed))
        self.frames_checked = 0
        np.save(folder / "large.npy", lopsided(seed, 60_000, 3))
        self.d.window.save(folder / "scene.mbs")

    def act(self):
        chances = {
            self._click: 14,
            self._drag: 16,
            self._key: 37,
            self._slide: 8,
            self._scrub: 4,
            self._zoom: 2,
            self._method: 6,
            self._menu: 4,
            self._file: 2,
            self._wait: 6,
            self._reopen: 1,
        }
        self._rng.choice(list(chances), p=np.array(list(chances.values())) / 100)()
        self.check()

    def check(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        picture, points = self.d.canvas.picture(), self.d.window.points
        assert np.array_equal(picture.cloud.active(), points)
        assert "failed with" not in self.d.messages()
        assert picture.landscape is None or picture.landscape.cloud is picture.cloud
        assert picture.frame is None or picture.frame.trace.settings == self.d.session.settings
        for frame in [picture.frame] * bool(picture.frame) + [frame for _, frame in picture.rivals]:
            assert frame.trace.cloud is picture.cloud
            cloud = picture.cloud
            columns = {name: column[cloud.on] for name, column in cloud.columns.items()}
            measure = haversine if cloud.question.kind == "globe" else reaches
            farthest = measure(points, frame.center, **columns).max()
            assert abs(frame.radius - farthest) <= 1e-9 * farthest
            assert frame.lower <= frame.best_radius * (1 + 1e-12)
            self.frames_checked += 1

    def _pick(self, options):
        return options[self._rng.integers(len(options))]

    def _pixel(self):
        size, n = np.array(self.d.canvas.size().toTuple()), self.d.session.cloud.n
        if n and self._rng.random() < 0.6:
            return self.d.pixel(int(self._rng.integers(n))).clip(0, size)
        return self._rng.random(2) * size

    def _how(self):
        return self._pick(
            [{}, {}, {}, {"button": RIGHT}, {"modifiers": SHIFT}, {"modifiers": CONTROL}]
        )

    def _click(self):
        self.d.mouse("hover", pixel := self._pixel())
        self.d.click(pixel, **self._how())

    def _drag(self):
        how, pixel = self._how(), self._pixel()
        self.d.mouse("press", pixel, **how)
        for _ in range(3):
            pixel = pixel + self._rng.normal(size=2) * 40
            self.d.mouse("move", pixel, **how)
            self.check()
            if self._rng.random() < 0.1:
                self._key()
        self.d.mouse("release", pixel, **how)

    def _key(self):
        self.d.canvas.setFocus()
        key = self._pick(KEYS.split())
        if key != "Ctrl+V" or self.d.session.cloud.n < 100_000:
            self.d.keys(key)

    def _slide(self):
        slider = self.d.find(self._pick(["eps_slider", "s_slider"]))
        slider.setValue(int(self._rng.integers(slider.minimum(), slider.maximum() + 1)))

    def _scrub(self):
        timeline = self.d.find("timeline")
        self.d.click((self._rng.random() * timeline.width(), 20), widget=timeline)

    def _zoom(self):
        self.d.wheel(self._pixel(), self._rng.integers(-6, 7))

    def _method(self):
        box = self.d.find(self._pick(["method", "problem"]))
        box.setCurrentIndex(int(self._rng.integers(box.count())))

    def _menu(self):
        names = ACTIONS if self._rng.random() < 0.7 else RARE_ACTIONS
        self.d.parts.commands.actions[self._pick(names.split())].trigger()

    def _file(self):
        if self._rng.random() < 0.4:
            self.d.window.save(self._folder / "scene.mbs")
        else:
            self.d.window.open(self._folder / self._pick(["scene.mbs", "scene.mbs", "large.npy"]))

    def _wait(self):
        self.d.qtbot.wait(int(self._pick([1, 20, 250])))

    def _reopen(self):
        self.d.dispose()
        self.d = self._drive(lopsided(1, 30, int(self._rng.integers(1, 5))))
