"""Numbers and states as they are put into words, alike in the window and on the command line."""

import math
import re
import sys
from collections.abc import Callable, Sequence
from html import escape

from mbsviz.files.result import counted
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.view.page_options import NO_PAGE, PageOptions
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.limits import MAX_MAGNITUDE
from mbsviz.solver.minimax.pieces import VAST
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.running.driver import LONG_RUN, Run
from mbsviz.solver.running.results import MEANINGS, REACHED, Status
from mbsviz.solver.running.task import OwnMethod

SEPARATOR = "  ·  "
# In a lesson's text, between $$ and $$, or between $ and $.
FORMULA = re.compile(r"(?<!\\)\$\$(.+?)\$\$|(?<!\\)\$(.+?)(?<!\\)\$", re.DOTALL)
NO_MARKUP = "\u2060"  # unseen, it keeps the signs beside it from being read as markup
LOOSE = "\\loose "  # begins a formula that ziamath is to set, if our typesetter cannot
# LaTeX's other ways to open one. None runs past the next opening, so a search takes linear time.
_BEGIN = r"\\begin\{(?:align|alignat|equation|eqnarray|gather|multline)\*?\}"
_SIGN = r"(?:[^\\$]|\\[^][()])"
_PASTED = re.compile(
    rf"{FORMULA.pattern}|(?<!\\)(?:\\\[({_SIGN}+)\\\]|\\\(({_SIGN}+)\\\)"
    rf"|({_BEGIN}(?:(?!{_BEGIN}){_SIGN})+?{_BEGIN.replace('begin', 'end')}))",
    re.DOTALL,
)
_STRESSED = re.compile(rf"{FORMULA.pattern}|\\(emph|textit|textbf)\{{([^{{}}]+)\}}", re.DOTALL)


def with_dollars(text: str, is_sound: Callable[[str, bool], bool] = lambda *_: True) -> str:
    r"""The text with $ for \(…\), and $$ for \[…\] and around a bare environment such as align.

    `is_sound` is given a formula and whether it is inline. One that it rejects stays as it is.
    """

    def marked(found: re.Match[str]) -> str:
        latex, mark = found[3] or found[4] or found[5], "$" if found[4] else "$$"
        return f"{mark}{latex}{mark}" if latex and is_sound(latex, mark == "$") else found[0]

    return _PASTED.sub(marked, text)


def with_stars(text: str) -> str:
    r"""The text with * for \emph{…} and \textit{…}, and ** for \textbf{…}, outside formulas."""

    def marked(found: re.Match[str]) -> str:
        stars = "**" if found[3] == "textbf" else "*"
        return f"{stars}{found[4]}{stars}" if found[3] else found[0]

    return _STRESSED.sub(marked, text)


def as_plain_text(words: str) -> str:
    """The words as a lesson's text in which nothing is markup."""
    escaped = re.sub(r"[\\{]", rf"\g<0>{NO_MARKUP}", words)
    return escaped.replace("$", "\\$").replace("*", "\\*")


def digits_for(eps: float) -> int:
    """Enough significant digits to check an error of ε by hand."""
    return min(16, max(6, 4 + math.ceil(-math.log10(eps))))


def number(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return "–"
    return ("−" if value < 0 else "") + "∞" if math.isinf(value) else f"{value + 0.0:.{digits}g}"


def measure(value: float, digits: int, subject: Subject) -> str:
    """A radius, with its unit if that is known."""
    if abs(value) >= VAST:  # which stands for anything beyond it
        return f"{'>' if value > 0 else '<'} {number(value)}"
    return f"{number(value, digits)} {shortened(subject.unit)}".strip()


def parse_number(
    text: str, name: str, low: float = -MAX_MAGNITUDE, high: float = MAX_MAGNITUDE
) -> float:
    """A number as someone typed it, with a decimal point or a decimal comma."""
    typed = text.strip().replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", typed):
        raise InputError(f"{name}: {text!r} could be a decimal or thousands. Use a decimal point.")
    try:
        value = float(typed.replace(",", "."))
    except ValueError:
        raise InputError(f"{name} must be a number, not {text!r}.") from None
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:g} to {high:g}, not {typed}.")
    return value


def parsed_size(size: object) -> tuple[int, int] | None:
    """From 1280x720, or from a pair of whole numbers."""
    if size is None:
        return None
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
    if (found := re.fullmatch(r"(\d{1,6})[xX×](\d{1,6})", text)) is None:
        raise InputError(f"{text!r} is not a size such as 1280x720")
    return int(found[1]), int(found[2])


def coordinate(value: float, size: float, digits: int = 6) -> str:
    """A coordinate, as finely as a length of `size` is given by that many digits."""
    if size == 0 or value == 0:
        return number(value, 12)
    shown = digits + math.floor(math.log10(abs(value))) - math.floor(math.log10(size))
    if 0 < shown < 7 and 10**shown <= abs(value) < 1e7:  # 400, and not 4e+02
        return f"{float(number(value, shown)):.0f}"
    return number(value, min(17, shown)) if shown > 0 else "0"


def place(point: Array, size: float, digits: int = 6, most: int = 3) -> str:
    shown = [coordinate(value, size, digits) for value in point[:most].tolist()]
    return "(" + ", ".join(shown + (["…"] if len(point) > most else [])) + ")"


