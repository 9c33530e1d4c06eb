# SPDX-License-Identifier: GPL-2.0
"""The kernel's memory."""

import array
import contextlib
import ctypes
import fcntl
import itertools
import mmap
import os
import re
from pathlib import Path

from .buffers import address_of

PAGE = 4096
HUGE_ORDER = 9
PIPE_PAGES = 256
ANONYMOUS = mmap.MAP_PRIVATE | mmap.MAP_POPULATE
# Fragmenting works on this much, a piece at a time, and stops short of running out.
WORKING_ROOM, PIECE, LEFT_WHOLE = 48 << 20, 1 << 20, 4 << 20
NOT_THE_KERNELS = ("MemFree", "Buffers", "Cached", "AnonPages", "SReclaimable", "PageTables")


def held_by_kernel():
    """In bytes: all that is not free, a cache, or a process's. It wavers by some 100 KiB."""
    Path("/proc/sys/vm/stat_refresh").read_text()
    sizes = dict(re.findall(r"(\w+): +(\d+)", Path("/proc/meminfo").read_text()))
    # Free pages on the processors' own lists are not in MemFree.
    listed = re.findall(r"^ +count: +(\d+)", Path("/proc/zoneinfo").read_text(), re.MULTILINE)
    kibibytes = int(sizes["MemTotal"]) - sum(int(sizes[name]) for name in NOT_THE_KERNELS)
    return 1024 * kibibytes - PAGE * sum(map(int, listed))


def page_frames(mapping):
    """The physical page numbers behind an mmap object, all of whose pages are present."""
    first = address_of(mapping) // PAGE
    with open("/proc/self/pagemap", "rb", 0) as pagemap:
        entries = os.pread(pagemap.fileno(), -(-len(mapping) // PAGE) * 8, first * 8)
    return [entry & (1 << 55) - 1 for entry in array.array("Q", entries)]


def _whole_blocks(order):
    """How many blocks of 2**order pages could be allocated."""
    rows = [line.split()[4:] for line in Path("/proc/buddyinfo").read_text().splitlines()]
    return sum(int(count) << extra for row in rows for extra, count in enumerate(row[order:]))


@contextlib.contextmanager
def _setting(name, value):
    path = Path("/proc/sys/vm", name)
    old = path.read_text()
    path.write_text(str(value))
    try:
        yield
    finally:
        path.write_text(old)


def _pin(pages, stack):
    """A page that waits in a pipe can be neither moved nor freed."""
    libc = ctypes.CDLL(None, use_errno=True)
    for batch in itertools.batched(pages, PIPE_PAGES):
        ends = os.pipe()
        for end in ends:
            stack.callback(os.close, end)
        fcntl.fcntl(ends[1], fcntl.F_SETPIPE_SZ, PIPE_PAGES * PAGE)
        vector = array.array("Q", [word for page in batch for word in (page, 1)])
        pinned = libc.vmsplice(ends[1], ctypes.c_void_p(vector.buffer_info()[0]), len(batch), 0)
        assert pinned == len(batch), os.strerror(ctypes.get_errno())


@contextlib.contextmanager
def fragmented(order):
    """Leaves plenty of memory, but next to none in blocks of 2**order pages."""
    with contextlib.ExitStack() as stack:
        stack.enter_context(_setting("min_free_kbytes", 1024))
        Path("/proc/sys/vm/drop_caches").write_text("3")
        # Huge pages take most of it out of the way without touching it.
        spare = _whole_blocks(HUGE_ORDER) - (WORKING_ROOM // PAGE >> HUGE_ORDER)
        stack.enter_context(_setting("nr_hugepages", max(spare, 0)))
        with contextlib.ExitStack() as mappings:
            while _whole_blocks(order) << order > LEFT_WHOLE // PAGE:
                piece = mappings.enter_context(mmap.mmap(-1, PIECE, ANONYMOUS))
                start, frames = address_of(piece), enumerate(page_frames(piece))
                _pin([start + n * PAGE for n, frame in frames if frame % (1 << order) == 0], stack)
        yield
