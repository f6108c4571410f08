"""The dockable panels and the one-click layouts. A panel is built when it is first shown."""

from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import (
    QDockWidget,
    QFrame,
    QMainWindow,
    QScrollArea,
    QTabBar,
    QTabWidget,
    QWidget,
)

from mbsviz.app.panels.panel import Panel
from mbsviz.app.racing import Racing
from mbsviz.app.session import Session
from mbsviz.app.widgets import configured
from mbsviz.model.charts import Chart

Area = Qt.DockWidgetArea
SIDE_WIDTH = 19.5  # in lines of text


class Kind(NamedTuple):
    title: str
    module: str
    name: str
    area: Qt.DockWidgetArea = Area.RightDockWidgetArea


PANELS = {
    "table": Kind("Table of points", "table", "TablePanel"),
    "convergence": Kind("Convergence", "plots", "ConvergencePanel", Area.BottomDockWidgetArea),
    "weights": Kind("Weights", "plots", "WeightsPanel", Area.BottomDockWidgetArea),
    "profile": Kind("Profile", "plots", "ProfilePanel", Area.BottomDockWidgetArea),
    "diagnosis": Kind("Diagnosis", "diagnosis", "DiagnosisPanel"),
    "inspector": Kind("Inspector", "inspector", "InspectorPanel"),
    "experiments": Kind("Experiments", "diagnosis", "ExperimentsPanel"),
    "race": Kind("Race", "compare", "RacePanel"),
    "sweep": Kind("Sweep", "compare", "SweepPanel"),
    "lesson": Kind("Lesson", "lesson", "LessonPanel"),
}


class Layout(NamedTuple):
    right: Sequence[str] = ()  # as tabs
    width: float = 0.28  # of the window
    bottom: Sequence[Sequence[str]] = ()  # side by side, each as tabs
    tall: bool = False  # the right side reaches down to the corner

    def panels(self) -> set[str]:
        return {*self.right, *(key for tabs in self.bottom for key in tabs)}


LAYOUTS = {
    "explore": Layout(),
    "debug": Layout(
        ("diagnosis", "inspector", "experiments"), 0.28, (("convergence",), ("weights", "profile"))
    ),
    "compare": Layout(("race", "sweep"), 0.37),
}


class Docks(QObject):
    built = Signal(str)

    def __init__(
        self, window: QMainWindow, session: Session, racing: Racing, side_panel: QWidget
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._racing = window, session, racing
        self.panels: dict[str, Panel] = {}
        self.docks: dict[str, QDockWidget] = {}
        window.setDockOptions(
            QMainWindow.DockOption.AllowTabbedDocks | QMainWindow.DockOption.AllowNestedDocks
        )
        window.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        window.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        scroll = configured(
            QScrollArea(widgetResizable=True),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Settings",
        )
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(side_panel)
        width = round(SIDE_WIDTH * window.fontInfo().pixelSize())
        scroll.setFixedWidth(max(width, side_panel.minimumSizeHint().width()))
        self.side = configured(QDockWidget("Settings", window), objectName="side_dock")
        self.side.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self.side.setTitleBarWidget(QWidget())
        self.side.setWidget(scroll)
        window.addDockWidget(Area.LeftDockWidgetArea, self.side)
        for key, kind in PANELS.items():
            dock = self.docks[key] = configured(
                QDockWidget(kind.title, window), objectName=f"{key}_dock"
            )
            dock.setAllowedAreas(Area.AllDockWidgetAreas & ~Area.LeftDockWidgetArea)
            window.addDockWidget(kind.area, dock)
            dock.hide()
            dock.visibilityChanged.connect(partial(self._seen, key))
        self.docks["lesson"].setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self.docks["lesson"].setTitleBarWidget(QWidget())

    def panel(self, key: str) -> Panel:
        if key not in self.panels:
            kind = PANELS[key]
            # Imported only now: the plots need pyqtgraph, which is slow to load.
            build = getattr(import_module(f"mbsviz.app.panels.{kind.module}"), kind.name)
            self.panels[key] = build(self._session, *[self._racing] * (kind.module == "compare"))
            self.docks[key].setWidget(self.panels[key])
            self.built.emit(key)
        return self.panels[key]

    def toggle(self, key: str) -> None:
        dock = self.docks[key]
        if not dock.isHidden():
            dock.hide()
            return
        area = self._window.dockWidgetArea(dock)
        beside = [
            d
            for d in self.docks.values()
            if not d.isHidden() and self._window.dockWidgetArea(d) == area
        ]
        self.panel(key)
        if beside and not dock.isFloating():
            self._window.tabifyDockWidget(beside[-1], dock)
        dock.show()
        dock.raise_()
        if not beside:
            self._size([dock], 0.35, area == Area.BottomDockWidgetArea)
        self._name_tabs()

    def arrange(self, layout: Layout) -> None:
        window = self._window
        corner = Area.RightDockWidgetArea if layout.tall else Area.BottomDockWidgetArea
        window.setCorner(Qt.Corner.BottomRightCorner, corner)
        for key, dock in self.docks.items():
            if key not in layout.panels():
                dock.hide()
        groups = [
            (Area.RightDockWidgetArea, layout.right),
            *((Area.BottomDockWidgetArea, t) for t in layout.bottom),
        ]
        for area, keys in groups:
            for key in keys:
                self.panel(key)
                self.docks[key].setFloating(False)
                window.addDockWidget(area, self.docks[key])
                if key != keys[0]:
                    window.tabifyDockWidget(self.docks[keys[0]], self.docks[key])
                self.docks[key].show()
        for _, keys in groups:
            if keys:
                self.docks[keys[0]].raise_()
        self._size([self.docks[key] for key in layout.right[:1]], layout.width, vertical=False)
        bottom = [self.docks[tabs[0]] for tabs in layout.bottom]
        self._size(bottom, 0.35, vertical=True)
        self._size(bottom, 0.4, vertical=False)
        self._name_tabs()

    def shows(self, layout: Layout) -> bool:
        return layout.panels() == {
            key for key, dock in self.docks.items() if not dock.isHidden()
        } - {"lesson"}

    def charts(self) -> dict[str, Chart]:
        """The plots that are in sight and have something to show, by title."""
        views = {
            key: getattr(panel, "view", None) for key, panel in self.panels.items() if panel.active
        }
        return {
            f"{PANELS[key].title} plot": view.chart
            for key, view in views.items()
            if view and view.chart.curves
        }

    def _size(self, docks: list[QDockWidget], share: float, vertical: bool) -> None:
        window = self._window
        length = round(share * (window.height() if vertical else window.width()))
        if docks:
            way = Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal
            window.resizeDocks(docks, [length] * len(docks), way)

    def _name_tabs(self) -> None:
        for bar in self._window.findChildren(QTabBar):
            bar.setAccessibleName("Panels")

    def _seen(self, key: str, visible: bool) -> None:
        if visible or key in self.panels:
            self.panel(key).set_active(visible)
