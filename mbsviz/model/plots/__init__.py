"""Every plot, declared once. The docks, lessons, `--plot`, figures, web pages and CSV read this."""

from collections.abc import Mapping
from typing import Any

from mbsviz.model.plots import (
    claims,
    convergence,
    profile,
    promises,
    race,
    step_map,
    sweep,
    variables,
    weights,
)
from mbsviz.model.plots.plot import HIDDEN, Plot, PlotOptions

PLOTS: dict[str, Plot] = {
    "convergence": convergence.PLOT,
    "weights": weights.PLOT,
    "profile": profile.PLOT,
    "claims": claims.PLOT,
    "race": race.PLOT,
    "sweep": sweep.PLOT,
    "map": step_map.PLOT,
    "allowance": promises.ALLOWANCE,
    "budget": promises.BUDGET,
    "rates": promises.RATES,
    "variables": variables.PLOT,
}
# Plots that declare the same option share its value.
OPTIONS = {option.name: option for plot in PLOTS.values() for option in (*plot.options, HIDDEN)}


def options_among(values: Mapping[str, Any]) -> PlotOptions:
    """The plots' options among these named values, checked. None stands for the default."""
    return {
        name: option.checked(values[name])
        for name, option in OPTIONS.items()
        if values.get(name) is not None
    }
