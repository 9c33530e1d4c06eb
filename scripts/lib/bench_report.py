# SPDX-License-Identifier: GPL-2.0
"""Turns the benchmark's samples into tables and a plot."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from bench_profile import PARTS, part_of
from bench_rows import COUNTS, INSTRUCTIONS, PROFILED, TIMES, TRACED_TIMES, Row, Series

Sample = dict[str, Any]
PERCENTILES = {"delay_50": 50, "delay_99": 99}
# A time means something only if stock against itself is this close to 1.
CONTROL_TOLERANCE = 0.05
TRACED_FIGURES = {row.figure for row in TRACED_TIMES}


class Spread(NamedTuple):
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        return cls(statistics.median(values), min(values), max(values))

    def show(self, decimals: int) -> str:
        median, low, high = (f"{round(value, decimals) + 0.0:,.{decimals}f}" for value in self)
        return median if low == high else f"{median} ({low} to {high})"


def _percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


class Report:
    def __init__(self, samples: Sequence[Sample]) -> None:
        self._samples = [sample for sample in samples if "error" not in sample["figures"]]

    def timed_rounds(self) -> str:
        timed = [(it["machine"], it["round"]) for it in self._samples if not it["is_traced"]]
        rounds = Counter(machine for machine, _ in dict.fromkeys(timed))
        return ", ".join(f"{count} on `{machine}`" for machine, count in rounds.items()) or "none"

    def _of(self, series: Series, is_traced: bool = False) -> dict[int, dict[str, Any]]:
        return {
            sample["round"]: sample["figures"]
            for sample in self._samples
            if Series(*(sample[field] for field in Series._fields)) == series
            and sample["is_traced"] == is_traced
        }

    def _by_round(self, series: Series, row: Row) -> dict[int, float]:
        rounds = self._of(series, is_traced=row.figure in TRACED_FIGURES or row in COUNTS)
        if row.figure in PERCENTILES:
            # One round has too few frames for a percentile.
            delays = [delay for figures in rounds.values() for delay in figures["delays"]]
            return {0: _percentile(delays, PERCENTILES[row.figure])} if delays else {}
        return {turn: it[row.figure] * row.scale for turn, it in rounds.items() if row.figure in it}

    def _ratio(self, row: Row) -> Spread | None:
        """Each round's figure is divided by the base's of the same round."""
        ours, base = self._by_round(row.ours, row), self._by_round(row.base, row)
        ratios = [ours[turn] / base[turn] for turn in ours if base.get(turn)]
        return Spread.of(ratios) if ratios else None

    def _ratios(self, rows: Sequence[Row]) -> Iterator[tuple[Row, Spread, Spread | None]]:
        """Each row that has been measured, with its ratio and its control's."""
        for row in rows:
            if ratio := self._ratio(row):
                yield row, ratio, self._ratio(row.control())

    def _instruction_lines(self) -> Iterator[list[str]]:
        for row, ratio, control in self._ratios(INSTRUCTIONS):
            rounds = (self._by_round(series, row).values() for series in (row.base, row.ours))
            counts = [f"{statistics.median(it) / 1000:,.0f}" for it in rounds]
            noise = control.show(2) if control else ""
            yield [row.label, *counts, ratio.show(2), noise, *_verdict(row, round(ratio.median, 2))]

    def _time_lines(self, hides_noise: bool) -> Iterator[list[str]]:
        for row, ratio, control in self._ratios(TIMES + TRACED_TIMES):
            shown, (target, met) = ratio.show(2), _verdict(row, round(ratio.median, 2))
            if not control or round(abs(control.median - 1), 2) > CONTROL_TOLERANCE:
                shown, met = "" if hides_noise else shown, "too noisy"
            yield [row.label, shown, control.show(2) if control else "", target, met]

    def _count_lines(self) -> Iterator[list[str]]:
        for row in COUNTS:
            rounds = [list(self._by_round(series, row).values()) for series in (row.base, row.ours)]
            if not all(rounds):
                continue
            base, ours = map(Spread.of, rounds)
            decimals = 0 if max(base.median, ours.median) >= 100 else 1
            checked = round(ours.median, decimals)
            if row.relative:
                checked = round(ours.median / base.median, 2)
            yield [row.label, base.show(decimals), ours.show(decimals), *_verdict(row, checked)]

    def tables(self, hides_noise: bool = False) -> str:
        """With `hides_noise`, a time is left out unless its control is close to 1."""
        ratios, verdict = ["Ours / stock", "Control"], ["Target", "Met"]
        tables = [
            (["Count", "Stock", "Ours", *verdict], self._count_lines()),
            (
                ["Thousands of instructions", "Stock", "Ours", *ratios, *verdict],
                self._instruction_lines(),
            ),
            (["Time", *ratios, *verdict], self._time_lines(hides_noise)),
        ]
        return "\n".join(_table(head, found) for head, lines in tables if (found := list(lines)))

    def profile(self) -> str:
        """Milliseconds or thousands of instructions per second, for each part of the guest."""
        lines = []
        for series in PROFILED:
            rounds = [it["by_function"] for it in self._of(series).values() if "by_function" in it]
            times = dict.fromkeys(PARTS, 0.0)
            for functions in rounds:
                for function, time in functions.items():
                    times[part_of(function)] += time / len(rounds)
            if rounds:
                whose = {"rust": "ours", "short": "`short_dma`"}.get(series.driver, series.driver)
                figures = [f"{time:,.0f}" for time in (*times.values(), sum(times.values()))]
                lines.append([f"`{series.workload}`, {whose}", *figures])
        return _table(["Workload", *PARTS, "All"], lines)

    def plot(self) -> str:
        """An SVG of the ratios of instructions, on a logarithmic scale on which stock is 1."""
        left, octave, pitch, lowest, highest = 330, 60, 22, -6, 1
        ratios = list(self._ratios(INSTRUCTIONS))
        width, bottom = left + (highest - lowest) * octave + 30, pitch * (len(ratios) + 1)

        def x(ratio: float) -> float:
            octaves = math.log2(min(max(ratio, 2**lowest), 2**highest))
            return round(left + (octaves - lowest) * octave, 1)

        def line(start: tuple[float, float], end: tuple[float, float], colour: str) -> str:
            return f'<path d="M{start[0]} {start[1]}L{end[0]} {end[1]}" stroke="{colour}"/>'

        def text(at: tuple[float, float], anchor: str, words: str) -> str:
            return f'<text x="{at[0]}" y="{at[1]}" text-anchor="{anchor}">{escape(words)}</text>'

        parts = ['<rect width="100%" height="100%" fill="white"/>']
        for power in range(lowest, highest + 1):
            at = x(2**power)
            parts.append(line((at, pitch / 2), (at, bottom), "#ddd" if power else "black"))
            name = f"1/{2**-power}" if power < 0 else str(2**power)
            parts.append(text((at, bottom + 15), "middle", name))
        for index, (row, ratio, _) in enumerate(ratios, 1):
            y = index * pitch
            parts.append(text((left - 10, y + 4), "end", row.label.replace("`", "")))
            parts.append(line((x(ratio.low), y), (x(ratio.high), y), "#06a"))
            parts.append(f'<circle cx="{x(ratio.median)}" cy="{y}" r="4" fill="#06a"/>')
            if target := row.at_most or row.at_least:
                parts.append(line((x(target), y - 8), (x(target), y + 8), "#c20"))
        legend = (
            "Instructions, ours / stock, on the software card. Blue: median and range. Red: target."
        )
        parts.append(text((width / 2, bottom + 38), "middle", legend))
        size = f'width="{width}" height="{bottom + 50}"'
        head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} style="font: 12px sans-serif">'
        return "\n".join([head, *parts, "</svg>\n"])


def _verdict(row: Row, value: float) -> list[str]:
    suffix = " of stock's" if row.relative else ""
    if row.at_least is not None:
        return [f"≥ {row.at_least:g}{suffix}", "yes" if value >= row.at_least else "**no**"]
    if row.at_most is not None:
        limit = f"≤ {row.at_most:g}{suffix}" if row.at_most else "0"
        return [limit, "yes" if value <= row.at_most else "**no**"]
    return ["", ""]


def _table(head: list[str], lines: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(head, *lines, strict=True)]
    rule = ["-" * width for width in widths]
    return "".join(
        "| " + " | ".join(map(str.ljust, cells, widths)) + " |\n" for cells in (head, rule, *lines)
    )
