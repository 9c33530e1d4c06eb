# SPDX-License-Identifier: GPL-2.0
"""What can happen to a card from outside its driver: removal, refitting and system sleep."""

import contextlib
import re
from pathlib import Path

from . import driver
from .checks import run

DRIVER = Path("/sys/bus/pci/drivers/ivtv")


class Slot:
    """A card's place on the bus."""

    def __init__(self, card):
        self.address = card.address
        self._device = Path("/sys/bus/pci/devices", self.address)

    def is_bound(self):
        return (DRIVER / self.address).exists()

    def unbind(self):
        (DRIVER / "unbind").write_text(self.address)

    def unplug(self):
        (self._device / "remove").write_text("1")

    def bind(self):
        """Undoes either, if need be."""
        if not self._device.exists():
            Path("/sys/bus/pci/rescan").write_text("1")
        if not self.is_bound():
            (DRIVER / "bind").write_text(self.address)


@contextlib.contextmanager
def unbound(card):
    """The driver lets go of the card for the length of the block."""
    slot = Slot(card)
    slot.unbind()
    try:
        yield
    finally:
        slot.bind()


def refit(card, board, *options):
    """Makes the card a variant of its board, until the case ends. Returns the driver's warnings."""
    slot = Slot(card)

    def become(board, *options):
        driver.unload()
        card.model.call("refit", board)
        slot.unplug()
        Path("/sys/bus/pci/rescan").write_text("1")
        run("modprobe", "ivtv", *options)

    log = card.watch_log()
    card.defer(become, board.partition(",")[0])
    become(board, *options)
    return [line for line in log.lines(log.WARNING) if line.startswith("ivtv")]


def sleep(card):
    """Suspends the machine for a moment, during which the card has no power."""
    card.model.arm("power-cut")
    # The kernel's test mode puts every device to sleep, and needs nothing to wake the machine.
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("1")
    Path("/sys/power/pm_test").write_text("platform")
    Path("/sys/power/state").write_text("freeze")


def counters(card, title):
    """One line of the card's counters in debugfs."""
    text = Path(f"/sys/kernel/debug/ivtv{card.index}/counters").read_text()
    line = re.search(rf"^{title}: (.*)", text, re.MULTILINE)[1]
    return {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", line)}
