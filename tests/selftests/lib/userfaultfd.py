# SPDX-License-Identifier: GPL-2.0
"""Memory whose first page fault blocks, even in the kernel, until the test releases it."""

import fcntl
import mmap
import os
import select
import struct

from .buffers import address_of
from .checks import TIMEOUT

API_VERSION = 0xAA
NEW, API, REGISTER = 0xAA00, 0xC018_AA3F, 0xC020_AA00
MODE_MISSING = 1


class StalledMemory:
    def __init__(self, size):
        self.memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
        self.address = address_of(self.memory)
        with open("/dev/userfaultfd", "rb") as device:
            self._fd = fcntl.ioctl(device, NEW, os.O_CLOEXEC | os.O_NONBLOCK)
        fcntl.ioctl(self._fd, API, struct.pack("3Q", API_VERSION, 0, 0))
        fcntl.ioctl(self._fd, REGISTER, struct.pack("4Q", self.address, size, MODE_MISSING, 0))

    def await_fault(self):
        assert select.select([self._fd], [], [], TIMEOUT)[0], "nobody has touched the memory"

    def close(self):
        """Makes the memory ordinary, which lets a blocked thread continue."""
        if self._fd is not None:
            fd, self._fd = self._fd, None
            os.close(fd)
