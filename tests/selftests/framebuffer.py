#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""The framebuffer of ivtvfb, checked against the TV picture."""

import ctypes
import os
import random
import subprocess
from errno import E2BIG, EFAULT, EFBIG, EINVAL, EIO, ENOSPC
from pathlib import Path

from lib import driver, v4l2
from lib import framebuffer as fb
from lib.checks import equal, fails, run, same_bytes, wait_for
from lib.framebuffer import SIZE, expect_on_tv
from lib.harness import case, main

BLACK, RED, GREEN, BLUE, WHITE = 0, 0xFF0000, 0x00FF00, 0x0000FF, 0xFFFFFF


def geometry(screen):
    size = screen.xres, screen.yres, screen.bits_per_pixel
    return *size, screen.left_margin, screen.upper_margin, screen.vmode


def timings(screen):
    margins = screen.right_margin, screen.lower_margin
    return screen.pixclock, *margins, screen.hsync_len, screen.vsync_len


def flicker_filter(card):
    return card.model.last_command("OSD_SET_FLICKER_STATE", 1)[0]


@case
def it_appears_only_when_asked_for(card):
    assert "cx23415" not in Path("/proc/fb").read_text()
    device = fb.load(card)
    fixed, screen = device.ioctl(fb.GET_FIXED), device.screen()
    equal((fixed.smem_len, fixed.line_length, fixed.visual), (SIZE, 640, fb.PSEUDOCOLOR))
    equal(list(fixed.steps), [1, 1, 0])
    equal(geometry(screen), (640, 400, 8, 41, 41, 0))
    equal(timings(screen), (41963, 95, 54, 24, 2))
    equal(flicker_filter(card), 1)
    device.check_contents(b"")
    assert b"in use" in subprocess.run(["rmmod", "ivtvfb"], capture_output=True).stderr

    device.set_palette(0, [RED])
    expect_on_tv(card, {(40, 40): RED, (679, 439): RED, (39, 40): BLACK, (680, 439): BLACK})
    device.close()
    fb.unload()
    expect_on_tv(card, {(40, 40): BLACK})
    assert not Path(device.path).exists()


OPTIONS = {
    "given": ("osd_depth=16 osd_xres=321 osd_yres=200 osd_left=9 osd_upper=5 osd_laced=1 debug=0",
              (320, 200, 16, 9, 5, fb.INTERLACED)),
    "absurd": ("osd_depth=24 osd_xres=9999 osd_yres=9999 osd_left=2 osd_upper=900 ivtvfb_card_id=0",
               (720, 480, 8, 1, 1, 0)),
}  # fmt: skip


@case(each=OPTIONS)
def options_choose_the_first_mode(card, variant):
    options, expected = variant
    device = fb.load(card, *options.split())
    screen = device.screen()
    equal(geometry(screen), expected)
    equal(flicker_filter(card), 1 - screen.vmode)
    # Loading the module clears what the previous variant drew.
    for offset in 0, SIZE - 4:
        equal(device.contents(offset, 4), bytes(4))
        device.draw(b"left", offset)


@case(driver="rust")
def it_does_not_load_for_a_card_that_is_not_there(card):
    fb.unload()
    card.defer(fb.unload)
    for number, complaint in (1, b"No such device"), (32, b"Invalid argument"):
        command = ["modprobe", "ivtvfb", f"ivtvfb_card_id={number}"]
        assert complaint in subprocess.run(command, capture_output=True).stderr


@case
def it_follows_the_standard(card):
    node = card.open("mpeg_out")
    card.defer(node.ioctl, v4l2.S_STD, v4l2.STD_NTSC_M)
    node.ioctl(v4l2.S_STD, v4l2.STD_PAL_BG)
    device = fb.load(card, "osd_depth=32")
    equal(geometry(device.screen()), (640, 480, 32, 41, 49, 0))
    equal(timings(device.set_mode(720, 576, 32)), (42158, 55, 14, 24, 2))
    device.draw(RED.to_bytes(4, "little"), 4 * (720 * 576 - 1))
    expect_on_tv(card, {(719, 575): RED, (718, 575): BLACK})
    if driver.loaded() == "rust":
        node.ioctl(v4l2.S_STD, v4l2.STD_NTSC_M)
        equal(card.model.call("registers").value["0x2a08"], 480 << 16 | 720)


