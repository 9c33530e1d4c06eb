#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""A process that is blocked in a page fault holds no lock and no DMA memory of the driver."""

import contextlib
import os
from errno import ENODEV

from lib import framebuffer as fb
from lib import machine, playback, v4l2
from lib.checks import equal, fails, same_bytes
from lib.harness import case, main
from lib.machine import Slot
from lib.threads import Background
from lib.userfaultfd import StalledMemory

SIZE = 1 << 20


def read(card):
    node = card.open("mpeg")
    return lambda stalled: os.readv(node.fd, [stalled.memory])


def write(card):
    node = card.open("mpeg_out")
    return lambda stalled: os.write(node.fd, stalled.memory)


def write_frame(card):
    node = card.open("yuv_out")
    return lambda stalled: os.write(node.fd, stalled.memory)


def show_frame(card):
    node = card.open("yuv_out")
    request = playback.RawFrame(64, 64).request()
    return lambda stalled: node.ioctl(playback.DMA_FRAME, **request | {"luma": stalled.address})


def draw(card):
    device = fb.load(card)
    return lambda stalled: os.write(device.fd, stalled.memory)


@case(
    each={call.__name__: call for call in (read, write, write_frame, show_frame, draw)},
    quick=["write"],
)
def unbinding_frees_all_dma_memory_and_does_not_wait_for(card, prepare):
    slot = Slot(card)
    card.defer(slot.bind)
    call = prepare(card)
    stalled = card.enter(contextlib.closing(StalledMemory(SIZE)))
    caller = Background(call, stalled)
    stalled.await_fault()
    Background(slot.unbind).finish()

    frees = machine.tracing(card, "dma_free_pages")
    stalled.close()
    with fails(ENODEV):
        caller.finish()
    equal(frees.read_text().count("dma_free_pages"), 0, "pages freed after the unbinding")


@case
def a_read_goes_on_after_a_stall_and_loses_nothing(card):
    source = card.model.play()
    call = read(card)
    stalled = card.enter(contextlib.closing(StalledMemory(SIZE)))
    caller = Background(call, stalled)
    stalled.await_fault()
    # The blocked reader holds neither the card's lock nor the stream's.
    Background(card.open("mpeg").ioctl, v4l2.G_ENC_INDEX).finish()
    stalled.close()
    caller.finish()
    same_bytes(stalled.memory[:], source.first(SIZE))


main()
