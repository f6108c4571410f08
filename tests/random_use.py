"""Uses a real window at random, and checks after every action that what it shows is true."""

from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog
from shiboken6 import isValid

from driving import CONTROL, LEFT, RIGHT, SHIFT
from exact import haversine, lopsided, reaches
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.stored.scene import load_scene
from mbsviz.solver.own.template import ADAM, HEAVY_BALL, TEMPLATE

KEYS = (
    "Ctrl+Z Ctrl+Z Ctrl+Shift+Z Space . , R End F Del Ctrl+I Ctrl+C Ctrl+V U O Shift+O N G Left Up "
    "Esc 1 7 9 W T C M K P E Shift+E S Shift+S F6 F7 F8 V V V B L A D Ctrl+1 Ctrl+2 Ctrl+3 Ctrl+T "
    "PgDown PgUp F5 H H Shift+G Shift+G"
)
ACTIONS = (
    "new_2d new_3d sample_comet sample_horn sample_eight-dimensions sample_molecule sample_clinic "
    "sample_pacific sample_shell sample_cb2 sample_ql sample_bubbles to_2d to_3d switch_all_on "
    "outliers outliers sample_strays switch_off_outliers sample_finches sample_finches "
    "layer_groups"
)
RARE_ACTIONS = (
    "lesson_1 lesson_2 lesson_4 lesson_8 leave_lesson leave_lesson leave_lesson "
    "new_lesson add_page add_page edit_lesson "
    "lesson_3 lesson_5 lesson_10 leave_lesson theme_dark theme_light"
)
PANELS = "table convergence weights profile diagnosis inspector experiments race sweep"
PANEL_KEYS = "Tab Shift+Tab Up Down Down Left Right Home End F4 3"
TYPED = ["4", "-2.5", "sqrt(2)", "+x", "^2", "(", "log(x)", "-y^2", "+z", "1e200", ";a=2;ay", "k"]
SIGNATURES = ["(problem)", "(problem, rate=0.1, restart=False)", "(problem, s=None, rate=3)"]
ENDINGS = ["", "        1 / (40 - t)\n", "        while t > 5: pass\n", "        x = 3 * x\n"]
REPORTING = """def steps(problem, report, rate=0.5, decay=1.0, noisy=False, floor=0.0):
    x = problem.start
    for t in range(1, 3000):
        slope = problem.gradients(x)[problem.values(x).argmax()]
        report(x := x - (rate / t**decay + floor) * slope, slope=slope, t=t)
"""


def close_popups():
    while popup := QApplication.activePopupWidget():
        popup.close()


def reaches_on_globe(places, center, radii=0.0, importance=1.0):
    return importance * (haversine(places, center) + radii)


def formulas_of(holder):
    """The text in a document or a scene, whether functions or points are on show."""
    functions = holder.subject if isinstance(holder.subject, FunctionSet) else None
    functions = functions or holder.waiting_functions
    return functions and functions.text


