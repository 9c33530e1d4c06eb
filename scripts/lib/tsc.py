# SPDX-License-Identifier: GPL-2.0
"""Measures the host's time stamp counter, which an emulated guest reads as its own.

Left to measure it alone, a guest on a busy host can end up with a clock that is many times too
fast, and then every time limit in it expires early.
"""

import ctypes
import mmap
import time
from collections.abc import Callable

# rdtsc; shl rdx, 32; or rax, rdx; ret
READ_COUNTER = bytes.fromhex("0f31 48c1e220 4809d0 c3")


def _reading(counter: Callable[[], int]) -> tuple[int, int]:
    """Reads the counter and the clock together. Of several tries, it returns the quickest."""
    tries = [(counter(), time.monotonic_ns(), counter()) for _ in range(20)]
    before, nanoseconds, _ = min(tries, key=lambda one: one[2] - one[0])
    return before, nanoseconds


def kilohertz() -> int:
    code = mmap.mmap(-1, mmap.PAGESIZE, prot=mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC)
    code.write(READ_COUNTER)
    counter = ctypes.CFUNCTYPE(ctypes.c_uint64)(ctypes.addressof(ctypes.c_char.from_buffer(code)))
    first_ticks, started = _reading(counter)
    time.sleep(0.03)
    last_ticks, ended = _reading(counter)
    return (last_ticks - first_ticks) * 1_000_000 // (ended - started)
