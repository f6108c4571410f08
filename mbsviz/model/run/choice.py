"""Which settings a subject starts with, and what becomes of them when the problem changes."""

from dataclasses import replace
from typing import NamedTuple

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.subject import Subject
from mbsviz.solver.methods import method_named, usual_method
from mbsviz.solver.problems import COLUMNS
from mbsviz.solver.running.settings import BUILT_IN, Settings

WINDOW_SETTINGS = Settings(eps=0.1, stop_early=False)


class Followed(NamedTuple):
    settings: Settings
    displaced: str  # the user's method, for as long as the problem does not suit it
    remark: str  # why the method has changed, if it has


def usual_settings(subject: Subject, defaults: Settings = WINDOW_SETTINGS) -> Settings:
    return replace(defaults, eps=subject.usual_eps or defaults.eps, method=usual_method(subject))


def suited(settings: Settings, subject: Subject) -> Settings:
    """The settings, with the usual method in place of one that cannot solve this subject."""
    if method_named(settings.method).objection(subject):
        return replace(settings, method=usual_method(subject))
    return settings


def carried_over(settings: Settings, old: Subject, new: Subject, keeps_method: bool) -> Settings:
    """For another document. ε and the method carry over, but s and experiments have their units.

    Without `keeps_method`, another kind of problem gets its usual method.
    """
    fresh = replace(WINDOW_SETTINGS, moved=tuple(m for m in settings.moved if m[0] != BUILT_IN))
    if type(new) is not type(old):
        return usual_settings(new, fresh)
    method = settings.method if keeps_method or new.key == old.key else usual_method(new)
    return suited(replace(fresh, eps=settings.eps, method=method), new)


def after_edit(settings: Settings, displaced: str, old: Subject, new: Subject) -> Followed:
    """The settings for a subject that an edit, or an undo, has made of another."""
    if type(new) is not type(old):
        return Followed(carried_over(settings, old, new, False), "", "")
    before, is_lopsided = settings.method, _is_lopsided(new)
    if (new.d, new.space) != (old.d, old.space):
        settings = replace(settings, start=None)
    if _question_of(new) != _question_of(old):  # s is in the units of f
        is_too_slow = before == "paper" and is_lopsided
        settings = replace(settings, s=None, method=usual_method(new) if is_too_slow else before)
    wanted = settings if is_lopsided else replace(settings, method=displaced or settings.method)
    settings = suited(wanted, new)
    displaced = wanted.method if settings.method != wanted.method else ""
    if settings.method == before:
        return Followed(settings, displaced, "")
    why = "would be very slow" if before == "paper" else "only stood in"
    why = method_named(before).objection(new) or why
    return Followed(settings, displaced, f"{before} {why}. The method is now {settings.method}.")


def _question_of(subject: Subject) -> object:
    return replace(subject.question, outliers=None) if isinstance(subject, Cloud) else None


def _is_lopsided(subject: Subject) -> bool:
    """Whether some points count for so much more than others that the paper's κ is vast."""
    columns = subject.columns if isinstance(subject, Cloud) else {}
    factors = [v[v > 0] for role, v in columns.items() if not COLUMNS[role].is_length]
    return any(len(values) and values.max() > 10 * values.min() for values in factors)
