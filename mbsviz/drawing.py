"""`mbsviz.draw`: a figure, a film or a web page from Python, which shows itself in a notebook."""

import base64
import html
import tempfile
import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from mbsviz.api import request_of, resolve_and_warn
from mbsviz.app.launch import start_qt
from mbsviz.model.plots import OPTIONS, options_among
from mbsviz.model.request import Purpose
from mbsviz.model.run.trace import Trace
from mbsviz.model.stored.scene import Scene
from mbsviz.model.wording import parsed_size
from mbsviz.solver.functions.code import Function
from mbsviz.solver.running.overrides import Choice, Params

INLINE_SIZE = 960, 600


class Figure:
    """What `draw` gives. `path` is where it was last saved, if anywhere."""

    def __init__(self, scene: Scene, trace: Trace, output: Any) -> None:
        self._scene, self._trace, self._output = scene, trace, output
        self._playing: tuple[str, bytes] | None = None
        self.path: Path | None = None

    def save(self, path: str | PathLike[str]) -> None:
        """The name's ending picks the format: .png, .svg, .pdf, .gif, .mp4, .html or .csv."""
        self._render(output := replace(self._output, path=Path(path)))
        self.path = output.path
        kind = output.path.suffix.lower()
        plays = output.film is not None or kind == ".html"
        self._playing = (kind, output.path.read_bytes()) if plays else None

    def _render(self, output: Any) -> None:
        from mbsviz.render.exports.offline import render

        output.check()
        render(self._scene, self._trace, output, lambda _: None)

    def _repr_png_(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "figure.png")
            self._render(replace(self._output, path=path, size=self._output.size or INLINE_SIZE))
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
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    eps: float | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int | None = None,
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
    answer: bool = False,
    **options: Any,
) -> Figure:
    """Draw a run on points, a file, a scene or functions. With `path`, save it there too.

    The arguments are those of `solve`, of `load`, and the flags of `mbsviz render`.
    """
    arguments = locals().copy()
    reading = {name: value for name, value in options.items() if name not in OPTIONS}
    request = request_of(arguments | {"reading": reading})
    start_qt(windows=False, may_show=True)
    from mbsviz.render.exports.offline import OutputOptions, check_step, scene_of

    target = Path(path or "figure.png")
    output = OutputOptions(
        target, parsed_size(size), theme, plot, seconds, orbit, options_among(options)
    )
    output.check()
    scene = scene_of(resolve_and_warn(request, Purpose.PICTURE), step, surface, answer)
    trace = Trace(scene.subject, scene.settings).record()
    for warning in filter(None, (*trace.remarks, trace.run.failure)):
        warnings.warn(str(warning), stacklevel=2)
    check_step(trace, step)
    figure = Figure(scene, trace, output)
    if path is not None:
        figure.save(path)
    return figure
