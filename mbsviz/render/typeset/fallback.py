"""ziamath's own setting, for a formula that is marked as loose and unknown to our parser."""

import warnings
from xml.etree import ElementTree

INK, SIZE = "#010203", 100
MOST_ELEMENTS, DEEPEST = 500, 12  # its time grows exponentially with the depth


def _depth(element: ElementTree.Element) -> int:
    return 1 + max(map(_depth, element), default=0)


def drawn(latex: str, inline: bool) -> str | None:
    """As SVG, at a type size of SIZE and in INK."""
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its own
            import ziamath
        tree = ElementTree.fromstring(ziamath.zmath.tex2mml(latex))
        texts = [element.text or "" for element in tree.iter()]
        is_unknown = any(text[:1] == "\\" and len(text) > 1 for text in texts)
        if is_unknown or len(texts) > MOST_ELEMENTS or _depth(tree) > DEEPEST:
            return None
        ziamath.config.svg2 = False  # Qt reads no <symbol>
        return str(ziamath.Latex(latex, size=SIZE, color=INK, inline=inline).svg())
    except Exception:  # it raises whatever a mistake leads to; our own parser has named that
        return None
