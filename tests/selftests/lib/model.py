# SPDX-License-Identifier: GPL-2.0
"""The software card's side of things: what it was told, what it sent, and its faults."""

import random

import cardctl

from . import mpeg
from .checks import wait_for

DMA_MARKER = (0x1FE).to_bytes(4)


class Model:
    def __init__(self, index, defer):
        self._index = index
        self._defer = defer

    def call(self, *arguments, data=b""):
        return cardctl.call(*arguments, card=self._index, data=data)

    def stats(self):
        return self.call("stats").value

    def state(self):
        """Waits for the commands that have been posted, because drivers do not."""

        def settled():
            state = self.call("state").value
            return state["mailboxes_idle"] and state

        return wait_for(settled, "the firmware to carry out its commands")

    def route(self):
        return self.state()["route"]

    def streams(self):
        return set(self.state()["encoder"]["streams"])

    def last_command(self, name, length):
        """The first parameters that the firmware last got with this command."""
        return (self.state()["commands"][name] + [0] * length)[:length]

    def sent(self, stream):
        """All that the encoder has offered of "mpeg" or "pcm" since it started."""
        return self.call("dump", stream).data

    def arm(self, fault, count=1):
        self._defer(self.call, "clear")
        self.call("fault", fault, count)

    def fired(self, fault):
        return self.stats()["faults"].get(fault, {}).get("fired", 0)

    def strike(self, fault, count=1):
        """Arms a fault, and waits until it has struck once."""
        before = self.fired(fault)
        self.arm(fault, count)
        wait_for(lambda: self.fired(fault) > before, fault)

    def set_mode(self, *words):
        """Until the case ends."""
        self._defer(self.call, "clear")
        self.call(*words)

    def without_leniency(self):
        """Until the case ends, the card does not wait for the host, even on the debug kernel."""
        if self.state()["modes"]["lenient"]:
            self._defer(self.call, "lenient", "on")
            self.call("lenient", "off")

    def boots(self):
        return self.stats()["firmware_boots"]

    def play(self, seed=0):
        """Has the encoder emit a made-up program stream, and returns that."""
        source = Source(seed)
        self.emit(source.data)
        return source

    def emit(self, data):
        """Has the encoder emit these bytes in a loop, until the case ends."""
        self._defer(self.call, "source")
        self.call("source", data=data)


class Source:
    """Packs of random length and content, so that no slip of any size goes unnoticed."""

    PACK_HEADER = mpeg.PACK_START + bytes.fromhex("4400040004010189c3f8")

    def __init__(self, seed):
        chance = random.Random(seed)
        packs = []
        for _ in range(150):
            # The driver's own marker is just data when it comes from the encoder.
            marks = chance.choice([DMA_MARKER, DMA_MARKER[::-1]]) * chance.randrange(40)
            body = b"\x80\0\0" + marks + chance.randbytes(chance.randrange(1, 4000))
            packs.append(self.PACK_HEADER + b"\0\0\1\xe0" + len(body).to_bytes(2) + body)
        self.data = b"".join(packs)

    def first(self, size):
        """What a recording of this size has to hold."""
        return (self.data * (size // len(self.data) + 1))[:size]
