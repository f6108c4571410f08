"""The edits that ask for a ball without some outliers, or act on those."""

from collections.abc import Collection
from dataclasses import replace

from mbsviz.model.data.cloud import Cloud
from mbsviz.model.data.edits import Describe, Edit, Several, Toggle
from mbsviz.model.data.subject import Subject
from mbsviz.solver.arrays import Indices
from mbsviz.solver.checks import InputError
from mbsviz.solver.outliers.choosing import checked_count_among
from mbsviz.solver.running.parameters import Parameter

USUAL_SHARE, SLIDER_SHARE = 0.05, 0.2
SHORTEST_SLIDER = 10
COUNT = Parameter("outliers", 0, kind=int, label="Outliers")


def asking_outliers(cloud: Cloud, k: int | None) -> Edit:
    """Let the ball leave out so many points. With None, outliers are no longer asked about."""
    return Describe(cloud.details, cloud.asked(outliers=k).question)


def with_outliers(subject: Subject, outliers: object) -> Subject:
    """As the argument `outliers` asks. A share becomes a count of the points switched on."""
    if outliers is None:
        return subject
    if not isinstance(subject, Cloud):
        raise InputError("Outliers go with points, not with functions.")
    k = checked_count_among(outliers, subject.count, subject.counting)
    return subject.asked(outliers=k)


def switching_off_outliers(cloud: Cloud, rows: Indices) -> Edit:
    """Switch them off, and leave out no more."""
    return Several([Toggle(rows), asking_outliers(cloud, None)])


def usual_count(cloud: Cloud) -> int:
    return max(1, int(USUAL_SHARE * cloud.count))


def slider_for(subject: Subject, listed: Collection[str] | None) -> Parameter | None:
    """The outliers' slider, once they are asked for, unless a page's `listed` sliders lack it."""
    if not isinstance(subject, Cloud) or subject.question.outliers is None:
        return None
    usual = max(SHORTEST_SLIDER, int(SLIDER_SHARE * subject.count))
    span = 0, max(1, subject.k, min(subject.counting - 1, usual))
    return replace(COUNT, span=span) if listed is None or COUNT.name in listed else None
