"""`mbsviz.draw`: a figure, a film or a web page from Python, which shows itself in a notebook."""

import base64
import html
import os
import tempfile
import warnings
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from mbsviz.app.launch import start_qt
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.run.choice import usual_settings
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.opening import Opened, open_file, open_functions
from mbsviz.model.stored.overriding import overridden
from mbsviz.model.stored.scene import Scene
from mbsviz.model.wording import parsed_size
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.limits import MAX_STEPS
from mbsviz.solver.overrides import Choice, Overrides, Params

INLINE_SIZE = 960, 600
READING = {"columns", "format", "decimal", "sheet", "totals", "placeholders"}


class Figure:
    """What `draw` gives. `path` is where it was last saved, if anywhere."""

    def __init__(self, scene: Scene, trace: Trace, order: Any) -> None:
        self._scene, self._trace, self._order = scene, trace, order
        self._playing: tuple[str, bytes] | None = None
        self.path: Path | None = None

    def save(self, path: str | PathLike[str]) -> None:
        """The name's ending picks the format: .png, .svg, .pdf, .gif, .mp4 or .html."""
        self._render(order := replace(self._order, path=Path(path)))
        self.path = order.path
        kind = order.path.suffix.lower()
        plays = order.film is not None or kind == ".html"
        self._playing = (kind, order.path.read_bytes()) if plays else None

    def _render(self, order: Any) -> None:
        from mbsviz.render.exports.offline import render

        order.check()
        render(self._scene, self._trace, order, lambda _: None)

    def _repr_png_(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "figure.png")
            self._render(replace(self._order, path=path, size=self._order.size or INLINE_SIZE))
            return path.read_bytes()

    def _repr_html_(self) -> str | None:
        if self._playing is None:
            return None
        if self._playing[0] == ".html":
            page = html.escape(self._playing[1].decode())
            return (
                '<iframe title="mbsviz" sandbox="allow-scripts" style="width: 100%; '
                f'height: 640px; border: 0" srcdoc="{page}"></iframe>'
            )
        data = base64.b64encode(self._playing[1]).decode()
        if self._playing[0] == ".gif":
            return f'<img src="data:image/gif;base64,{data}">'
        return f'<video controls src="data:video/mp4;base64,{data}"></video>'

    def __repr__(self) -> str:
        return f"<mbsviz.Figure of {self._scene.subject.summary()}>"


def draw(
    source: ArrayLike | str | PathLike[str] | None = None,
    path: str | PathLike[str] | None = None,
    *,
    functions: Any = None,
    eps: float | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    radii: ArrayLike | str | None = None,
    importance: ArrayLike | str | None = None,
    globe: bool | None = None,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
    replay: str | PathLike[str] | None = None,
    size: tuple[int, int] | str | None = None,
    theme: str = "light",
    step: int | None = None,
    plot: str | None = None,
    seconds: float = 8.0,
    orbit: bool = False,
    surface: bool = False,
    **reading: Any,
) -> Figure:
    """Draw a run on points, a file, a scene or functions. With `path`, save it there too.

    The arguments are those of `solve`, of `load`, and the flags of `mbsviz render`.
    """
    start_qt(windows=False, may_show=True)
    from mbsviz.render.exports.offline import Order, check_step, scene_of

    order = Order(Path(path or "figure.png"), parsed_size(size), theme, plot, seconds, orbit)
    order.check()
    if functions is None and _is_formulas(source):
        source, functions = None, source
    if (source is None) == (functions is None):
        raise InputError("Give points, a file or a scene, or else functions.")
    given = Overrides(eps, method, s, start, params, step_scale, momentum, replay, outliers)
    if functions is not None:
        opened, given = open_functions(functions, given)
    else:
        opened = _opened(source, globe, {"radii": radii, "importance": importance}, reading)
    opened.check_is_posed()
    settings = opened.scene.settings if opened.scene else usual_settings(opened.subject)
    subject, settings = overridden(opened.subject, settings, given)
    scene = scene_of(
        replace(opened, subject=subject), replace(settings, max_steps=max_steps), step, surface
    )
    trace = Trace(subject, scene.settings).record()
    for warning in filter(None, (*opened.warnings, *trace.remarks, trace.run.failure)):
        warnings.warn(str(warning), stacklevel=2)
    check_step(trace, step)
    figure = Figure(scene, trace, order)
    if path is not None:
        figure.save(path)
    return figure


def _is_formulas(source: Any) -> bool:
    """A .py file is never taken for functions here: it is run only if given as `functions`."""
    if not isinstance(source, str) or os.path.exists(source):
        return callable(source)
    with suppress(InputError):
        return bool(Formulas(source))
    return False


def _opened(
    source: Any, globe: bool | None, columns: dict[str, Any], reading: dict[str, Any]
) -> Opened:
    if unknown := reading.keys() - READING:
        raise TypeError(f"draw() got an unexpected keyword argument {unknown.pop()!r}")
    if not isinstance(source, str | PathLike):
        return Opened("the array", Cloud.of(source, bool(globe), **columns), None, "")
    roles = {role: column for role, column in columns.items() if column is not None}
    if not all(isinstance(column, str | int) for column in roles.values()):
        raise InputError("With a file, radii and importance are the names of its columns.")
    roles = {role: str(column) for role, column in roles.items()}
    return open_file(source, roles=roles, globe=globe, evident=True, **reading)
