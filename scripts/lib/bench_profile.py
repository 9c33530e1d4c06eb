# SPDX-License-Identifier: GPL-2.0
"""Says which parts of the guest the time or the instructions of a workload went to."""

import bisect
import functools
import re
from collections import Counter
from pathlib import Path

from sampling import HERTZ

KERNEL_START = 1 << 63

# A sample belongs to the first part whose pattern matches "FUNCTION [MODULE]".
PARTS = {
    "Driver": r"\[ivtv",
    "Copies": r"^(rep_mov|_*mem(cpy|move|set)|_copy_(to|from)_user|copy_page|clear_page)",
    "Timers": r"timer|tick|clock|ktime|jiffies|lapic_next|timekeeping|tmigr|update_process_times"
    r"|read_tsc|vsyscall|account_|calc_global|wheel",
    "Scheduler": r"sched|_task|task_|(?<!i)rq|wake|ttwu|switch|entit|load|update_(curr|se|deadline)"
    r"|dl_|_dl|_rt|rt_|psi_|idle|halt|fair|balance|cfs|vruntime|eevdf|pelt|cpupri|smp_|cgroup",
    "Interrupts": r"irq|interrupt|apic|sysvec|error_(entry|return)|sync_regs|iret",
    "Other": r"",
}


@functools.cache
def _symbol_table(symbols: Path) -> list[tuple[int, str]]:
    return sorted(
        (int(address, 16), " ".join(name))
        for address, kind, *name in map(str.split, symbols.read_text().splitlines())
        if kind in "tTwW"
    )


def _function_at(address: int, symbols: Path) -> str:
    table = _symbol_table(symbols)
    _, name = table[bisect.bisect(table, (address + 1,)) - 1]
    return name if address >= KERNEL_START else "user space"


def times(samples: Path, symbols: Path, start: float, end: float) -> dict[str, float]:
    """For each function, its milliseconds per second between two of the host's dates."""
    hits: Counter[str] = Counter()
    with samples.open() as lines:
        for date, address in map(str.split, lines):
            if start <= float(date) < end:
                hits[_function_at(int(address, 16), symbols)] += 1
    return {name: 1000 * count / HERTZ / (end - start) for name, count in hits.most_common()}


def instructions(blocks: Path, symbols: Path, start: float, end: float) -> dict[str, float]:
    """For each function, its thousands of instructions per second, from the plugin's file."""
    counts: Counter[str] = Counter()
    for address, count in map(str.split, blocks.read_text().splitlines()):
        counts[_function_at(int(address, 16), symbols)] += int(count)
    return {name: count / 1000 / (end - start) for name, count in counts.most_common()}


def part_of(function: str) -> str:
    return next(part for part, pattern in PARTS.items() if re.search(pattern, function))
