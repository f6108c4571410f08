"""The settings that a cloud gets, and what a caller or the command line asks for in their place."""

from dataclasses import dataclass, replace
from os import PathLike

from numpy.typing import ArrayLike

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.stored.replay import read_replay
from mbsviz.model.stored.scene import WINDOW_SETTINGS
from mbsviz.solver.api import Choice, chosen
from mbsviz.solver.checks import InputError
from mbsviz.solver.methods import method_named, usual_method
from mbsviz.solver.settings import Settings

FUNCTIONS_EPS = 1e-6


def usual_settings(cloud: Cloud, defaults: Settings = WINDOW_SETTINGS) -> Settings:
    eps = defaults.eps if cloud.has_points else FUNCTIONS_EPS
    return replace(defaults, eps=eps, method=usual_method(cloud.traits))


def suited(settings: Settings, cloud: Cloud) -> Settings:
    """The settings, with the usual method in place of one that cannot solve these points."""
    if method_named(settings.method).objection(cloud.traits, cloud.d):
        return replace(settings, method=usual_method(cloud.traits))
    return settings


@dataclass(frozen=True)
class Wishes:
    eps: float | None = None
    method: Choice = None
    s: float | None = None
    start: ArrayLike | None = None
    step_scale: float | None = None
    momentum: float | None = None
    replay: str | PathLike[str] | None = None

    def applied(self, settings: Settings, cloud: Cloud) -> Settings:
        """The settings with those that are given in their place. A method without an s drops it."""
        if self.replay is not None and self.method is not None:
            raise InputError("A replay takes the place of a method. Give one or the other.")
        method = self.method if self.replay is None else read_replay(self.replay, cloud)
        settings = chosen(
            settings,
            cloud.traits,
            settings.method if method is None else method,
            start=self.start,
            step_scale=self.step_scale,
            momentum=self.momentum,
        )
        s = settings.s if self.s is None and method_named(settings.method).has_s else self.s
        return replace(settings, eps=settings.eps if self.eps is None else self.eps, s=s)
