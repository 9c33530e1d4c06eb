# SPDX-License-Identifier: GPL-2.0
"""The lines of the benchmark's report: which figure each shows, and its target."""

from dataclasses import dataclass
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
    label = f"CPU per card with {cards} cards, {whose} against its own with 1"
    many, one = (Series(machine, driver, "mpeg-8") for machine in (f"cards-{cards}", "capture"))
    return Row(label, "cpu", many, one, at_most)


READ, MMAP = "hm12-read", "hm12-mmap"
MIB = 2**-20

COUNTS = [
    row("DMA starts per HM12 frame", "dma_starts", READ, 3),
    row("Interrupts per HM12 frame", "interrupts", READ, 4),
    row("Register accesses per HM12 frame", "registers", READ, 0.25, relative=True),
    row("Of those, reads", "register_reads", READ),
    row("Mailbox accesses per HM12 frame", "mailbox", READ),
    row("Share of HM12 that the CPU copies, mmap", "copied", MMAP, 0, stock=READ),
    row("Wake-ups per HM12 frame, mmap", "wakeups", MMAP, stock=READ),
    row("Allocations per HM12 frame, mmap", "allocations", MMAP, 0, stock=READ),
    row("DMA starts per 80 KiB of MPEG", "dma_starts", "mpeg-80k", 3),
    row("Interrupts per MB of MPEG", "interrupts", "mpeg-8"),
    row("Register accesses per MB of MPEG", "registers", "mpeg-8"),
    row("Wake-ups per MB of MPEG", "wakeups", "mpeg-8"),
    row("Allocations per 80 KiB of MPEG", "allocations", "mpeg-80k", 0),
    row("Interrupts per frame, all four streams", "interrupts", "all-streams"),
    playback("Interrupts per MB of MPEG played", "interrupts", "mpeg-playback"),
    playback("Register accesses per MB of MPEG played", "registers", "mpeg-playback"),
    playback("Mailbox accesses per MB of MPEG played", "mailbox", "mpeg-playback"),
    playback("Register accesses per raw frame played", "registers", "raw-playback"),
    playback("Share of raw playback that the CPU copies", "copied", "raw-playback"),
    row("Register accesses from modprobe to first byte", "registers", "load"),
    row("Register accesses for a channel change", "registers", "channel-change"),
    row("Driver's wake-ups per second, idle PVR-250", "driver_wakeups", "idle", 0),
    playback("Interrupts per second, idle PVR-350", "interrupts", "idle", 0),
    row("Memory of an idle card, MiB", "memory", "load", 1, relative=True, scale=MIB),
    row("Growth from 1 s to 10 s of recording, MiB", "growth", "long-recording", 0, scale=MIB),
    row("Recordings that lost data, of 8 at once", "lost", "mpeg-8", 0, machine="cards-8"),
]

TIMES = [
    row("CPU per HM12 frame, mmap", "cpu", MMAP, 0.33, stock=READ),
    row("CPU per HM12 frame, read", "cpu", READ, 0.5),
    row("CPU per HM12 frame, mmap with `short_dma`", "cpu", MMAP, stock=READ, driver="short"),
    row("CPU per HM12 frame, both blocking", "cpu", "hm12-blocking"),
    row("CPU per NV12 frame, against stock's HM12", "cpu", "nv12-mmap", stock=READ),
    row("CPU per MB of MPEG at 8 Mbit/s", "cpu", "mpeg-8", 0.6),
    row("CPU per MB of MPEG at 16 Mbit/s", "cpu", "mpeg-16", 0.6),
    row("CPU per MB of MPEG, both blocking", "cpu", "mpeg-8-blocking", 0.1),
    row("CPU for all four streams", "cpu", "all-streams"),
    playback("CPU for MPEG playback", "cpu", "mpeg-playback", 0.8),
    playback("CPU for raw playback", "cpu", "raw-playback", 0.8),
    row("Request to readable HM12, 99th percentile", "delay_99", READ, 0.5),
    row("Request to readable HM12, median", "delay_50", READ),
    row("Unpaced HM12 throughput, mmap", "rate", "unpaced-mmap", stock="unpaced-read", at_least=3),
    row("Unpaced HM12 throughput, read", "rate", "unpaced-read"),
    row("modprobe to first byte", "time", "load", 1),
    row("Channel change to first byte", "time", "channel-change", 1),
    row("Longest interrupt handler, all four streams", "longest_handler", "all-streams", 1),
    row("CPU with 8 cards", "cpu", "mpeg-8", machine="cards-8"),
    scaling(2, "rust"),
    scaling(4, "rust"),
    scaling(8, "rust", 1.2),
    scaling(8, "stock"),
]

# What `--profile` runs, in the order of its table.
PROFILED = [
    Series("capture", "rust", "idle"),
    Series("capture", "stock", READ),
    Series("capture", "rust", READ),
    Series("capture", "rust", MMAP),
    *(
        Series(machine, driver, workload)
        for machine, workloads in {
            "capture": ["mpeg-8", "mpeg-8-blocking"],
            "playback": ["mpeg-playback", "raw-playback"],
        }.items()
        for workload in workloads
        for driver in ("stock", "rust")
    ),
]
