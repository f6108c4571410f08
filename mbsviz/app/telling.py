"""When the window keeps the exact answer to itself."""

from mbsviz.app.session import Session
from mbsviz.model.stored.resources import FIRST_SAMPLE, SAMPLES


def is_at_opening(session: Session) -> bool:
    """Whether the sample that the window opens on is still as it came."""
    return session.document.name == SAMPLES[FIRST_SAMPLE] and not session.document.undos


def tells_answer(session: Session) -> bool:
    """Not in a lesson that has yet to reveal it, nor on the sample that the window opens on."""
    if session.set_aside is not None:
        return "answer" in session.stage.marks
    return not is_at_opening(session)
