"""What LaTeX's commands stand for."""

import unicodedata
from enum import Enum

# TeX's classes of atom, which decide the spaces between them.
Kind = Enum("Kind", "ORD OP BIN REL OPEN CLOSE PUNCT INNER NONE")


def _pairs(text: str) -> dict[str, str]:
    words = text.split()
    return dict(zip(words[::2], words[1::2], strict=True))


# Where latex2mathml's table has no entry, or not the one that LaTeX draws.
SYMBOLS = _pairs(r"""
    - −  * ∗  \| ‖  \Vert ‖  \lVert ‖  \rVert ‖  \vert |  \lvert |  \rvert |  \{ {  \} }
    \lbrace {  \rbrace }  \lbrack [  \rbrack ]  \langle ⟨  \rangle ⟩  \% %  \$ $  \& &  \# #  \_ _
    \cdot ⋅  \dots …  \ldots …  \dotsc …  \dotso …  \cdots ⋯  \dotsb ⋯  \dotsm ⋯  \colon :  \lt <
    \gt >  \iff ⟺  \implies ⟹  \impliedby ⟸  \emptyset ∅  \varnothing ∅  \setminus ∖  \star ⋆
    \backslash \  \bullet ∙  \circ ∘  \perp ⟂  \bot ⊥  \coloneqq ≔  \eqqcolon ≕  \triangle △
    \epsilon ϵ  \varepsilon ε  \phi ϕ  \varphi φ  \hbar ℏ  \square □  \Box □  \blacksquare ■
    \dag †  \degree °  \preceq ⪯  \succeq ⪰  \neq ≠  \ne ≠  \sim ∼  \prime ′
""")
BINARY = "+−∗⋅×÷±∓∘∙⋆∩∪∧∨∖⊕⊖⊗⊘⊙⊎⊓⊔⋄†‡≀⊞⊠⨿"
ORDINARY = "|‖/\\∞∂∇∀∃∄∅¬⊤⊥∠△□■′℘√∆⋮⊺∎"
LARGE, INTEGRALS = "∑∏∐⋃⋂⋁⋀⨁⨂⨀⨄⨆", "∫∬∭∮"
DELIMITERS = "()[]{}|‖⟨⟩⌊⌋⌈⌉⟦⟧/\\↑↓↕"
KINDS = {
    **dict.fromkeys((r"\lVert", r"\lvert"), Kind.OPEN),
    **dict.fromkeys((r"\rVert", r"\rvert", "!", "?"), Kind.CLOSE),
    **dict.fromkeys((",", ";", r"\colon"), Kind.PUNCT),
    ":": Kind.REL,
}
CLASSES = {
    rf"\math{kind.name.lower()}": kind for kind in Kind if kind is not Kind.NONE
}  # \mathrel, \mathop, …

FUNCTIONS = """arccos arcsin arctan arg cos cosh cot coth csc deg dim exp hom ker lg ln log sec sin
    sinh tan tanh sgn""".split()  # noqa: SIM905
