"""The user's code, as a file or as a function, in a form that can go to another process."""

import os
import pickle
import sys
import types
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from mbsviz.solver.checks import InputError, file_error
from mbsviz.solver.functions.code import failure_in
from mbsviz.solver.own.signature import Signature, signature_of, steps_without_body
from mbsviz.solver.running.task import MethodFailed

Steps = Callable[..., Iterable[Any]]


class MethodFile(NamedTuple):
    """A file as it was read. Each run executes it afresh, so that runs cannot affect each other."""

    path: Path
    text: bytes

    @classmethod
    def read(cls, name: str) -> "MethodFile":
        path = Path(name).resolve()
        try:
            return cls(path, path.read_bytes())
        except OSError as error:
            raise file_error("read", name, error) from None

    @property
    def file(self) -> str:
        return str(self.path)

    def load(self) -> Steps:
        self._let_import_beside()
        # Under its own name, the processes of a pool can import it. That name may be a library's.
        name = self.path.stem
        found = name.isidentifier() and name not in sys.modules and find_spec(name)
        name = name if found and found.origin == self.file else "own_method"
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = self.file
        exec(compile(self.text, self.path, "exec"), vars(module))
        if not callable(getattr(module, "steps", None)):
            raise MethodFailed(f"{self.path.name} must define steps(problem).")
        return module.steps

    def signature(self) -> Signature:
        """The parameters of its `steps`. This runs the imports that their defaults need."""
        self._let_import_beside()
        try:
            return signature_of(steps_without_body(self.text, self.file))
        except InputError as error:  # a wrong range, which running the file would not show
            raise failure_in(self.file, error) from None
        except (Exception, SystemExit) as error:
            return Signature(fault=str(failure_in(self.file, error)))

    def forget_modules_beside(self) -> list[types.ModuleType]:
        """Take this module and its neighbours out of `sys.modules`, so they are read afresh."""
        forgotten = []
        for name, module in list(sys.modules.items()):
            file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
            if file and os.path.dirname(file) == str(self.path.parent) and name != "__main__":
                forgotten.append(sys.modules.pop(name))
        return forgotten

    def _let_import_beside(self) -> None:
        if str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))
        self.forget_modules_beside()


class MethodFunction:
    """A function that the caller has passed."""

    def __init__(self, steps: Steps) -> None:
        inner = getattr(steps, "func", steps)  # of a functools.partial
        code = getattr(inner, "__code__", None)
        self.file: str = code.co_filename if code else ""
        self._steps: Steps | None = steps
        self._module = sys.modules.get(getattr(inner, "__module__", ""))
        self._packed = b""

    def load(self) -> Steps:
        return self._steps or pickle.loads(self._packed)

    def packed(self) -> bytes:
        """The function with all that it refers to, as they were when this was first called."""
        import cloudpickle

        # Its own module goes too, if it can. To import that might run a script's work again.
        if not self._packed and self._module is not None:
            cloudpickle.register_pickle_by_value(self._module)
            with suppress(Exception):
                self._packed = cloudpickle.dumps(self._steps)
            cloudpickle.unregister_pickle_by_value(self._module)
        try:
            self._packed = self._packed or cloudpickle.dumps(self._steps)
        except Exception as error:
            raise InputError(
                "The method runs in a process of its own, and it uses something that cannot be "
                f"sent there ({error}). Make that inside the function."
            ) from None
        return self._packed

    def __getstate__(self) -> dict[str, Any]:
        return {"file": self.file, "_steps": None, "_packed": self.packed()}
