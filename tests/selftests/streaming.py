#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""Streaming I/O on the MPEG, YUV and VBI nodes, which stock does not have."""

import itertools
import mmap
import os
import select
import time
from errno import EAGAIN, EBUSY, EFAULT, EINVAL

from lib import picture, v4l2, vbi
from lib.buffers import MEMORY, Queue, address_of, heap_buffer
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main

CAPTURE = v4l2.BUF_TYPE_VIDEO_CAPTURE


def capture(queue, count):
    """Captures `count` frames, and checks their time stamps and sequence numbers."""
    started = time.monotonic()
    queue.start()
    frames = [queue.take() for _ in range(count)]
    queue.stop()
    buffers = [frame.buffer for frame in frames]
    clocks = {buffer.flags & v4l2.BUF_FLAG_TIMESTAMP_MASK for buffer in buffers}
    equal(clocks, {v4l2.BUF_FLAG_TIMESTAMP_MONOTONIC})
    stamps = [started, *(b.seconds + b.microseconds / 1e6 for b in buffers), time.monotonic()]
    equal(stamps, sorted(stamps), "time stamps")
    sequence = [buffer.sequence for buffer in buffers]
    assert sequence[0] == 0 and all(a < b for a, b in itertools.pairwise(sequence)), sequence
    return frames


def check_pictures(card, node, frames):
    for buffer, data in frames:
        equal(picture.check(card, node, data, node.format()), buffer.sequence, "frame number")
        equal(buffer.field, v4l2.FIELD_INTERLACED)


def small_yuv(card, blocking=True):
    node = card.open("yuv", blocking)
    node.set_format(width=320, height=96)
    return node


@case(each=MEMORY)
def mpeg(card, memory):
    source = card.model.play()
    queue = card.enter(Queue(card.open("mpeg"), memory, count=16))
    for _ in range(2):
        data = b"".join(frame.data for frame in capture(queue, 12))
        assert data
        same_bytes(data, source.first(len(data)))


@case(each=MEMORY)
def hm12(card, memory):
    node = card.open("yuv")
    check_pictures(card, node, capture(card.enter(Queue(node, memory, count=3)), 4))


@case(each=MEMORY)
def nv12(card, memory):
    node = card.open("yuv")
    node.set_format(width=350, height=288, pixelformat=v4l2.PIX_FMT_NV12)
    check_pictures(card, node, capture(card.enter(Queue(node, memory, count=3)), 4))


@case(each=MEMORY)
def sliced_vbi(card, memory):
    vbi.select_sliced(card)
    queue = card.enter(Queue(card.open("vbi"), memory, v4l2.BUF_TYPE_SLICED_VBI_CAPTURE))
    frames = capture(queue, 8)
    numbers = vbi.check(card, [vbi.sliced_lines(frame.data) for frame in frames])
    equal([frame.buffer.sequence for frame in frames], numbers)


@case(each=MEMORY)
def raw_vbi_is_what_read_gives(card, memory):
    layout = vbi.select_raw(card)
    size = layout.samples_per_line * sum(layout.count)
    with card.open("vbi") as node:
        expected = node.read_exactly(3 * size)
    frames = capture(card.enter(Queue(card.open("vbi"), memory, v4l2.BUF_TYPE_VBI_CAPTURE)), 3)
    same_bytes(b"".join(frame.data for frame in frames), expected)


@case
def an_exported_buffer_shows_the_frame(card):
    node = card.open("yuv")
    queue = card.enter(Queue(node))
    queue.start()
    frame = queue.take(requeue=False)
    exported = node.ioctl(v4l2.EXPBUF, type=CAPTURE, index=frame.buffer.index, flags=os.O_RDWR).fd
    with mmap.mmap(exported, frame.buffer.bytesused) as view:
        os.close(exported)
        check_pictures(card, node, [(frame.buffer, view[:])])


@case
def create_bufs_adds_larger_buffers(card):
    node = small_yuv(card)
    queue = card.enter(Queue(node, count=2))
    wanted = node.ioctl(v4l2.G_FMT, type=CAPTURE)
    size, first = wanted.pix.sizeimage, len(queue.mappings)
    request = {"count": 2, "memory": v4l2.MEMORY_MMAP}
    wanted.pix.sizeimage = size - 1
    with fails(EINVAL):
        node.ioctl(v4l2.CREATE_BUFS, format=wanted, **request)
    wanted.pix.sizeimage = 2 * size
    granted = node.ioctl(v4l2.CREATE_BUFS, format=wanted, **request)
    equal((granted.index, granted.count), (first, 2))
    queue.map_next()
    queue.map_next()
    assert len(queue.mappings[-1]) >= 2 * size
    frames = capture(queue, first + 2)
    equal([frame.buffer.index for frame in frames], list(range(first + 2)))
    check_pictures(card, node, frames)


@case
def sequence_numbers_show_dropped_frames(card):
    node = card.open("yuv")
    queue = card.enter(Queue(node, count=2))
    queue.start()
    before = [queue.take(requeue=False) for _ in queue.mappings]
    spare = (2 << 20) // node.format().sizeimage + 1  # Frames that the driver buffers.
    enough = card.model.stats()["requests"] + spare + 2
    wait_for(lambda: card.model.stats()["requests"] > enough, "frames with nowhere to go")
    queue.put(0)
    after = queue.take()
    assert after.buffer.sequence > before[-1].buffer.sequence + 1
    check_pictures(card, node, [*before, after])


