"""The slider for the number of outliers, over a plot of what each number gives."""

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from mbsviz.app.controls.parameter_sliders import ParameterSlider
from mbsviz.app.controls.widgets import NumberBox, column, configured, label, titled
from mbsviz.app.derived import Derived
from mbsviz.app.session import Session
from mbsviz.model.analysis.outlier_curve import EPS, Level, levels
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.outliers import COUNT, asking_outliers, slider_for
from mbsviz.model.work import Work
from mbsviz.render.guard import guarded
from mbsviz.render.outlier_plot import count_at, draw_levels
from mbsviz.render.pens.qt_pen import QtPen
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_POINTS
from mbsviz.solver.outliers.choosing import checked_count_among

TIP = "How many points the ball may leave out.\nType a count, or a share such as 5%."
PLOT_TIP = (
    "The least radius for each number of points left out. It levels off\nwhere the outliers end. "
    f"Filled dots are proven to {EPS:.1%}. Click to choose."
)
REST_MS = 250


class CountBox(NumberBox):
    def parsed(self, text: str) -> float:
        if not text.strip().endswith("%"):
            return super().parsed(text)
        if (share := super().parsed(text.strip()[:-1]) / 100) >= 1:
            raise InputError("A share of outliers must be under 100%.")
        return share


@guarded
class LevelPlot(QWidget):
    """It is worked out in the background, once the points have come to rest."""

    clicked = Signal(int)

    def __init__(self, session: Session) -> None:
        super().__init__(toolTip=PLOT_TIP, accessibleName="Radius against outliers")
        self.setFixedHeight(58)
        self._session = session
        self._curve = Derived(self)  # if it fails, the run does, and says why
        self._curve.changed.connect(self._show)
        self._most = 1
        self.levels: list[Level] = []  # the latest, which are drawn faint while they are stale
        session.theme_changed.connect(self.update)

    def follow(self, cloud: Cloud | None, most: int = 1) -> None:
        if cloud is None or not cloud.count or most != self._most:
            self.levels, self._most = [], most
        work = None
        if cloud is not None and cloud.count:
            # The curve is the same for any number of outliers. The work keeps these arrays alive.
            arrays = cloud.points, cloud.on, *cloud.columns.values()
            key, rest_ms = (*map(id, arrays), cloud.key, most), REST_MS if self.levels else 0
            work = Work(key, lambda job: levels(cloud, most, job.checkpoint), rest_ms=rest_ms)
        self._curve.request(work)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if isinstance(cloud := self._session.subject, Cloud):
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                size = 1.4 if self._session.presenting else 1.0
                pen = QtPen(painter, self._session.theme, size, QRectF(self.rect()))
                with pen.faded(0.4 if self._curve.value is None and self.levels else 1.0):
                    title = cloud.terms.score.split()[-1].capitalize()
                    draw_levels(pen, self.levels, self._most, cloud.k, title)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(count_at(event.position().x(), self.width(), self._most))

    def _show(self) -> None:
        self.levels = self._curve.value or []
        self.update()


class OutlierControl(QWidget):
    """It shows only while outliers are asked about."""

    def __init__(self, session: Session) -> None:
        super().__init__(visible=False, toolTip=TIP)
        self._session, self._most = session, 1
        self.slider = configured(ParameterSlider(COUNT), objectName="outliers_slider")
        self.box = configured(CountBox("Outliers", 0, MAX_POINTS), objectName="outliers_box")
        self.plot = configured(LevelPlot(session), objectName="outliers_plot")
        self._share = label(muted=True)
        layout = column(titled(self.slider, label("Outliers"), self._share, self.box), self.plot)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.box.fit_width()
        self.slider.slid.connect(self._choose)
        self.slider.sliderPressed.connect(lambda: session.preview(True))
        self.slider.sliderReleased.connect(lambda: session.preview(False))
        for signal in self.box.typed, self.plot.clicked:
            signal.connect(self._choose)
        self.box.refused.connect(lambda text: session.complained.emit("typed", text))
        for changed in session.points_changed, session.page_options_changed:
            changed.connect(self._refresh)

    def _choose(self, outliers: float, joins: bool = False) -> None:
        session, cloud = self._session, self._session.cloud
        try:
            k = checked_count_among(outliers, cloud.count, cloud.counting)
        except InputError as error:
            session.complained.emit("typed", str(error))
            return
        if k != cloud.question.outliers:
            session.edit("Change the outliers", asking_outliers(cloud, k), joins=joins)

    def _refresh(self) -> None:
        if (count := slider_for(self._session.subject, self._session.page_options.sliders)) is None:
            self.hide()
            self.plot.follow(None)
            return
        cloud = self._session.cloud
        if not self.slider.isSliderDown():
            self._most = int(count.span[1])
            self.slider.show_parameter(count, cloud.k)
        self.box.show_value(cloud.k, 9)
        self._share.setText(f"{100 * cloud.k / cloud.count:.3g}%" if cloud.count else "")
        self.plot.follow(cloud, self._most)
        self.show()
