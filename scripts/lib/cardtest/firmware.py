# SPDX-License-Identifier: GPL-2.0
"""Sums up what the firmware did during a capture, in the terms of the software card."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from .tracing import Event

REQUEST_TYPES = {0: "MPEG", 1: "YUV", 2: "PCM", 3: "VBI"}
CX2341X_ENC_START_CAPTURE = 0x81
# The longest segment that the C driver uses.
SHORT_SEGMENT = 33_024
REQUESTS_LISTED = 200


def _named(events: Iterable[Event], name: str) -> list[Event]:
    return [event for event in events if event.name == name]


def _spread(values: Sequence[float], digits: int = 0) -> str:
    if not values:
        return "none"
    low, middle, high = min(values), statistics.median(values), max(values)
    return f"{low:.{digits}f} to {high:.{digits}f}, median {middle:.{digits}f}"


def _tally(values: Iterable[object]) -> str:
    return ", ".join(f"{it} ({count} times)" for it, count in Counter(values).most_common(20))


def _requests(kind: int, requests: Sequence[Event]) -> Iterator[str]:
    sizes = [it.fields["len"] + it.fields["chroma_len"] * (kind == 1) for it in requests]
    offsets = [it.fields["offset"] for it in requests]
    end = max(it.fields["offset"] + it.fields["len"] for it in requests)
    gaps = [1000 * (b.seconds - a.seconds) for a, b in itertools.pairwise(requests)]
    yield f"{REQUEST_TYPES.get(kind, f'type {kind}')} requests: {len(requests)}"
    yield f"  sizes in bytes: {_spread(sizes)}; all are multiples of {math.gcd(*sizes)}"
    yield f"  intervals in ms: {_spread(gaps, 1)}"
    yield f"  card memory: {min(offsets):#x} to {end:#x}, at {len(set(offsets))} offsets"


def long_segments(events: Iterable[Event]) -> str:
    fetches = [it.fields for it in _named(events, "fetch")]
    long = [it for it in fetches if it["longest_segment"] > SHORT_SEGMENT]
    if not long:
        return "not used"
    failed = sum(it["retries"] > 0 for it in long)
    longest = max(it["longest_segment"] for it in long)
    outcome = f"failed in {failed} of" if failed else "worked in all"
    return f"{outcome} {len(long)} transfers, up to {longest} bytes"


def summarise(events: Sequence[Event]) -> Iterator[str]:
    requests = _named(events, "request")
    commands = _named(events, "command")
    starts = [it for it in commands if it.fields["opcode"] == CX2341X_ENC_START_CAPTURE]
    if not requests:
        yield "no requests"
    elif starts:
        delay = requests[0].seconds - starts[0].seconds
        yield f"first request: {1000 * delay:.0f} ms after START"
    for kind in sorted({it.fields["type"] for it in requests}):
        yield from _requests(kind, [it for it in requests if it.fields["type"] == kind])

    shifts = (it.fields["shift"] for it in _named(events, "marker"))
    yield f"shifts in bytes: {_tally('no marker' if it < 0 else it for it in shifts) or 'none'}"
    errors = [it.fields["error"] for it in _named(events, "transfer") if it.fields["error"]]
    yield f"transfer errors: {_tally(errors) or 'none'}"
    given_up = [it.fields["error"] for it in _named(events, "fetch") if it.fields["error"]]
    yield f"requests given up: {_tally(given_up) or 'none'}"
    yield f"long segments: {long_segments(events)}"
    causes = (f"{it.fields['causes']:#010x}" for it in _named(events, "interrupt"))
    yield f"interrupts: {_tally(causes) or 'none'}"


def list_requests(events: Sequence[Event]) -> Iterator[str]:
    requests = _named(events, "request")[:REQUESTS_LISTED]
    if requests:
        yield "ms " + " ".join(requests[0].fields)
    for request in requests:
        words = " ".join(map(str, request.fields.values()))
        yield f"{1000 * (request.seconds - requests[0].seconds):.1f} {words}"
