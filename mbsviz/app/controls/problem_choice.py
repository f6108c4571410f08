"""Asking another question of the same points, with an offer where that needs more."""

from functools import partial

from mbsviz.app.session import Session
from mbsviz.model.data.functions import KIND
from mbsviz.model.data.questions import (
    TITLES,
    numeric_columns,
    swapping,
    switching,
    taking,
    taking_coordinate,
)
from mbsviz.model.wording import shortened
from mbsviz.solver.checks import InputError
from mbsviz.solver.problems import COLUMNS


def ask(session: Session, kind: str) -> None:
    """Pose another problem on the same points."""
    if kind != session.subject.key:
        session.interrupting.emit()
        name = f"Switch to {TITLES[kind].lower()}"
        if session.edit(
            name, switching(session.subject, kind), fit=KIND in (kind, session.subject.key)
        ):
            if kind != KIND:
                _offer_columns(session)
        elif (turned := swapping(session.subject, kind)) is not None:
            text = "A latitude is beyond 90°. Are longitude and latitude swapped?"
            session.offered.emit(
                "edit", text, {"Swap them": partial(session.edit, "Swap the coordinates", turned)}
            )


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
        text = f"All have the same {COLUMNS[role].noun} for now. Take it from a column?"
        session.offered.emit("reading", text, buttons)
