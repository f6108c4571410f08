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
from mbsviz.parameter_docs import with_shared_parameters
from mbsviz.solver.functions.code import Function
from mbsviz.solver.running.overrides import Choice, Params

INLINE_SIZE = 960, 600


class Figure:
    """What `draw` returns. In Jupyter it shows itself.

    Attributes
    ----------
    path : pathlib.Path or None
        Where it was last saved.

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> figure = mbsviz.draw(points, size=(320, 200))
    >>> figure.save("run.png")
    >>> figure.path.exists()
    True
    """

    def __init__(self, scene: Scene, trace: Trace, output: Any) -> None:
        self._scene, self._trace, self._output = scene, trace, output
        self._playing: tuple[str, bytes] | None = None
        self.path: Path | None = None

    def save(self, path: str | PathLike[str]) -> None:
        """Write it to a file.

        Parameters
        ----------
        path : str or path
            Ends in .png, .svg, .pdf, .gif, .mp4, .html or, for a plot's numbers, .csv.
        """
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


@with_shared_parameters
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
    """Draw a run as a figure, a film or a web page, with no display.

    Call this from the program's main thread.

    Parameters
    ----------
    source : array_like of shape (n, d), or str or path, default None
        The points, the path of a file or a scene, or formulas.
    path : str or path, default None
        Where to save it. The ending picks the format, as in `Figure.save`.
    eps : float, default None
        The accuracy, from 1e-12 to 1. None is 0.1 for points, and 1e-6 for functions.
    replay : str or path, default None
        In place of a method, a CSV file of another program's centres.
    size : tuple of int, or str, default None
        The width and height in pixels. None is 1920x1200, or 960x600 for a film.
    theme : str, default "light"
        Or "dark".
    step : int, default None
        The step to draw. None is a scene's own, or else the last.
    plot : str, default None
        A plot to draw in place of the canvas, such as "convergence".
    seconds : float, default 8.0
        How long a film lasts.
    orbit : bool, default False
        Whether a film turns slowly, in 3D or on the surface.
    surface : bool, default False
        Whether to draw the graph of f, for a problem in two variables.
    answer : bool, default False
        Whether to draw the exact answer alone, with no run.
    **options
        The plot's options, such as `curves` and `race`, and those of `load`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import mbsviz
    >>> points = [[-4, -3], [4, -3], [0, 5], [1, 1]]
    >>> mbsviz.draw(points, "run.svg", step=20).path.name
    'run.svg'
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
