"""The numbers on the globe stand at the places that they name, and its scale bar is true."""

import math
import re

import numpy as np
import pytest

from exact import haversine
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.view.globe import GlobeCamera
from mbsviz.model.view.view import View
from mbsviz.render.pens.theme import LIGHT
from mbsviz.render.picture import Picture
from recording import recorded

SIGNS = {"N": 1, "E": 1, "S": -1, "W": -1, "": 1}


def drawn(place, span):
    camera = GlobeCamera.over(np.array(place, dtype=float), span)
    return recorded(Picture(Cloud.of([place], globe=True), View(camera, {"grid"}), LIGHT))


def place_at(x, y, middle, span):
    """The orthographic projection undone, for a view of 1000 by 600 pixels with north up."""
    east, north = np.array([x - 500, 300 - y]) * span / 600 / 6371.0088
    up, (lon, lat) = math.sqrt(1 - east**2 - north**2), np.radians(middle)
    turn = math.atan2(east, up * math.cos(lat) - north * math.sin(lat))
    return np.degrees([lon + turn, math.asin(up * math.sin(lat) + north * math.cos(lat))])


@pytest.mark.parametrize(
    ("middle", "span", "letters"),
    [
        ((13, 52), 900, {"E", "N"}),
        ((-71, -33), 2000, {"W", "S"}),
        ((151.2, -33.9), 5, {"E", "S"}),
        ((-122.3, 47.6), 40, {"W", "N"}),
        ((1, -2), 2000, {"E", "W", "N", "S", ""}),
        ((179, -17), 1200, {"E", "W", "S", ""}),
    ],
)
def test_each_number_names_the_line_that_it_stands_on(middle, span, letters):
    seen = set()
    for mark in drawn(middle, span).find("text"):
        if not (found := re.fullmatch(r"([\d.]+)°([NSEW]?)", mark.text)):
            continue
        (x, y), is_parallel = mark.xy.mean(axis=0), mark.xy[0, 0] == 5
        true = place_at(0 if is_parallel else x, y, middle, span)[int(is_parallel)]
        degrees, letter = float(found[1]), found[2]
        off = math.remainder(SIGNS[letter] * degrees - true, 360)
        assert abs(off) * 111 < span / 600, mark.text  # a pixel
        assert degrees <= 180
        assert letter in ([""] if degrees in (0, 180) else list("NS" if is_parallel else "EW"))
        seen.add(letter)
    assert seen == letters


@pytest.mark.parametrize("span", [0.3, 40, 2000])
def test_the_scale_bar_is_as_long_as_it_says(span):
    pen = drawn((-71, -33), span)
    bar = pen.one("line", ink="text").xy[:, 0]
    ((number, unit),) = [text.split() for text in pen.texts() if text.endswith("m")]
    ends = [place_at(500 + way * np.ptp(bar) / 2, 300, (-71, -33), span) for way in (-1, 1)]
    assert haversine(*ends) == pytest.approx(float(number) / {"km": 1, "m": 1000}[unit], rel=1e-4)
