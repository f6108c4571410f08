"""Where the panels are: the one-click layouts, and whatever the user has arranged."""

import json
from collections.abc import Collection
from typing import NamedTuple

AREAS = ("right", "bottom", "top", "floating")


class DockTabs(NamedTuple):
    """Panels that share one place, as tabs."""

    area: str
    panels: tuple[str, ...]
    width: float = 0.4  # as shares of the window; a side has only a width, or only a height
    height: float = 0.35
    front: int = 0
    place: tuple[int, int] | None = None  # on the screen, of one that floats


Layout = tuple[DockTabs, ...]

LAYOUTS: dict[str, Layout] = {
    "explore": (),
    "debug": (
        DockTabs("right", ("diagnosis", "claims", "inspector", "experiments"), 0.29),
        DockTabs("bottom", ("convergence",)),
        DockTabs("bottom", ("weights", "profile")),
    ),
    "compare": (DockTabs("right", ("race", "sweep", "map"), 0.37),),
}
# With the user's own method, the convergence plot needs the whole width for its list of variables.
DEBUG_OWN = (
    LAYOUTS["debug"][0],
    DockTabs("bottom", ("convergence", "weights", "profile"), height=0.4),
)


def panels_of(layout: Layout) -> set[str]:
    return {key for group in layout for key in group.panels}


def to_text(layout: Layout) -> str:
    return json.dumps([group._asdict() for group in layout])


def from_text(text: str, known: Collection[str]) -> Layout:
    """A remembered layout. One that makes no sense is no reason not to start, so it is empty."""
    try:
        groups = [
            DockTabs(
                g["area"],
                tuple(g["panels"]),
                float(g["width"]),
                float(g["height"]),
                int(g["front"]),
                (int(at[0]), int(at[1])) if (at := g.get("place")) else None,
            )
            for g in json.loads(text)
        ]
        return tuple(
            group
            for group in groups
            if group.area in AREAS
            and 0 <= group.front < len(group.panels)
            and set(group.panels) <= set(known)
            and 0 < group.width <= 10
            and 0 < group.height <= 10
            and all(abs(pixel) < 10**6 for pixel in group.place or ())
        )
    except (ValueError, TypeError, LookupError, OverflowError):
        return ()
