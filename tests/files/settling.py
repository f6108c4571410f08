"""Tables to test with, and checks that doubts and advice lead where they say."""

import re

import numpy as np

from mbsviz.files.reading import read_text

_RANDOM = np.random.default_rng(5)
SITES = (20 + 5 * _RANDOM.random((12, 3))).round(3)
PLACES = ([10.6, 59.8] + 0.2 * _RANDOM.random((12, 2))).round(5)
IDS = [101, 102, 103, 107, 108, 200, 201, 202, 350, 351, 900, 901]
NAMES = [f"site {letter}" for letter in "abcdefghijkl"]


def table(header, *columns, separator=","):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


def clean(text, points, read=read_text, **options):
    """The reading, which gives these points and no warning, with or without details."""
    for details in (False, True):
        reading = read(text, details=details, **options)
        np.testing.assert_allclose(reading.points, points, rtol=0, atol=1e-9)
        assert (reading.warnings, reading.doubts) == ((), ())
    return reading


def warned(text, points, cause, read=read_text, **options):
    """The reading, which gives these points and one warning, with or without details."""
    for details in (False, True):
        reading = read(text, details=details, **options)
        np.testing.assert_allclose(reading.points, points, rtol=0, atol=1e-9)
        (warning,) = reading.warnings
        assert re.search(cause, warning), warning
    return reading


def placed(text, points, **options):
    """The same for pairs in a cell, whose only warning may be that their order is assumed."""
    for details in (False, True):
        reading = read_text(text, details=details, **options)
        np.testing.assert_allclose(reading.points, points, rtol=0, atol=1e-9)
        assert all(remark.swap for remark in reading.remarks if remark.warns)
    return reading


def doubted(text, cause, taken, other, read=read_text):
    """One doubt, whose choices give these two readings and whose warning names their options."""
    reading = read(text)
    (doubt,) = reading.doubts
    assert reading.warnings == (str(doubt.refusal()),) == read(text, details=False).warnings
    assert re.search(cause, str(doubt.refusal()))
    np.testing.assert_allclose(reading.points, taken, rtol=0, atol=1e-9)
    for (_, options), points in zip(doubt.choices, (taken, other), strict=False):
        settled = read(text, **options)
        np.testing.assert_allclose(settled.points, points, rtol=0, atol=1e-9)
        assert settled.warnings == ()
    for option, value in doubt.choices[1][1].items():
        assert f"--{option} {value}" in str(doubt.refusal()) or option == "sheet"
