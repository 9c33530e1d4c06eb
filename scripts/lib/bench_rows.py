# SPDX-License-Identifier: GPL-2.0
"""The lines of the benchmark's report: which figure each shows, and its target."""

from dataclasses import dataclass, replace
from typing import NamedTuple


class Series(NamedTuple):
    """Where samples come from."""

    machine: str
    driver: str
    workload: str


@dataclass(frozen=True)
class Row:
    label: str
    figure: str
    ours: Series
    # What ours is compared with.
    base: Series
    at_most: float | None = None
    at_least: float | None = None
    # For a count: the target is for the ratio to the base.
    relative: bool = False
    scale: float = 1

    def control(self) -> "Row":
        """Stock against itself, in the workload that ours is compared with."""
        again, base = (self.base._replace(driver=driver) for driver in ("control", "stock"))
        return Row(self.label, self.figure, again, base)


def row(
    label: str,
    figure: str,
    workload: str,
    at_most: float | None = None,
    *,
    stock: str | None = None,
    driver: str = "rust",
    machine: str = "capture",
    at_least: float | None = None,
    relative: bool = False,
    scale: float = 1,
) -> Row:
    """Ours against stock, which does the same workload unless `stock` names its nearest."""
    ours, base = Series(machine, driver, workload), Series(machine, "stock", stock or workload)
    return Row(label, figure, ours, base, at_most, at_least, relative, scale)


def playback(label: str, figure: str, workload: str, at_most: float | None = None) -> Row:
    return row(label, figure, workload, at_most, machine="playback")


def scaling(cards: int, driver: str, at_most: float | None = None) -> Row:
    whose = "ours" if driver == "rust" else driver
    label = f"Per card with {cards} cards, {whose} against its own with 1"
    many, one = (Series(machine, driver, "mpeg-8") for machine in (f"cards-{cards}", "capture"))
    return Row(label, "instructions", many, one, at_most)


READ, MMAP = "hm12-read", "hm12-mmap"
MIB = 2**-20

COUNTS = [
    row("DMA starts per HM12 frame", "dma_starts", READ, 3),
    row("Interrupts per HM12 frame", "interrupts", READ, 4),
    row("Register accesses per HM12 frame", "registers", READ),
    row("Of those, reads", "register_reads", READ),
    row("Mailbox accesses per HM12 frame", "mailbox", READ),
    row("Share of HM12 that the CPU copies, mmap", "copied", MMAP, 0, stock=READ),
    row("Wake-ups per HM12 frame, mmap", "wakeups", MMAP, 1, stock=READ, relative=True),
    row("Allocations per HM12 frame, mmap", "allocations", MMAP, 0, stock=READ),
    row("DMA starts per 80 KiB of MPEG", "dma_starts", "mpeg-80k", 3),
    row("Interrupts per MB of MPEG", "interrupts", "mpeg-8"),
    row("Register accesses per MB of MPEG", "registers", "mpeg-8"),
    row("Wake-ups per MB of MPEG", "wakeups", "mpeg-8", 1, relative=True),
    row("Allocations per 80 KiB of MPEG", "allocations", "mpeg-80k", 0),
    row("Interrupts per frame, all four streams", "interrupts", "all-streams"),
    playback("Interrupts per MB of MPEG played", "interrupts", "mpeg-playback"),
    playback("Register accesses per MB of MPEG played", "registers", "mpeg-playback"),
    playback("Mailbox accesses per MB of MPEG played", "mailbox", "mpeg-playback"),
    playback("Register accesses per raw frame played", "registers", "raw-playback"),
    playback("Share of raw playback that the CPU copies", "copied", "raw-playback", 0),
    row("Register accesses from modprobe to first byte", "registers", "load"),
    row("Register accesses for a channel change", "registers", "channel-change"),
    row("Driver's wake-ups per second, idle PVR-250", "driver_wakeups", "idle", 0),
    playback("Interrupts per second, idle PVR-350", "interrupts", "idle", 0),
    row("Memory of an idle card, MiB", "memory", "load", 1, scale=MIB),
    row("Growth from 1 s to 10 s of recording, MiB", "growth", "long-recording", 0, scale=MIB),
    row("Recordings that lost data, of 8 at once", "lost", "mpeg-8", 0, machine="cards-8"),
]

INSTRUCTIONS = [
    row("MPEG at 8 Mbit/s, per MB", "instructions", "mpeg-8", 0.85),
    row("MPEG at 16 Mbit/s, per MB", "instructions", "mpeg-16", 0.85),
    row("MPEG, both blocking, per MB", "instructions", "mpeg-8-blocking", 0.1),
    row("HM12 frame, mmap", "instructions", MMAP, 0.4, stock=READ),
    row("HM12 frame, read", "instructions", READ, 0.55),
    row("HM12 frame, mmap with `short_dma`", "instructions", MMAP, 0.8, stock=READ, driver="short"),
    row("HM12 frame, both blocking", "instructions", "hm12-blocking"),
    row("NV12 frame, against stock's HM12", "instructions", "nv12-mmap", 0.7, stock=READ),
    row("YU12 frame, against stock's HM12", "instructions", "yu12-mmap", 0.7, stock=READ),
    row("All four streams, per frame", "instructions", "all-streams", 0.6),
    playback("MPEG playback, per MB", "instructions", "mpeg-playback", 0.8),
    playback("Raw playback, per frame", "instructions", "raw-playback", 0.8),
    row("modprobe to first byte", "instructions", "load", 1),
    row("Channel change to first byte", "instructions", "channel-change", 1),
    row("MPEG from 8 cards, per MB", "instructions", "mpeg-8", machine="cards-8"),
    scaling(2, "rust"),
    scaling(4, "rust"),
    scaling(8, "rust", 1.2),
    scaling(8, "stock"),
]

TIMES = [
    *(replace(it, label=f"CPU time: {it.label}", figure="cpu") for it in INSTRUCTIONS),
    row("Request to readable HM12, 99th percentile", "delay_99", READ, 0.4),
    row("Request to readable HM12, median", "delay_50", READ),
    row("Unpaced HM12 throughput, mmap", "rate", "unpaced-mmap", stock="unpaced-read", at_least=1),
    row("Unpaced HM12 throughput, read", "rate", "unpaced-read", at_least=1),
    row("modprobe to first byte", "time", "load", 1),
    row("Channel change to first byte", "time", "channel-change", 1),
]

# Tracing costs instructions, so these come from a round of their own, as the counts do.
TRACED_TIMES = [
    row("Time in the interrupt handler, all four streams", "handler_time", "all-streams"),
    row("Longest interrupt handler, all four streams", "longest_handler", "all-streams", 1),
]

# The lines of a profile.
PROFILED = [
    Series("capture", "rust", "idle"),
    *dict.fromkeys(
        series
        for it in INSTRUCTIONS
        if not it.ours.machine.startswith("cards")
        for series in (it.base, it.ours)
    ),
]
