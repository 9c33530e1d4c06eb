#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
# kernels: stock
"""Buffers that the card fills by DMA can stay mapped in a process after the card is removed.

videobuf2 also keeps their DMA mappings, which the debug kernel's DMA API checks report. So this
file runs only on Debian's kernel.
"""

from errno import ENODEV

from lib import picture
from lib.buffers import Queue
from lib.checks import fails, same_bytes
from lib.harness import case, main
from lib.machine import Slot


@case(each={"unbind": Slot.unbind, "unplug": Slot.unplug}, quick=False)
def raw_frames_stay_as_they_were(card, remove):
    slot = Slot(card)
    card.defer(slot.bind)
    node = card.open("yuv")
    node.set_format(height=96)
    queue = Queue(node)
    queue.start()
    queue.take()
    remove(slot)
    with fails(ENODEV):
        queue.dequeue()
    left = [mapping[:] for mapping in queue.mappings]

    slot.bind()
    fresh = card.open("yuv")
    pix = fresh.set_format(height=96)
    with Queue(fresh) as frames:
        frames.start()
        picture.check(card, fresh, frames.take().data, pix)
        for mapping, before in zip(queue.mappings, left, strict=True):
            same_bytes(mapping[:], before)
        # Releasing the old buffers must not disturb the new ones.
        queue.unmap()
        node.close()
        for _ in range(2 * len(frames.mappings)):
            frame = frames.take()
        picture.check(card, fresh, frame.data, pix)
    # The old file kept the node's number in use, so bind once more.
    fresh.close()
    slot.unbind()


main()
