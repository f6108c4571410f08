"""Puts a caller's arguments, or the command line's, to work on what has been opened."""

from dataclasses import replace

from mbsviz.model.data.outliers import with_outliers
from mbsviz.model.data.subject import Subject
from mbsviz.model.stored.replay import read_replay
from mbsviz.solver.checks import InputError
from mbsviz.solver.overrides import Overrides
from mbsviz.solver.settings import Settings


def overridden(subject: Subject, settings: Settings, given: Overrides) -> tuple[Subject, Settings]:
    """The subject with its parameters as they are given, and the settings with the rest."""
    if given.replay is not None:
        if given.method is not None:
            raise InputError("A replay takes the place of a method. Give one or the other.")
        given = replace(given, method=read_replay(given.replay, subject))
    settings = given.applied(settings, subject.parameters)
    subject = with_outliers(subject, given.outliers)
    return subject.with_params(given.values_for(subject.parameters)), settings
