"""Reads the locals of the user's method from its frames, and notices where a NaN is made."""

import contextvars
import dis
import json
import math
import sys
import traceback
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

import numpy as np

from mbsviz.solver.running.evidence import NUMBER, SUMMARY, Evidence, columns_of
from mbsviz.solver.running.task import MethodFailed, Notes

SHORT = 32  # numbers in an array that is kept whole
MOST_MEMBERS = 20  # of a dict or an object whose members count as variables
_PLAIN = {float, bool, np.float64, np.float32, np.int64, np.int32, np.bool_}
_EVENTS = {"overflow": "an overflow", "invalid value": "a NaN", "divide by zero": "a division by 0"}


@lru_cache(maxsize=64)
def _assignments(code: CodeType, only_in_loops: bool = False) -> dict[str, list[int]]:
    """For each local, the lines that assign to it."""
    lines: dict[str, list[int]] = {}
    steps = list(dis.get_instructions(code))
    loops = [range(step.argval, step.offset) for step in steps if "JUMP_BACKWARD" in step.opname]
    for step in steps:
        if only_in_loops and not any(step.offset in loop for loop in loops):
            continue
        line = step.positions and step.positions.lineno
        if line and step.opname.startswith(("STORE_FAST", "STORE_DEREF")):
            # Newer Pythons join two instructions into one, which then has two names.
            names = step.argval if isinstance(step.argval, tuple) else (step.argval,)
            for name in names[: step.opname.count("STORE")]:
                lines[name] = sorted({*lines.get(name, ()), line})
    return lines


