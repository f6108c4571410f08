"""The dockable panels and the one-click layouts. A panel is built when it is first shown."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, cast

from PySide6.QtCore import QObject, QPoint, QRect, QSize, Qt, Signal
from PySide6.QtGui import QGuiApplication, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import (
    QDockWidget,
    QFrame,
    QMainWindow,
    QScrollArea,
    QTabBar,
    QTabWidget,
    QWidget,
)

from mbsviz.app.background.plots import PlotResults
from mbsviz.app.controls.side_panel import SidePanel
from mbsviz.app.controls.widgets import column, configured, projector_size
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import Plotted
from mbsviz.model.view.layouts import DockTabs, Layout, panels_of
from mbsviz.render.guard import guarded

if TYPE_CHECKING:
    from mbsviz.app.panels.lesson import LessonPanel

Area = Qt.DockWidgetArea
AREAS = {
    "right": Area.RightDockWidgetArea,
    "bottom": Area.BottomDockWidgetArea,
    "top": Area.TopDockWidgetArea,
}
SIDE_WIDTH = 19.5  # in lines of text


class PanelKind(NamedTuple):
    title: str
    module: str
    name: str
    area: Qt.DockWidgetArea = Area.RightDockWidgetArea


def _of_plot(name: str) -> PanelKind:
    with_more = {
        "convergence": ("plots", "ConvergencePanel"),
        "weights": ("plots", "WeightsPanel"),
        "race": ("race", "RacePanel"),
    }
    area = AREAS["bottom" if PLOTS[name].shape == "wide" else "right"]
    return PanelKind(PLOTS[name].title, *with_more.get(name, ("plots", "PlotPanel")), area)


PANELS = {
    "table": PanelKind("Table", "table", "TablePanel"),
    **{name: _of_plot(name) for name in PLOTS if name != "variables"},  # beside convergence
    "diagnosis": PanelKind("Diagnosis", "diagnosis", "DiagnosisPanel"),
    "inspector": PanelKind("Inspector", "inspector", "InspectorPanel"),
    "experiments": PanelKind("Experiments", "diagnosis", "ExperimentsPanel"),
    "lesson": PanelKind("Lesson", "lesson", "LessonPanel"),
}
OF_LESSONS = {"lesson"}  # the panels that only a lesson opens


@guarded
class Dock(QDockWidget):
    def come_forward(self) -> None:
        self.lower()  # Qt ignores a raise of the topmost, whichever tab is shown
        self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.isFloating():  # Qt's own frame cannot be seen in the dark
            with QPainter(self) as painter:
                painter.setPen(QPen(self.palette().placeholderText(), 2))
                painter.drawRect(self.rect())


class Docks(QObject):
    built = Signal(str)
    focus_freed = Signal()  # the panel that held it has gone behind another tab

    def __init__(
        self, window: QMainWindow, session: Session, plots: PlotResults, side_panel: SidePanel
    ) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self.plots = plots
        self.panels: dict[str, Panel] = {}
        self.docks: dict[str, Dock] = {}
        self._lent: str | None = None
        self._unsettled: Layout | None = None
        window.setDockOptions(QMainWindow.DockOption.AllowTabbedDocks)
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
        # With room for the scroll bar that a low screen needs.
        least = side_panel.minimumSizeHint().width() + scroll.verticalScrollBar().sizeHint().width()
        self.side = configured(QDockWidget("Settings", window), objectName="side_dock")
        self.side.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self.side.setTitleBarWidget(QWidget())
        whole = QWidget()  # the answer stays in sight while the rest scrolls
        whole.setLayout(layout := column(scroll, side_panel.answer))
        layout.setSpacing(0)
        whole.setFixedWidth(max(round(SIDE_WIDTH * window.fontInfo().pixelSize()), least))
        self.side.setWidget(whole)
        window.addDockWidget(Area.LeftDockWidgetArea, self.side)
        for key, kind in PANELS.items():
            dock = self.docks[key] = configured(Dock(kind.title, window), objectName=f"{key}_dock")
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
            if key in PLOTS:
                self.panels[key] = build(self._session, self.plots, key)
            elif key == "lesson":
                self.panels[key] = build(self._session, self.plots)
            else:
                self.panels[key] = build(self._session)
            self.docks[key].setWidget(self.panels[key])
            self.built.emit(key)
        return self.panels[key]

    def lend(self, key: str | None) -> None:
        """Put this panel under the lesson's text, and the one that was there back in its dock."""
        if (before := self._lent) is not None:
            self.panels[before].set_active(False)
            self.panels[before].is_lent = False
            self.panels[before].enlarge(1)
            self.docks[before].setWidget(self.panels[before])
            self._lesson().show_below(None)
        self._lent = key
        if key is not None:
            panel = self.panel(key)
            self.docks[key].hide()
            self._lesson().show_below(panel)
            size = projector_size(self._window) * (0.85 if key in PLOTS else 0.95)
            panel.is_lent = True
            panel.enlarge(size if self._session.presenting else 1)
            panel.setEnabled(True)
            panel.show()
            panel.set_active(True)

    def _lesson(self) -> "LessonPanel":
        return cast("LessonPanel", self.panel("lesson"))

    def toggle(self, key: str) -> None:
        dock = self.docks[key]
        if key == self._lent:
            return
        if not dock.isHidden():
            dock.hide()
            return
        area = self._window.dockWidgetArea(dock)
        beside = [
            d
            for d in self.docks.values()
            # One that floats still names the area that it left.
            if not (d.isHidden() or d.isFloating()) and self._window.dockWidgetArea(d) == area
        ]
        self.panel(key)
        if beside and not dock.isFloating():
            self._window.tabifyDockWidget(beside[-1], dock)
        dock.show()
        dock.come_forward()
        if not beside:
            self._size([dock], [0.35], area == Area.BottomDockWidgetArea)
        self._name_tabs()
        if self.panels[key].focusProxy() is not None:
            self.panels[key].setFocus()

    def arrange(self, layout: Layout) -> None:
        """Qt's own restoreState is not used: it crashes if docks move before it takes effect."""
        window, shown = self._window, panels_of(layout)
        if self._lent in shown:
            self.lend(None)
        self._unsettled = None if window.isVisible() else layout
        corner = Area.RightDockWidgetArea if "lesson" in shown else Area.BottomDockWidgetArea
        window.setCorner(Qt.Corner.BottomRightCorner, corner)
        for key, dock in self.docks.items():
            if key not in shown:
                dock.hide()
        for group in layout:
            first = self.docks[group.panels[0]]
            for key in group.panels:
                self.panel(key)
                dock = self.docks[key]
                dock.setFloating(group.area == "floating")
                if group.area == "floating":
                    self._place(dock, group)
                else:
                    window.addDockWidget(AREAS[group.area], dock)
                    if dock is not first:
                        window.tabifyDockWidget(first, dock)
                dock.show()
        docked = [group for group in layout if group.area != "floating"]
        fronts = [self.docks[group.panels[group.front]] for group in docked]
        for dock in fronts:
            dock.come_forward()
        self._size(fronts, [group.width for group in docked], vertical=False)
        self._size(fronts, [group.height for group in docked], vertical=True)
        self._name_tabs()

    def layout(self) -> Layout:
        """The present arrangement."""
        if self._unsettled is not None:
            return self._unsettled
        window, groups = self._window, []
        waiting = [key for key, dock in self.docks.items() if not dock.isHidden()]
        names = {area: name for name, area in AREAS.items()}
        bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
        order = {
            bar.tabText(k): k for bar in bars if not bar.isHidden() for k in range(bar.count())
        }
        waiting.sort(key=lambda key: order.get(PANELS[key].title, 0))
        while waiting:
            first = self.docks[waiting[0]]
            tabs = [first] if first.isFloating() else [first, *window.tabifiedDockWidgets(first)]
            keys = tuple(key for key in waiting if self.docks[key] in tabs)
            waiting = [key for key in waiting if key not in keys]
            # Qt keeps the tabs behind the front one outside the window.
            front = max(range(len(keys)), key=lambda k: self.docks[keys[k]].x())
            dock = self.docks[keys[front]]
            area = "floating" if dock.isFloating() else names[window.dockWidgetArea(dock)]
            # `_size` counts the tabs as a part of their group.
            height = dock.height() + (bars[0].sizeHint().height() if bars and len(keys) > 1 else 0)
            shares = dock.width() / window.width(), height / window.height()
            place = (dock.geometry().x(), dock.geometry().y()) if dock.isFloating() else None
            groups.append(((dock.x(), dock.y()), DockTabs(area, keys, *shares, front, place)))
        return tuple(group for _, group in sorted(groups))

    def shows(self, layout: Layout) -> bool:
        return panels_of(layout) | {"lesson"} == {
            key for key, dock in self.docks.items() if key == "lesson" or not dock.isHidden()
        }

    def charts(self) -> dict[str, Plotted]:
        """The plots that are in sight and have something to show, by name."""
        return {name: plot for p in self.panels.values() for name, plot in p.plots().items()}

    def settle(self) -> None:
        """Arrange again once the window is on show. Before that Qt brings no tab to the front,
        and a floating panel comes to lie under the window."""
        if self._unsettled:
            self.arrange(self._unsettled)
        self._unsettled = None

    def _place(self, dock: QDockWidget, group: DockTabs) -> None:
        """Float it where it did before or, if no screen is there, amid the window."""
        whole = self._window.geometry()
        size = QSize(round(group.width * whole.width()), round(group.height * whole.height()))
        rect = QRect(QPoint(*group.place or (0, 0)), size)
        if group.place is None or QGuiApplication.screenAt(rect.center()) is None:
            rect.moveCenter(whole.center())
        dock.hide()  # one from behind a tab says that it is in sight only if it is shown afresh
        dock.setGeometry(rect)

    def _size(self, docks: list[Dock], shares: list[float], vertical: bool) -> None:
        whole = self._window.height() if vertical else self._window.width()
        way = Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal
        if docks:
            self._window.resizeDocks(docks, [round(share * whole) for share in shares], way)

    def _name_tabs(self) -> None:
        for bar in self._window.findChildren(QTabBar):
            bar.setAccessibleName(bar.accessibleName() or "Panels")

    def _seen(self, key: str, visible: bool) -> None:
        if key != self._lent and (visible or key in self.panels):
            panel, dock = self.panel(key), self.docks[key]
            # Qt only moves a tab that is behind another out of the window. There it is stale, and
            # must take no key.
            is_behind = not (visible or dock.isFloating()) and dock.geometry().right() < 0
            if is_behind and panel.isAncestorOf(self._window.focusWidget() or dock):
                self.focus_freed.emit()
            panel.setEnabled(not is_behind)
            panel.set_active(visible)
