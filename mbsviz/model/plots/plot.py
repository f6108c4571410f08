"""What a plot declares: its options, the slow work that it needs, and how that makes a chart."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal, NoReturn

from mbsviz.model.analysis.step_map import StepMap
from mbsviz.model.chart import Chart, Span
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.earlier import EarlierRuns
from mbsviz.model.run.frame import Frame
from mbsviz.model.run.trace import Trace
from mbsviz.model.view.view import View
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.checks import InputError

PlotOptions = Mapping[str, Any]  # by name, of those that were set
Plotted = Chart | StepMap


@dataclass(frozen=True, eq=False)
class Option:
    """Its control, its flag, its keyword and its key in scenes and lessons all follow from this.

    The default says what kind it is: a bool is a switch, a tuple takes a list of names, an int
    takes a count, and anything else takes one of the choices.
    """

    name: str
    title: str
    default: Any
    help: str
    choices: Mapping[Any, str] = field(default_factory=dict)  # with their titles
    read_name: Callable[[str], str] | None = None  # checks a list's names in place of `choices`
    objection: Callable[[str, Subject], str | None] = lambda *_: None  # to one of the choices

    def of(self, options: PlotOptions) -> Any:
        return options.get(self.name, self.default)

    def checked(self, value: object) -> Any:
        if isinstance(self.default, bool):
            return value if isinstance(value, bool) else self._refuse("true or false", value)
        if isinstance(self.default, int):
            if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
                self._refuse("a whole number from 1", value)
            return int(value)
        if not isinstance(self.default, tuple):
            return self._among_choices(value)
        if isinstance(value, str):
            value = [name.strip() for name in value.split(",") if name.strip()]
        if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
            self._refuse("a list of names", value)
        return tuple(dict.fromkeys(map(self.read_name or self._among_choices, value)))

    def _among_choices(self, value: object) -> Any:
        if value not in list(self.choices):
            known = ", ".join(map(str, self.choices))
            raise InputError(f"{self.name!r} cannot be {str(value)[:40]!r}; choose from {known}.")
        return value

    def _refuse(self, wanted: str, value: object) -> NoReturn:
        raise InputError(f"{self.name!r} must be {wanted}, not {str(value)[:40]!r}.")


HIDDEN = Option("hide_curves", "", (), "curves to leave out, by their CSV headings", read_name=str)
LOG_STEPS = Option("log_steps", "Log steps", False, "a log axis for the steps")
LOG_VALUES = Option("log_values", "Log values", True, "a log axis for the values")


@dataclass(frozen=True, eq=False)
class PlotSource:
    """All that a plot is made from. The problem is never a trivial one."""

    frame: Frame  # the step on show
    view: View
    options: PlotOptions
    earlier: EarlierRuns = field(default_factory=EarlierRuns)
    selection: tuple[int, ...] = ()  # the first few rows
    steps: Span | None = None  # that the step axis is zoomed to
    every_step: bool = False  # is wanted, where a sample would do for a picture

    @property
    def trace(self) -> Trace:
        return self.frame.trace

    @property
    def subject(self) -> Subject:
        return self.frame.trace.subject

    def option(self, option: Option) -> Any:
        return option.of(self.options)


@dataclass(frozen=True)
class Plot:
    """`chart` is quick. It is given the result of `work`, or None until there is one."""

    title: str
    chart: Callable[[PlotSource, Any], Plotted | None]
    work: Callable[[PlotSource], Work | None] = lambda _: None
    options: tuple[Option, ...] = ()
    when_empty: str = ""  # why it may have nothing to show
    follows_step: bool = False  # it changes with the step on show
    shape: Literal["wide", "square", "tall"] = "wide"  # which says where its panel goes

    def drawn(self, source: PlotSource, result: Any) -> Plotted | None:
        """The chart of a result, with the curves marked that the user has hidden."""
        chart = self.chart(source, result)
        if not isinstance(chart, Chart):
            return chart
        hidden = source.option(HIDDEN)
        curves = [replace(c, is_hidden=True) if c.key in hidden else c for c in chart.curves]
        return replace(chart, curves=curves) if curves else None

    def required(self, chart: Plotted | None) -> Plotted:
        """For an export, which cannot be of nothing."""
        if chart is None:
            raise InputError(self.when_empty or f"The {self.title.lower()} plot is empty here.")
        return chart

    def compute(self, source: PlotSource, monitor: Monitor) -> Plotted | None:
        """The whole plot, here and now."""
        work = self.work(source)
        return self.drawn(source, work and work.finish(monitor))
