#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""Raw video on the TV, by write() and by IVTV_IOC_DMA_FRAME."""

import cmath
import errno
import itertools
import math
import mmap
import os

from lib import driver, memory, playback, v4l2
from lib.checks import equal, fails, wait_for
from lib.clips import FRAMES, Clip
from lib.harness import case, main
from lib.playback import DMA_FRAME, RawFrame, Screen, open_raw

MAP_32BIT = 0x40


def flips(card):
    """The times of the flips since the last call."""
    return playback.flip_times(card.model.call("trace").value)


@case(each={"whole": 1 << 20, "in_pieces": 50_000})
def frames_are_written(card, piece):
    node = open_raw(card)
    pix = playback.output_format(node)
    equal((pix.pixelformat, pix.sizeimage), (v4l2.PIX_FMT_HM12, 518_400))
    first, last = RawFrame(720, 480, 1), RawFrame(720, 480, 2)
    for frame in (first, first, last, last):
        playback.write(node, frame.data, piece)
    last.await_on_screen(card)
    node.close()
    assert Screen(card).is_black()


@case
def whole_frames_go_from_the_writer_s_own_pages(card):
    count, node, frame = 12, open_raw(card), RawFrame(720, 480)
    size = len(frame.data)
    pages = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    pages[:] = frame.data
    card.defer(card.model.call, "watch")
    card.model.call("watch", *memory.page_frames(pages))
    before = card.model.stats()["dma_bytes_watched"]
    for _ in range(count):
        equal(os.write(node.fd, pages), size)
    frame.await_on_screen(card)
    sent = card.model.stats()["dma_bytes_watched"] - before
    # An overloaded host can make a frame miss its turn, and it is then copied.
    assert sent >= count // 2 * size or not memory.is_dma_direct(), sent / size


@case(driver="rust", each={"in_a_page": 2052, "in_a_word": 1})
def frames_may_begin_anywhere(card, offset):
    node, first, last = open_raw(card), RawFrame(720, 480, 1), RawFrame(720, 480, 2)
    pages = mmap.mmap(-1, offset + 2 * len(first.data))
    pages[offset:] = first.data + last.data
    equal(os.write(node.fd, memoryview(pages)[offset:]), 2 * len(first.data))
    last.await_on_screen(card)


@case(driver="rust")
def whole_frames_and_pieces_stay_in_order(card):
    node, frames = open_raw(card), [RawFrame(720, 480, number) for number in range(6)]
    stream, size = b"".join(frame.data for frame in frames), len(frames[0].data)
    os.write(node.fd, b"")
    flips(card)
    cuts = [0, 1000, 2 * size, 3 * size + 1000, 4 * size, 6 * size]
    for start, end in itertools.pairwise(cuts):
        equal(os.write(node.fd, stream[start:end]), end - start)
    shown = []
    wait_for(lambda: shown.extend(flips(card)) or len(shown) == len(frames), "every frame")
    frames[-1].await_on_screen(card)


@case
def a_small_frame_is_scaled_to_its_window(card):
    node = open_raw(card)
    pix = playback.output_format(node, width=352, height=230, field=playback.FIELD_NONE)
    if driver.loaded() == "stock":
        pix = playback.output_format(node)  # Its S_FMT returns the size of the previous format.
    equal((pix.bytesperline, pix.sizeimage, pix.field), (720, 1080 * 256, playback.FIELD_NONE))
    window = playback.compose(node, 100, 60, 500, 360)
    frame = RawFrame(352, 230)
    playback.write(node, frame.data, len(frame.data))
    frame.await_on_screen(card, window)
    playback.write(node, bytes(100))
    with fails(errno.EBUSY):
        playback.output_format(node, height=480)


@case(
    each={
        "enlarged": ((80, 40, 400, 300), (20, 20, 600, 400)),
        "reduced": ((0, 0, 720, 480), (300, 200, 240, 160)),
        "partly_off_the_screen": ((0, 0, 720, 480), (-200, 100, 720, 480)),
    }
)
def single_frames_bring_their_geometry(card, geometry):
    crop, window = geometry
    frame = RawFrame(720, 480)
    open_raw(card).ioctl(DMA_FRAME, **frame.request(crop, window))
    frame.await_on_screen(card, window, crop)


@case
def a_window_off_the_screen_hides_the_video(card):
    node, frame = open_raw(card), RawFrame(720, 480)
    for _ in range(2):
        node.ioctl(DMA_FRAME, **frame.request())
        frame.await_on_screen(card)
        node.ioctl(DMA_FRAME, **frame.request(window=(3000, 2000, 720, 480)))
        wait_for(lambda: Screen(card).is_black(), "a black screen")


