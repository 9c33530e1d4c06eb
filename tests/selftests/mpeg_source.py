#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr500-pal
# drivers: stock rust
"""The reader gets exactly what the encoder emits, at any read size and despite DMA faults."""

from lib import v4l2
from lib.checks import equal, same_bytes
from lib.harness import case, main

SIZES = [1, 3, 188, 4000, 32769, 48128, 4 << 20]
READS = {
    f"{size}_{'blocking' if blocking else 'non_blocking'}": (size, blocking)
    for size in SIZES
    for blocking in (True, False)
}


@case(each=READS)
def read_size(card, variant):
    size, blocking = variant
    source = card.model.play(seed=size)
    node = card.open("mpeg", blocking)
    node.set(video_bitrate=27_000_000)
    read = node.read if blocking else node.read_ready
    # Read past the end of one driver buffer, and at the larger sizes past the end of the looping
    # source.
    total = 34_000 if size < 100 else len(source.data) + 50_000
    data = bytearray()
    while len(data) < total:
        piece = read(size)
        assert len(piece) == size if blocking else 0 < len(piece) <= size
        data += piece
    same_bytes(data, source.first(len(data)))


@case
def a_second_capture_starts_afresh(card):
    for seed in 1, 1, 2:
        source = card.model.play(seed)
        data = card.record(100_000)
        same_bytes(data, source.first(len(data)))


def survives(card, fault, count=1):
    source = card.model.play()
    node = card.open("mpeg")
    data = node.read_exactly(50_000)
    fired = card.model.fired(fault)
    for _ in range(3):
        card.model.arm(fault, count)
        fired += count
        while card.model.fired(fault) < fired:
            data += node.read_exactly(20_000)
        # Read past all data in flight, so that the next fault hits another transfer.
        data += node.read_exactly(len(card.model.sent("mpeg")) - len(data) + 50_000)
    node.command(v4l2.ENC_CMD_STOP)
    equal(card.model.fired(fault), fired, "faults")
    same_bytes(data, source.first(len(data)))


@case(each={name: name for name in ("dma-error", "dma-error-irq", "dma-early-error", "dma-shift")})
def fault(card, name):
    survives(card, name)


@case
def errors_in_a_row(card):
    survives(card, "dma-error", 2)


@case(driver="rust", each={name: name for name in ("dma-timeout", "dma-late", "dma-shift-far")})
def fault_that_stock_loses_data_to(card, name):
    survives(card, name)


main()
