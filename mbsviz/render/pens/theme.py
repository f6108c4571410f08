"""Colours. Weights are told apart by lightness, so their scale holds under colour blindness."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor

SHADES = 49  # four to a decade
HIGHLIGHT = 1  # in the palette: what a lesson points at


@dataclass(frozen=True)
class Theme:
    name: str
    canvas: str
    panel: str
    field: str
    border: str
    grid: str
    text: str
    muted: str
    quiet: str  # a point without weight
    solid: str  # a surface in full light
    sea: str
    land: str
    sphere: str
    best: str
    lower: str
    path: str
    momentum: str
    warning: str
    ramp: tuple[str, ...]  # from no weight to the most; its lightness runs one way
    palette: tuple[str, ...]  # the first six stay apart under each kind of colour blindness
    facets: tuple[str, ...]  # for pieces; none is blue, as the smoothing is

    def colour(self, role: str | int, alpha: float = 1.0) -> QColor:
        if isinstance(role, str) and role.startswith("facet "):
            return self.facet(int(role[6:]), alpha)
        name = (
            self.palette[role % len(self.palette)] if isinstance(role, int) else getattr(self, role)
        )
        colour = QColor(name)
        colour.setAlphaF(alpha)
        return colour

    @cached_property
    def shades(self) -> NDArray[np.uint8]:
        """SHADES rows of red, green and blue along the ramp."""
        stops = np.array([[int(name[k : k + 2], 16) for k in (1, 3, 5)] for name in self.ramp])
        along = np.linspace(0, len(stops) - 1, SHADES)
        channels = [np.interp(along, np.arange(len(stops)), channel) for channel in stops.T]
        return np.rint(channels).T.astype(np.uint8)

    def facet(self, piece: int, alpha: float = 1.0) -> QColor:
        colour = QColor(self.facets[piece % len(self.facets)])
        colour.setAlphaF(alpha)
        return colour

    def shade(self, level: int, alpha: float = 1.0) -> QColor:
        """A level of −1 is no weight."""
        if level < 0:
            return self.colour("quiet", alpha)
        red, green, blue = self.shades[level].tolist()
        return QColor(red, green, blue, round(255 * alpha))


LIGHT = Theme(
    name="light",
    canvas="#ffffff",
    panel="#f4f5f7",
    field="#ffffff",
    border="#d3d7de",
    grid="#edeff3",
    text="#1d2330",
    muted="#626b7b",
    quiet="#a7aebb",
    solid="#eceff4",
    sea="#eef4fb",
    land="#d7ddd2",
    sphere="#1766c8",
    best="#2a3245",
    lower="#00896b",
    path="#7b3fc4",
    momentum="#c81e9b",
    warning="#b4410e",
    ramp=("#d9cfae", "#f3bd4e", "#f0872c", "#d9482f", "#a3173f", "#55093a"),
    palette=(
        *("#a8095d", "#df7603", "#00a85a", "#5b9af9", "#141c56", "#5e5111"),
        *("#d43d1a", "#0072b2", "#0f6b6b", "#cc6fa5", "#550000", "#889900"),
        *("#005500", "#cc7766", "#779966", "#660066"),
    ),
    facets=("#f0a35e", "#7cc48d", "#e58aa8", "#d6c84f", "#b99be0", "#62c2b8", "#c99a7c"),
)
DARK = Theme(
    name="dark",
    canvas="#13161c",
    panel="#1e222b",
    field="#2a2f3b",
    border="#3b4251",
    grid="#20252e",
    text="#e8ebf1",
    muted="#9ba4b4",
    quiet="#667082",
    solid="#8f99ab",
    sea="#171e2a",
    land="#39444f",
    sphere="#5eaaff",
    best="#dfe4ee",
    lower="#35d0a5",
    path="#c39bff",
    momentum="#ff8ad8",
    warning="#ffa070",
    ramp=("#66566e", "#a8466c", "#e25a4c", "#fb9436", "#fdcf55", "#fff9c4"),
    palette=(
        *("#da609a", "#e9c22c", "#25e085", "#b6cded", "#f9e8df", "#8c8756"),
        *("#ff6f4d", "#4da3ff", "#6fb5b0", "#f0a8d0", "#669900", "#ddffaa"),
        *("#00ffee", "#bb7722", "#008855", "#aa6666"),
    ),
    facets=("#e0904a", "#5fb377", "#d9739a", "#c4b63e", "#a785d9", "#45b0a6", "#b8876a"),
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
