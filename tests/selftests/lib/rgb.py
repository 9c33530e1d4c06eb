# SPDX-License-Identifier: GPL-2.0
"""Checks the software card's test picture after a program has turned it into RGB."""

import re
from collections import namedtuple

from . import picture, v4l2

# The top band: 75% bars of white, yellow, cyan, green, magenta, red, blue and black.
BARS = [(red, green, blue) for green in (191, 0) for red in (191, 0) for blue in (191, 0)]
# Allows for rounding. The wrong range is off by 16, and BT.709's matrix by 30.
TOLERANCE = 8

Image = namedtuple("Image", "width height data")


def from_ppm(data):
    header = re.match(rb"P6\s+(?:#.*\s+)*(\d+)\s+(\d+)\s+255\s", data)
    assert header, f"not a PPM file: {data[:20]}"
    return Image(int(header[1]), int(header[2]), data[header.end() :])


def codes(image):
    """Asserts that the colour bars are right. Returns the bar codes."""
    width, height, data = image
    assert len(data) == 3 * width * height, f"{len(data)} bytes for {width}x{height}"
    row = height // (2 * picture.BANDS) * width
    for number, bar in enumerate(BARS):
        at = 3 * (row + (2 * number + 1) * width // (2 * len(BARS)))
        found = tuple(data[at : at + 3])
        error = max(abs(a - b) for a, b in zip(found, bar, strict=True))
        assert error <= TOLERANCE, f"bar {number} is {found}, expected {bar}"
    grey = v4l2.PixFormat(width=width, height=height, bytesperline=width)
    return picture.codes(data[1::3], grey)
