# SPDX-License-Identifier: GPL-2.0
"""Measures the kernel's use of memory, and finds the physical pages of a mapping."""

import array
import ctypes
import os
import re
from pathlib import Path

from .buffers import address_of
from .checks import run
from .config import DEBUG_KERNEL

PAGE = 4096
PR_SET_THP_DISABLE = 41
NON_KERNEL_FIELDS = ("MemFree", "Buffers", "Cached", "AnonPages", "SReclaimable", "PageTables")


def forgo_huge_pages():
    """What this process frees of a huge page would count as the kernel's, until that is split."""
    assert ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0))) == 0


def shrink_slab_caches():
    """This also releases the freed objects that KASAN keeps in quarantine."""
    for cache in Path("/sys/kernel/slab").glob("*/shrink"):
        cache.write_text("1")


def purge_unmapped_areas():
    """Frees KASAN's shadow of each vunmap()ed area, which is an eighth of the area's size.

    The kernel puts that off, but does it when it loads a module. This one is only a table of keys.
    """
    for command in "modprobe", "rmmod":
        run(command, "rc-pine64")


def held_by_kernel():
    """Bytes of memory that are not free, a cache or a process's. It varies by about 100 KiB."""
    if DEBUG_KERNEL:
        purge_unmapped_areas()
        shrink_slab_caches()
    Path("/proc/sys/vm/stat_refresh").read_text()
    sizes = dict(re.findall(r"(\w+): +(\d+)", Path("/proc/meminfo").read_text()))
    # Free pages on the per-CPU lists are not in MemFree.
    listed = re.findall(r"^ +count: +(\d+)", Path("/proc/zoneinfo").read_text(), re.MULTILINE)
    kibibytes = int(sizes["MemTotal"]) - sum(int(sizes[name]) for name in NON_KERNEL_FIELDS)
    return 1024 * kibibytes - PAGE * sum(map(int, listed))


def page_frames(mapping):
    """The physical page numbers behind an mmap object, all of whose pages are present."""
    first = address_of(mapping) // PAGE
    with open("/proc/self/pagemap", "rb", 0) as pagemap:
        entries = os.pread(pagemap.fileno(), -(-len(mapping) // PAGE) * 8, first * 8)
    return [entry & (1 << 55) - 1 for entry in array.array("Q", entries)]


def is_dma_direct():
    """Whether the card's addresses are those of the pages, with no bounce buffer or IOMMU."""
    is_forced = re.search("swiotlb=force|intel_iommu=on", Path("/proc/cmdline").read_text())
    ends = re.findall(r"-(\w+) : System RAM", Path("/proc/iomem").read_text())
    return not is_forced and all(int(end, 16) < 1 << 32 for end in ends)
