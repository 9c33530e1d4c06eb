#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""The card can be removed at any moment. Every waiter gets an error, and a rebind works."""

import random
import select
import time
from concurrent.futures import ThreadPoolExecutor
from errno import ENODEV
from pathlib import Path

from lib import v4l2
from lib.buffers import Queue
from lib.checks import TIMEOUT, equal, fails, run, same_bytes, wait_for
from lib.config import SEED, normal_or_soak
from lib.harness import case, main
from lib.machine import Slot


def repeat_forever(action, *arguments):
    while True:
        action(*arguments)


def cycle(queue):
    queue.put(queue.dequeue().index)


def retune(node):
    node.tune(3124)
    node.set(brightness=node.get("brightness") ^ 1)
    node.ioctl(v4l2.G_ENC_INDEX)


def remove_under_load(card, remove, delay):
    mpeg, yuv, pcm, vbi, tuner, listener = nodes = [
        card.open(kind) for kind in ("mpeg", "yuv", "pcm", "vbi", "mpeg", "mpeg")
    ]
    listener.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_CTRL, id=tuner.controls["hue"].id)
    queue = Queue(vbi, kind=v4l2.BUF_TYPE_VBI_CAPTURE)
    queue.start()
    with ThreadPoolExecutor(8) as pool:
        waiters = [
            *(pool.submit(repeat_forever, node.read, 1 << 20) for node in (mpeg, yuv, pcm)),
            pool.submit(repeat_forever, cycle, queue),
            pool.submit(repeat_forever, retune, tuner),
            pool.submit(listener.ioctl, v4l2.DQEVENT),
        ]
        poller = pool.submit(listener.poll, select.POLLPRI)
        time.sleep(delay)
        remove()
        for waiter in waiters:
            with fails(ENODEV):
                waiter.result(TIMEOUT)
        assert poller.result(TIMEOUT) & select.POLLERR

    state = card.model.state()
    assert state["dma_idle"] and not state["pci"]["bus_master"]
    equal(state["firmware"], "off")
    equal(list(Path("/sys/class/video4linux").iterdir()), [], "nodes left behind")
    # A mapping outlives the card.
    queue.mappings[0][:4] = b"mine"
    equal(queue.mappings[0][:4], b"mine")
    return nodes, queue


@case(
    each={
        "unbind": (Slot.unbind, normal_or_soak(1, 200)),
        "unplug": (Slot.unplug, normal_or_soak(1, 20)),
    },
    quick=["unbind"],
)
def under_load(card, variant):
    remove, rounds = variant
    rng = random.Random(SEED)
    source = card.model.play()
    slot, path = Slot(card), card.path("mpeg")
    card.defer(slot.bind)
    for number in range(1, rounds + 1):
        nodes, queue = remove_under_load(card, lambda: remove(slot), rng.uniform(0, 1))
        if number % 40 == 0:
            # The kernel's tuner-simple reads past an array from its 65th probe on.
            run("rmmod", "tuner", "tuner_simple")
        # Bind again while the old files are still open.
        slot.bind()
        with fails(ENODEV):
            nodes[0].read(1)
        queue.unmap()
        for node in nodes:
            node.close()
        with card.open("mpeg") as node:
            same_bytes(node.read_exactly(20_000), source.first(20_000))
    # An open file keeps its node's number in use. Once all are closed, the card gets its old
    # numbers back.
    slot.unbind()
    slot.bind()
    equal(card.path("mpeg"), path)


@case(quick=False)
def during_a_transfer_that_is_late(card):
    slot = Slot(card)
    card.defer(slot.bind)
    node = card.open("yuv")
    queue = Queue(node)
    queue.start()
    queue.take()
    queue.unmap()
    before = card.model.fired("dma-late")
    card.model.arm("dma-late", 1000)
    wait_for(lambda: card.model.fired("dma-late") > before, "a late transfer")
    slot.unbind()
    assert card.model.state()["dma_idle"]


main()
