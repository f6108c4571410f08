"""A lesson's file as a table. What would stall the TOML parser, or mislead, is caught first."""

import re
import tomllib
from pathlib import Path

from mbsviz.model.stored.fields import Fields
from mbsviz.model.wording import FORMULA
from mbsviz.solver.checks import InputError, file_error

MAX_BYTES = 2**22
_QUOTED = re.compile(
    r'''#[^\n]*|"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?""",
    re.DOTALL,
)
_STALLING = {
    re.compile(r"(?:\.[ \t]*+[\w-]++[ \t]*+){20}"): "a key has more than 20 dotted parts",
    re.compile(r"(?<!\w)\w{3000}"): "a number or a key has more than 3,000 characters",
}
_EATEN = re.compile(r"(?<!\\)(?:\\\\)*(\\[bfnrt][a-z]+)")
ADVICE = "Put text with formulas in '''single quotes'''."


def parsed(text: str, name: str) -> tuple[Fields, list[str]]:
    """The table, and where TOML has eaten the start of a LaTeX command."""
    bare = _QUOTED.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    for pattern, cause in _STALLING.items():
        if found := pattern.search(bare):
            raise InputError(f"{name}, line {_line(bare, found.start())}: {cause}.")
    try:
        return Fields(tomllib.loads(text), name), _eaten_commands(name, text)
    except RecursionError:
        raise InputError(f"{name} has lists or tables nested too deeply.") from None
    except ValueError as error:
        hint = f" {ADVICE}" if "Unescaped" in str(error) or "hex value" in str(error) else ""
        raise InputError(f"{name} is not valid TOML: {error}.{hint}") from None


def without_line_breaks_in_strings(text: str) -> str:
    """A text of the same length, in which no line of a string can be taken for TOML."""
    return _QUOTED.sub(lambda found: found[0].replace("\n", " "), text)


def read_text(path: Path) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise InputError(f"{path.name} is too large for a lesson: the limit is 4 MiB.")
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise file_error("read", path, error) from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None


def _line(text: str, position: int) -> int:
    return 1 + text.count("\n", 0, position)


def _eaten_commands(name: str, text: str) -> list[str]:
    for string in _QUOTED.finditer(text):
        for formula in FORMULA.finditer(string[0]) if string[0][0] == '"' else ():
            if found := _EATEN.search(formula[0]):
                command = found[1][:30]
                return [
                    f"{name}, line {_line(text, string.start())}: in double quotes, TOML takes the "
                    f"{command[:2]} of {command} for a control character. {ADVICE}"
                ]
    return []