@case
def every_pixel_format_shows_its_colours(card):
    device = fb.open_cleared(card)
    device.set_palette(5, [RED, GREEN, BLUE])
    for depth, green, pixels in (
        (32, 8, (RED, GREEN, BLUE)),
        (16, 6, (0xF800, 0x07E0, 0x001F)),
        (16, 5, (0x7C00, 0x03E0, 0x001F)),
        (16, 4, (0x0F00, 0x00F0, 0x000F)),
        (8, 8, (5, 6, 7)),
    ):
        screen = device.set_mode(64, 32, depth, green, left_margin=11, upper_margin=21)
        if depth > 8:
            masks = [((1 << it.length) - 1) << it.offset for it in (screen.red, screen.green)]
            equal(masks, list(pixels[:2]), "bit fields")
        row_len = device.ioctl(fb.GET_FIXED).line_length
        equal(row_len, 64 * depth // 8)
        device.draw(b"".join(it.to_bytes(depth // 8, "little") for it in pixels), 2 * row_len)
        expect_on_tv(card, {(10, 22): RED, (11, 22): GREEN, (12, 22): BLUE})

    device.set_mode(64, 32, 32, nonstd=1)
    device.draw(bytes([128, 128, 235, 0]))
    expect_on_tv(card, {(0, 0): WHITE})


@case
def impossible_modes_are_refused_and_margins_are_centred(card):
    device = fb.open_cleared(card)
    before = bytes(device.screen())
    for width, height, depth, fields in (
        (640, 400, 24, {}),
        (724, 400, 8, {}),
        (640, 481, 8, {}),
        (642, 400, 8, {}),
        (641, 400, 16, {}),
        (640, 400, 8, {"xres_virtual": 642}),
        (640, 400, 8, {"xres_virtual": 636}),
        (640, 400, 32, {"xres_virtual": 1024}),
        (720, 480, 32, {"yres_virtual": 593}),
        (640, 400, 8, {"yoffset": 400}),
        (640, 400, 8, {"nonstd": 2}),
        (640, 400, 8, {"vmode": 2}),
    ):
        with fails(EINVAL):
            device.set_mode(width, height, depth, **fields)
    same_bytes(bytes(device.screen()), before)
    screen = device.set_mode(600, 300, 32, left_margin=122, upper_margin=182, vmode=fb.INTERLACED)
    equal(geometry(screen), (600, 300, 32, 61, 91, fb.INTERLACED))
    equal(timings(screen), (83926, 115, 104, 24, 2))


@case(driver="rust")
def sizes_that_wrap_around_are_refused(card):
    device = fb.open_cleared(card)
    with fails(EINVAL):
        device.set_mode(512, 400, 32, yres_virtual=1 << 21)
    equal(device.set_mode(64, 64, 8, left_margin=0xFFFFFFFF).left_margin, 329)
    source = ctypes.create_string_buffer(4096)
    with fails(E2BIG):
        device.ioctl(fb.DMA_FRAME, ctypes.addressof(source), 2**64 - 2048, 4096)
    with fails(EINVAL):
        device.ioctl(fb.DMA_FRAME, ctypes.addressof(source), 4096, -4096)


@case
def a_mapping_shows_and_pans_and_blanks(card):
    device = fb.open_cleared(card)
    device.set_mode(320, 200, 32, xres_virtual=720, yres_virtual=592)
    at = 4 * (720 * 400 + 410)
    device.map()[at : at + 4] = GREEN.to_bytes(4, "little")
    device.ioctl(fb.PAN, xoffset=400, yoffset=392)
    with fails(EINVAL):
        device.ioctl(fb.PAN, xoffset=400, yoffset=393)
    expect_on_tv(card, {(10, 8): GREEN, (11, 8): BLACK})

    for level, colour in (fb.BLANK_NORMAL, BLACK), (fb.POWERDOWN, BLACK), (fb.UNBLANK, GREEN):
        device.blank(level)
        equal(card.model.state()["chips"]["saa7127"]["enabled"], level != fb.POWERDOWN)
        expect_on_tv(card, {(10, 8): colour})


@case
def writes_and_mappings_agree_at_any_alignment(card):
    device = fb.open_cleared(card)
    mapping, rng = device.map(), random.Random(1)
    expected = bytearray(rng.randbytes(SIZE))
    sent = card.model.stats()["dma_bytes"]
    device.draw(expected)
    assert card.model.stats()["dma_bytes"] - sent >= SIZE - 4096, "it did not use DMA"
    edges = []
    for offset, size in (1, 2), (4095, 3), (8190, 140_001), (400_003, 8192), (SIZE - 9001, 9001):
        # Stock uses DMA only if the source and the destination have the same alignment.
        data = memoryview(rng.randbytes(size + 3))[offset % 4 :][:size]
        expected[offset : offset + size] = data
        device.draw(data, offset)
        edges += offset, offset + size
    device.check_contents(expected, *edges, mapping=mapping)
    mapping[SIZE - 2000 :] = expected[SIZE - 2000 :] = rng.randbytes(2000)
    device.check_contents(expected, *edges)
    same_bytes(device.contents(SIZE - 9999, 9999), expected[-9999:])

    equal(device.contents(SIZE - 3, 10), expected[-3:])
    equal(device.contents(SIZE, 10), b"")
    for offset, size, error in (SIZE - 2, 4, ENOSPC), (SIZE + 1, 1, EFBIG), (0, SIZE + 1, EFBIG):
        with fails(error):
            os.pwrite(device.fd, bytes(size), offset)
    device.check_contents(b"")


@case
def the_dma_ioctl_fills_its_part_and_no_more(card):
    device = fb.open_cleared(card)
    data = random.Random(2).randbytes(500_000)
    device.dma(SIZE - len(data), data)
    device.dma(8, b"four")
    start = SIZE - len(data)
    device.check_contents((bytes(8) + b"four").ljust(start, b"\0") + data, start)
    with fails(E2BIG):
        device.dma(SIZE - 4, bytes(8))
    with fails(EINVAL):
        device.dma(0, b"")
    with fails(EIO if driver.loaded() == "stock" else EFAULT):
        device.ioctl(fb.DMA_FRAME, 4096, 0, 8192)
    device.dma(0, b"more")
    equal(device.contents(0, 4), b"more")


@case
def vertical_syncs_are_counted_and_waited_for(card):
    device = fb.open_cleared(card)
    first = device.ioctl(fb.GET_VBLANK)
    equal(first.flags & ~0x80, 0x130, "what it has")
    assert first.vcount <= 263
    for _ in range(10):
        device.wait_for_vsync()
    waited = device.ioctl(fb.GET_VBLANK).count
    assert waited >= first.count + 10
    wait_for(lambda: device.ioctl(fb.GET_VBLANK).count > waited, "a count without a wait")


@case
def fbset_and_fbcat_work(card):
    device = fb.open_cleared(card)
    run("fbset", "-fb", device.path, "-g", 64, 48, 64, 48, 32)
    assert "geometry 64 48 64 48 32" in run("fbset", "-fb", device.path).stdout
    picture = random.Random(3).randbytes(64 * 48 * 3)
    device.draw(b"".join(picture[at : at + 3][::-1] + b"\0" for at in range(0, len(picture), 3)))
    same_bytes(subprocess.check_output(["fbcat", device.path])[-len(picture) :], picture)


main()
