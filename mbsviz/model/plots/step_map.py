"""The map of the steps to ε over two parameters."""

from mbsviz.model.analysis import step_map as maps
from mbsviz.model.analysis.step_map import Axes, StepMap
from mbsviz.model.plots.plot import Option, Plot, PlotSource
from mbsviz.model.work import Work

AXES = Option("map", "", (), "the map's two parameters, across and up", read_name=str)
REST_MS = 150  # a map is dear, so it waits for a drag or a slider to come to rest


def axes_of(source: PlotSource) -> Axes | None:
    """Those that were chosen, or else the two that the user has set, or else the first two."""
    settings = source.trace.settings
    moved = list(settings.params) if len(settings.params) == 2 else []
    return maps.chosen_axes(source.subject, settings, source.option(AXES) or moved)


def _work(source: PlotSource) -> Work | None:
    subject, settings, axes = source.subject, source.trace.settings, axes_of(source)
    if axes is None:
        return None
    return Work(
        maps.map_key(subject, settings, axes),
        lambda monitor: maps.step_maps(subject, settings, axes, monitor.progress),
        rest_ms=REST_MS,
    )


def _chart(source: PlotSource, found: StepMap | None) -> StepMap | None:
    return found and found.marking(source.frame)


PLOT = Plot(
    "Map",
    _chart,
    _work,
    (AXES,),
    when_empty="A map needs two numbers to vary. Choose paper, or something else with sliders.",
    shape="square",
)
