# SPDX-License-Identifier: GPL-2.0
"""Measures the pauses that the hardware needs, as the card sees them.

A write can reach the card late, which shortens the pause after it. So a pause is judged by the
median of a whole run.
"""

import re
import statistics
from collections import defaultdict
from typing import NamedTuple

import events

LEAST_SAMPLES = 3
TOLERANCE = 0.9


class Wait(NamedTuple):
    milliseconds: int
    # From the last event that matches `after` to the next that matches `before`.
    after: str
    before: str
    step: str = ""


WAITS = {
    "firmware halts": Wait(10, "ENC_HALT_FW", "register 0x2800 "),
    "processors stop": Wait(10, "register 0x9050 0x1$", "register 0x7fc "),
    "memory settles": Wait(600, "register 0x[78]f8 ", "register 0x9050 0x0$"),
    "SPU starts": Wait(100, "register 0x9050 0x0$", "register 0x9058 "),
    "VPU starts": Wait(100, "register 0x9058 ", "ENC_PING_FW"),
    "video clock stops": Wait(300, "i2c 0x(21|44) ", "ENC_INITIALIZE_INPUT"),
    "stream drains": Wait(100, "ENC_STOP_CAPTURE", "ENC_STOP_CAPTURE 0x1 0x2 0x7"),
    "tuner settles": Wait(100, "i2c 0x61 ", "ENC_MISC 0xc", "channel change"),
    "infrared resets": Wait(1, "register 0x900c .*1$", "register 0x900c .*3$", "reset 1"),
}


def _pauses(wait, trace):
    start = None
    for event in trace:
        text = events.text(event)
        if start is not None and re.match(wait.before, text):
            yield (event["t"] - start) * 1000
            start = None
        elif re.match(wait.after, text):
            start = event["t"]


class Waits:
    def __init__(self):
        self._samples = defaultdict(list)

    def add(self, driver, recording):
        for name, wait in WAITS.items():
            for step in (it for title, it in recording.items() if title.startswith(wait.step)):
                for trace in step["traces"]:
                    self._samples[name, driver] += _pauses(wait, trace)

    def judge(self, is_complete):
        """Yields whether each is long enough under both drivers, and its figures."""
        for name, wait in WAITS.items():
            both = [self._samples[name, driver] for driver in ("stock", "rust")]
            if min(map(len, both)) >= LEAST_SAMPLES:
                stock, ours = map(statistics.median, both)
                figures = (
                    f"{name}: needs {wait.milliseconds} ms; stock {stock:.0f}, ours {ours:.0f}"
                )
                yield min(stock, ours) >= wait.milliseconds * TOLERANCE, figures
            elif is_complete:
                yield False, f"{name}: seen too seldom"
