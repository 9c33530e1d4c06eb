# SPDX-License-Identifier: GPL-2.0
"""The loaded module, and the kernel's log."""

import os
from pathlib import Path

from .checks import run, wait_for

MODULE = Path("/sys/module/ivtv")


def loaded():
    """Returns "rust" or "stock". Both modules are called ivtv, but only ours is out of tree."""
    return "rust" if "O" in (MODULE / "taint").read_text() else "stock"


def unload():
    if loaded() == "stock":
        # Stock requests ivtv-alsa in the background, which would load ivtv again.
        wait_for(Path("/proc/asound/card0").exists, "stock's sound card")
    users = [path.name for path in (MODULE / "holders").iterdir()]
    run("rmmod", *users, "ivtv")


def reload():
    unload()
    run("modprobe", "ivtv")


def set_option(card, name, value):
    """Sets a module parameter until the case ends."""
    option = MODULE / "parameters" / name
    card.defer(option.write_text, option.read_text())
    option.write_text(str(value))


def mark_log(text):
    Path("/dev/kmsg").write_text(f"<6>{text}\n")


class KernelLog:
    """What the kernel logs from now on."""

    WARNING = 4

    def __init__(self):
        self._fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        os.lseek(self._fd, 0, os.SEEK_END)
        self._records = []

    def close(self):
        os.close(self._fd)

    def lines(self, level=7):
        """The messages so far that are at least as severe as `level`."""
        while True:
            try:
                head, _, text = os.read(self._fd, 8192).decode(errors="replace").partition(";")
            except BrokenPipeError:
                self._records.append((0, "the kernel's log overflowed"))
                continue
            except BlockingIOError:
                return [text for priority, text in self._records if priority <= level]
            self._records.append((int(head.split(",")[0]) & 7, text.partition("\n")[0]))
