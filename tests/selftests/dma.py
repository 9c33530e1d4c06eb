#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr250-pal pvr150
# drivers: rust
# quick: pvr250-pal
"""The size and order of DMA transfers, and recovery from a transfer that hangs."""

import itertools
import time

from lib import driver, machine, picture, v4l2, vbi
from lib.buffers import Queue
from lib.checks import equal, same_bytes, wait_for
from lib.harness import case, main
from lib.machine import Slot
from lib.node import Readers
from lib.recording import Recording

STOCK_MAX_SEGMENT = 32768 + 256


def allow_long_segments(card):
    """Rebinds if needed, because any DMA error disables long segments until the card is unbound."""
    counters = machine.counters(card, "DMA")
    if any(counters.get(name) for name in ("retries", "lost_interrupts", "hangs")):
        machine.rebind(card)


def raw_lists(card):
    """Checks a few raw frames, and returns the descriptor lists that fetched them."""
    with card.open("yuv") as node:
        pix = node.format()
        node.read_exactly(pix.sizeimage, pix.sizeimage)
        card.model.call("trace", "dma")
        frames = node.read_exactly(6 * pix.sizeimage, pix.sizeimage)
        lists = card.model.call("trace", "dma").value
        picture.check(card, node, frames[-pix.sizeimage :], pix)
    equal({one["descriptors"] for one in lists}, {1}, "descriptors in a list")
    return lists


def longest_raw_segment(card):
    return max(one["bytes"] for one in raw_lists(card))


@case
def chain_dma_only_logs_a_line(card):
    log = card.watch_log()
    driver.set_option(card, "chain_dma", 1)
    equal((driver.MODULE / "parameters/chain_dma").read_text(), "1\n")
    raw_lists(card)
    equal(sum("chain_dma" in line for line in log.lines(log.WARNING)), 1, "warnings")


@case
def short_dma_keeps_raw_video_to_stock_s_length(card):
    allow_long_segments(card)
    assert longest_raw_segment(card) > 200_000
    driver.set_option(card, "short_dma", 1)
    assert longest_raw_segment(card) <= STOCK_MAX_SEGMENT


@case
def raw_video_comes_after_one_recovery_if_long_segments_hang(card):
    allow_long_segments(card)
    recording = Recording(card)
    boots, hangs = card.model.boots(), card.model.fired("long-segment-hang")
    card.model.arm("long-segment-hang", 1000)
    for _ in range(2):
        assert longest_raw_segment(card) <= STOCK_MAX_SEGMENT
        recording.drain()
    equal(card.model.fired("long-segment-hang"), hangs + 1, "hangs")
    equal(machine.counters(card, "DMA")["hangs"], 1, "hangs counted")
    equal(card.model.boots(), boots, "firmware boots")
    recording.advance()
    recording.check_intact()


@case(quick=False)
def an_error_shortens_raw_video_s_segments_too(card):
    allow_long_segments(card)
    card.model.arm("dma-error")
    card.record(50_000)
    assert longest_raw_segment(card) <= STOCK_MAX_SEGMENT


@case
def a_transfer_that_hangs_is_cancelled_and_repeated(card):
    recording = Recording(card)
    boots = card.model.boots()
    card.model.inject("dma-hang")
    recording.drain()
    recording.advance(1_000_000)
    recording.check_intact()
    equal(card.model.boots(), boots, "firmware boots")


@case(quick=False)
def the_requests_of_all_streams_can_wait_for_a_transfer_that_hangs(card):
    source = card.model.play()
    card.open("mpeg").set(video_bitrate=5_000_000)
    readers = Readers()
    nodes = [readers.add(card.open(kind, blocking=False)) for kind in ("mpeg", "yuv", "pcm", "vbi")]
    readers.advance(5)
    for _ in range(6):
        card.model.arm("dma-hang")
        readers.advance(45)
    data = b"".join(readers.remove(nodes[0]))
    same_bytes(data, source.first(len(data)))