class RandomUser:
    def __init__(self, drive, seed, folder):
        self._drive, self._rng, self._folder = drive, np.random.default_rng(seed), folder
        self.d = drive(lopsided(seed))
        self.frames_checked = 0
        self._seen = None, None, 0
        np.save(folder / "large.npy", lopsided(seed, 60_000, 3))
        self.d.window.save(folder / "scene.mbs")

    def act(self):
        chances = {
            self._click: 12,
            self._drag: 14,
            self._key: 26,
            self._poke: 8,
            self._map_or_page: 1,
            self._type: 4,
            self._own_method: 2,
            self._slide: 8,
            self._scrub: 4,
            self._zoom: 2,
            self._method: 6,
            self._menu: 4,
            self._file: 2,
            self._wait: 6,
            self.reopen: 1,
        }
        self._rng.choice(list(chances), p=np.array(list(chances.values())) / 100)()
        self.check()

    def check(self):
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        picture, points = self.d.canvas.picture(), self.d.window.points
        cloud = picture.subject
        has_points = isinstance(cloud, Cloud)
        assert np.array_equal(cloud.active(), points) if has_points else len(points) == 0
        self._check_what_was_typed()
        assert "failed with" not in self.d.messages()
        assert not (picture.page_options.is_asking and (picture.frame or picture.rivals))
        assert picture.landscape is None or picture.landscape.subject is picture.subject
        if (grouping := self.d.session.current_groups) and not cloud.columns:
            rows = np.flatnonzero(cloud.on & ~grouping.left_out)
            centers, radii = grouping.groups.centers, grouping.groups.radii
            own = grouping.parts.codes[rows]
            assert not (
                cloud.space.distances(cloud.points[rows], centers[own]) > radii[own] * (1 + 1e-9)
            ).any()
        if picture.frame and not picture.is_probe:
            assert picture.frame.trace.settings == self.d.session.settings
        for frame in [picture.frame] * bool(picture.frame) + [frame for _, frame in picture.rivals]:
            assert frame.trace.subject is cloud
            if has_points:
                columns = {name: column[cloud.posed] for name, column in cloud.columns.items()}
                distances = (reaches if cloud.space.is_flat else haversine)(
                    cloud.points[cloud.posed], frame.center
                )
                own = (distances + columns.get("radii", 0)) * columns.get("importance", 1)
                kept = ~np.isin(np.flatnonzero(cloud.posed), cloud.left_out())
                assert np.count_nonzero(~kept) == cloud.k
                farthest = own[kept].max()
            else:
                farthest = cloud.values_at(frame.center[None]).max()
            assert not abs(frame.radius - farthest) > 1e-9 * abs(farthest)
            assert frame.lower <= frame.best_score + 1e-12 * abs(frame.best_score)
            self.frames_checked += 1

    def _check_what_was_typed(self):
        """The box holds the document's text, which only typing, a slider or undo may change."""
        session = self.d.session
        if isinstance(session.subject, FunctionSet):
            assert self.d.find("formulas").toPlainText() == session.subject.text
        document, text = session.own_document, formulas_of(session.own_document)
        (seen, text_before, redos), self._seen = self._seen, (document, text, len(document.redos))
        if document is seen and text_before not in (None, text) and len(document.redos) == redos:
            assert document.undos[-1].name.startswith(("Typing", "Change "))

    def _pick(self, options):
        return options[self._rng.integers(len(options))]

    def _pixel(self):
        size, n = np.array(self.d.canvas.size().toTuple()), self.d.session.subject.n
        if self.d.frame and self._rng.random() < 0.1:
            return np.nan_to_num(self.d.pixel(self.d.frame.center)).clip(0, size)
        if self.d.session.subject.size and self._rng.random() < 0.6:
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
        if key != "Ctrl+V" or self.d.session.subject.n < 100_000:
            self.d.keys(key)

    def _slide(self):
        names = "eps_slider", "s_slider", "param_a", "param_rate", "outliers_slider"
        slider = self.d.find(self._pick(names))
        slider = slider if slider and slider.isVisible() else self.d.find("eps_slider")
        slider.setValue(int(self._rng.integers(slider.minimum(), slider.maximum() + 1)))

    def _scrub(self):
        timeline = self.d.find("timeline")
        self.d.click((self._rng.random() * timeline.width(), 20), widget=timeline)

    def _zoom(self):
        self.d.wheel(self._pixel(), self._rng.integers(-6, 7))

    def _method(self):
        box = self.d.find(self._pick(["method", "problem"]))
        box.setCurrentIndex(int(self._rng.integers(box.count() - (box.objectName() == "method"))))

    def _type(self):
        """Into the formulas or the table, whichever is there."""
        for widget in self.d.find("formulas"), self.d.find("table"):
            if widget is not None and widget.isVisible() and self.d.session.subject.n < 5000:
                widget.setFocus()
                for text in self._rng.choice(TYPED, 2):
                    QTest.keyClicks(QApplication.focusWidget() or widget, text)
                    self.d.keys(self._pick(["Tab", "Return", "Backspace", "Up"]))
                    if widget.objectName() == "formulas":
                        widget.setFocus()
                    elif not widget.isAncestorOf(QApplication.focusWidget()):
                        break

    def _own_method(self):
        template = TEMPLATE.replace("(problem)", self._pick(SIGNATURES))
        template += self._pick(ENDINGS)
        text = self._pick([template, template, template, ADAM, HEAVY_BALL, REPORTING])
        (path := self._folder / "mine.py").write_text(text)
        self.d.parts.own_methods.use(path)

    def _map_or_page(self):
        """Both go on in the background, under whatever is done next."""
        if self._rng.random() < 0.3:
            name = str(self._folder / "page.html"), ""
            with patch.object(QFileDialog, "getSaveFileName", lambda *_, **__: name):
                self.d.parts.commands.actions["export_web_page"].trigger()
        elif self.d.parts.commands.actions["panel_sweep"].isEnabled():
            self.d.panel(str(self._rng.choice(["sweep", "map", "claims"])))

    def _poke(self):
        """A click and a few keys on anything in a panel, a message, the side or the bars."""
        d = self.d
        action = d.parts.commands.actions[f"panel_{self._pick(PANELS.split())}"]
        if action.isEnabled() and self._rng.random() < 0.3:
            action.trigger()
        in_sight = [panel for panel in d.parts.docks.panels.values() if panel.active]
        within = self._pick([*in_sight * 3, *d.parts.banners.shown.values(), d.window])
        with (
            patch.object(QFileDialog, "getOpenFileName", lambda *_, **__: ("", "")),
            patch.object(QFileDialog, "getSaveFileName", lambda *_, **__: ("", "")),
        ):
            for _ in range(3):
                if not (isValid(within) and within.isVisible()):
                    break
                at = QPoint(*(self._rng.random(2) * within.size().toTuple()).astype(int).tolist())
                buttons = within.findChildren(QAbstractButton)
                buttons = [button for button in buttons if not button.visibleRegion().isEmpty()]
                if buttons and self._rng.random() < 0.4:
                    widget = self._pick(buttons)
                    at = widget.rect().center()
                else:
                    widget = within.childAt(at) or within
                    at = widget.mapFrom(within, at)
                QTimer.singleShot(0, close_popups)  # a button's menu waits in a loop of its own
                QTest.mouseClick(widget, LEFT, pos=at)
                self.check()
                d.keys(*self._rng.choice(PANEL_KEYS.split(), 2))
                self.check()

    def _menu(self):
        names = ACTIONS if self._rng.random() < 0.7 else RARE_ACTIONS
        self.d.parts.commands.actions[self._pick(names.split())].trigger()

    def _file(self):
        if self._rng.random() < 0.4:
            self.d.window.save(path := self._folder / "scene.mbs")
            assert formulas_of(load_scene(path)) == formulas_of(self.d.session.document)
        else:
            self.d.window.open(self._folder / self._pick(["scene.mbs", "scene.mbs", "large.npy"]))

    def _wait(self):
        self.d.qtbot.wait(int(self._pick([1, 20, 250])))

    def reopen(self):
        self.d.dispose()
        self.d = self._drive(lopsided(1, 30, int(self._rng.integers(1, 5))))
