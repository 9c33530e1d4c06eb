# SPDX-License-Identifier: GPL-2.0
"""Runs blocking calls in threads and child processes, and counts context switches."""

import os
import re
import signal
import threading
from pathlib import Path

from .checks import TIMEOUT, wait_for


def driver_threads():
    names = {path.parent: path.read_text() for path in Path("/proc").glob("[0-9]*/comm")}
    threads = [path for path, name in names.items() if "ivtv" in name]
    assert threads, "the driver has no threads"
    return threads


def driver_thread(word):
    """The driver's thread that has `word` in its name."""
    (thread,) = (it for it in driver_threads() if word in (it / "comm").read_text())
    return thread


def voluntary_switches(thread=Path("/proc/thread-self")):
    status = (thread / "status").read_text()
    return int(re.search(r"\nvoluntary_ctxt_switches:\s+(\d+)", status)[1])


def context_switches(thread):
    """How often a thread has slept or been preempted."""
    counts = re.findall(r"voluntary_ctxt_switches:\s+(\d+)", (thread / "status").read_text())
    slept, preempted = map(int, counts)
    return slept + preempted


class Process:
    """A child that runs a function, with none of our files, until a signal ends it."""

    def __init__(self, function):
        ready, closed_by_child = os.pipe()
        if pid := os.fork():
            self.pid = pid
            os.close(closed_by_child)
            # Wait until the child has reset SIGINT, because Python would catch it before.
            os.read(ready, 1)
            os.close(ready)
            return
        try:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            os.closerange(3, 256)
            function()
        finally:
            os._exit(0)

    def kill(self, number=signal.SIGINT):
        os.kill(self.pid, number)
        os.waitpid(self.pid, 0)


class Background(threading.Thread):
    """Runs a blocking call in a thread."""

    def __init__(self, function, *arguments):
        super().__init__(daemon=True)
        self._call, self._error = lambda: function(*arguments), None
        self.start()

    def run(self):
        try:
            self._call()
        except Exception as error:
            self._error = error

    def finish(self):
        """Waits for the call to return, and raises any exception that it raised."""
        self.join(TIMEOUT)
        assert not self.is_alive(), "it is still blocked"
        if self._error:
            raise self._error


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
        self.join(TIMEOUT)
        assert not self.is_alive(), "it did not wake"
        return self._errno
