# SPDX-License-Identifier: GPL-2.0
"""Controls the software card: reads what it was told and what it sent, and injects faults."""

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
        """The card's state, once it has run the commands that the driver sent without waiting."""

        def settled():
            state = self.call("state").value
            return state["mailboxes_idle"] and state

        return wait_for(settled, "the firmware to carry out its commands")

    def route(self):
        return self.state()["route"]

    def streams(self):
        return set(self.state()["encoder"]["streams"])

    def last_command(self, name, length):
        """The first `length` parameters of the last command of this name that the firmware got."""
        return (self.state()["commands"][name] + [0] * length)[:length]

    def sent(self, stream):
        """All "mpeg" or "pcm" data that the encoder has produced since the capture started."""
        return self.call("dump", stream).data

    def arm(self, fault, count=1):
        self._defer(self.call, "clear")
        self.call("fault", fault, count)

    def fired(self, fault):
        return self.stats()["faults"].get(fault, {}).get("fired", 0)

    def inject(self, fault, count=1):
        """Arms a fault, and waits until it has fired once."""
        before = self.fired(fault)
        self.arm(fault, count)
        wait_for(lambda: self.fired(fault) > before, fault)

    def set_mode(self, *words):
        """Sets a mode of the card with a cardctl command, until the case ends."""
        self._defer(self.call, "clear")
        self.call(*words)

    def set_modes(self, **modes):
        """Sets several modes, as `state()["modes"]` names them, until the case ends."""
        for name, value in modes.items():
            self.set_mode(name.replace("_", "-"), value)

    def without_leniency(self):
        """Until the case ends, the card does not wait for the host, even on the debug kernel."""
        if self.state()["modes"]["lenient"]:
            self._defer(self.call, "lenient", "on")
            self.call("lenient", "off")

    def boots(self):
        return self.stats()["firmware_boots"]

    def play(self, seed=0):
        """Makes the encoder emit a synthetic program stream, and returns that stream."""
        source = Source(seed)
        self.emit(source.data)
        return source

    def emit(self, data):
        """Makes the encoder emit these bytes in a loop, until the case ends."""
        self._defer(self.call, "source")
        self.call("source", data=data)


class Source:
    """MPEG packs of random length and content, so that a shift of any size is detected."""

    PACK_HEADER = mpeg.PACK_START + bytes.fromhex("4400040004010189c3f8")

    def __init__(self, seed):
        rng = random.Random(seed)
        packs = []
        for _ in range(150):
            # Include the driver's DMA marker, which must pass unchanged when it is payload.
            marks = rng.choice([DMA_MARKER, DMA_MARKER[::-1]]) * rng.randrange(40)
            body = b"\x80\0\0" + marks + rng.randbytes(rng.randrange(1, 4000))
            packs.append(self.PACK_HEADER + b"\0\0\1\xe0" + len(body).to_bytes(2) + body)
        self.data = b"".join(packs)

    def first(self, size):
        """What a recording of this size has to hold."""
        return (self.data * (size // len(self.data) + 1))[:size]
