"""The command line: arguments in, results out. Notes and progress go to standard error."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from mbsviz.arguments import parser_for
from mbsviz.model import wording
from mbsviz.model.analysis.support import held_by, support_for
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.cap import write_cap
from mbsviz.model.stored.opening import Opened, open_file, overridden, suited
from mbsviz.model.stored.scene import WINDOW_SETTINGS, Scene
from mbsviz.model.stored.tables import result_json, write_trace
from mbsviz.model.view.view import View
from mbsviz.solver.checks import InputError, checked_count, checked_eps, checked_positive
from mbsviz.solver.driver import Run
from mbsviz.solver.methods import usual_method
from mbsviz.solver.problems import COLUMNS
from mbsviz.solver.results import MEANINGS, REACHED, Ball, Status
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import Move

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

    def step(self, run: Run, move: Move) -> None:
        if self.is_due():
            budget = f" of at most {run.budget:,}" if run.budget else ""
            error = wording.number(run.problem.error(run.referee.best.radius, move.lower), 2)
            self.show(f"step {move.t:,}{budget}, proven error {error}")

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    command = words.pop(0) if words[:1] in (["solve"], ["render"]) else None
    args = parser_for(command).parse_args(words)
    with suppress(AttributeError):  # a console that cannot show ε still gets the rest
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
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
        _say("mbsviz: There is not enough memory for these points.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _reading(args: Namespace) -> dict[str, Any]:
    roles = {name: getattr(args, name) for name in COLUMNS if getattr(args, name) is not None}
    names = "columns", "format", "decimal", "sheet", "totals", "placeholders", "globe"
    return {name: getattr(args, name) for name in names} | {"roles": roles}


def _window(args: Namespace) -> int:
    from mbsviz.app.launch import run_window

    run_window(args.file, args.lesson, (args.eps, args.method, args.s), _reading(args))
    return DONE


def _open(
    args: Namespace, outputs: list[str | Path | None], defaults: Settings, evident: bool
) -> tuple[Opened, Settings]:
    for output in filter(None, outputs):
        if all(map(os.path.isfile, (args.file, output))) and os.path.samefile(args.file, output):
            raise InputError(f"{output} is the input file. Write to another name.")
    with Progress() as progress:
        report = partial(progress.share, "reading")
        opened = open_file(args.file, evident=evident, progress=report, **_reading(args))
    for line in filter(None, (opened.summary, opened.assumed, *opened.warnings, *opened.notes)):
        _say(line)
    opened.check_has_points()
    if opened.scene:
        settings = replace(opened.scene.settings, stop_early=defaults.stop_early)
        settings = suited(settings, opened.cloud) if _reading(args)["roles"] else settings
    else:
        settings = replace(defaults, method=usual_method(opened.cloud.traits))
    return opened, overridden(settings, args.eps, args.method, args.s)


def _announce(run: Run) -> None:
    if advice := wording.long_run_advice(run):
        _say(advice)
    if run.experiments:
        _say(f"The scene sets its own {', '.join(run.experiments)}: the paper's guarantee is void.")


def _exit_status(status: Status | None) -> int:
    if status in REACHED or status is None:
        return DONE
    _say(MEANINGS[status])
    return NOT_REACHED


def _solve(args: Namespace) -> int:
    opened, settings = _open(args, [args.trace, args.geojson], Settings(), evident=False)
    if args.geojson and opened.cloud.kind.space != "globe":
        raise InputError("Only a cap on the globe can be written as GeoJSON. Give --globe too.")
    run = Run(opened.cloud.problem(), replace(settings, max_steps=args.max_steps))
    _announce(run)
    with Progress() as progress:
        watch = partial(progress.step, run)
        if args.trace:
            write_trace(args.trace, opened.cloud, run, watch)
        ball = run.ball() if args.trace else run.finish(watch)
    if args.geojson:
        write_cap(args.geojson, opened.cloud, ball, support_for(opened.cloud, run, ball))
    print(
        result_json(opened.cloud, run, ball) if args.json else _report(opened.cloud, run, ball),
        flush=True,
    )
    return _exit_status(ball.status)


def _report(cloud: Cloud, run: Run, ball: Ball) -> str:
    rows = {
        "centre": wording.exactly(ball.center, " "),
        "radius": f"{ball.radius!r} {cloud.kind.terms.unit}".strip(),
        "lower bound": f"{ball.lower_bound!r} {cloud.kind.terms.unit}".strip(),
        "proven error": f"{run.problem.error(ball.radius, ball.lower_bound):.3g} (eps {run.eps:g})",
        "steps": f"{ball.steps:,}" + (f" of a budget of {ball.budget:,}" if ball.budget else ""),
        "method": run.settings.method + (f", s {ball.s:.6g}" if ball.s else ""),
        "status": ball.status.value,
        "held by": held_by(cloud, support_for(cloud, run, ball)),
    }
    return "\n".join(f"{name:<14}{value}" for name, value in rows.items())


def _render(args: Namespace) -> int:
    from mbsviz.app.launch import start_qt

    start_qt(windows=False)
    from mbsviz.render.offline import Order, render

    order = Order(args.output, args.size, args.theme, args.plot, args.seconds, args.orbit)
    order.check()
    opened, settings = _open(args, [args.output], WINDOW_SETTINGS, evident=True)
    scene = opened.scene
    if scene is None:
        # The work plane is there to be clicked on, so a picture of a plain 3D file has none.
        view = View.of(opened.cloud).with_layer("grid", opened.cloud.d < 3)
        scene = Scene(opened.cloud, settings, view)
    step = scene.step if args.step is None else checked_count(args.step, "--step")
    trace = Trace(opened.cloud, settings)
    _announce(trace.run)
    with Progress() as progress:
        trace.record(lambda: progress.step(trace.run, trace.run.latest))
        if args.step is not None and args.step > trace.length:
            raise InputError(f"There is no step {args.step:,}: the run ends at {trace.length:,}.")
        render(
            replace(scene, settings=settings, step=step),
            trace,
            order,
            lambda f: progress.share("drawing", f),
        )
    _say(f"Wrote {args.output}.")
    return _exit_status(trace.status)
