# SPDX-License-Identifier: GPL-2.0
"""Finds every difference between two recordings of a scenario, whether intended or not."""

import difflib
from collections import defaultdict
from typing import Any, NamedTuple

import events
import transfers

# The captions that go by depend on timing, and would misalign the events around them.
STEPS_WITH_LIVE_CAPTIONS = ("passthrough on", "passthrough off")


class Difference(NamedTuple):
    config: str
    step: str
    # "user", "state" or "dma" for a value; "stock only" or "ours only" for an event or a step.
    view: str
    what: str
    stock: Any = None
    ours: Any = None

    def __str__(self):
        values = "" if "only" in self.view else f": stock {self.stock!r}, ours {self.ours!r}"
        return f"{self.step}: {self.view}: {self.what}{values}"


def _unequal(stock, ours):
    """Where one driver gave an error and the other a structure, that is one difference."""
    lone = stock.keys() ^ ours.keys()
    errors = {key for key in lone if isinstance((stock | ours)[key], str)}
    for key in stock | ours:
        is_field = key in lone and any(key.startswith(f"{error}.") for error in errors)
        if stock.get(key) != ours.get(key) and not is_field:
            yield key, stock.get(key), ours.get(key)


def _unequal_events(stock, ours):
    for group in stock:
        left, right = stock[group], ours[group]
        matcher = difflib.SequenceMatcher(None, left, right, autojunk=False)
        for tag, *bounds in matcher.get_opcodes():
            if tag != "equal":
                yield from (("stock only", event) for event in left[bounds[0] : bounds[1]])
                yield from (("ours only", event) for event in right[bounds[2] : bounds[3]])


def between(config, stock, ours):
    for step, *found in transfers.excesses(stock, ours):
        yield Difference(config, step, "dma", *found)
    open_differences, pins = [], defaultdict(dict)
    for step in stock | ours:
        if step not in stock or step not in ours:
            view = "stock only" if step in stock else "ours only"
            yield Difference(config, step, view, "the step")
            continue
        theirs, mine = stock[step], ours[step]
        for found in _unequal(theirs["user"], mine["user"]):
            yield Difference(config, step, "user", *found)

        # A register that differs is reported in the step that made it so.
        before, open_differences = open_differences, list(_unequal(theirs["state"], mine["state"]))
        for found in open_differences:
            if found not in before:
                yield Difference(config, step, "state", *found)
        for card, traces in enumerate(zip(theirs["traces"], mine["traces"], strict=True)):
            if step in STEPS_WITH_LIVE_CAPTIONS:
                traces = map(events.without_captions, traces)
            sequences = (
                events.sequences(trace, theirs["state"], pins[driver, card])
                for driver, trace in enumerate(traces)
            )
            for found in _unequal_events(*sequences):
                yield Difference(config, step, *found)
