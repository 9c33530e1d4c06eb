#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""epoll on every node. Unlike poll(), epoll registers a file's wait queues only once."""

import contextlib
from select import EPOLLERR, EPOLLET, EPOLLIN, EPOLLOUT, EPOLLPRI, epoll

from lib import buffers, playback, v4l2, vbi
from lib.card import NODE_NAMES
from lib.checks import TIMEOUT, equal
from lib.harness import case, main
from lib.playback import BUF_TYPE_VIDEO_OUTPUT, PAUSE, RESUME, START, command

CAPTURES = {kind: kind for kind in ("mpeg", "yuv", "pcm", "vbi")}
BUFFER_TYPES = {
    "mpeg": v4l2.BUF_TYPE_VIDEO_CAPTURE,
    "yuv": v4l2.BUF_TYPE_VIDEO_CAPTURE,
    "vbi": v4l2.BUF_TYPE_VBI_CAPTURE,
}


def watch(card, node, events):
    poller = card.enter(epoll())
    poller.register(node, events)
    return poller


def ready(poller, timeout=TIMEOUT):
    return sum(events for _, events in poller.poll(timeout))


def reads_several_times(node, poller):
    """The poller is edge-triggered, so each round needs a wake-up."""
    rounds = 0
    while rounds < 3:
        equal(ready(poller), EPOLLIN)
        size = 0
        with contextlib.suppress(BlockingIOError):
            while True:
                size += len(node.read(1 << 20))
        rounds += size > 0


def wakes_when_the_decoder_has_room(node, poller):
    command(node, START)
    command(node, PAUSE)
    playback.fill(node, memoryview(playback.random_stream(32 * playback.BLOCK)))
    equal(ready(poller, 0), 0)
    command(node, RESUME)
    equal(ready(poller), EPOLLOUT)


@case(each=CAPTURES, quick=["mpeg"])
def wakes_a_reader_of(card, kind):
    node = card.open(kind, blocking=False)
    reads_several_times(node, watch(card, node, EPOLLIN | EPOLLET))


def open_vbi_return(card):
    node = card.open("vbi_back", blocking=False)
    with contextlib.suppress(BlockingIOError):
        node.read(4096)
    return node


def wakes_when_vbi_is_played(card, poller):
    vbi.select_sliced(card, v4l2.SLICED_CAPTION_525)
    with card.open("mpeg") as recorder:
        recorder.set(stream_vbi_format=1)
    data = playback.pad_to_block(card.record(500_000))
    equal(ready(poller, 0), 0)
    playback.write(card.open("mpeg_out"), data)
    equal(ready(poller), EPOLLIN)


@case(quick=False)
def wakes_a_reader_of_the_vbi_that_is_played(card):
    wakes_when_vbi_is_played(card, watch(card, open_vbi_return(card), EPOLLIN))


@case(driver="rust", quick=False)
def wakes_a_reader_whose_stream_was_busy_at_first(card):
    with open_vbi_return(card):
        poller = watch(card, card.open("vbi_back"), EPOLLIN)
        equal(ready(poller), EPOLLERR)
    wakes_when_vbi_is_played(card, poller)


@case(quick=False)
def wakes_a_writer_of_mpeg(card):
    node = card.open("mpeg_out", blocking=False)
    wakes_when_the_decoder_has_room(node, watch(card, node, EPOLLOUT))


@case(driver="rust", quick=False)
def wakes_a_writer_of_raw_frames(card):
    node, frame = playback.open_raw(card, blocking=False), playback.RawFrame(720, 480)
    poller = watch(card, node, EPOLLOUT)
    card.model.arm("vsync-miss", 1_000_000)
    playback.fill(node, memoryview(frame.data * 10), len(frame.data))
    equal(ready(poller, 0), 0)
    card.model.call("clear")
    equal(ready(poller), EPOLLOUT)


@case(driver="rust")
def vbi_can_always_be_written(card):
    equal(ready(watch(card, card.open("vbi_out"), EPOLLOUT), 0), EPOLLOUT)


@case
def wakes_for_an_event_on_every_node(card):
    setter = card.open("mpeg")
    for value, kind in enumerate(NODE_NAMES, 1):
        with card.open(kind) as node:
            node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_CTRL, id=setter.controls["hue"].id)
            poller = watch(card, node, EPOLLPRI)
            equal(ready(poller, 0), 0, kind)
            setter.set(hue=value)
            equal(ready(poller), EPOLLPRI, kind)


@case(driver="rust", each={kind: kind for kind in ("mpeg_out", "yuv_out")})
def sees_buffers_that_are_requested_later_on(card, kind):
    node = card.open(kind)
    poller = watch(card, node, EPOLLOUT)
    queue = card.enter(buffers.Queue(node, kind=BUF_TYPE_VIDEO_OUTPUT))
    node.ioctl(v4l2.STREAMON, BUF_TYPE_VIDEO_OUTPUT)
    for _ in range(3):
        equal(ready(poller, 0), 0)
        queue.put(0, bytesused=len(queue.mappings[0]))
        equal(ready(poller), EPOLLOUT)
        queue.dequeue()


@case(driver="rust", each={kind: kind for kind in BUFFER_TYPES}, quick=["yuv"])
def sees_captured_buffers_that_are_requested_later_on(card, kind):
    node = card.open(kind)
    # Do not ask for EPOLLIN yet, because that would start a capture for read().
    poller = watch(card, node, EPOLLPRI)
    queue = card.enter(buffers.Queue(node, kind=BUFFER_TYPES[kind]))
    queue.start()
    poller.modify(node, EPOLLIN)
    for _ in range(6):
        equal(ready(poller), EPOLLIN)
        queue.put(queue.dequeue().index)


@case(driver="rust")
def wakes_a_reader_after_the_buffers_have_gone(card):
    node = card.open("mpeg", blocking=False)
    with buffers.Queue(node):
        poller = watch(card, node, EPOLLIN | EPOLLET)
    poller.modify(node, EPOLLIN | EPOLLET)
    reads_several_times(node, poller)


@case(driver="rust", quick=False)
def wakes_a_writer_after_the_buffers_have_gone(card):
    node = card.open("mpeg_out", blocking=False)
    with buffers.Queue(node, kind=BUF_TYPE_VIDEO_OUTPUT):
        poller = watch(card, node, EPOLLOUT)
    wakes_when_the_decoder_has_room(node, poller)


main()
