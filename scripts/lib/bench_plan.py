# SPDX-License-Identifier: GPL-2.0
"""Works out which workloads the benchmark runs, on which machine, and in which order."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bench_rows import COUNTS, INSTRUCTIONS, PROFILED, TIMES, TRACED_TIMES, Row, Series

# A PVR-250 has no vertical sync to blur the counts of a capture.
MACHINES = {
    "capture": ["pvr250"],
    "playback": ["pvr350"],
    **{f"cards-{count}": ["pvr250"] * count for count in (2, 4, 8)},
}
SHORT_FORM = ("capture", "playback")
# Stock and its control are equally far from ours, whichever way round they go.
DRIVERS = ("stock", "rust", "short", "control")
TRACED_SECONDS = 3

ROWS = COUNTS + INSTRUCTIONS + TIMES + TRACED_TIMES
WORKLOADS = list(dict.fromkeys(series.workload for row in ROWS for series in (row.base, row.ours)))


class Round(NamedTuple):
    # The workloads of each driver.
    turns: dict[str, list[str]]
    # For how many seconds each is timed, and then traced.
    windows: tuple[float, float]
    # A profile needs the kernel's symbols, which take seconds to read.
    is_profiled: bool = False

    def runs(self) -> int:
        return sum(map(len, self.turns.values()))


def _turns(machine: str, wanted: Iterable[Series], is_reversed: bool) -> dict[str, list[str]]:
    here = {(it.driver, it.workload) for it in wanted if it.machine == machine}
    drivers = reversed(DRIVERS) if is_reversed else DRIVERS
    turns = {driver: [it for it in WORKLOADS if (driver, it) in here] for driver in drivers}
    return {driver: workloads for driver, workloads in turns.items() if workloads}


def plan(
    only: Sequence[str], is_full: bool, profiles: bool, rounds: int, seconds: float
) -> dict[str, list[Round]]:
    """The rounds of each machine: one that counts and traces, and then those that are timed."""
    machines = set(only) & set(MACHINES) or set(MACHINES if is_full else SHORT_FORM)
    workloads = set(only) - set(MACHINES)

    def is_chosen(series: Series) -> bool:
        return series.machine in machines and (not workloads or series.workload in workloads)

    def series_of(rows: Sequence[Row], has_control: bool = True) -> set[Series]:
        chosen = [row for row in rows if is_chosen(row.ours)]
        chosen += [row.control() for row in chosen if has_control]
        return {series for row in chosen for series in (row.base, row.ours)}

    counted = series_of(COUNTS, has_control=False) | series_of(TRACED_TIMES)
    timed = series_of(INSTRUCTIONS + TIMES)
    profiled = {series for series in PROFILED if series in timed or is_chosen(series)}
    if profiles:
        counted, timed = set(), profiled
    found = {}
    for machine in MACHINES:
        planned = [Round(_turns(machine, counted, False), (seconds, TRACED_SECONDS))]
        for number in range(rounds):
            is_profiled = profiles or number == 0
            turns = _turns(machine, timed | profiled if is_profiled else timed, number % 2 == 0)
            planned.append(Round(turns, (seconds, 0), is_profiled))
        # Empty rounds stay, because rounds of different machines are paired by their number.
        if any(it.turns for it in planned):
            found[machine] = planned
    return found