class Observer:
    """Watches one run. Set `generator` or `caller` to say where the method is waiting."""

    def __init__(self, file: str, d: int) -> None:
        self._file, self._d = file, d
        self.generator: Any = None
        self.caller: FrameType | None = None  # of `report`
        self._layouts: dict[tuple[Any, ...], str] = {}
        self._not_numbers: set[type] = {str, type(None)}
        self._event: tuple[str, int] | None = None  # the first of this step, with its line
        self._before = Evidence()
        self._has_told_harm = self._has_told_harmless = False
        self._quiet = contextvars.Context()
        self._quiet.run(np.seterr, all="ignore")

    def listen(self) -> None:
        """Have numpy tell this observer, in the present context, of what it would warn of."""
        kinds = [kind for kind, how in np.geterr().items() if how == "warn"]
        np.seterr(**dict.fromkeys(kinds, "call"))  # type: ignore[arg-type]
        np.seterrcall(self._notice)

    def evidence(self, t: int, notes: Notes | None, looks: bytes, has_weights: bool) -> Evidence:
        """Of the step that the method has just given."""
        frames = self._frames()
        layout, numbers = self._quiet.run(self._pack, frames, notes)
        texts = {name: note for name, note in (notes or {}).items() if isinstance(note, str)}
        harm = harmless = ""
        if not self._has_told_harm and (self._event or not math.isfinite(sum(numbers))):
            harm = self._harm(t, layout, numbers)
            if self._event and not (harm or self._has_told_harmless):
                harmless = f"{self._where(t)}, which reached none of its variables."
                self._has_told_harmless = True
        self._event = None
        packed = array("d", numbers).tobytes()
        self._before = Evidence(
            layout, packed, looks, texts or None, harm, harmless, "", has_weights
        )
        return self._before

    def explain(self, failure: MethodFailed, t: int) -> None:
        """If a NaN or an overflow has ended the run, put the line that made it first."""
        stack = traceback.walk_tb(getattr(failure.__cause__, "__traceback__", None))
        frames = [frame for frame, _ in stack if frame.f_code.co_filename == self._file]
        layout, numbers = self._quiet.run(self._pack, frames or self._frames(), None)
        if isinstance(failure.__cause__, OverflowError):
            failure.not_finite = str(failure)
        elif not self._has_told_harm and (self._event or "NaN" in str(failure)):
            harm = self._harm(t, layout, numbers)
            if not harm and self._event and "NaN" in str(failure):
                harm = f"{self._where(t)}."
            if harm:
                failure.not_finite, failure.names_its_step = harm, True
                failure.args = (f"{harm} Then: {failure}",)

    def _notice(self, kind: str, _: int) -> None:
        if self._event is None:
            stack = traceback.walk_stack(sys._getframe())
            line = next((line for f, line in stack if f.f_code.co_filename == self._file), 0)
            self._event = _EVENTS.get(kind, kind), line

    def _frames(self) -> list[FrameType]:
        """The method's own, from the outermost in."""
        if self.caller is not None:
            stack = [frame for frame, _ in traceback.walk_stack(self.caller)]
            return [frame for frame in reversed(stack) if frame.f_code.co_filename == self._file]
        frames, generator = [], self.generator
        while (frame := getattr(generator, "gi_frame", None)) is not None:
            frames.append(frame)
            generator = generator.gi_yieldfrom
        return frames

    def _pack(self, frames: list[FrameType], notes: Notes | None) -> tuple[str, list[float]]:
        named: dict[str, Any] = {}
        for frame in frames:
            named.update(frame.f_locals)
        named.pop("_", None)
        if notes:
            named.update(notes)
        numbers: list[float] = []
        sizes: list[Any] = []  # names and sizes in turn
        self._add(named.items(), numbers, sizes, notes or {})
        if (layout := self._layouts.get(key := (*sizes, *(notes or ())))) is None:
            lines = {k: v for frame in frames for k, v in _assignments(frame.f_code).items()}
            looped = {name for frame in frames for name in _assignments(frame.f_code, True)}
            rows = [
                (name, size, lines.get(name, []), name in (notes or ()), name in looped)
                for name, size in zip(sizes[::2], sizes[1::2], strict=True)
            ]
            layout = self._layouts[key] = json.dumps(rows)
        return layout, numbers

    def _add(
        self, items: Iterable[tuple[str, Any]], numbers: list[float], sizes: list[Any], notes: Notes
    ) -> None:
        for name, value in items:
            kind = type(value)
            if kind in _PLAIN or (kind is int and abs(value) < 1e300):
                numbers.append(float(value))
                sizes += name, NUMBER
            elif kind is np.ndarray and value.dtype.kind in "fiub":
                flat = value.ravel()
                if 0 < len(flat) <= SHORT or (name in notes and len(flat) == self._d):
                    numbers += flat.tolist()
                    sizes += name, len(flat) if value.ndim else NUMBER
                elif len(flat):
                    flat = flat.astype(float, copy=False)
                    ends = flat.item(flat.argmin()), flat.item(flat.argmax())
                    numbers += math.sqrt(flat.dot(flat)), *ends
                    sizes += name, SUMMARY
            elif kind not in self._not_numbers:
                self._add(self._parts(name, value), numbers, sizes, notes)

    def _parts(self, name: str, value: Any) -> Iterator[tuple[str, Any]]:
        """What is neither a number nor an array, as those that it holds."""
        kind, is_member = type(value), "." in name
        if hasattr(kind, "detach"):  # a tensor, which numpy may not see while it has a gradient
            with suppress(Exception):
                yield name, value.detach().cpu().numpy()
        elif kind in (list, tuple) or isinstance(value, np.number | np.ndarray):
            if kind not in (list, tuple) or len(value) <= SHORT:
                with suppress(Exception):
                    if (numbers := np.array(value)).dtype.kind in "fiub":
                        yield name, numbers
        elif kind is dict or self._is_users(kind):
            members = value if kind is dict else getattr(value, "__dict__", {})
            if len(members) <= MOST_MEMBERS and not is_member:
                yield from ((f"{name}.{key}", member) for key, member in members.items())
        elif kind is not int:
            self._not_numbers.add(kind)

    def _is_users(self, kind: type) -> bool:
        codes = (getattr(member, "__code__", None) for member in vars(kind).values())
        return any(code and code.co_filename == self._file for code in codes)

    def _where(self, t: int) -> str:
        what, line = self._event or ("", 0)
        return f"{Path(self._file).name}{f', line {line}' if line else ''}: {what} at step {t:,}"

    def _harm(self, t: int, layout: str, numbers: list[float]) -> str:
        """A sentence about the variable that has stopped being finite, if one has."""
        old = np.frombuffer(self._before.numbers)
        before = {v.name: old[own] for v, own in columns_of(self._before.layout).items()}
        spoilt = []
        for variable, own in columns_of(layout).items():
            now, was = np.array(numbers[own]), np.abs(before.get(variable.name, [0.0])).max()
            # An infinity that no operation has made is meant, as in `best = inf`.
            is_made = self._event or np.isnan(now).any() or was > 1e100
            if is_made and math.isfinite(was) and not np.isfinite(now).all():
                spoilt.append((variable, "NaN" if np.isnan(now).any() else "infinite"))
        if not spoilt:
            return ""
        line = self._event[1] if self._event else 0
        # The one that this line assigns to, or else the first to be assigned after it.
        variable, state = min(
            spoilt, key=lambda pair: min([k for k in pair[0].lines if k >= line], default=math.inf)
        )
        if self._event is None:  # Python's own floats overflow without a word
            self._event = (
                "a NaN" if state == "NaN" else "an overflow",
                max(variable.lines, default=0),
            )
        self._has_told_harm = True
        return f"{self._where(t)}, and {variable.name} became {state}."
