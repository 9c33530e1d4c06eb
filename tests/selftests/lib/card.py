# SPDX-License-Identifier: GPL-2.0
"""One card under test: finds its nodes, and restores its settings after each case."""

import contextlib
import os
import re
from pathlib import Path

from . import v4l2
from .checks import Skip, equal, run, wait_for
from .driver import KernelLog
from .model import Model
from .node import Node

NODE_NAMES = {
    "mpeg": "encoder MPG",
    "yuv": "encoder YUV",
    "pcm": "encoder PCM",
    "vbi": "encoder VBI",
    "radio": "encoder radio",
    "mpeg_out": "decoder MPG",
    "yuv_out": "decoder YUV",
    "vbi_back": "decoder VBI",
    "vbi_out": "decoder VOUT",
}
RELOAD = "the firmware will be reloaded"
NOT_SETTABLE = v4l2.CTRL_FLAG_READ_ONLY | v4l2.CTRL_FLAG_VOLATILE


class Card:
    def __init__(self, index):
        self.index = index
        self._undo = contextlib.ExitStack()
        self._model = Model(index, self.defer) if os.path.exists("/dev/cardctl") else None
        with Node(self.path("mpeg")) as node:
            self.name = node.ioctl(v4l2.QUERYCAP).card.decode()
            self.fifty_hz = not node.ioctl(v4l2.G_STD) & v4l2.STD_525_60
        self.address = (self.sysfs("mpeg") / "device").resolve().name
        self.height = 576 if self.fifty_hz else 480
        self.frame_rate = "25/1" if self.fifty_hz else "30000/1001"
        self.other_standard = v4l2.STD_NTSC_M if self.fifty_hz else v4l2.STD_PAL_BG

    @property
    def model(self):
        if not self._model:
            raise Skip("needs the software card")
        return self._model

    def sysfs(self, kind):
        name = f"ivtv{self.index} {NODE_NAMES[kind]}\n"
        nodes = Path("/sys/class/video4linux").iterdir()
        return next((node for node in nodes if (node / "name").read_text() == name), None)

    def path(self, kind):
        node = self.sysfs(kind)
        assert node, f"card {self.index} has no {kind} node"
        return f"/dev/{node.name}"

    def status(self, kind):
        """How the running or latest capture of a node has gone."""
        words = (
            word.split("=") for word in (self.sysfs(kind) / "capture_status").read_text().split()
        )
        return {name: int(value) if value.isdecimal() else value for name, value in words}

    def chips(self):
        """The drivers that are bound to the card's I2C chips, except the optional IR driver."""
        device = self.sysfs("mpeg") / "device"
        return {link.resolve().name for link in device.glob("i2c-*/*-*/driver")} - {"ir-kbd-i2c"}

    def can_mute(self):
        """Whether the mute control works. With a cx25840 it goes to GPIO pins, and no pin mutes."""
        return "cx25840" not in self.chips()

    def alsa_device(self):
        run("modprobe", "ivtv-alsa")
        line = re.compile(rf"^ *(\d+) \[.*- IVTV-{self.index}$", re.MULTILINE)
        found = wait_for(lambda: line.search(Path("/proc/asound/cards").read_text()), "ALSA")
        wait_for(Path(f"/dev/snd/pcmC{found[1]}D0c").exists, "the ALSA device")
        return f"hw:{found[1]}"

    def open(self, kind, blocking=True):
        """Opens a node. It is closed when the case ends, unless the case closes it earlier."""
        return self.enter(Node(self.path(kind), blocking))

    def watch_log(self):
        return self.enter(contextlib.closing(KernelLog()))

    def enter(self, context):
        return self._undo.enter_context(context)

    def defer(self, function, *arguments):
        self._undo.callback(function, *arguments)

    def record(self, size):
        """Records at least `size` bytes of MPEG, ending with a whole group of pictures."""
        with self.open("mpeg") as node:
            data = node.read_exactly(size)
            node.command(v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
            return data + node.read_to_end()

    @contextlib.contextmanager
    def fixture(self):
        """Wraps one case.

        Afterwards it closes the nodes, restores the settings, and checks that the card saw no
        protocol violation and no needless reload.
        """
        with Node(self.path("mpeg")) as node:
            saved = _settings(node)
        violations, faults = self._fault_counters()
        with contextlib.closing(KernelLog()) as log:
            with self._undo:
                self.defer(self._restore, saved)
                yield self
            violations_now, faults_now = self._fault_counters()
            equal(violations_now - violations, 0, "protocol violations")
            if self._model and faults_now == faults:
                # A firmware reload could hide a mistake of the driver's, so one is allowed only
                # after an injected fault.
                reloads = [line for line in log.lines() if RELOAD in line and self.address in line]
                equal(reloads, [], "needless reloads")

    def _fault_counters(self):
        stats = self._model.stats() if self._model else {}
        return stats.get("violations", 0), stats.get("faults")

    def _restore(self, saved):
        with Node(self.path("mpeg")) as node:
            setters = {
                "input": lambda value: node.ioctl(v4l2.S_INPUT, value),
                "standard": lambda value: node.ioctl(v4l2.S_STD, value),
                "audio": lambda value: node.ioctl(v4l2.S_AUDIO, index=value),
                "frequency": node.tune,
                "controls": lambda values: node.set(**values),
                "size": lambda size: node.set_format(width=size[0], height=size[1]),
            }
            now = _settings(node)
            for name, setter in setters.items():
                # Changing one setting can change those that follow it in this list.
                if now[name] != saved[name] and (name != "frequency" or saved[name]):
                    setter(saved[name])
                    now = _settings(node)
        if self.sysfs("yuv"):
            with Node(self.path("yuv")) as node:
                if node.format().pixelformat != v4l2.PIX_FMT_HM12:
                    node.set_format(pixelformat=v4l2.PIX_FMT_HM12)


def _settings(node):
    pix = node.format()
    return {
        "input": node.ioctl(v4l2.G_INPUT),
        "standard": node.ioctl(v4l2.G_STD),
        "audio": node.ioctl(v4l2.G_AUDIO).index,
        "frequency": node.frequency(),
        "controls": {
            name: node.get(name)
            for name, control in node.controls.items()
            if not control.flags & NOT_SETTABLE
        },
        "size": (pix.width, pix.height),
    }
