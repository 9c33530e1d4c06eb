#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
# uses: tests/sample-driver
"""tests/sample-driver, a virtual camera that is built on src/media and src/compat alone."""

import errno
import re
import select
import subprocess
from pathlib import Path

from lib import v4l2
from lib.buffers import MEMORY, Queue
from lib.checks import equal, fails, run, same_bytes
from lib.harness import case, main
from lib.node import Node

WIDTH, HEIGHT = 320, 240
FAUX_DEVICE = Path("/sys/bus/faux/devices/sample-camera")


def load_camera(card):
    """Returns the path of its node. It is unloaded when the case ends."""
    run("modprobe", "sample-camera")
    card.defer(run, "rmmod", "sample-camera")
    (node,) = (FAUX_DEVICE / "video4linux").iterdir()
    return f"/dev/{node.name}"


def ramp(sequence, brightness):
    return bytes((column + sequence) % 128 + brightness for column in range(WIDTH))


@case
def passes_v4l2_compliance_with_streaming(card):
    command = ["v4l2-compliance", "--no-progress", "-d", load_camera(card), "--streaming=5"]
    output = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    assert re.search(r"^Total for .*Failed: 0, Warnings: 0$", output, re.MULTILINE), output
    for memory in "MMAP", "USERPTR":
        assert re.search(rf"test {memory} .*: OK$", output, re.MULTILINE), output


@case(each=MEMORY)
def frames_follow_the_controls(card, memory):
    with Node(load_camera(card)) as node:
        with Queue(node, memory) as queue:
            queue.start()
            frame = queue.take()
            same_bytes(frame.data, ramp(frame.buffer.sequence, 64) * HEIGHT)
        node.set(brightness=10, horizontal_flip=1)
        with Queue(node, memory) as queue:
            queue.start()
            frame = queue.take()
            same_bytes(frame.data, ramp(frame.buffer.sequence, 10)[::-1] * HEIGHT)


@case
def sends_only_the_event_that_it_lists(card):
    with Node(load_camera(card)) as node, Queue(node) as queue:
        with fails(errno.EINVAL):
            node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
        node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_FRAME_SYNC)
        queue.start()
        last = [queue.take() for _ in range(3)][-1]
        queue.stop()
        equal(node.poll(select.POLLPRI), select.POLLPRI)
        event = node.ioctl(v4l2.DQEVENT)
        equal(event.type, v4l2.EVENT_FRAME_SYNC)
        assert event.data[0] >= last.buffer.sequence >= 2


main()
