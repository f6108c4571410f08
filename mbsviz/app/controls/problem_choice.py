"""Asking another question of the same points, with an offer where that needs more."""

from collections.abc import Callable, Sequence
from functools import partial

from mbsviz.app.session import Session
from mbsviz.files.result import Remark
from mbsviz.model.data.functions import KIND
from mbsviz.model.data.questions import (
    TITLES,
    numeric_columns,
    swapping,
    switching,
    taking,
    taking_coordinate,
)
from mbsviz.model.data.subject import Subject
from mbsviz.model.wording import number, shortened
from mbsviz.solver.checks import InputError
from mbsviz.solver.problems import COLUMNS


def ask(session: Session, kind: str) -> None:
    """Pose another problem on the same points."""
    if kind == session.subject.key:
        return
    session.interrupting.emit()
    before, name = session.subject, f"Switch to {TITLES[kind].lower()}"
    try:
        edit = switching(before, kind, session.document.waiting_functions)
    except InputError as error:
        session.complained.emit("edit", str(error))
        return
    if not session.edit(name, edit, fit=KIND in (kind, before.key)):
        if swapping(before, kind) is not None:
            text = "A latitude is beyond 90°. Are longitude and latitude swapped?"
            session.offered.emit("edit", text, {"Swap them": partial(_swap, session, kind)})
    elif kind != KIND:
        _offer_columns(session)
        if before.space.is_flat and not session.subject.space.is_flat:
            _tell_of_globe(session, before)


def swap_offer(session: Session, told: Sequence[Remark]) -> dict[str, Callable[[], object]]:
    """A button that swaps longitude and latitude, if a reader has had to assume their order."""
    is_assumed = any(remark.swap for remark in told) and session.subject.d == 2
    return {"Swap them": partial(_swap, session, session.subject.key)} if is_assumed else {}


def _swap(session: Session, kind: str) -> None:
    if (edit := swapping(session.subject, kind)) is None:
        session.complained.emit("edit", "Swapped, a latitude would be beyond 90°.")
    else:
        session.edit("Swap the coordinates", edit, fit=True)


def _tell_of_globe(session: Session, before: Subject) -> None:
    told = session.document.on_globe
    if before.unit and before.unit != session.subject.unit and session.cloud.details.geographic:
        told = [Remark("The map's coordinates were converted to longitude and latitude."), *told]
    if told:
        session.offered.emit("reading", " ".join(r.text for r in told), swap_offer(session, told))


def take(session: Session, role: str, column: str | int) -> None:
    """Take the radii, for one, from a column or a coordinate."""
    session.interrupting.emit()
    try:
        edit = (
            taking(session.cloud, {role: column})
            if isinstance(column, str)
            else taking_coordinate(session.cloud, role, column)
        )
    except InputError as error:
        session.complain(error)
    else:
        session.edit(f"Take the {role} from a column", edit, fit=COLUMNS[role].is_length)


def _offer_columns(session: Session) -> None:
    question = session.cloud.question
    others = [
        name for name in numeric_columns(session.cloud) if name not in question.roles.values()
    ]
    for role in question.made_up.intersection(session.cloud.columns) if others else ():
        buttons = {
            shortened(name, 16).replace("&", "&&"): partial(take, session, role, name)
            for name in others[:3]
        }
        column, cloud = COLUMNS[role], session.cloud
        unit = cloud.unit if column.is_length else ""
        value = f"{number(cloud.columns[role][0])} {unit}".strip()
        text = f"All have the same {column.noun} for now, {value}. Take it from a column?"
        session.offered.emit("reading", text, buttons)
