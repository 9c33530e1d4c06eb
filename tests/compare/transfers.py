# SPDX-License-Identifier: GPL-2.0
"""Finds DMA transfers of ours whose shape goes beyond stock's. Shorter ones are no risk."""

from typing import NamedTuple

DIRECTIONS = {True: "to the host", False: "to the card"}


class Shape(NamedTuple):
    """The most descriptors in a list, and the bytes of the longest segment."""

    descriptors: int
    longest: int


def of(steps, to_host=None):
    events = (it for step in steps for trace in step["traces"] for it in trace)
    return [it for it in events if it["kind"] == "dma" and to_host in (None, it["to_host"])]


def shape(steps, to_host):
    """The trace has only the sum of a chained list, so its segments count with their mean."""
    found = [it for it in of(steps, to_host) if it["descriptors"]]
    return Shape(
        max((it["descriptors"] for it in found), default=0),
        max((it["bytes"] // it["descriptors"] for it in found), default=0),
    )


def excesses(stock, ours):
    """Yields the step, what is exceeded, and its value under each driver.

    A list may have as many descriptors as stock's have in that step, and so for that stream. A
    segment may be as long as any of stock's in that direction, as they all pass the same engine.
    """
    for to_host, direction in DIRECTIONS.items():
        longest = shape(stock.values(), to_host).longest
        for name in (name for name in ours if name in stock):
            descriptors = max(shape([stock[name]], to_host).descriptors, 1)
            mine = shape([ours[name]], to_host)
            if mine.descriptors > descriptors:
                yield name, f"descriptors {direction}", descriptors, mine.descriptors
            if mine.longest > longest:
                yield name, f"longest segment {direction}", longest, mine.longest


def table(stock, ours):
    """Yields a line for each step and direction in which either driver made a transfer."""
    for name in (name for name in ours if name in stock):
        for to_host, direction in DIRECTIONS.items():
            theirs, mine = (shape([it[name]], to_host) for it in (stock, ours))
            if theirs.descriptors or mine.descriptors:
                yield f"{name}: {direction}: stock {theirs}, ours {mine}"
