#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""Blending the framebuffer with video, through the overlay ioctls of the output nodes."""

import os
from errno import EINVAL, ENOTTY

from lib import framebuffer as fb
from lib import v4l2
from lib.checks import equal, fails, run, wait_for
from lib.framebuffer import blend, expect_on_tv, open_overlay
from lib.harness import case, main

WHITE, BLACK, RED, GREEN = 0xFFFFFF, 0, 0xFF0000, 0x00FF00
OVERLAY = {"type": fb.BUF_TYPE_VIDEO_OUTPUT_OVERLAY}
BUF_TYPE_VIDEO_OUTPUT, SEL_TGT_COMPOSE, SEL_TGT_COMPOSE_BOUNDS = 2, 0x100, 0x102


def compose(node, left, top, width, height):
    area = v4l2.Rect(left, top, width, height)
    node.ioctl(v4l2.S_SELECTION, type=BUF_TYPE_VIDEO_OUTPUT, target=SEL_TGT_COMPOSE, r=area)


def show_white(card, node, colours):
    """Plays white frames until the TV has these colours."""
    frame = bytes([235]) * (720 * 480) + bytes([128]) * (720 * 240)

    def is_up():
        os.write(node.fd, frame)
        return fb.tv_colours(card, colours) == colours

    wait_for(is_up, f"the video, with {colours}")


@case
def the_ioctls_come_and_go_with_the_framebuffer(card):
    node = card.open("mpeg_out")

    def is_offered():
        capabilities = node.ioctl(v4l2.QUERYCAP)
        whole = card.open("mpeg").ioctl(v4l2.QUERYCAP)
        assert not whole.device_caps & fb.CAP_VIDEO_OUTPUT_OVERLAY
        raw = card.open("yuv_out").ioctl(v4l2.QUERYCAP).device_caps
        found = capabilities.device_caps, capabilities.capabilities, whole.capabilities, raw
        return {bool(it & fb.CAP_VIDEO_OUTPUT_OVERLAY) for it in found}

    def is_absent():
        equal(is_offered(), {False})
        for request in fb.G_FBUF, fb.S_FBUF, fb.OVERLAY:
            with fails(ENOTTY):
                node.ioctl(request)
        for request in fb.G_OVERLAY_FMT, fb.TRY_OVERLAY_FMT, fb.S_OVERLAY_FMT:
            with fails(EINVAL):
                node.ioctl(request, **OVERLAY)

    is_absent()
    device = fb.load(card)
    equal(is_offered(), {True})
    equal(node.ioctl(fb.G_FBUF).base, device.ioctl(fb.GET_FIXED).smem_start)
    device.close()
    fb.unload()
    is_absent()


@case
def they_describe_the_mode_and_the_blending(card):
    device, node = fb.open_cleared(card), open_overlay(card, "mpeg_out")
    equal(node.ioctl(fb.G_FBUF).flags, fb.FLAG_OVERLAY | fb.FLAG_GLOBAL_ALPHA)
    blend(node, fb.FLAG_LOCAL_ALPHA | fb.FLAG_CHROMAKEY, chromakey=0x1234, global_alpha=7)
    for depth, green, is_yuv, code, capability, flag in (
        (8, 8, 0, "PAL8", 0x33, fb.FLAG_LOCAL_ALPHA),
        (16, 6, 0, "RGBP", 0x23, 0),
        (16, 5, 0, "RGBO", 0x63, fb.FLAG_LOCAL_INV_ALPHA),
        (16, 4, 0, "R444", 0x63, fb.FLAG_LOCAL_INV_ALPHA),
        (32, 8, 0, "RGB4", 0x33, fb.FLAG_LOCAL_ALPHA),
        (16, 6, 1, "YUVP", 0x23, 0),
        (32, 8, 1, "YUV4", 0x33, fb.FLAG_LOCAL_ALPHA),
    ):
        device.set_mode(400, 300, depth, green, nonstd=is_yuv)
        found = node.ioctl(fb.G_FBUF)
        equal((found.capability, found.flags), (capability, flag | fb.FLAG_CHROMAKEY), code)
        pix = found.fmt
        equal((pix.pixelformat, pix.width, pix.height), (v4l2.fourcc(code), 400, 300), code)
        equal((pix.bytesperline, pix.sizeimage), (50 * depth, 15000 * depth), code)

    tried = node.ioctl(fb.TRY_OVERLAY_FMT, **OVERLAY, w=v4l2.Rect(5, 5, 9, 9), chromakey=1)
    kept = node.ioctl(fb.G_OVERLAY_FMT, **OVERLAY)
    equal((tried.chromakey, kept.chromakey, kept.global_alpha), (1, 0x1234, 7))
    for window in tried, kept:
        equal((bytes(window.w), window.field), (bytes(v4l2.Rect(0, 0, 400, 300)), 4))


