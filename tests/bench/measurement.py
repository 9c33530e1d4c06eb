# SPDX-License-Identifier: GPL-2.0
"""Runs the client, and turns the counters that it read into figures."""

import itertools
import json
import re
import statistics
import subprocess
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cardctl

from lib.card import Card
from lib.node import Node

CLIENT = "/tmp/client"
TRACING = Path("/sys/kernel/debug/tracing")
HANDLER_SLICES = 12
TRACE_LINE = re.compile(r"\[(\d+)\] +([\d.]+): (\w+): (.*)")
ALLOCATIONS = ("kmalloc", "kmem_cache_alloc", "mm_page_alloc")
OTHER_INTERRUPTS = ("local_timer_entry", "reschedule_entry", "call_function_single_entry")
EVENTS = ("irq_handler_entry", "irq_handler_exit", "sched_waking", *ALLOCATIONS, *OTHER_INTERRUPTS)

Figures = dict[str, Any]


class Windows(NamedTuple):
    """For how many seconds the client times a workload, and then traces it."""

    timed: float
    traced: float

    def untraced(self) -> "Windows":
        return self._replace(traced=0)


@dataclass
class Stream:
    """A job for the client. `streams.c` has the modes."""

    mode: str
    node: Node
    size: int
    file: Path


def prepare_tracing(is_needed: bool) -> None:
    """Enabling events patches the kernel, which would stall an emulated capture.

    An enabled event costs instructions even while nothing is recorded.
    """
    (TRACING / "tracing_on").write_text("0")
    (TRACING / "trace_clock").write_text("mono")
    (TRACING / "options/irq-info").write_text("0")
    (TRACING / "set_event").write_text(" ".join(EVENTS) if is_needed else "")


def totals() -> Counter[str]:
    """What the first card and the guest have counted so far. KVM counts no instructions."""
    stats = cardctl.call("stats").value
    counts = Counter(
        registers=stats["register_reads"] + stats["register_writes"],
        mailbox=stats["memory_reads"] + stats["memory_writes"],
    )
    counts["instructions"] = cardctl.call("instructions").value or 0
    return counts


class Run:
    """One run of the client."""

    def __init__(self, streams: Sequence[Stream], windows: Windows, cards: int = 1) -> None:
        command = [CLIENT, cards, *windows]
        for stream in streams:
            command += [stream.mode, stream.node.fd, stream.size, stream.file]
        output = subprocess.check_output(
            [str(word) for word in command], pass_fds=[one.node.fd for one in streams]
        )
        # Stock would go on capturing, and flood the console about its full buffers.
        for stream in streams:
            if stream.mode != "show":
                stream.node.close()
        self._readings = json.loads(output)
        self._trace = None
        if windows.traced:
            self._trace = (TRACING / "trace").read_text()
            (TRACING / "trace").write_text("")
        self.streams = self._readings["streams"]

    def growth(self, counter: str) -> int:
        """How far a counter of the cards went up in the timed window."""
        before, after = (
            sum(card["value"][counter] for card in self._readings[edge]["cards"])
            for edge in ("before", "after")
        )
        return after - before

    def _progress(self, prefix: str, counted: int) -> tuple[float, int]:
        before, after = self._readings[f"{prefix}before"], self._readings[f"{prefix}after"]
        moved = sum(after["moved"][:counted]) - sum(before["moved"][:counted])
        return after["time"] - before["time"], moved

    def figures(self, unit: int | None, counted: int = 1, by_request: bool = False) -> Figures:
        """Costs per `unit` bytes of the first `counted` streams, or else per second.

        With `by_request`, the card's counts are per request instead: data that waits in the
        driver at the edges of the window cannot blur those.
        """
        seconds, moved = self._progress("", counted)
        units = moved / unit if unit else seconds
        requests = self.growth("requests") if by_request else units
        cpu = self._readings["after"]["cpu"]["value"] - self._readings["before"]["cpu"]["value"]
        registers = self.growth("register_reads") + self.growth("register_writes")
        figures = {
            "interrupts": self.growth("interrupts") / requests,
            "dma_starts": self.growth("dma_starts") / requests,
            "registers": registers / requests,
            "register_reads": self.growth("register_reads") / requests,
            "register_writes": self.growth("register_writes") / requests,
            "mailbox": (self.growth("memory_reads") + self.growth("memory_writes")) / requests,
            "copied": 1 - self.growth("dma_bytes_watched") / max(self.growth("dma_bytes"), 1),
            "cpu": cpu / units,
            "rate": units / seconds,
            "window": [self._readings[edge]["date"]["value"] for edge in ("before", "after")],
            "by_address": {
                address: {kind: count / requests for kind, count in counts.items()}
                for address, counts in self._readings["after"]["accesses"]["value"].items()
            },
        }
        first, last = (
            self._readings[edge]["instructions"]["value"] for edge in ("before", "after")
        )
        if last is not None:
            figures |= {
                "instructions": (last - first) / units,
                "instructions_window": [first, last],
            }
        if self._trace is not None:
            seconds, moved = self._progress("trace_", counted)
            figures |= _traced_figures(self._trace, moved / unit if unit else seconds)
        return figures

    def delays(self, card: Card) -> list[float]:
        """For each frame of the timed window, the time from the card's request to the reader."""
        requests = card.model.call("trace", "request").value
        requested = [request["t"] for request in requests if request["stream"] == "yuv"]
        before, after = self._readings["before"], self._readings["after"]
        start, card_start = before["guest_clock"], before["card_clock"]["value"]
        drift = (after["card_clock"]["value"] - card_start) / (after["guest_clock"] - start)
        return [
            card_start + (readable - start) * drift - requested[number]
            for number, readable in self.streams[0]["frames"]
            if before["time"] + 0.1 < readable < after["time"] and number < len(requested)
        ]


def _traced_figures(trace: str, units: float) -> Figures:
    woken: Counter[str] = Counter()
    events: Counter[str] = Counter()
    entered, handlers = {}, []
    for processor, time, event, details in TRACE_LINE.findall(trace):
        events[event] += 1
        if event == "sched_waking":
            woken[details.removeprefix("comm=").partition(" pid=")[0]] += 1
        elif event == "irq_handler_entry" and "name=ivtv" in details:
            entered[processor] = float(time)
        elif event == "irq_handler_exit" and processor in entered:
            handlers.append(float(time) - entered.pop(processor))
    # The host can hold up any one call, but not the longest of each slice.
    slices = itertools.batched(handlers, len(handlers) // HANDLER_SLICES or 1)
    return {
        "wakeups": woken.total() / units,
        "driver_wakeups": sum(count for name, count in woken.items() if "ivtv" in name) / units,
        "by_thread": {name: count / units for name, count in woken.most_common()},
        "allocations": sum(events[event] for event in ALLOCATIONS) / units,
        "by_event": {event: count / units for event, count in events.items()},
        "handler_calls": len(handlers) / units,
        "handler_time": sum(handlers) / units,
        "longest_handler": statistics.median(map(max, slices)) if handlers else 0,
    }
