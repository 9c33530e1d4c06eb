# SPDX-License-Identifier: GPL-2.0
"""The cards of this machine, their nodes, and who has those open."""

import contextlib
import errno
import os
import stat
from dataclasses import dataclass
from pathlib import Path

from . import v4l2
from .system import read

DEVICES = Path("/sys/bus/pci/devices")
PCI_IDS = {("0x4444", "0x0016"), ("0x4444", "0x0803")}

# Nodes, by the names that both drivers give them in sysfs.
MPEG, YUV, PCM, VBI, RADIO = (f"encoder {it}" for it in ("MPG", "YUV", "PCM", "VBI", "radio"))
MPEG_OUT, YUV_OUT = "decoder MPG", "decoder YUV"
FRAMEBUFFER = "cx23415 TV out"


@dataclass(frozen=True)
class Card:
    address: str

    @property
    def sysfs(self) -> Path:
        return DEVICES / self.address

    def path(self, name: str) -> Path | None:
        """Finds a node. Its number can change when a driver is loaded."""
        if name == FRAMEBUFFER:
            # The C driver's framebuffers have no parent device, but come in the cards' order.
            owners = [card for card in find() if card.path(MPEG_OUT)]
            return dict(zip(owners, _framebuffers(), strict=False)).get(self)
        for node in self.sysfs.glob("video4linux/*"):
            if read(node / "name").endswith(name):
                return Path("/dev", node.name)
        return None

    def open(self, name: str) -> v4l2.Node:
        if not (path := self.path(name)):
            raise OSError(errno.ENOENT, f"there is no {name} node")
        return v4l2.Node(path)

    def is_encoding(self) -> bool:
        """Passthrough goes on with no file open. It shows in the controls that it locks."""
        with contextlib.suppress(OSError), self.open(MPEG) as node:
            return any(it.flags & v4l2.CTRL_FLAG_GRABBED for it in node.controls())
        return False

    def is_60_hz(self) -> bool:
        with contextlib.suppress(OSError), self.open(MPEG) as node:
            return node.ioctl(v4l2.G_STD)[0] & v4l2.STD_525_60 != 0
        return False

    def has_signal(self) -> bool | None:
        """Asks the digitiser, which answers in the tuner's place whatever the input is."""
        with contextlib.suppress(OSError), self.open(MPEG) as node:
            return node.ioctl(v4l2.G_TUNER)[v4l2.TUNER_SIGNAL] != 0
        return None


def find() -> list[Card]:
    return [
        Card(device.name)
        for device in sorted(DEVICES.glob("*"))
        if (read(device / "vendor"), read(device / "device")) in PCI_IDS
    ]


def _framebuffers() -> list[Path]:
    nodes = sorted(Path("/sys/class/graphics").glob("fb*"))
    return [Path("/dev", node.name) for node in nodes if read(node / "name") == FRAMEBUFFER]


def users() -> list[str]:
    """Names the other processes that have a node of any card open. It opens none itself."""
    files = [Path("/sys/class/graphics", node.name, "dev") for node in _framebuffers()]
    for card in find():
        files += [*card.sysfs.glob("video4linux/*/dev"), *card.sysfs.glob("sound/card*/*/dev")]
    numbers = {read(file) for file in files}
    found = set()
    for link in Path("/proc").glob("[0-9]*/fd/*"):
        process = link.parents[1]
        with contextlib.suppress(OSError):
            # The name comes first, as stat() can hang on a file of a server that has gone.
            if not (name := os.readlink(link)).startswith("/dev/"):
                continue
            info = link.stat()
            number = f"{os.major(info.st_rdev)}:{os.minor(info.st_rdev)}"
            if stat.S_ISCHR(info.st_mode) and number in numbers:
                found.add(f"{read(process / 'comm')} (process {process.name}) has {name} open")
    return sorted(found)