@case
def mpeg_plays_as_before_afterwards(card):
    clip, frame = Clip(), RawFrame(720, 480)
    playback.play(node := card.open("mpeg_out"), playback.pad_to_block(clip.data))
    node.close()
    before = playback.registers(card)
    with open_raw(card) as node:
        with fails(errno.EFAULT):
            node.ioctl(DMA_FRAME, **frame.request() | {"chroma": 8})
        with fails(errno.EINVAL):
            node.ioctl(DMA_FRAME, **frame.request() | {"type": 1})
        node.ioctl(DMA_FRAME, **frame.request(window=(50, 50, 300, 200)))
        frame.await_on_screen(card, (50, 50, 300, 200))
        with fails(errno.EBUSY):
            card.open("mpeg_out")
        with fails(errno.EBUSY):
            playback.command(node, playback.PAUSE)
    after = playback.registers(card)
    scaler = [f"{offset:#x}" for offset in (*range(0x2834, 0x2898, 4), *range(0x2918, 0x2974, 4))]
    equal([after.get(it, 0) for it in scaler], [before.get(it, 0) for it in scaler], "the scaler")
    playback.play(card.open("mpeg_out"), playback.pad_to_block(clip.data))
    equal(clip.matching_frames(Screen(card)), [FRAMES - 1])


@case
def writing_and_single_frames_exclude_each_other(card):
    with open_raw(card) as node:
        node.ioctl(DMA_FRAME, type=playback.BUF_TYPE_VIDEO_OUTPUT)
        with fails(errno.EBUSY):
            os.write(card.open("yuv_out").fd, bytes(4))


@case
def the_field_order_can_be_set_beside_a_player(card):
    """Makes the same calls as `ivtv-ctl --set-yuv-mode`."""
    player, frame = open_raw(card), RawFrame(720, 480)
    player.ioctl(DMA_FRAME, **frame.request())
    with card.open("yuv_out") as other:
        other.ioctl(DMA_FRAME, type=playback.BUF_TYPE_VIDEO_OUTPUT)
        playback.output_format(other, field=playback.FIELD_NONE)
    equal(playback.output_format(player).field, playback.FIELD_NONE)
    frame.await_on_screen(card)


@case
def any_field_order_outlasts_a_change_of_size(card):
    node = open_raw(card)
    playback.output_format(node, field=playback.FIELD_ANY)
    playback.output_format(node, height=240)
    equal(playback.output_format(node).field, playback.FIELD_ANY)


@case
def events_name_the_field_that_has_ended_when_a_frame_appears(card):
    node = open_raw(card)
    for order, field in (
        (playback.FIELD_INTERLACED_TB, playback.FIELD_BOTTOM),
        (playback.FIELD_INTERLACED_BT, playback.FIELD_TOP),
    ):
        playback.output_format(node, height=32, field=order)
        equal(playback.field_at_flips(card.model.call, node), field, order)


@case(driver="rust")
def absurd_geometry_is_refused_or_hidden(card):
    node, frame = open_raw(card), RawFrame(720, 576)
    request = frame.request()
    for crop in (
        (0, 0, 721, 480),
        (0, 500, 720, 480),
        (0, 0, 720, 2**32 - 1),
        (0, 2**31 - 1, 2, 2),
    ):
        with fails(errno.EINVAL):
            node.ioctl(DMA_FRAME, **request | {"crop": v4l2.Rect(*crop)})
    for odd in ((0, 0, 0, 0), (-(2**31), 2**31 - 1, 2**32 - 1, 2**32 - 1), (0, 0, 1, 1)):
        node.ioctl(DMA_FRAME, **request | {"window": v4l2.Rect(*odd)})
    node.ioctl(DMA_FRAME, **request | {"crop": v4l2.Rect(0, 0, 0, 0), "height": 2**32 - 1})
    with fails(errno.EBUSY):
        os.write(node.fd, bytes(4))
    node.ioctl(playback.DMA_FRAME_32, **frame.request(window=(0, 0, 720, 480), flags=MAP_32BIT))
    frame.await_on_screen(card)


@case(driver="rust")
def every_written_frame_is_shown_at_the_cost_of_one_transfer(card):
    count, frame = 12, RawFrame(720, 576)
    playback.output_format(open_raw(card), height=576)
    with playback.WriteOnlyNode(card.path("yuv_out")) as node:
        os.write(node.fd, b"")
        flips(card)
        starts = card.model.stats()["dma_starts"]
        playback.write(node, frame.data * count, 1 << 23)
    equal(len(flips(card)), count, "flips")
    equal(card.model.stats()["dma_starts"] - starts, count, "transfers")


@case(driver="rust")
def the_field_order_can_go_by_height(card):
    node = open_raw(card)
    for height, field in ((479, playback.FIELD_NONE), (480, playback.FIELD_INTERLACED_TB)):
        equal(playback.output_format(node, height=height, field=playback.FIELD_ANY).field, field)


@case
def the_two_field_orders_flip_on_different_fields(card):
    """The model's clock tells when in a frame a flip came. Most are on time even on a busy host."""
    period, frame = 1001 / 30_000, RawFrame(720, 32)
    node, phases = open_raw(card), []
    request = frame.request()
    for order in (playback.FIELD_INTERLACED_TB, playback.FIELD_INTERLACED_BT):
        playback.output_format(node, height=32, field=order)
        times = []
        flips(card)
        while len(times) < 24:
            node.ioctl(DMA_FRAME, **request)
            times += flips(card)
        phases.append(playback.phase(times[4:], period))
    assert abs(cmath.phase(phases[0] / phases[1])) > math.pi / 2, phases


main()
