"""A lesson's TOML while it is edited. What is not edited, comments too, stays as it was written."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mbsviz.model.lessons.migration import VERSION, FormulaTest, upgrade_of
from mbsviz.model.lessons.toml_text import without_line_breaks_in_strings

# A table's heading, with the comments above it.
HEADING = re.compile(
    r"""(?mx) (?: ^[ \t]*\#.*\n | ^[ \t]*\n )*+
    ^[ \t]* (?: \[\[ [ \t]* ["']?(?P<page>step)["']? [ \t]* \]\] | \[ [ \t]* ["']?scene\b )"""
)
Keys = Mapping[str, Any]  # new values by their keys; None removes one


@dataclass(frozen=True)
class Draft:
    """Each page is a text of its own, so it takes its comments along when it is moved."""

    head: str = f'version = {VERSION}\ntitle = "A new lesson"'
    pages: tuple[str, ...] = ()

    @classmethod
    def of(cls, text: str, can_be_set: FormulaTest) -> "Draft":
        """From a lesson's text, which is brought up to the present version."""
        draft = _split(text)
        table = draft.top()
        if "step" in table:  # written as one list, and not as [[step]] tables
            pages = tuple(new_page(keys) for keys in table["step"])
            draft = cls(draft.with_top({"step": None}).head, pages)
        version = table["version"]
        if changes := upgrade_of(draft.shared(), version, can_be_set):
            draft = replace(draft, head=_edited(draft.head, ("scene",), changes))
        for index in range(len(draft.pages)):
            draft = draft.with_keys(index, upgrade_of(draft.keys(index), version, can_be_set))
        return draft.with_top({"version": VERSION})

    @property
    def text(self) -> str:
        return "\n\n".join([self.head, *self.pages]) + "\n"

    def top(self) -> dict[str, Any]:
        return tomllib.loads(self.head)

    def shared(self) -> dict[str, Any]:
        """The keys of [scene]."""
        return self.top().get("scene", {})

    def keys(self, index: int) -> dict[str, Any]:
        return tomllib.loads(self.pages[index])["step"][0]

    def with_top(self, keys: Keys) -> "Draft":
        return replace(self, head=_edited(self.head, (), keys))

    def with_keys(self, index: int, keys: Keys) -> "Draft":
        if not keys:
            return self
        return self.spliced(index, 1, _edited(self.pages[index], ("step", 0), keys))

    def spliced(self, index: int, removed: int, *added: str) -> "Draft":
        """With so many pages taken out at the index, and these put in."""
        return replace(self, pages=(*self.pages[:index], *added, *self.pages[index + removed :]))


def new_page(keys: Keys) -> str:
    return _edited("[[step]]", ("step", 0), keys)


def _split(text: str) -> Draft:
    headings = list(HEADING.finditer(without_line_breaks_in_strings(text)))
    starts = [*(heading.start() for heading in headings), len(text)]
    head = [text[: starts[0]].strip("\n")]
    pages: list[str] = []
    for heading, end in zip(headings, starts[1:], strict=True):
        (pages if heading["page"] else head).append(text[heading.start() : end].strip("\n"))
    return Draft("\n\n".join(head), tuple(pages))


def _edited(text: str, where: tuple[str | int, ...], keys: Keys) -> str:
    import tomlkit  # late, so that the window opens sooner

    table: Any
    table = document = tomlkit.parse(text + "\n")
    for part in where:
        table = table[part]
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = _written(value)
    return document.as_string().strip("\n")


def _written(value: Any) -> Any:
    import tomlkit

    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update(value)
        return table
    if not isinstance(value, str):
        return value
    if "\n" in value or "\\" in value:  # in single quotes, LaTeX reads as it is typed
        is_short = "\n" not in value and "'" not in value
        quoted = f"'{value}'" if is_short else f"'''\n{value}'''"
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(f"text = {quoted}") == {"text": value}:
                return tomlkit.value(quoted)
    return tomlkit.string(value, multiline="\n" in value and not value.startswith("\n"))
