#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""Streaming I/O on the output nodes, and v4l2-compliance on the decoder's four nodes."""

import errno
import os
import re
import select
import subprocess

from lib import buffers, playback, v4l2
from lib.checks import equal, fails, same_bytes
from lib.harness import case, main
from lib.playback import BUF_TYPE_VIDEO_OUTPUT, RawFrame


class Sender:
    """Queues one piece of data after another."""

    def __init__(self, card, node, memory=v4l2.MEMORY_MMAP):
        self.queue = card.enter(buffers.Queue(node, memory, BUF_TYPE_VIDEO_OUTPUT, count=3))
        self.sequences = []
        self._free = list(range(len(self.queue.mappings)))
        node.ioctl(v4l2.STREAMON, BUF_TYPE_VIDEO_OUTPUT)

    def send(self, data, **changes):
        index = self._free.pop() if self._free else self.reclaim().index
        self.queue.mappings[index][: len(data)] = data
        self.queue.put(index, bytesused=len(data), **changes)

    def reclaim(self):
        equal(self.queue.node.poll(select.POLLOUT), select.POLLOUT)
        buffer = self.queue.dequeue()
        assert not buffer.flags & v4l2.BUF_FLAG_ERROR
        self.sequences.append(buffer.sequence)
        return buffer


@case(each=buffers.MEMORY)
def mpeg_arrives_byte_for_byte(card, memory):
    node, data = card.open("mpeg_out"), playback.random_stream(1_000_003)
    sender = Sender(card, node, memory)
    with fails(errno.EBUSY):
        os.write(card.open("mpeg_out").fd, bytes(4))
    for at in range(0, len(data), 100_001):
        sender.send(data[at : at + 100_001])
    playback.command(node, playback.STOP)
    same_bytes(playback.received(card), data)
    equal(sender.sequences, list(range(7)))

    playback.command(node, playback.START)
    sender.send(b"again")
    playback.command(node, playback.STOP)
    same_bytes(playback.received(card), b"again")


@case(each=buffers.MEMORY)
def raw_frames_are_shown(card, memory):
    node = playback.open_raw(card)
    sender = Sender(card, node, memory)
    with fails(errno.EBUSY):
        playback.output_format(node, height=240)
    first, last = RawFrame(720, 480, 1), RawFrame(720, 480, 2)
    for frame in [first] * 5 + [last]:
        sender.send(frame.data)
    last.await_on_screen(card)
    equal(sender.sequences, [0, 1, 2])


@case
def a_raw_frame_at_an_odd_address_is_shown_and_a_short_one_is_not(card):
    node, frame = playback.open_raw(card), RawFrame(720, 480)
    memory = bytearray(1) + frame.data
    place = {"userptr": buffers.address_of(memory) + 1, "length": len(frame.data)}
    queue = Sender(card, node, v4l2.MEMORY_USERPTR).queue
    for used, flag in ((len(frame.data), 0), (1000, v4l2.BUF_FLAG_ERROR)):
        queue.put(0, bytesused=used, **place)
        equal(queue.dequeue().flags & v4l2.BUF_FLAG_ERROR, flag)
        frame.await_on_screen(card)


@case(
    each={kind: kind for kind in ("mpeg_out", "yuv_out", "vbi_back", "vbi_out")}, quick=["vbi_back"]
)
def compliance(card, kind):
    playback.open_raw(card).close()
    option = "-V" if "vbi" in kind else "-d"
    command = ["v4l2-compliance", "--no-progress", option, card.path(kind), "--streaming=5"]
    output = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    remarks = "\n".join(re.findall(r".*(?:fail:|warn:|FAIL).*", output)) or output[-2000:]
    assert re.search(r"^Total .*Succeeded: [1-9].*Failed: 0, Warnings: 0", output, re.M), remarks


main()