@case
def a_translucent_keyed_display_lies_over_video(card):
    device, node = fb.open_cleared(card), open_overlay(card, "yuv_out")
    device.set_mode(720, 480, 32)
    pixels = 0xFF000000 | RED, 0x33000000 | RED, 0xFF000000 | GREEN
    device.draw(b"".join(it.to_bytes(4, "little") for it in pixels), 4 * (720 * 100 + 100))
    opaque, faint, keyed = ((100 + n, 100) for n in range(3))

    node.ioctl(fb.OVERLAY, 0)
    show_white(card, node, {opaque: WHITE})
    node.ioctl(fb.OVERLAY, 1)
    expect_on_tv(card, {opaque: RED, faint: RED, keyed: GREEN})
    blend(node, fb.FLAG_GLOBAL_ALPHA | fb.FLAG_CHROMAKEY, global_alpha=0x66, chromakey=GREEN)
    expect_on_tv(card, {opaque: 0xFF9999, faint: 0xFF9999, keyed: WHITE})
    blend(node, fb.FLAG_LOCAL_ALPHA, global_alpha=0x66, chromakey=GREEN)
    expect_on_tv(card, {opaque: RED, faint: 0xFFCCCC, keyed: GREEN})


@case
def raw_video_moves_with_the_display_unless_told_not_to(card):
    device, node = fb.open_cleared(card), open_overlay(card, "yuv_out")
    device.set_mode(400, 300, 8, xres_virtual=600, left_margin=101, upper_margin=61)
    blend(node, fb.FLAG_OVERLAY | fb.FLAG_GLOBAL_ALPHA, global_alpha=0)

    def bounds():
        request = {"type": BUF_TYPE_VIDEO_OUTPUT, "target": SEL_TGT_COMPOSE_BOUNDS}
        area = node.ioctl(v4l2.G_SELECTION, **request).r
        return area.width, area.height

    def spans(left, right, y):
        return {(left - 4, y): BLACK, (left + 4, y): WHITE, (right - 4, y): WHITE,
                (right + 4, y): BLACK}  # fmt: skip

    equal(bounds(), (600, 300))
    card.defer(lambda: (node.ioctl(fb.S_FBUF), compose(node, 0, 0, 720, 480)))
    compose(node, 200, 40, 360, 240)
    show_white(card, node, spans(300, 500, 104))
    device.ioctl(fb.PAN, xoffset=150)
    show_white(card, node, spans(150, 500, 104))

    blend(node, fb.FLAG_GLOBAL_ALPHA, global_alpha=0)
    equal(bounds(), (720, 480))
    # Stock notices only at the next change of geometry.
    device.ioctl(fb.PAN, xoffset=100)
    show_white(card, node, spans(200, 560, 44))


@case
def a_pan_moves_raw_video_at_the_next_field(card):
    device, node = fb.open_cleared(card), open_overlay(card, "yuv_out")
    device.set_mode(400, 300, 8, xres_virtual=720, yres_virtual=480)
    blend(node, fb.FLAG_OVERLAY | fb.FLAG_GLOBAL_ALPHA, global_alpha=0)
    show_white(card, node, {(396, 100): WHITE, (404, 100): BLACK})
    assert not fb.rescales_within_a_field(card, device)


@case
def a_pan_does_not_wait_for_a_capture_to_start(card):
    device = fb.open_cleared(card)
    device.set_mode(400, 300, 8, xres_virtual=720)
    assert fb.pans_while_a_capture_starts(card, device)


@case(driver="rust", quick=False)
def v4l2_compliance_accepts_the_overlay(card):
    fb.open_cleared(card)
    node = open_overlay(card, "mpeg_out")
    report = run("v4l2-compliance", "-d", node.path).stdout
    assert "test VIDIOC_G_FBUF: OK\n" in report and "Failed: 0," in report, report


main()
