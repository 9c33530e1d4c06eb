#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr500-pal
# drivers: stock rust
# quick: rust/pvr500-pal
"""The program index: where each picture lies in the recording."""

from lib import mpeg, v4l2
from lib.checks import equal
from lib.harness import case, main


def new_entries(node):
    index = node.ioctl(v4l2.G_ENC_INDEX)
    return index.entry[: index.entries]


@case
def an_idle_card_has_none(card):
    index = card.open("mpeg").ioctl(v4l2.G_ENC_INDEX)
    equal((index.entries, index.entries_cap), (0, 400))


@case
def entries_describe_the_recording(card):
    node = card.open("mpeg")
    for _ in range(2):
        data, entries = b"", []
        while len(entries) < 30:
            data += node.read_exactly(100_000)
            entries += new_entries(node)
            assert len(data) < 4_000_000
        # The index can be far ahead of a slow reader.
        data += node.read_exactly(max(entries[-1].offset - len(data), 0) + 200_000)
        node.command(v4l2.ENC_CMD_STOP)

        kinds = "".join("IPB"[entry.flags & v4l2.ENC_IDX_FRAME_MASK] for entry in entries)
        equal(kinds, "".join(mpeg.groups(data))[: len(entries)])
        video = [p for p in mpeg.packets(data) if p.stream == mpeg.VIDEO]
        for entry in entries:
            first = next(packet for packet in video if packet.offset >= entry.offset)
            equal(first.pts, entry.pts, f"time stamp at {entry.offset}")
            assert entry.length > 0


main()
