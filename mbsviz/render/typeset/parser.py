"""Reads LaTeX into a tree. It defines no macros, so the work is linear in the length."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from PySide6.QtGui import QColor

from mbsviz.render.typeset import font
from mbsviz.render.typeset import symbols as known
from mbsviz.render.typeset.limits import MAX_DEPTH, MAX_HEIGHT, MAX_LENGTH, Mistake
from mbsviz.render.typeset.symbols import DISPLAY, SCRIPT, TEXT, Kind

TOKEN = re.compile(r"(?:\s|%[^\n]*\n)*(\\[a-zA-Z]+|\\.|\S|\Z)", re.DOTALL)
LENGTH = re.compile(rf"\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+))\s*({'|'.join(known.UNITS)})\s*")
INKS = {r"\x": "x", r"\b": "b", r"\m": "μ"}
ENDS = ("", "}", "&", "\\\\", r"\right", r"\middle", r"\end", r"\hline")
FRACTIONS = {"": None, "d": DISPLAY, "c": DISPLAY, "t": TEXT}


@dataclass(slots=True)
class MathNode:
    form: str  # the name of the method of Layout that sets it
    parts: list["MathNode"] = field(default_factory=list)
    text: str = ""
    kind: Kind = Kind.ORD
    colour: str = ""  # "#rrggbb", a macro such as "\x", or empty for the text's colour
    size: float = 0.0
    limits: int = -1  # scripts go above and below in styles up to this one
    below: "MathNode | None" = None
    above: "MathNode | None" = None


def parse(latex: str) -> MathNode:
    if len(latex) > MAX_LENGTH:
        raise Mistake(f"is longer than {MAX_LENGTH:,} characters")
    parser = Parser(latex)
    table = parser.table("c", None)
    parser.expect("", "")
    cells = [cell for row in table.parts for cell in row.parts]
    if len(cells) > len(table.parts):  # an & with no environment means what it does in `aligned`
        table.text = "RL"
    return table if len(cells) > 1 else MathNode("row", cells[0].parts if cells else [])


class Parser:
    def __init__(self, latex: str) -> None:
        self._latex, self._at, self._depth = latex, 0, 0
        self._face, self._colour = "math", ""

    def _next(self) -> re.Match[str]:
        found = TOKEN.match(self._latex, self._at)
        assert found
        return found

    def _peek(self) -> str:
        return self._next()[1]

    def _take(self) -> str:
        found = self._next()
        self._at = found.end()
        return "\\ " if found[1][1:].isspace() else found[1]

    def _skip(self, token: str) -> bool:
        found = self._next()
        if found[1] == token:
            self._at = found.end()
        return found[1] == token

    def expect(self, closer: str, opener: str) -> None:
        if (token := self._take()) == closer:
            return
        if closer and token in ("", "}", r"\end", r"\right"):
            raise Mistake(f"has a {opener} with no {closer}")
        raise Mistake(f"has a {token} out of place")

    @contextmanager
    def _scope(self) -> Iterator[None]:
        before = self._face, self._colour
        self._depth += 1
        if self._depth > MAX_DEPTH + 1:  # the formula itself is one
            raise Mistake(f"is nested more than {MAX_DEPTH} deep")
        yield
        self._depth -= 1
        self._face, self._colour = before

    def _node(self, form: str, *parts: MathNode, text: str = "", kind: Kind = Kind.ORD) -> MathNode:
        return MathNode(form, list(parts), text, kind, self._colour)

    def _raw(self, command: str, brackets: str = "{}") -> str:
        """An argument that is not mathematics."""
        if not self._skip(brackets[0]):
            raise Mistake(f"needs {brackets[0]}…{brackets[1]} after {command}")
        start, depth = self._at, 1
        while depth:
            if not (char := self._latex[self._at : self._at + 1]):
                raise Mistake(f"has a {brackets[0]} with no {brackets[1]}")
            depth += (char == brackets[0]) - (char == brackets[1])
            self._at += 1 + (char == "\\")
        return self._latex[start : self._at - 1]

    def _argument(self, command: str, face: str = "", colour: str = "") -> MathNode:
        with self._scope():
            self._face, self._colour = face or self._face, colour or self._colour
            if (token := self._take()) in (*ENDS, "^", "_"):
                raise Mistake(f"lacks an argument after {command}")
            if token != "{":
                return MathNode("row", [self._atom(token)])
            row = self._row()
            self.expect("}", "{")
            return row

    def _optional(self) -> MathNode | None:
        if not self._skip("["):
            return None
        with self._scope():
            row = self._row("]")
        self.expect("]", "[")
        return row

    def _row(self, closer: str = "") -> MathNode:
        nodes: list[MathNode] = []
        over: tuple[str, MathNode] | None = None
        while (token := self._peek()) not in ENDS and token != closer:
            token = self._take()
            if token in ("^", "_", "'"):
                self._script(token, nodes)
            elif token in (r"\limits", r"\nolimits"):
                base = nodes[-1] if nodes else None
                if base is None or base.kind is not Kind.OP:
                    raise Mistake(f"has {token} after something that is not an operator")
                base.limits = known.SMALLEST if token == r"\limits" else -1
            elif token in (r"\over", r"\atop", r"\choose"):
                if over:
                    raise Mistake(f"has both {over[0]} and {token} in one group")
                over, nodes = (token, MathNode("row", nodes)), []
            else:
                nodes.append(self._atom(token))
        row = MathNode("row", nodes)
        return MathNode("row", [self._fraction(*over, row)]) if over else row

    def _script(self, token: str, nodes: list[MathNode]) -> None:
        if not nodes or nodes[-1].kind is Kind.NONE:
            nodes.append(MathNode("row"))
        if (base := nodes[-1]).form != "scripts":
            nodes[-1] = MathNode("scripts", [base], kind=base.kind, limits=base.limits)
        node = nodes[-1]
        if (node.below if token == "_" else node.above) is not None:
            raise Mistake(f"has a double {'subscript' if token == '_' else 'superscript'}")
        if token == "_":
            node.below = self._argument(token)
        elif token == "^":
            node.above = self._argument(token)
        else:
            primes = "′"
            while self._skip("'"):
                primes += "′"
            node.above = MathNode("row", [self._node("letters", text=primes)])
            if self._skip("^"):
                node.above.parts.append(self._argument("^"))

    def _atom(self, token: str) -> MathNode:
        if token == "{":
            self._at -= 1
            return self._argument(token)
        if token in INKS:
            return MathNode("letters", text=font.styled(INKS[token], self._face), colour=token)
        if len(token) == 1 and token != "~":
            return self._symbol(token)
        for reader in self._spacing, self._lettering, self._structure, self._decoration:
            if (node := reader(token)) is not None:
                return node
        return self._symbol(token)

    def _character(self, token: str) -> str:
        if token in (r"\def", r"\newcommand", r"\renewcommand", r"\DeclareMathOperator"):
            raise Mistake(f"uses {token}, and a formula cannot define commands")
        if token in ("\\", "#", "$"):
            raise Mistake(f"has a {token} out of place")
        char = known.SYMBOLS.get(token) or (token if len(token) == 1 else font.named(token))
        if not char:
            raise Mistake(f"has an unknown command, {token}")
        return char

    def _symbol(self, token: str) -> MathNode:
        if token == "|" and self._latex.startswith("|", self._at):  # people type a norm so
            self._at, token = self._at + 1, r"\|"
        char = self._character(token)
        kind = known.kind_of(token, char)
        if kind is Kind.OP:
            limits = DISPLAY if char in known.LARGE else -1
            return MathNode("large", text=char, kind=kind, colour=self._colour, limits=limits)
        return self._node("letters", text=font.styled(char, self._face), kind=kind)

    def _length(self, text: str) -> float:
        if not (found := LENGTH.fullmatch(text)):
            raise Mistake(f"has {text!r} where a length such as 1em belongs")
        if abs(length := float(found[1]) * known.UNITS[found[2]]) > MAX_HEIGHT:
            raise Mistake(f"has a length of more than {MAX_HEIGHT}em")
        return length

    def _spacing(self, token: str) -> MathNode | None:
        if token in known.SPACES:
            return MathNode("space", kind=Kind.NONE, size=known.SPACES[token] / 18)
        if token in (r"\hspace", r"\mspace"):
            self._skip("*")
            return MathNode("space", kind=Kind.NONE, size=self._length(self._raw(token)))
        if token in (r"\kern", r"\mkern", r"\hskip", r"\mskip"):
            found = LENGTH.match(self._latex, self._at)
            self._at = found.end() if found else self._at
            return MathNode("space", kind=Kind.NONE, size=self._length(found[0] if found else ""))
        if token in known.STYLES:
            return MathNode("style", kind=Kind.NONE, size=known.STYLES[token])
        if token in (r"\phantom", r"\hphantom", r"\vphantom", r"\smash", r"\mathclap"):
            return self._node("resized", self._argument(token), text=token)
        if token in (r"\mathstrut", r"\strut"):
            return self._node("resized", self._symbol("("), text=r"\vphantom")
        if token == r"\label":
            self._raw(token)
        elif token == r"\color":
            self._colour = self._named_colour(token)
        elif token in known.FACE_SWITCHES:
            self._face = known.FACE_SWITCHES[token]
        elif token not in known.IGNORED:
            return None
        return MathNode("space", kind=Kind.NONE)

    def _named_colour(self, command: str) -> str:
        model = self._raw(command, "[]") if self._peek() == "[" else ""
        name = given = self._raw(command).strip().replace("\\#", "#")
        if re.fullmatch(r"[0-9a-fA-F]{6}", name):
            name = f"#{name}"
        if model in ("rgb", "RGB") and re.fullmatch(r"(\s*\d*\.?\d{1,9}\s*(,|$)){3}", name[:40]):
            most = 1 if model == "rgb" else 255
            levels = (min(1, float(level) / most) for level in name[:40].split(",")[:3])
            return "#" + "".join(f"{round(255 * level):02x}" for level in levels)
        if not QColor.isValidColorName(name):
            raise Mistake(f"has an unknown colour, {given!r}")
        return QColor(name).name()

    def _lettering(self, token: str) -> MathNode | None:
        name = token[1:]
        if name in known.FUNCTIONS or name in known.WITH_LIMITS:
            node = self._node("word", text=known.WITH_LIMITS.get(name, name), kind=Kind.OP)
            node.limits = DISPLAY if name in known.WITH_LIMITS else -1
            return node
        if name == "operatorname":
            limits = DISPLAY if self._skip("*") else -1
            return MathNode(
                "row", self._argument(token, "upright").parts, kind=Kind.OP, limits=limits
            )
        if token in known.CLASSES:
            node = self._argument(token)
            node.kind, node.limits = known.CLASSES[token], DISPLAY if name == "mathop" else -1
            return node
        if token in known.FACES:
            return self._argument(token, known.FACES[token])
        if token in known.TEXT_FACES:
            return self._words(self._raw(token), known.TEXT_FACES[token])
        if name == "textcolor":
            node = self._argument(token, colour=self._named_colour(token))
            node.form = "run"
            return node.parts[0] if len(node.parts) == 1 else node
        if name == "tag":
            label = self._raw(token) if self._skip("*") else f"({self._raw(token)})"
            return self._node("run", MathNode("space", kind=Kind.NONE, size=2), self._words(label))
        if name == "bmod":
            return self._node("word", text="mod", kind=Kind.BIN)
        if name in ("mod", "pmod"):
            parts = [self._words("mod "), self._argument(token)]
            parts = [self._symbol("("), *parts, self._symbol(")")] if name == "pmod" else parts
            return self._node("row", MathNode("space", kind=Kind.NONE, size=0.6), *parts)
        return None

    def _words(self, text: str, face: str = "upright") -> MathNode:
        """The argument of \\text, which may hold $mathematics$."""
        run = self._node("run")
        pieces = re.split(r"(?<!\\)\$", text)
        if len(pieces) % 2 == 0:
            raise Mistake("has a $ that is not closed")
        for k, piece in enumerate(pieces):
            if k % 2:
                inner = Parser(piece + "}")
                inner._depth, inner._colour = self._depth, self._colour
                with inner._scope():
                    run.parts.append(inner._row())
                inner.expect("}", "$")
                continue
            plain = re.sub(
                r"\\[a-zA-Z]+ ?|\\.|[{}~']|-{2,3}", self._in_words, re.sub(r"\s+", " ", piece)
            )
            for word in re.findall(r"[^ ]+| ", plain):  # apart, so that a line can end between them
                letters = "".join(font.styled(char, face) for char in word)
                run.parts.append(self._node("word", text=letters))
        return run

    def _in_words(self, found: re.Match[str]) -> str:
        token = found[0] if found[0] == "\\ " else found[0].strip()
        if token in known.SPACES:
            return " " * max(known.SPACES[token] > 0, round(known.SPACES[token] / 5))
        plain = {"{": "", "}": "", "'": "’", "--": "–", "---": "—"}
        return plain[token] if token in plain else self._character(token)

    def _delimiter(self, command: str, kind: Kind, size: float = 0.0) -> MathNode:
        """With no size, it grows with what it encloses."""
        token = self._take()
        char = {"<": "⟨", ">": "⟩", "": "?"}.get(token) or self._character(token)
        if char not in f".{known.DELIMITERS}" or token == "{":
            raise Mistake(f"needs a bracket or a bar after {command}")
        if kind is Kind.ORD:  # \big( opens, though TeX would have it written \bigl(
            kind = known.kind_of(token, char)
        return MathNode("delimiter", text=char, kind=kind, colour=self._colour, size=size)

    def _fenced(self, fences: str, node: MathNode) -> MathNode:
        if fences == "..":
            return node
        left = self._node("delimiter", text=fences[0], kind=Kind.OPEN)
        right = self._node("delimiter", text=fences[1], kind=Kind.CLOSE)
        return self._node("fence", left, node, right)

    def _fraction(self, command: str, above: MathNode, below: MathNode) -> MathNode:
        node = self._node("fraction", above, below)
        node.size = command == r"\over" or command.endswith("frac")  # whether it has a bar
        return self._fenced("()" if command.endswith(("binom", "choose")) else "..", node)

    def _structure(self, token: str) -> MathNode | None:
        if token in known.BIG_DELIMITERS:
            size, kind = known.BIG_DELIMITERS[token]
            return self._delimiter(token, kind, size)
        if found := re.fullmatch(r"\\([dct]?)(frac|binom)", token):
            node = self._fraction(token, self._argument(token), self._argument(token))
            style = FRACTIONS[found[1]]
            return node if style is None else MathNode("row", [MathNode("style", size=style), node])
        if token == r"\sqrt":
            degree = self._optional()
            return MathNode("root", [self._argument(token)], colour=self._colour, above=degree)
        if token == r"\left":
            parts = [self._delimiter(token, Kind.OPEN)]
            with self._scope():
                parts += self._row().parts
                while self._skip(r"\middle"):
                    parts += [self._delimiter(r"\middle", Kind.REL), *self._row().parts]
            self.expect(r"\right", token)
            return self._node("fence", *parts, self._delimiter(r"\right", Kind.CLOSE))
        if token == r"\substack":
            if not self._skip("{"):
                raise Mistake(f"needs {{…}} after {token}")
            node = self.table("c", SCRIPT)
            self.expect("}", "{")
            return node
        return self._environment() if token == r"\begin" else None

    def _environment(self) -> MathNode:
        name = self._raw(r"\begin")
        if name.rstrip("*") not in known.ENVIRONMENTS:
            raise Mistake(f"has an unknown environment, {name}")
        columns, fences, style = known.ENVIRONMENTS[name.rstrip("*")]
        if name in ("aligned", "gathered", "array") and (
            place := re.compile(r"\[[tcb]\]").match(self._latex, self._at)
        ):
            self._at = place.end()  # tables are always centred on the axis
        if name in ("array", "subarray"):
            columns = re.sub(r"\s|@\{[^{}]*\}", "", self._raw(rf"\begin{{{name}}}"))
            if not re.fullmatch(r"\|*[lcr][lcr|]*", columns):
                raise Mistake(f"has the columns {columns!r}, where only l, c, r and | are known")
        elif name.rstrip("*").endswith("at"):
            self._raw(rf"\begin{{{name}}}")
        elif name.endswith("matrix*") and self._peek() == "[":
            columns = {"l": "l", "r": "r"}.get(self._raw(name, "[]"), "c")
        table = self.table(columns, style)
        self.expect(r"\end", rf"\begin{{{name}}}")
        if (last := self._raw(r"\end")) != name:
            raise Mistake(rf"ends \begin{{{name}}} with \end{{{last}}}")
        return self._fenced(fences, table)

    def table(self, columns: str, style: int | None) -> MathNode:
        """Its rows have the space after them as `size`, and "-" as `text` if a line is above."""
        table = self._node("table", text=columns)
        table.size = -1 if style is None else style
        while True:
            row = MathNode("cells")
            while self._skip(r"\hline"):
                row.text = "-"
            while not row.parts or self._skip("&"):
                with self._scope():
                    row.parts.append(self._row())
            table.parts.append(row)
            if not self._skip("\\\\"):
                break
            if found := re.compile(rf"\[({LENGTH.pattern})\]").match(self._latex, self._at):
                row.size, self._at = self._length(found[1]), found.end()
        if len(row.parts) == 1 and not row.parts[0].parts:  # a \\ at the end starts no row
            row.parts = []
            if not row.text:
                table.parts.pop()
        return table

    def _decoration(self, token: str) -> MathNode | None:
        if token in known.ACCENTS or token in known.WIDE_ACCENTS:
            mark = known.ACCENTS.get(token) or known.WIDE_ACCENTS[token]
            node = self._node("accent", self._argument(token), text=mark)
            node.size = token in known.WIDE_ACCENTS
            return node
        if token in known.BRACES:
            node = self._node("brace", self._argument(token), text=known.BRACES[token])
            node.limits = known.SMALLEST
            return node
        if token in (r"\overline", r"\underline", r"\boxed"):
            return self._node("ruled", self._argument(token), text=token)
        if token == r"\fbox":
            return self._node("ruled", self._words(self._raw(token)), text=r"\boxed")
        if token in (r"\overset", r"\stackrel", r"\underset"):
            label, base = self._argument(token), self._argument(token)
            kind = base.parts[0].kind if len(base.parts) == 1 else Kind.ORD
            kind = Kind.OP if base.parts and base.parts[0].kind is Kind.OP else kind
            node = MathNode("stack", [base], kind=Kind.REL if token == r"\stackrel" else kind)
            node.below, node.above = (label, None) if token == r"\underset" else (None, label)
            return node
        if token in known.ARROWS:
            node = self._node("arrow", text=known.ARROWS[token], kind=Kind.REL)
            node.below, node.above = self._optional(), self._argument(token)
            return node
        if token == r"\not":
            parts = self._argument(token).parts
            if len(parts) != 1 or parts[0].form != "letters":
                raise Mistake(r"needs one symbol after \not")
            struck = unicodedata.normalize("NFC", parts[0].text + "\u0338")
            if len(struck) == 1:
                return self._node("letters", text=struck, kind=parts[0].kind)
            return self._node("struck", parts[0], kind=parts[0].kind)
        return None
