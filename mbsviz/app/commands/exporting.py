"""The Export menu: points, results, tables, figures, films and web pages."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from mbsviz.app.commands.documents import Documents
from mbsviz.app.controls.dialogs import Form, ask_save_path, whole_box
from mbsviz.app.controls.widgets import Activity, choice, configured
from mbsviz.app.jobs import Job, JobRunner
from mbsviz.app.panels.docks import Docks
from mbsviz.app.session import Session
from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.exports.writing import WRITERS, write_table
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.data.cloud import NO_ROWS, Cloud, points_of
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.data.subject import Subject
from mbsviz.model.lessons.lesson import Lesson
from mbsviz.model.plots import PLOTS
from mbsviz.model.request import Purpose, Request, resolve
from mbsviz.model.run.race import Result, table_of
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored import report
from mbsviz.model.stored.cap import write_cap
from mbsviz.model.stored.group_tables import write_groups
from mbsviz.model.stored.tables import write_cloud, write_trace
from mbsviz.model.view.page_options import PageOptions
from mbsviz.render.exports import figure, film
from mbsviz.render.pens.theme import THEMES, Theme
from mbsviz.render.picture import Picture
from mbsviz.solver.checks import InputError
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.task import MethodFailed, Move

CSV = {".csv": "CSV table"}


def _watcher(job: Job, run: Run) -> Callable[[Move], None]:
    run.task.checkpoint = job.checkpoint
    return lambda move: job.progress(move.t / (run.budget or run.max_steps))


class Exporting(QObject):
    def __init__(
        self, window: QWidget, session: Session, documents: Documents, docks: Docks
    ) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._documents, self._docks = documents, docks
        self.runner = JobRunner(self)
        self.runner.failed.connect(session.complain)
        self.activity = Activity(self.runner)

    def may_stop(self) -> bool:
        """Ask before an export in progress is given up."""
        text = f"{self.activity.text.text()} has not finished. Close without it?"
        return self.runner.job is None or Form(self._window, "Export in progress", {}, text).ask()

    def points(self) -> None:
        cloud = points_of(self._subject())
        by = self._session.view.grouped_by(cloud)
        if path := self._ask("points", {extension: w.title for extension, w in WRITERS.items()}):
            self._write(path, lambda job: write_cloud(path, cloud, job.progress, by))

    def result(self) -> None:
        """The answer as `mbsviz solve --json` gives it, with the best of this run beside it."""
        run, subject = self._run(), self._subject()

        def work(path: Path, job: Job) -> None:
            if isinstance(subject, Cloud):
                record = report.answer_record(Answer.of(subject, job.checkpoint))
            else:
                quickest = resolve(Request(subject), Purpose.RESULT).run()
                quickest.finish(_watcher(job, quickest))
                record = report.run_record(subject, quickest)
            with suppress(MethodFailed):  # the steps so far still have a best
                run.finish(_watcher(job, run))
            if run.has_begun:
                record["run"] = report.run_record(subject, run)
            with atomic_write(path) as file:
                file.write(report.as_json(record).encode() + b"\n")

        if path := self._ask("result", {".json": "JSON"}):
            self._write(path, partial(work, path))

    def cap(self) -> None:
        cloud = points_of(self._subject())
        if path := self._ask("cap", {".geojson": "GeoJSON"}):
            self._write(path, lambda job: write_cap(path, Answer.of(cloud, job.checkpoint)))

    def groups(self) -> None:
        cloud, shown = points_of(self._subject()), self._session.groups
        kinds = CSV | {".json": "JSON"} | ({".geojson": "GeoJSON"} if cloud.space is GLOBE else {})

        def work(path: Path, shown: GroupedCloud, job: Job) -> None:
            grouping = GroupedCloud(cloud, shown.column, shown, checkpoint=job.checkpoint).solved(
                job.checkpoint
            )
            write_groups(path, grouping, job.checkpoint)

        if shown is not None and (path := self._ask("groups", kinds)):
            self._write(path, partial(work, path, shown))

    def trace(self, full: bool = False) -> None:
        run, subject = self._run(), self._subject()
        if path := self._ask("steps", CSV):
            self._write(path, lambda job: write_trace(path, subject, run, _watcher(job, run), full))

    def race_table(self) -> None:
        results: list[Result] = getattr(self._docks.panels.get("race"), "results", [])
        if not results:
            raise InputError("There is no race to export yet. Open the Compare layout.")
        if path := self._ask("race", CSV):
            self._write(path, lambda _: write_table(path, *table_of(results)))

    def plot_numbers(self, name: str | None = None) -> None:
        """Of any plot, whether or not it is in sight."""
        self._subject()
        if name is None:
            plots = choice("Plot", {plot.title: key for key, plot in PLOTS.items()})
            plots.setCurrentIndex(plots.findData(self._plot_in_sight()))
            if not Form(self._window, "Export a plot's numbers", {"&Plot": plots}).ask():
                return
            name = str(plots.currentData())
        if (source := self._docks.plots.source()) is None:
            raise InputError("There is no run to plot.")
        source, plot, derived = (
            replace(source, every_step=True),
            PLOTS[name],
            self._docks.plots.work[name],
        )
        work = plot.work(source)
        known = derived.value if work and derived.has_done(work) else None
        source = replace(source, frame=replace(source.frame, trace=source.trace.snapshot()))

        def write(path: Path, job: Job) -> None:
            chart = plot.drawn(source, known or (work and work.finish(job)))
            write_table(path, *plot.required(chart).numbers())

        if path := self._ask(name, CSV):
            self._write(path, partial(write, path))

    def figure(self) -> None:
        # As they are now: playback goes on behind the dialog.
        charts, shown = self._docks.charts(), self._picture(self._session.theme, True)
        subject = choice(
            "Subject", {"Canvas": "canvas"} | {f"{PLOTS[name].title} plot": name for name in charts}
        )
        kind = choice("Format", {title: extension for extension, title in figure.FIGURES.items()})
        width, height = (whole_box(*figure.SIDES, side) for side in figure.FIGURE_SIZE)
        theme, caption = self._theme_choice(), self._caption_box()
        fields = {
            "&Show": subject,
            "&Format": kind,
            "&Width": width,
            "&Height": height,
            "&Theme": theme,
        }
        if not Form(self._window, "Export a figure", {**fields, "": caption}).ask():
            return
        chart, size = charts.get(subject.currentData()), (width.value(), height.value())
        colours, extension = THEMES[theme.currentData()], kind.currentData()
        picture = replace(shown, theme=colours, caption=caption.isChecked())
        name = subject.currentData()
        if path := self._ask(name, {extension: figure.FIGURES[extension], **figure.FIGURES}):
            if chart is None:

                def work(job: Job) -> None:
                    whole = figure.with_landscape(picture, size, job.checkpoint)
                    figure.save_figure(path, figure.canvas_drawing(whole), size)

                self._write(path, work)
            else:
                figure.save_figure(path, figure.chart_drawing(chart, colours), size)
                self._written(path)

    def copy_figure(self, name: str = "canvas") -> None:
        theme, chart = self._session.theme, self._docks.charts().get(name)
        if chart is None:
            drawing = figure.canvas_drawing(self._picture(theme, caption=True))
        else:
            drawing = figure.chart_drawing(chart, theme)
        QGuiApplication.clipboard().setImage(figure.image_of(drawing, figure.FIGURE_SIZE))
        self._session.player.remarked.emit(
            f"Copied the {name}{' plot' if chart else ''} as a picture."
        )

    def film(self) -> None:
        subject, settings, usual = self._subject(), self._session.settings, film.Film()
        kind = choice("Format", {title: extension for extension, title in film.FILMS.items()})
        seconds = QDoubleSpinBox(
            minimum=film.SECONDS[0], maximum=film.SECONDS[1], decimals=1, suffix=" s"
        )
        seconds.setValue(usual.seconds)
        width, height = (whole_box(*figure.SIDES, side) for side in usual.size)
        theme, caption = self._theme_choice(), self._caption_box()
        orbit = configured(
            QCheckBox("Orbit slowly"),
            enabled=self._session.view.can_orbit(subject),
            accessibleName="Orbit slowly",
        )
        fields = {
            "&Format": kind,
            "&Length": seconds,
            "&Width": width,
            "&Height": height,
            "&Theme": theme,
        }
        if not Form(self._window, "Export a film", {**fields, "": caption, " ": orbit}).ask():
            return
        wish = film.Film((width.value(), height.value()), seconds.value(), orbit.isChecked())
        picture = self._picture(THEMES[theme.currentData()], caption.isChecked())
        extension = kind.currentData()
        film.check_film(f"film{extension}", wish)

        def work(path: Path, job: Job) -> None:
            subject.prepare(job.checkpoint)
            film.save_film(
                path, picture, Trace(subject, settings).record(job.checkpoint), wish, job.progress
            )

        if path := self._ask("film", {extension: film.FILMS[extension], **film.FILMS}):
            self._write(path, partial(work, path))

    def web_page(self) -> None:
        """The run, with the plot that is in sight."""
        from mbsviz.render.exports.web import WEB, save_run

        self._subject()
        session = self._session
        scene, theme, earlier = replace(session.scene(), step=None), session.theme, session.earlier
        page_options = PageOptions(panel=self._plot_in_sight(), marks_exact=session.marks_answer)
        if path := self._ask("run", WEB):
            self._write(
                path,
                lambda job: save_run(path, scene, page_options, theme, job.progress, None, earlier),
            )

    def lesson(self, lesson: Lesson, extension: str, is_own: bool) -> None:
        from mbsviz.render.exports.offline import LESSON_FILES, save_lesson

        theme, kinds = self._session.theme, {extension: LESSON_FILES[extension], **LESSON_FILES}
        beside = lesson.path.with_suffix(extension) if is_own and lesson.path else None
        if path := self._ask("slides" if extension == ".pdf" else "lesson", kinds, beside):
            self._write(path, lambda job: save_lesson(path, lesson, theme, job.progress))

    def _plot_in_sight(self) -> str:
        return next((name for name in PLOTS if name in self._docks.plots.in_sight), "convergence")

    def _subject(self) -> Subject:
        self._session.interrupting.emit()
        if not self._session.subject.is_posed:
            raise InputError("There are no points to export.")
        return self._session.subject

    def _run(self) -> Run:
        subject = self._subject()
        is_waiting = self._session.solver.job and self._session.player.trace is None
        if is_waiting and isinstance(subject, Cloud) and subject.k:
            raise InputError("The outliers are still being chosen. Export once the run has begun.")
        return Run(subject.problem(), self._session.settings)

    def _picture(self, theme: Theme, caption: bool) -> Picture:
        picture = self._session.picture()
        if picture.view.grouped_by(picture.subject) and not self._session.current_groups:
            raise InputError("The groups are still being solved. Export once their balls show.")
        if self._session.is_finding_answer:
            raise InputError("The exact answer is still being found. Export once it shows.")
        return replace(
            picture,
            theme=theme,
            caption=caption,
            selection=NO_ROWS,
            page_options=replace(picture.page_options, point_at=None),
        )

    def _theme_choice(self) -> QComboBox:
        theme = choice("Theme", {name.capitalize(): name for name in THEMES})
        theme.setCurrentIndex(theme.findData(self._session.theme.name))
        return theme

    def _caption_box(self) -> QCheckBox:
        text = "Put the readout under the canvas"
        return configured(QCheckBox(text), checked=True, accessibleName=text)

    def _ask(self, what: str, kinds: dict[str, str], suggestion: Path | None = None) -> Path | None:
        if self.runner.job is not None:
            raise InputError("An export is still being written. Wait for it, or cancel it.")
        suggestion = suggestion or self._documents.suggestion(f"-{what}{next(iter(kinds))}")
        return ask_save_path(self._window, f"Export the {what}", suggestion, kinds)

    def _write(self, path: Path, work: Callable[[Job], list[str] | None]) -> None:
        """The work may return notes on what the file leaves out."""
        self.activity.text.setText(f"Writing {path.name}")
        self.runner.submit(work, partial(self._written, path))

    def _written(self, path: Path, notes: list[str] | None = None) -> None:
        self._session.player.remarked.emit(f"Wrote {path}.")
        if notes:
            self._session.complained.emit("export", " ".join([f"Wrote {path.name}.", *notes]))