def shortened(text: str, most: int = 40) -> str:
    """A user's text on one short line."""
    text = "".join(c if c.isprintable() else " " for c in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


def file_stem(name: str) -> str:
    """A name without its ending, as any system allows it for a file."""
    stem = re.sub(r"\.\w{1,10}$", "", name)
    words = re.sub(r'[<>:"\\|?*\x00-\x1f]', " ", stem).replace("/", "_").split()
    return " ".join(words) or "Untitled"


def exactly(values: Sequence[float] | Array, separator: str = "\t") -> str:
    return separator.join(repr(float(value)) for value in values)


def step_text(frame: Frame, step: int = 0) -> str:
    """`step` is the playhead's, which rivals can take past this run's end."""
    budget = frame.trace.run.budget
    if step > frame.t:
        return f"{step:,} (ended at {frame.t:,})"
    return f"{frame.t:,}" + (f" of {budget:,}" if budget else "")


def lower_title(run: Run) -> str:
    return "newton's bound" if run.verifier.has_borrowed else "lower bound"


def caption(frame: Frame, step: int = 0, page_options: PageOptions = NO_PAGE) -> tuple[str, str]:
    """The readout in two short halves, for pictures and for presenting."""
    trace, shown = frame.trace, page_options.readouts
    digits = page_options.digits or digits_for(trace.settings.eps) - 1
    score, best, lower = (
        measure(value, digits, trace.subject)
        for value in (frame.score, frame.best_score, frame.lower)
    )
    best = f" (best {best})" if best != score and "best" in shown else ""
    now = {
        "step": f"step {step_text(frame, step)}",
        "radius": f"{trace.problem.terms.score} {score}{best}",
    }
    error = number(frame.error, 3)
    proof = {
        "lower": f"{lower_title(trace.run)} {lower}",
        "error": f"proven error {error}" + ("  ✓" if frame.certified else ""),
    }
    if not trace.proves:
        proof = {
            "error": f"estimated gap {error}"
            + (f"{SEPARATOR}settled" if frame.move.status == Status.SETTLED else "")
        }
    first, second = (SEPARATOR.join(half[k] for k in half if k in shown) for half in (now, proof))
    return first, second


def meaning(status: Status, problem: Problem) -> str:
    text = (
        MEANINGS[status]
        if problem.can_prove
        else MEANINGS[status].replace("proven", "reached").replace("prove", "reach")
    )
    return text.replace("best radius", problem.terms.best.lower())


def ending(status: Status, run: Run) -> str:
    """Why this run ended."""
    chosen = run.problem.outlier_choice
    if status != Status.STOPPED or chosen is None or chosen.eps_left(run.eps) is not None:
        return meaning(status, run.problem)
    is_proven = run.problem.proves(run.verifier.best.score, run.verifier.lower_of_kept, run.eps)
    return (
        f"{'ε is proven only for the points kept' if is_proven else 'ε was not proven'}: other "
        f"outliers might give a {run.problem.terms.score} as low as {number(chosen.bound)}."
    )


def state_of(frame: Frame) -> tuple[str, str]:
    """The status at this step: in a few words, and in a sentence."""
    if frame.certified and frame.move.status and frame.trace.run.departure:
        return "It left the answer", "Its best step is still proven to be within ε."
    if frame.certified:
        return f"Certified at step {frame.trace.certified_at:,}", meaning(
            Status.CERTIFIED, frame.trace.problem
        )
    if frame.move.status and (failure := frame.trace.run.failure):
        return "The method failed", str(failure)
    if frame.move.status:
        return frame.move.status.replace("_", " ").capitalize(), ending(
            frame.move.status, frame.trace.run
        )
    if not frame.trace.proves:
        return "Not settled yet", "The estimated gap is still above ε."
    if frame.error <= frame.trace.run.eps and frame.lower == frame.trace.floor:
        return (
            "Not certified yet",
            "Lemma 6 puts the error within ε. The run waits for its weights.",
        )
    return "Not proven yet", "The proven error is still above ε."


def nothing_found(run: Run, remarks: Sequence[str], steps: int, status: Status | None) -> str:
    """What to say in place of findings. Only a run that has reached ε has nothing amiss."""
    if said := " ".join([str(run.failure)] if run.failure else remarks):
        return said
    if status in REACHED or (run.certified_at or math.inf) <= steps:
        if isinstance(run.settings.method, OwnMethod):
            return (
                f"The run shows nothing amiss at ε = {run.eps:g}. A slip that only slows it may "
                "show in what was measured, or at a smaller ε."
            )
        return "The run shows nothing amiss."
    if status is None:
        return f"It is too early to tell: ε is not reached by step {steps:,}, and no fault shows."
    return f"{ending(status, run)} No cause shows in its {counted(steps, 'step')}."


def tip(text: str) -> str:
    """The user's text for a tooltip, which Qt would take for markup."""
    return f'<p style="white-space: pre-wrap">{escape(text)}</p>'


def long_run_advice(run: Run) -> str | None:
    """What to say before a very long run, counting a large cloud's steps as dearer."""
    budget, size = run.budget, run.problem.n * run.problem.d
    if budget is None or (budget < LONG_RUN and budget * size < 2e10):
        return None
    limit = f", past the limit of {run.max_steps:,}" if budget > run.max_steps else ""
    return f"The budget holds {budget:,} steps{limit}. The method newton needs a few dozen."


def voided_guarantee(run: Run) -> str | None:
    """Which settings take the run outside the paper's theorem, if any do."""
    nouns = {p.name: p.noun or p.name for p in run.method.parameters}
    own = [nouns.get(name, name) for name in run.experiments] + (
        ["s"] if run.settings.s is not None else []
    )
    if not (own and run.method.has_papers_step):
        return None
    return f"Setting your own {' and '.join(own)} voids the paper's guarantee."


def native_keys(text: str) -> str:
    """A text that names keys, for this system. On a Mac, Qt gives ⌘ the part of Ctrl."""
    if sys.platform != "darwin":
        return text
    return text.replace("Ctrl+", "⌘-").replace("Alt+", "⌥-")


def explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that. Your points are unchanged."
    return f"That failed with {type(error).__name__}: {error}. Your edits are kept."
