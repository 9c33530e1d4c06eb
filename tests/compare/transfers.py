# SPDX-License-Identifier: GPL-2.0
"""Finds transfers of ours that are longer than stock's, or have more descriptors."""

from collections import defaultdict
from typing import NamedTuple


class Shape(NamedTuple):
    """The most descriptors in a list, and the bytes of the longest segment."""

    descriptors: int = 0
    longest: int = 0


class Kind(NamedTuple):
    to_host: bool
    # The card knows which capture stream an address belongs to. For playback, the step tells.
    stream: str

    def __str__(self):
        return f"{self.stream} to the {'host' if self.to_host else 'card'}"


def shapes(step):
    """The trace has only the sum of a chained list, so its segments count with their mean."""
    found = defaultdict(Shape)
    for event in (it for trace in step["traces"] for it in trace):
        if event["kind"] == "dma" and (count := event["descriptors"]):
            kind = Kind(event["to_host"], event["stream"] or "data")
            descriptors, longest = found[kind]
            found[kind] = Shape(max(descriptors, count), max(longest, event["bytes"] // count))
    return found


def side_by_side(stock, ours):
    """Yields each step and kind of transfer, with its shape under each driver."""
    for name in (name for name in ours if name in stock):
        theirs, mine = shapes(stock[name]), shapes(ours[name])
        for kind in sorted(theirs | mine):
            yield name, kind, theirs[kind], mine[kind]


def excesses(stock, ours):
    """Yields the step, what is exceeded, and its value under each driver.

    A list may have as many descriptors as stock's have for that stream in that step. A segment may
    be as long as any of stock's in that direction, as they all pass the same engine.
    """
    pairs = list(side_by_side(stock, ours))
    for name, kind, theirs, mine in pairs:
        if mine.descriptors > max(theirs.descriptors, 1):
            yield name, f"descriptors of {kind}", theirs.descriptors, mine.descriptors
        longest = max(it.longest for _, other, it, _ in pairs if other.to_host == kind.to_host)
        if mine.longest > longest:
            yield name, f"longest segment of {kind}", longest, mine.longest
