"""The command line: arguments in, results out. Notes and progress go to standard error."""

import errno
import itertools
import math
import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mbsviz.arguments import parse
from mbsviz.files.result import listed
from mbsviz.model import wording
from mbsviz.model.analysis.answer import Answer
from mbsviz.model.analysis.diagnosis import diagnosis_of
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.plots import options_among
from mbsviz.model.request import Purpose, Request, Resolved, resolve
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored import report
from mbsviz.model.stored.cap import write_cap
from mbsviz.model.stored.group_tables import groups_csv, groups_json, write_caps
from mbsviz.model.stored.tables import write_trace
from mbsviz.solver.checks import InputError, checked_eps, checked_positive
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.results import REACHED
from mbsviz.solver.running.task import MethodFailed, Move, OwnMethod

DONE, BAD_INPUT, NOT_REACHED, INTERRUPTED = 0, 1, 3, 130


class Progress:
    """One line that rewrites itself, on a terminal only, once the work has taken a moment."""

    def __init__(self) -> None:
        self._due = time.monotonic() + 0.3 if sys.stderr.isatty() else float("inf")
        self._width = 0

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def show(self, text: str) -> None:
        print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        self._due, self._width = time.monotonic() + 0.1, len(text)

    def share(self, verb: str, fraction: float) -> None:
        if self.is_due():
            self.show(f"{verb} {fraction:.0%}")

    def choosing(self) -> None:
        if self.is_due():
            self.show("choosing the outliers")

    def groups(self, grouping: GroupedCloud) -> None:
        if self.is_due():
            self.share("solving", (grouping.groups.radii >= 0).mean())

    def step(self, run: Run, move: Move | None = None) -> None:
        if self.is_due() and run.has_begun and (move := move or run.latest):
            budget = f" of at most {run.budget:,}" if run.budget else ""
            error = run.problem.error(run.verifier.best.score, move.lower)
            self.show(
                f"step {move.t:,}{budget}"
                + (f", proven error {error:.2g}" if math.isfinite(error) else "")
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words[:1] in (["solve"], ["render"]) else None
    for stream in sys.stdout, sys.stderr:
        _let_speak(stream)
    args = parse(command, words)
    try:
        if args.eps is not None:
            checked_eps(args.eps)
        if args.s is not None:
            checked_positive(args.s, "s")
        return {None: _window, "solve": _solve, "render": _render}[command](args)
    except InputError as error:
        _say(f"mbsviz: {error}")
        return BAD_INPUT
    except MemoryError:
        _say("mbsviz: There is not enough memory for that.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        # The reader, such as `head`, has seen enough. Windows says so with EINVAL.
        if error.errno not in (errno.EPIPE, errno.EINVAL) or error.filename is not None:
            _say(f"mbsviz: {error}")
            return BAD_INPUT
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _let_speak(stream: Any) -> None:
    """Redirected on Windows, a stream has a code page that lacks ε. A terminal keeps its own."""
    with suppress(AttributeError):
        is_narrow = not stream.isatty() and stream.encoding.lower().startswith("cp")
        stream.reconfigure(encoding="utf-8" if is_narrow else None, errors="backslashreplace")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _request(args: Namespace) -> Request:
    # As a path, a name that is no file's is not tried as formulas.
    source = args.file if args.file in (None, "-") else Path(args.file)
    return Request.among(vars(args) | {"source": source})


def _window(args: Namespace) -> int:
    from mbsviz.app.launch import run_window

    run_window(_request(args), args.lesson)
    return DONE


def _resolved(args: Namespace, purpose: Purpose, outputs: list[str | Path | None]) -> Resolved:
    inputs = filter(None, (args.file, args.functions, args.replay, args.method))
    for given, output in itertools.product(inputs, filter(None, outputs)):
        if all(map(os.path.isfile, (given, output))) and os.path.samefile(given, output):
            raise InputError(f"{output} is the input file. Write to another name.")
    with Progress() as progress, redirect_stdout(sys.stderr):  # the user's code may print
        found = resolve(_request(args), purpose, partial(progress.share, "reading"))
    for line in filter(None, (found.summary, found.assumed, *found.warnings, *found.notes)):
        _say(line)
    found.check_is_posed()
    if found.stored and found.stored.method_file and not (args.method or args.replay):
        name = wording.shortened(found.stored.method_file, 200)
        _say(f"The scene was made with {name}. To use that, give it to --method or --replay.")
    return found


def _announce(run: Run) -> None:
    if advice := wording.long_run_advice(run):
        _say(advice)
    if run.experiments and run.method.has_papers_step:
        _say(f"With its own {', '.join(run.experiments)}, the paper's guarantee is void.")


def _exit_status(run: Run) -> int:
    status = run.latest.status
    for remark in run.remarks():
        _say(remark)
    if run.failure:
        raise run.failure
    if status in REACHED or status is None:
        return DONE
    _say(wording.ending(status, run))
    return NOT_REACHED


def _solve_groups(args: Namespace, found: Resolved) -> int:
    grouping = found.grouping(_request(args))
    if (labels := grouping.groups.labels).dtype == float and len(
        long := labels[abs(labels) >= 2**53]
    ):
        names = listed([f"{label:.0f}" for label in long], 5)
        _say(f"Labels this long lose digits as numbers, so groups may have been joined: {names}.")
    with Progress() as progress:
        grouping.solved(lambda: progress.groups(grouping))
    if args.geojson:
        write_caps(args.geojson, grouping)
    sys.stdout.writelines([groups_json(grouping), "\n"] if args.json else groups_csv(grouping))
    sys.stdout.flush()
    for complaint in (complaints := grouping.complaints()):
        _say(complaint)
    return NOT_REACHED if complaints else DONE


def _solve(args: Namespace) -> int:
    # A scene's own run is the one to trace or to diagnose.
    has_run = args.trace is not None or args.diagnose
    purpose = Purpose.STEPS if has_run and args.functions is None else Purpose.RESULT
    found = _resolved(args, purpose, [args.trace, args.geojson])
    if args.geojson and not found.on_globe:
        raise InputError("Only a cap on the globe can be written as GeoJSON. Give --globe too.")
    if args.full_trace and not args.trace:
        raise InputError("--full-trace adds columns to --trace. Give that too.")
    if args.by is not None:
        return _solve_groups(args, found)
    with Progress() as progress:
        found.prepare(progress.choosing)
    if has_run or _request(args).is_about_a_run or not isinstance(found.subject, Cloud):
        return _solve_by_run(args, found)
    answer = Answer.of(found.subject)
    if args.geojson:
        write_cap(args.geojson, answer)
    record = report.answer_record(answer)
    print(report.as_json(record) if args.json else report.answer_text(answer), flush=True)
    if answer.ball.success:
        return DONE
    lower = wording.number(answer.ball.lower_bound)
    _say(f"It is not proven to be the least: that might be as low as {lower}.")
    return NOT_REACHED


def _solve_by_run(args: Namespace, found: Resolved) -> int:
    subject, run = found.subject, found.run()
    _announce(run)
    # After a failure the steps so far are reported. What the user's code prints is no result.
    is_own = isinstance(run.settings.method, OwnMethod) or args.functions is not None
    aside = partial(redirect_stdout, sys.stderr if is_own else sys.stdout)
    with Progress() as progress, suppress(MethodFailed), aside():
        if args.trace:
            write_trace(args.trace, subject, run, partial(progress.step, run), args.full_trace)
        else:
            run.finish(partial(progress.step, run))
    if run.failure and not run.has_begun:
        raise run.failure
    if args.geojson:
        write_cap(args.geojson, Answer.of(found.cloud), run.ball())
    with aside():
        run.remarks()  # so that the count of calls leaves out the diagnosis
        diagnosis = diagnosis_of(subject, run.settings) if args.diagnose else None
    if args.json:
        print(report.as_json(report.asked_run_record(subject, run, diagnosis)), flush=True)
    else:
        print(report.run_text(subject, run, diagnosis), flush=True)
    return _exit_status(run)


def _render(args: Namespace) -> int:
    from mbsviz.app.launch import start_qt

    start_qt(windows=False)
    from mbsviz.render.exports.offline import (
        OutputOptions,
        check_step,
        render,
        save_lesson,
        scene_of,
    )
    from mbsviz.render.pens.theme import THEMES
    from mbsviz.render.prose.formulas import open_lesson

    options = options_among(vars(args))
    output = OutputOptions(
        args.output, args.size, args.theme, args.plot, args.seconds, args.orbit, options
    )
    output.check()
    if args.lesson is not None:
        lesson = open_lesson(args.lesson)
        for warning in lesson.warnings:
            _say(warning)
        with Progress() as progress:
            drawing = partial(progress.share, "drawing")
            notes = save_lesson(args.output, lesson, THEMES[args.theme], drawing)
        for note in notes:
            _say(note)
        _say(f"Wrote {args.output}.")
        return DONE
    found = _resolved(args, Purpose.PICTURE, [args.output])
    scene = scene_of(found, args.step, args.surface, args.answer)
    trace = Trace(scene.subject, scene.settings)
    _announce(trace.run)
    with Progress() as progress:
        trace.record(lambda: progress.step(trace.run))
        check_step(trace, args.step)
        render(scene, trace, output, partial(progress.share, "drawing"))
    _say(f"Wrote {args.output}.")
    return _exit_status(trace.run)