@case
def qbuf_says_queued_even_if_a_frame_is_waiting(card):
    queue = card.enter(Queue(small_yuv(card)))
    queue.start()
    for _ in queue.mappings:
        queue.take(requeue=False)
    queue.node.command(v4l2.ENC_CMD_STOP)  # No frame can arrive during the call now.
    equal(queue.put(0).flags & v4l2.BUF_FLAG_DONE, 0)
    equal(queue.node.poll(timeout=0), select.POLLIN)


@case(each={name: name for name in ("dma-error", "dma-shift", "dma-timeout")})
def a_fault_damages_no_frame(card, fault):
    node = card.open("yuv")
    fired = card.model.fired(fault)
    card.model.arm(fault)
    check_pictures(card, node, capture(card.enter(Queue(node)), 2))
    equal(card.model.fired(fault), fired + 1, "faults")


@case
def a_user_buffer_is_filled_and_not_overrun(card):
    node = small_yuv(card)
    size, margin = node.format().sizeimage, 4096 + 64
    queue = card.enter(Queue(node, v4l2.MEMORY_USERPTR))
    memory = mmap.mmap(-1, size + 2 * margin, mmap.MAP_PRIVATE)
    memory.write(b"\xa5" * len(memory))
    card.model.arm("dma-shift")
    queue.put(0, userptr=address_of(memory) + margin, length=size)
    for index in range(1, len(queue.mappings)):
        queue.put(index)
    node.ioctl(v4l2.STREAMON, CAPTURE)
    check_pictures(card, node, [(queue.take(requeue=False).buffer, memory[margin:-margin])])
    same_bytes(memory[:margin] + memory[-margin:], b"\xa5" * 2 * margin)


@case
def absurd_counts_and_sizes_are_cut_down_or_refused(card):
    node = small_yuv(card)
    request = {"count": 0xFFFF_FFFF, "memory": v4l2.MEMORY_MMAP}
    wanted = node.ioctl(v4l2.G_FMT, type=CAPTURE)
    for wanted.pix.sizeimage in 0, (16 << 20) + 1, 0xFFFF_FFFF:
        with fails(EINVAL):
            node.ioctl(v4l2.CREATE_BUFS, format=wanted, **request)
    equal(node.ioctl(v4l2.REQBUFS, type=CAPTURE, **request).count, 32)


@case
def a_short_or_unmapped_buffer_is_refused(card):
    node = small_yuv(card)
    size = node.format().sizeimage
    with Queue(node, v4l2.MEMORY_USERPTR) as queue:
        with fails(EINVAL):
            queue.put(0, length=size - 1)
        with fails(EFAULT):
            queue.put(0, userptr=4096)
        check_pictures(card, node, capture(queue, 1))
    with Queue(node, v4l2.MEMORY_DMABUF) as queue:
        short = heap_buffer(4096)
        card.defer(os.close, short)
        with fails(EINVAL):
            queue.put(0, fd=short, length=0)
        with fails(EINVAL):
            queue.put(0, fd=node.fd)
        check_pictures(card, node, capture(queue, 1))


@case
def buffers_fix_the_format(card):
    node = small_yuv(card)
    with Queue(node):
        with fails(EBUSY):
            node.set_format(height=480)
        # The size is the card's, so the MPEG node could outgrow these buffers too.
        with fails(EBUSY):
            card.open("mpeg").set_format(height=480)
    equal(node.set_format(height=480).height, 480)


@case
def streaming_and_reading_exclude_each_other(card):
    streamer, reader = card.open("mpeg"), card.open("mpeg")
    with Queue(streamer) as queue:
        queue.start()
        for node in streamer, reader:
            with fails(EBUSY):
                node.read(1)
        with fails(EBUSY):
            Queue(reader)
    reader.read_exactly(1)
    with fails(EBUSY):
        Queue(streamer).start()


@case
def poll_and_dqbuf_with_nothing_to_give(card):
    node = small_yuv(card, blocking=False)
    queue = card.enter(Queue(node, count=2))
    equal(node.poll(timeout=0), select.POLLERR, "before STREAMON")
    equal(card.model.streams(), set())
    queue.start()
    for _ in queue.mappings:
        queue.take(requeue=False)
    with fails(EAGAIN):
        queue.dequeue()


@case
def closing_stops_the_stream(card):
    node = small_yuv(card)
    queue = Queue(node)
    queue.start()
    queue.take()
    queue.unmap()
    node.close()
    equal(card.model.streams(), set())
    card.open("yuv").read_exactly(1)


@case
def mythtv_switches_inputs_without_buffers(card):
    source = card.model.play()
    tuning, recorder = card.open("mpeg"), card.open("mpeg")
    tuning.ioctl(v4l2.STREAMOFF, CAPTURE)
    tuning.ioctl(v4l2.S_INPUT, 1)
    tuning.ioctl(v4l2.STREAMON, CAPTURE)
    equal(card.model.streams(), set())
    data = recorder.read_exactly(50_000)
    tuning.ioctl(v4l2.STREAMOFF, CAPTURE)
    tuning.ioctl(v4l2.STREAMON, CAPTURE)
    same_bytes(data + recorder.read_exactly(200_000), source.first(250_000))


@case
def streamon_needs_buffers_once_they_were_asked_for(card):
    node = card.open("mpeg")
    with Queue(node):
        pass
    node.ioctl(v4l2.STREAMOFF, CAPTURE)
    with fails(EINVAL):
        node.ioctl(v4l2.STREAMON, CAPTURE)


main()
