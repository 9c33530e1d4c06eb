#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""MPEG, YUV, PCM and VBI at once, each started and stopped while the others go on."""

from lib import driver, picture, sound, vbi
from lib.backlog import make_transfers_late
from lib.checks import equal, same_bytes, wait_for
from lib.harness import case, main
from lib.node import Readers
from lib.threads import Background

# "+" starts a stream and "-" stops it. Streams start first, join late, and stop and restart.
SCRIPTS = {
    "mpeg_first": "+mpeg +yuv +pcm +vbi -yuv -vbi +yuv -pcm +vbi +pcm -mpeg -vbi -pcm -yuv",
    "mpeg_last": "+vbi +pcm +yuv +mpeg -mpeg -vbi +mpeg -yuv -pcm -mpeg",
}


def consecutive(numbers):
    assert numbers
    equal(numbers, list(range(len(numbers))), "frame numbers")


@case(each=SCRIPTS)
def streams_come_and_go(card, script):
    source = card.model.play()
    vbi.select_sliced(card)
    if driver.loaded() == "stock":
        # After fetching VBI along with MPEG, it repeats its last VBI transfer, so one must exist.
        with card.open("vbi") as node:
            node.read_exactly(vbi.RECORD_SIZE)
    raw = card.open("yuv")
    pix = raw.set_format(width=128, height=32)
    wait_for(lambda: card.model.route()["audio"] == "tuner", "the tuner's sound")

    readers, nodes, results = Readers(), {}, []
    for step in script.split():
        kind = step[1:]
        if step[0] == "+":
            nodes[kind] = readers.add(card.open(kind, blocking=False))
        else:
            results.append((kind, readers.remove(nodes.pop(kind))))
        readers.advance(4)
        equal(card.model.streams(), set(nodes), f"after {step}")

    for kind, pieces in results:
        data = b"".join(pieces)
        if kind == "mpeg":
            same_bytes(data, source.first(len(data)))
        elif kind == "pcm":
            sound.check_unbroken(data)
        elif kind == "vbi":
            consecutive(vbi.check(card, [vbi.sliced_lines(frame) for frame in pieces]))
        else:
            consecutive([picture.check(card, raw, one, pix) for one in picture.split(data, pix)])


@case(driver="rust", boards=["PVR-350"])
def vbi_has_its_turn_when_transfers_fall_behind(card):
    readers = Readers()
    for kind in "pcm", "vbi":
        readers.add(card.open(kind, blocking=False))
    readers.advance(1)
    goal = card.model.fired("dma-late") + 7
    card.model.arm("dma-late", 1000)
    card.model.call("trace")
    wait_for(lambda: card.model.fired("dma-late") >= goal, "slow transfers")
    sizes = [event["bytes"] for event in card.model.call("trace", "dma").value]
    # A frame of raw VBI is several times as large as a block of PCM.
    assert 2 <= sum(size > 16_384 for size in sizes) <= len(sizes) - 2, sizes


@case(driver="rust", boards=["PVR-350"], quick=False)
def vbi_closes_though_mpeg_never_leaves_the_engine_idle(card):
    readers, node = Readers(), card.open("vbi", blocking=False)
    readers.add(card.open("mpeg", blocking=False))
    readers.advance(1)
    node.read_exactly(1)
    make_transfers_late(card, 100_000, wait_for_first=3)
    Background(node.close).finish()


main()
