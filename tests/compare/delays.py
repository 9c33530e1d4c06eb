# SPDX-License-Identifier: GPL-2.0
"""Measures the delays that the hardware needs, as the card sees them.

A write can reach the card late, which shortens the delay after it. So the median of a whole run is
what is checked.
"""

import re
import statistics
from collections import defaultdict
from typing import NamedTuple

import events

MIN_SAMPLES = 3
TOLERANCE = 0.9


class Delay(NamedTuple):
    milliseconds: int
    # From the last event that matches `after` to the next that matches `before`.
    after: str
    before: str
    step: str = ""


DELAYS = {
    "firmware halts": Delay(10, "ENC_HALT_FW", "register 0x2800 "),
    "processors stop": Delay(10, "register 0x9050 0x1$", "register 0x7fc "),
    "memory settles": Delay(600, "register 0x[78]f8 ", "register 0x9050 0x0$"),
    "SPU starts": Delay(100, "register 0x9050 0x0$", "register 0x9058 "),
    "VPU starts": Delay(100, "register 0x9058 ", "ENC_PING_FW"),
    "video clock stops": Delay(300, "i2c 0x(21|44) ", "ENC_INITIALIZE_INPUT"),
    "stream drains": Delay(100, "ENC_STOP_CAPTURE", "ENC_STOP_CAPTURE 0x1 0x2 0x7"),
    "tuner settles": Delay(100, "i2c 0x61 ", "ENC_MISC 0xc", "channel change"),
    "infrared resets": Delay(1, "register 0x900c .*1$", "register 0x900c .*3$", "reset 1"),
}


def _measure(delay, trace):
    start = None
    for event in trace:
        text = events.text(event)
        if start is not None and re.match(delay.before, text):
            yield (event["t"] - start) * 1000
            start = None
        elif re.match(delay.after, text):
            start = event["t"]


class Delays:
    def __init__(self):
        self._samples = defaultdict(list)

    def add(self, driver, recording):
        for name, delay in DELAYS.items():
            for step in (it for title, it in recording.items() if title.startswith(delay.step)):
                for trace in step["traces"]:
                    self._samples[name, driver] += _measure(delay, trace)

    def evaluate(self, is_complete):
        """Yields whether each is long enough under both drivers, and its figures."""
        for name, delay in DELAYS.items():
            both = [self._samples[name, driver] for driver in ("stock", "rust")]
            if min(map(len, both)) >= MIN_SAMPLES:
                stock, ours = map(statistics.median, both)
                figures = (
                    f"{name}: needs {delay.milliseconds} ms; stock {stock:.0f}, ours {ours:.0f}"
                )
                yield min(stock, ours) >= delay.milliseconds * TOLERANCE, figures
            elif is_complete:
                yield False, f"{name}: seen too seldom"