@case(quick=False)
def a_transfer_that_hangs_is_cancelled_before_its_memory_is_freed(card):
    slot = Slot(card)
    card.defer(slot.bind)
    node = card.open("mpeg")
    node.read(1)
    card.model.inject("dma-hang", 1000)
    slot.unbind()
    assert card.model.state()["dma_idle"]
    card.model.call("clear")
    node.close()
    slot.bind()
    Recording(card).check_intact()


def followers_of_mpeg(trace):
    """The streams whose transfers came straight after MPEG's, while VBI was waiting."""
    vbi_since, last = None, None
    for event in trace:
        if event["kind"] == "request" and event["stream"] == "vbi":
            vbi_since = vbi_since or event["t"]
        elif event["kind"] == "dma":
            # The request is old enough for the driver to have seen its interrupt.
            has_waited = vbi_since and event["t"] > vbi_since + 0.2
            if has_waited and last == "mpeg" != event["stream"]:
                yield event["stream"]
            last = event["stream"]
            vbi_since = None if last == "vbi" else vbi_since


@case
def waiting_vbi_rides_on_the_mpeg_transfer(card):
    vbi.select_sliced(card)
    recording = Recording(card)
    for kind in "pcm", "yuv", "vbi":
        card.open(kind).read(0)
    card.model.call("trace", "dma")
    # While the engine is held up, VBI comes to wait for it. Whether MPEG does too is up to chance.
    trace = []
    for attempt in range(1, 41):
        card.model.inject("dma-late")
        recording.read_for(1)
        trace += card.model.call("trace").value
        if attempt >= 4 and any(followers_of_mpeg(trace)):
            break
    equal(set(followers_of_mpeg(trace)), {"vbi"}, "what followed MPEG while VBI waited")
    recording.check_intact()


def interrupt_late(card):
    before = card.model.stats()["overwritten"]
    with machine.interrupt_disabled(card):
        time.sleep(0.5)
        wait_for(lambda: card.model.stats()["overwritten"] > before, "the card to overwrite")


def engine_late(card):
    card.model.inject("dma-late")


def transfer_given_up(card):
    card.model.inject("dma-error", 8)


LOSSES = {
    function.__name__: function for function in (interrupt_late, engine_late, transfer_given_up)
}


@case(each=LOSSES)
def lost_vbi_frames_are_counted_and_skip_sequence_numbers(card, lose):
    card.model.without_leniency()
    vbi.select_sliced(card)
    node = card.open("vbi")
    before = machine.counters(card, "encoder VBI")
    with Queue(node, kind=v4l2.BUF_TYPE_SLICED_VBI_CAPTURE, count=32) as queue:
        queue.start()
        frames = [queue.take()]
        lose(card)
        frames += [queue.take() for _ in range(60)]
        after = machine.counters(card, "encoder VBI")
    numbers = vbi.check(card, [vbi.sliced_lines(frame.data) for frame in frames])
    sequences = [frame.buffer.sequence for frame in frames]
    equal([number - numbers[0] + sequences[0] for number in numbers], sequences, "sequence")
    missing = sum(b - a - 1 for a, b in itertools.pairwise(sequences))
    assert 0 < missing <= after["lost"] - before["lost"], (missing, before, after)


@case
def a_lost_mpeg_block_skips_a_sequence_number_and_whole_packs(card):
    recording = Recording(card)
    recording.node.close()
    with Queue(card.open("mpeg"), count=32) as queue:
        queue.start()
        buffers = [queue.take() for _ in range(5)]
        lost = machine.counters(card, "encoder MPEG")["lost"]
        transfer_given_up(card)
        buffers += [queue.take() for _ in range(60)]
    equal(machine.counters(card, "encoder MPEG")["lost"], lost + 1, "lost requests")
    equal(buffers[-1].buffer.sequence, len(buffers), "the last sequence number")
    recording.data = b"".join(buffer.data for buffer in buffers)
    equal(recording.damage().foreign, 0, "foreign data")


main()
