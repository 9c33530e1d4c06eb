# SPDX-License-Identifier: GPL-2.0
"""Taking the card away from a process that waits for it."""

import contextlib
import threading

from .checks import PATIENCE, wait_for
from .machine import Slot


@contextlib.contextmanager
def unbound(card):
    """The driver lets go of the card for the length of the block."""
    slot = Slot(card)
    slot.unbind()
    try:
        yield
    finally:
        slot.bind()


class Repeater(threading.Thread):
    """Calls a function over and over, until it fails."""

    def __init__(self, function):
        super().__init__(daemon=True)
        self._function = function
        self._errno = None
        self.calls = 0
        self.start()
        wait_for(lambda: self.calls > 1 or not self.is_alive(), "the first calls")
        assert self.is_alive(), f"it failed by itself, with {self._errno}"

    def run(self):
        try:
            while True:
                self._function()
                self.calls += 1
        except OSError as error:
            self._errno = error.errno

    def errno(self):
        self.join(PATIENCE)
        assert not self.is_alive(), "it did not wake"
        return self._errno
