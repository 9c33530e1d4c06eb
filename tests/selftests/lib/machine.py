# SPDX-License-Identifier: GPL-2.0
"""What the machine can do to a card: unbinding, hot removal, a change of board, system sleep."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

from . import driver
from .checks import run

DRIVER = Path("/sys/bus/pci/drivers/ivtv")


class Slot:
    """A card's PCI device in sysfs."""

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
        """Undoes unbind() or unplug(), if either was called."""
        if not self._device.exists():
            Path("/sys/bus/pci/rescan").write_text("1")
        if not self.is_bound():
            (DRIVER / "bind").write_text(self.address)


@contextlib.contextmanager
def unbound(card):
    """Unbinds the driver from the card for the length of the `with` block."""
    slot = Slot(card)
    slot.unbind()
    try:
        yield
    finally:
        slot.bind()


def rebind(card):
    """Unbinds and binds the card, which leaves it without firmware and with zeroed counters."""
    with unbound(card):
        pass


@contextlib.contextmanager
def interrupt_disabled(card):
    """Holds back the card's interrupt with PCI_COMMAND_INTX_DISABLE, under either driver."""
    run("setpci", "-s", card.address, "COMMAND=400:400")
    try:
        yield
    finally:
        run("setpci", "-s", card.address, "COMMAND=0:400")


def interrupt_processor(card):
    irq = Path("/sys/bus/pci/devices", card.address, "irq").read_text().strip()
    processors = Path("/proc/irq", irq, "effective_affinity_list").read_text()
    return int(re.match(r"\d+", processors)[0])


@contextlib.contextmanager
def real_time_task(processor):
    """Spins a task on one CPU, at a priority above every kernel thread.

    The test avoids that CPU.
    """
    own = os.sched_getaffinity(0)
    os.sched_setaffinity(0, own - {processor})
    task = subprocess.Popen(["sh", "-c", "while :; do :; done"])
    try:
        os.sched_setaffinity(task.pid, {processor})
        os.sched_setscheduler(task.pid, os.SCHED_FIFO, os.sched_param(60))
        yield
    finally:
        task.kill()
        task.wait()
        os.sched_setaffinity(0, own)


def tracing(card, *events):
    """Records these tracepoints until the case ends. Returns the file that shows them."""
    root = Path("/sys/kernel/debug/tracing")
    card.defer((root / "set_event").write_text, "")
    (root / "trace").write_text("")
    (root / "set_event").write_text(" ".join(events))
    return root / "trace"


def refit(card, board, *options):
    """Makes the card a variant of its board until the case ends. Returns the driver's warnings."""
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


def enlarge_raw_queue(card):
    """Gives raw video a queue of 32 MB until the case ends. The driver reads that when it binds."""
    card.defer(rebind, card)
    driver.set_option(card, "enc_yuv_buffers", 32)
    rebind(card)


def sleep(card):
    """Suspends the machine for a moment, during which the card has no power."""
    card.model.arm("power-cut")
    # The kernel's test mode puts every device to sleep, and needs nothing to wake the machine.
    Path("/sys/module/suspend/parameters/pm_test_delay").write_text("1")
    Path("/sys/power/pm_test").write_text("platform")
    Path("/sys/power/state").write_text("freeze")


def suspend_to_ram(card):
    """Suspends the machine until its clock wakes it. That needs `scripts/vm --s3`."""
    # QEMU's firmware does not restore these registers of the chipset, which ACPI depends on.
    chipset = {"1f.0": ["40.l", "44.b", "60.l", "68.l", "f0.l"], "0.0": ["60.l"]}
    saved = {at: run("setpci", "-s", at, *names).stdout.split() for at, names in chipset.items()}
    card.model.arm("power-cut")
    Path("/sys/power/pm_test").write_text("none")
    Path("/sys/power/mem_sleep").write_text("deep")
    Path("/sys/class/rtc/rtc0/wakealarm").write_text("0")
    Path("/sys/class/rtc/rtc0/wakealarm").write_text("+6")
    Path("/sys/power/state").write_text("mem")
    for at, names in chipset.items():
        run("setpci", "-s", at, *map("{}={}".format, names, saved[at]))


def counters(card, title):
    """One line of the card's counters in debugfs."""
    text = Path(f"/sys/kernel/debug/ivtv{card.index}/counters").read_text()
    line = re.search(rf"^{title}: (.*)", text, re.MULTILINE)[1]
    return {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", line)}


def stop_housekeeping():
    """Stops the kernel's periodic work on memory, which would be counted as a driver's."""
    settings = {
        "/proc/sys/vm/compaction_proactiveness": "0",
        "/proc/sys/vm/stat_interval": "3600",
        "/proc/sys/kernel/watchdog": "0",
        "/sys/kernel/mm/transparent_hugepage/enabled": "never",
        "/sys/module/damon_stat/parameters/enabled": "N",
    }
    for path, value in settings.items():
        if Path(path).exists():
            Path(path).write_text(value)