WITH_LIMITS = {
    **{name: name for name in ("det", "gcd", "inf", "lim", "max", "min", "Pr", "sup")},
    **{
        a + b: f"{a}\u2009{b}"
        for a, b in map(str.split, ("lim inf", "lim sup", "arg min", "arg max"))
    },
}
SPACES = {  # in eighteenths of the type size
    **{r"\,": 3, r"\:": 4, r"\>": 4, r"\;": 5, r"\!": -3, "\\ ": 5, "~": 5, r"\space": 5},
    **{r"\thinspace": 3, r"\medspace": 4, r"\thickspace": 5, r"\negthinspace": -3},
    **{r"\enspace": 9, r"\quad": 18, r"\qquad": 36, r"\negmedspace": -4, r"\negthickspace": -5},
}
UNITS = {
    "em": 1,
    "ex": 0.45,
    "mu": 1 / 18,
    "pt": 0.1,
    "px": 0.1,
    "mm": 0.285,
    "cm": 2.85,
    "in": 7.2,
}
BIG = {"big": 1.2, "Big": 1.8, "bigg": 2.4, "Bigg": 3.0}
SIDES = {"": Kind.ORD, "l": Kind.OPEN, "r": Kind.CLOSE, "m": Kind.REL}
BIG_DELIMITERS = {
    f"\\{name}{side}": (size, kind) for name, size in BIG.items() for side, kind in SIDES.items()
}
DISPLAY, TEXT, SCRIPT, SMALLEST = range(4)
STYLES = {
    r"\displaystyle": DISPLAY,
    r"\textstyle": TEXT,
    r"\scriptstyle": SCRIPT,
    r"\scriptscriptstyle": SMALLEST,
}
FACES = _pairs(r"""
    \mathrm upright  \mathup upright  \mathit italic  \mathnormal math  \mathbf bold
    \boldsymbol bold-math  \bm bold-math  \pmb bold-math  \mathbb double  \Bbb double
    \mathds double  \mathbbm double  \mathcal script  \mathscr script  \mathfrak fraktur
    \frak fraktur  \mathsf sans  \mathtt mono
""")
FACE_SWITCHES = _pairs(r"\rm upright  \it italic  \bf bold  \cal script  \sf sans  \tt mono")
TEXT_FACES = _pairs(r"""
    \text upright  \textrm upright  \textnormal upright  \textup upright  \mbox upright
    \hbox upright  \textit italic  \emph italic  \textbf bold  \textsf sans  \texttt mono
""")
ACCENTS = _pairs(
    "\\hat \u0302  \\tilde \u0303  \\bar \u0304  \\breve \u0306  \\dot \u0307  \\ddot \u0308 "
    "\\dddot \u20db "
    "\\check \u030c  \\acute \u0301  \\grave \u0300  \\mathring \u030a  \\vec \u20d7"
)
WIDE_ACCENTS = _pairs(
    "\\widehat \u0302  \\widetilde \u0303  \\overrightarrow \u20d7  \\overleftarrow \u20d6"
)
BRACES = _pairs(r"\overbrace ⏞  \underbrace ⏟  \overbracket ⎴  \underbracket ⎵")
ARROWS = _pairs(r"""
    \xrightarrow →  \xleftarrow ←  \xleftrightarrow ↔  \xmapsto ↦
    \xRightarrow ⇒  \xLeftarrow ⇐  \xLeftrightarrow ⇔
""")
IGNORED = (
    *(r"\nonumber", r"\notag", r"\allowbreak", r"\nobreak", r"\hfill", r"\hfil"),
    # As in LaTeX, where sizes of text do nothing inside a formula.
    *(r"\tiny", r"\scriptsize", r"\footnotesize", r"\small", r"\normalsize"),
    *(r"\large", r"\Large", r"\LARGE", r"\huge", r"\Huge"),
)

# The columns' alignments, which repeat; the fences; and the style of the cells.
ENVIRONMENTS = {
    **dict.fromkeys(("aligned", "align", "split", "alignat", "alignedat"), ("RL", "..", DISPLAY)),
    **dict.fromkeys(("gathered", "gather", "equation", "multline"), ("c", "..", DISPLAY)),
    "eqnarray": ("rcl", "..", DISPLAY),
    "array": ("c", "..", TEXT),
    "subarray": ("c", "..", SCRIPT),
    "cases": ("l", "{.", TEXT),
    "dcases": ("l", "{.", DISPLAY),
    "rcases": ("l", ".}", TEXT),
    "smallmatrix": ("c", "..", SCRIPT),
    "matrix": ("c", "..", TEXT),
    "pmatrix": ("c", "()", TEXT),
    "bmatrix": ("c", "[]", TEXT),
    "Bmatrix": ("c", "{}", TEXT),
    "vmatrix": ("c", "||", TEXT),
    "Vmatrix": ("c", "‖‖", TEXT),
}


def kind_of(token: str, char: str) -> Kind:
    category = unicodedata.category(char)
    if token in KINDS:
        return KINDS[token]
    if char in ORDINARY:
        return Kind.ORD
    if char in BINARY:
        return Kind.BIN
    if char in LARGE + INTEGRALS:
        return Kind.OP
    if char in "…⋯⋱":
        return Kind.INNER
    if category == "Sm" or "←" <= char <= "⇿":
        return Kind.REL
    return {"Ps": Kind.OPEN, "Pe": Kind.CLOSE}.get(category, Kind.ORD)
