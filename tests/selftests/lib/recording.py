# SPDX-License-Identifier: GPL-2.0
"""Records a known stream, and counts the packs that were lost or damaged."""

import errno
import time
from collections import namedtuple

from .checks import same_bytes
from .model import Source

Damage = namedtuple("Damage", "gaps cut foreign")
Damage.__doc__ = "Counts of gaps between packs, truncated packs, and data from no known pack."


class Recording:
    def __init__(self, card, seed=0):
        self.model = card.model
        self.source = card.model.play(seed)
        self.node = card.open("mpeg", blocking=False)
        self.data = bytearray()
        self.advance()

    def advance(self, size=100_000):
        goal = len(self.data) + size
        while len(self.data) < goal:
            assert self.node.poll(), "the recording has stopped"
            self.take()

    def until(self, condition):
        while not condition():
            self.advance(20_000)

    def record_through(self, fault, times):
        """Records until `fault` has fired this many more times, and catches up."""
        goal = self.model.fired(fault) + times
        self.model.arm(fault, times)
        self.until(lambda: self.model.fired(fault) == goal)
        self.drain()

    def read_for(self, seconds):
        """Reads whatever comes, if anything does, for this long."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            if self.node.poll(timeout=0.05):
                self.take()

    def record_during(self, call):
        """Keeps reading until a Background call has ended."""
        self.until(lambda: not call.is_alive())
        call.finish()

    def take(self):
        """Reads the data that is ready. Returns whether there was any."""
        try:
            piece = self.node.read(1 << 20)
        except BlockingIOError:
            return False
        if not piece:
            raise OSError(errno.ENODATA, "the recording has ended")
        self.data += piece
        return True

    def drain(self):
        """Reads all that is queued, so that the next data is captured after this call."""
        while self.take():
            pass

    def check_intact(self):
        same_bytes(self.data, self.source.first(len(self.data)))

    def damage(self):
        packs = self.source.data.split(Source.PACK_HEADER)[1:]
        numbers = {pack: number for number, pack in enumerate(packs)}
        before, *pieces, _unfinished = bytes(self.data).split(Source.PACK_HEADER)
        gaps, cut, foreign, expected = 0, 0, int(bool(before)), 0
        for piece in pieces:
            if piece in numbers:
                gaps += numbers[piece] != expected
                expected = (numbers[piece] + 1) % len(packs)
            elif (packs[expected] + Source.PACK_HEADER).startswith(piece):
                cut += 1
            else:
                foreign += 1
        return Damage(gaps, cut, foreign)
