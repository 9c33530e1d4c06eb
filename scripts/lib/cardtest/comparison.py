# SPDX-License-Identifier: GPL-2.0
"""Loads each driver in turn, captures with the owner's settings, and reports the difference."""

import contextlib
import re
import shutil
import time
from collections.abc import Mapping
from pathlib import Path

from . import capture, cards, eeprom, firmware, modules, settings, tracing, v4l2, verdict
from .kernel_log import KernelLog
from .modules import OURS, STOCK
from .report import Report, note, problem
from .system import Failure, say

# With this bit of its debug option, stock logs DMA errors and shifts.
STOCK_WARNINGS = 1
# What a tuner and a digitiser get to lock to the signal.
LOCK_SECONDS = 1


def log_status(card: cards.Card) -> None:
    """Has the driver log its state. That includes the counters, and needs no debugfs."""
    with contextlib.suppress(OSError), card.open(cards.MPEG) as node:
        node.ioctl(v4l2.LOG_STATUS)


class Comparison:
    def __init__(self, card: cards.Card, report: Report, log: KernelLog) -> None:
        self._card, self._report, self._log = card, report, log
        self._captures: dict[tuple[str, str], capture.Capture | None] = {}
        self._findings: list[str] = []
        self._has_eeprom = False

    def run(
        self, files: Mapping[str, Path], options: modules.Options, values: settings.Values
    ) -> None:
        if not shutil.which("ffmpeg"):
            self._findings.append(note("ffmpeg is not installed, so the MPEG was not decoded"))
        # A sound server would open a new sound card, and so keep the driver from being unloaded.
        modules.redirect_alsa(None, {})
        for driver in STOCK, OURS:
            say(f"capturing under {driver}")
            modules.unload()
            try:
                if self._load(driver, files[driver], options):
                    self._exercise(driver, values)
            finally:
                lines = self._log.drain()
                self._report.section(f"Kernel log under {driver}", lines[-1000:])
        self._review_counters(lines)
        self._review_signal()

        verdicts = []
        for kind in capture.KINDS:
            pair = self._captures.get((STOCK, kind)), self._captures.get((OURS, kind))
            self._report.section(f"Capture of {kind}", verdict.table(*pair))
            verdicts.append(verdict.judge(kind, *pair))
        self._report.verdicts("Comparison", "\n".join(verdicts + self._findings))

    def _load(self, driver: str, file: Path, options: modules.Options) -> bool:
        self._report.section(f"Loading {driver}", f"{file} {modules.info(file, 'version')}")
        if driver == STOCK:
            options = options | {"debug": str(STOCK_WARNINGS)}
        try:
            modules.load(file, options)
        except Failure as failure:
            self._findings.append(problem(f"{driver} does not load: {failure}"))
            return False
        if not any(self._card.sysfs.glob("video4linux/*")):
            self._findings.append(problem(f"{driver} does not take the card"))
            return False
        return True

    def _exercise(self, driver: str, values: settings.Values) -> None:
        card = self._card
        modules.require_idle()
        self._add_eeprom(driver)
        was_60_hz = card.is_60_hz()
        settings.apply(card, values, nodes=(cards.MPEG, cards.VBI))
        # Stock sizes its VBI buffers when it is loaded, and 50 Hz would write past their end.
        overruns_vbi = driver == STOCK and was_60_hz and not card.is_60_hz()
        time.sleep(LOCK_SECONDS)
        with tracing.enabled() if driver == OURS else contextlib.nullcontext() as obstacle:
            if obstacle:
                self._findings.append(note(f"the firmware could not be traced: {obstacle}"))
            for kind in capture.KINDS:
                # Somebody's recording may have started meanwhile.
                if modules.held():
                    modules.require_idle()
                if kind == "raw VBI" and overruns_vbi and card.path(cards.VBI):
                    self._captures[driver, kind] = capture.Capture(None, is_left_out=True)
                    continue
                taken = self._captures[driver, kind] = capture.take(card, kind)
                if taken and taken.png:
                    self._report.picture(f"{driver}-{kind.split()[0].lower()}", taken.png)
                if taken and driver == OURS and not obstacle:
                    self._add_trace(kind, tracing.drain(card))
        log_status(card)

    def _add_eeprom(self, driver: str) -> None:
        if self._has_eeprom:
            return
        try:
            self._report.section("EEPROM", eeprom.describe(eeprom.fetch(self._card)))
            self._has_eeprom = True
        except (Failure, OSError) as error:
            self._report.section("EEPROM", f"not read under {driver}: {error}")

    def _add_trace(self, kind: str, events: list[tracing.Event]) -> None:
        self._report.section(f"Firmware during {kind}", firmware.summarise(events))
        self._report.section(f"Requests during {kind}", firmware.list_requests(events))
        if (outcome := firmware.long_segments(events)).startswith("failed"):
            self._findings.append(problem(f"long segments {outcome}", "set the option short_dma=1"))

    def _review_signal(self) -> None:
        seen = {
            (driver, it.had_signal)
            for (driver, _), it in self._captures.items()
            if it and not it.is_left_out
        }
        if seen == {(STOCK, True), (OURS, False)}:
            self._findings.append(problem("only stock saw a signal", verdict.TEST_AGAIN))

    def _review_counters(self, log: list[str]) -> None:
        counters = re.findall(r"ivtv\d+: ([\w ]+: \w+=.*)", "\n".join(log))
        self._report.section("Counters", counters)
        text = "\n".join(counters)
        if any("the firmware will be reloaded" in line for line in log):
            self._findings.append(problem("ivtv-rs had to reload the firmware"))
        if names := sorted(set(re.findall(r"\b(retries|lost_interrupts|hangs)=[1-9]", text))):
            self._findings.append(note(f"ivtv-rs recovered from DMA errors: {', '.join(names)}"))
