"""What keeps a lesson from hanging the window, and the two ways in which setting can fail."""

from mbsviz.solver.checks import InputError

MAX_LENGTH = 2_000  # characters in a formula
MAX_DEPTH = 20  # groups, arguments, fences and environments inside one another
MAX_HEIGHT, MAX_WIDTH = 40, 1_000  # of a formula before it is broken, in type sizes
MAX_STRETCH = 50  # of a bracket, a brace or an arrow, in type sizes
MAX_STEP_FORMULAS, MAX_STEP_LENGTH = 300, 6_000
MAX_LESSON_FORMULAS, MAX_LESSON_LENGTH = 3_000, 30_000
MAX_CHARACTERS = 400  # different ones in a lesson's formulas; each is slow to read from the font


class Mistake(Exception):
    """The formula is at fault. The message goes on from "the formula $x$"."""


class TypesetterError(InputError):
    """The installation is at fault. An InputError, so that it is shown as a plain message."""
