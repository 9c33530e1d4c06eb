#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""Raw video through read(): HM12 as libv4lconvert understands it, NV12 and YU12."""

from errno import EBUSY, EINVAL

from lib import driver, picture, v4l2
from lib.checks import equal, fails
from lib.harness import case, main

SIZES = {"full": (720, 576), "704x448": (704, 448), "350x288": (350, 288), "64x32": (64, 32)}


def read_frames(card, **changes):
    node = card.open("yuv")
    pix = node.set_format(**changes)
    # Not a multiple of a frame, a line or a tile.
    data = node.read_exactly(3 * pix.sizeimage, piece=100_003)
    node.command(v4l2.ENC_CMD_STOP)
    numbers = [picture.check(card, node, frame, pix) for frame in picture.split(data, pix)]
    equal(numbers, [0, 1, 2], "frames")
    return pix


@case
def formats(card):
    node = card.open("yuv")
    found = node.enumerate(v4l2.ENUM_FMT, type=v4l2.BUF_TYPE_VIDEO_CAPTURE)
    expected = [(v4l2.PIX_FMT_HM12, 0)]
    if driver.loaded() == "rust":
        expected += [(v4l2.PIX_FMT_YUV420, 0), (v4l2.PIX_FMT_NV12, 0)]
    equal([(one.pixelformat, one.flags) for one in found], expected)
    pix = node.format()
    equal((pix.pixelformat, pix.field), (v4l2.PIX_FMT_HM12, v4l2.FIELD_INTERLACED))


@case
def every_size_is_made_legal(card):
    node = card.open("yuv")
    for wanted in range(0, 640, 31):
        pix = node.set_format(v4l2.TRY_FMT, width=2 * wanted, height=wanted, pixelformat=1)
        legal = min(max(2 * wanted, 2), 720), min(max(wanted // 32 * 32, 32), card.height)
        equal((pix.width, pix.height), legal)
        equal((pix.pixelformat, pix.bytesperline), (v4l2.PIX_FMT_HM12, picture.HM12_STRIDE))


@case(each=SIZES)
def hm12(card, size):
    pix = read_frames(card, width=size[0], height=size[1])
    equal((pix.width, pix.height), (size[0], min(size[1], card.height)))
    equal(pix.sizeimage, picture.HM12_STRIDE * pix.height * 3 // 2)


@case(driver="rust", each=SIZES)
def nv12(card, size):
    pix = read_frames(card, width=size[0], height=size[1], pixelformat=v4l2.PIX_FMT_NV12)
    equal((pix.pixelformat, pix.width), (v4l2.PIX_FMT_NV12, size[0]))
    equal(pix.sizeimage, pix.bytesperline * pix.height * 3 // 2)


@case(driver="rust", each=SIZES, quick=["350x288"])
def yu12(card, size):
    pix = read_frames(card, width=size[0], height=size[1], pixelformat=v4l2.PIX_FMT_YUV420)
    equal((pix.pixelformat, pix.width, pix.bytesperline), (v4l2.PIX_FMT_YUV420, size[0], size[0]))


@case(driver="rust")
def a_request_for_yv12_gets_the_other_planar_format(card):
    pix = card.open("yuv").set_format(v4l2.TRY_FMT, pixelformat=v4l2.PIX_FMT_YVU420)
    equal(pix.pixelformat, v4l2.PIX_FMT_YUV420)


def listed_sizes(node, pixelformat):
    found = node.enumerate(v4l2.ENUM_FRAMESIZES, pixel_format=pixelformat)
    equal({size.type for size in found}, {v4l2.FRMSIZE_TYPE_DISCRETE}, "kinds of size")
    return [tuple(size.sizes[:2]) for size in found]


@case(driver="rust")
def each_listed_size_can_be_set_and_has_the_standard_s_rate(card):
    node = card.open("yuv")
    node.set_format(width=176, height=96)
    sizes = listed_sizes(node, v4l2.PIX_FMT_YUV420)
    equal((sizes[0], sizes[-1]), ((720, card.height), (176, 96)), "the full and the present size")
    assert (640, 480) in sizes and len(set(sizes)) == len(sizes)
    for width, height in sizes:
        size = {"width": width, "height": height}
        pix = node.set_format(v4l2.TRY_FMT, pixelformat=v4l2.PIX_FMT_YUV420, **size)
        equal((pix.width, pix.height), (width, height))
        (rate,) = node.enumerate(v4l2.ENUM_FRAMEINTERVALS, pixel_format=pix.pixelformat, **size)
        equal(f"{rate.interval.denominator}/{rate.interval.numerator}", card.frame_rate)
    (nv12,) = node.enumerate(v4l2.ENUM_FRAMESIZES, pixel_format=v4l2.PIX_FMT_NV12)
    equal((nv12.type, *nv12.sizes), (v4l2.FRMSIZE_TYPE_STEPWISE, 2, 720, 2, 32, card.height, 32))
    with fails(EINVAL):
        node.ioctl(v4l2.ENUM_FRAMESIZES, pixel_format=v4l2.PIX_FMT_MPEG)


@case(driver="rust")
def beside_a_recording_only_its_size_is_listed(card):
    recorder = card.open("mpeg")
    recorder.set_format(width=352, height=240)
    recorder.command(v4l2.ENC_CMD_START)
    for pixelformat in v4l2.PIX_FMT_NV12, v4l2.PIX_FMT_YUV420:
        equal(listed_sizes(card.open("yuv"), pixelformat), [(352, 240)])


@case(driver="rust")
def any_frame_rate_is_rounded_to_the_standard_s(card):
    wanted = {"type": v4l2.BUF_TYPE_VIDEO_CAPTURE, "timeperframe": v4l2.Fract(1, 15)}
    granted = card.open("yuv").ioctl(v4l2.S_PARM, **wanted)
    equal(granted.capability, v4l2.CAP_TIMEPERFRAME)
    equal(f"{granted.timeperframe.denominator}/{granted.timeperframe.numerator}", card.frame_rate)


@case(each={name: name for name in ("dma-error", "dma-shift")})
def a_fault_damages_no_frame(card, fault):
    fired = card.model.fired(fault)
    card.model.arm(fault)
    read_frames(card, width=352, height=128)
    equal(card.model.fired(fault), fired + 1, "faults")


@case
def one_reader_and_one_size_at_a_time(card):
    owner, other = card.open("yuv"), card.open("yuv")
    owner.set_format(height=64)
    owner.read_exactly(1)
    with fails(EBUSY):
        other.read(1)
    with fails(EBUSY):
        other.set_format(height=96)
    with fails(EBUSY):
        card.open("mpeg").ioctl(v4l2.S_INPUT, 1)


main()
