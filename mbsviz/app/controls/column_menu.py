"""Menus that put a column to use: as the radii, the importance, or the colours."""

from functools import partial

from PySide6.QtWidgets import QMenu

from mbsviz.app.controls.problem_choice import take
from mbsviz.app.session import Session
from mbsviz.model.data.questions import numeric_columns
from mbsviz.model.wording import shortened
from mbsviz.solver.problems import COLUMNS

MOST_COORDINATES = 12  # that are listed


def fill_with_columns(menu: QMenu, session: Session, role: str) -> None:
    menu.clear()
    cloud = session.cloud
    for name in numeric_columns(cloud):
        _offer(menu, shortened(name), session, role, name)
    menu.addSeparator()
    for axis in range(cloud.d)[-MOST_COORDINATES:] if cloud.d > 2 else ():
        _offer(menu, f"The coordinate {shortened(cloud.titles[axis])}", session, role, axis)
    if not menu.actions()[1:]:
        menu.addAction("These points have no other numbers").setEnabled(False)


def fill_with_colourings(menu: QMenu, session: Session) -> None:
    menu.clear()
    cloud, chosen = session.cloud, session.view.colouring
    has_own = cloud.details.colors is not None
    choices: list[tuple[str, str | int | None]] = [("Their own colours", None)] if has_own else []
    choices.append(("Nothing", "" if has_own else None))
    choices += [
        (shortened(name), axis) for axis, name in enumerate(cloud.titles[:MOST_COORDINATES])
    ]
    choices += [(shortened(name), name) for name in cloud.details.columns]
    for text, choice in choices:
        action = menu.addAction(text.replace("&", "&&"), partial(session.look, colouring=choice))
        action.setCheckable(True)
        action.setChecked(choice == chosen)


def fill_with_roles(menu: QMenu, session: Session, column: str | int) -> None:
    """For a column's name, or a coordinate's axis."""
    for role, taken in COLUMNS.items():
        _offer(menu, f"Use as the {taken.noun}", session, role, column)


def _offer(menu: QMenu, text: str, session: Session, role: str, column: str | int) -> None:
    action = menu.addAction(text.replace("&", "&&"), partial(take, session, role, column))
    action.setCheckable(True)
    action.setChecked(
        role in session.cloud.columns and session.cloud.question.roles[role] == column
    )
