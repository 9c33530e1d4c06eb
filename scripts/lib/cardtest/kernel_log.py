# SPDX-License-Identifier: GPL-2.0
"""What the kernel has logged about the cards."""

import os
import re

RELEVANT = re.compile(
    r"ivtv|cx2584|cx2341|tveeprom|tuner|tda98|tea57|saa71|msp34|wm87|firmware|DMAR|AMD-Vi|"
    r"nobody cared|BUG|WARNING",
    re.IGNORECASE,
)
# With debugging on, tveeprom dumps the EEPROM with its serial number.
EEPROM_DUMP = re.compile(r"Tag \[|(\b[0-9a-f]{2} ){8}")


class KernelLog:
    def __init__(self) -> None:
        self._fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)

    def drain(self) -> list[str]:
        """Returns the lines since the last call; at first, since the boot."""
        lines = []
        while True:
            try:
                record = os.read(self._fd, 8192).decode(errors="replace")
            except BrokenPipeError:
                lines.append("(the kernel's log overflowed)")
                continue
            except BlockingIOError:
                return lines
            head, _, text = record.partition("\n")[0].partition(";")
            if RELEVANT.search(text) and not EEPROM_DUMP.search(text):
                lines.append(f"[{int(head.split(',')[2]) / 1e6:12.6f}] {text}")
