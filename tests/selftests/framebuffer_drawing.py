#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""Drawing by the kernel: the console, and the card's blitter."""

import random
from errno import EINVAL
from pathlib import Path

from lib import framebuffer as fb
from lib.checks import equal, fails, same_bytes
from lib.harness import case, main
from lib.machine import unbound

WIDTH, HEIGHT = 64, 32
SMALL_SCREEN = "osd_depth=32", "osd_xres=160", "osd_yres=64", "osd_left=1", "osd_upper=1"


def blits(card):
    """The blitter's commands since the last call."""
    events = card.model.call("trace").value
    return {it["name"] for it in events if it["kind"] == "command" and "BLT" in it["name"]}


def rows(x, y, width, height, size):
    starts = (size * (WIDTH * row + x) for row in range(y, y + height))
    return [slice(start, start + size * width) for start in starts]


@case
def the_blitter_fills_and_copies_at_every_depth(card):
    device = fb.load(card, "osd_blitter=1")
    blits(card)
    for size in 1, 2, 4:
        device.set_mode(WIDTH, HEIGHT, 8 * size)
        expected = bytearray(random.Random(size).randbytes(size * WIDTH * (HEIGHT + 1)))
        device.draw(expected)

        pixel = bytes.fromhex("12345678")[:size]
        colour = int.from_bytes(pixel, "little")
        device.ioctl(fb.FILL, 3, 2, 9, 4, colour, fb.ROP_COPY)
        for row in rows(3, 2, 9, 4, size):
            expected[row] = pixel * 9
        device.ioctl(fb.FILL, 60, 30, 4, 2, colour, fb.ROP_XOR)
        for row in rows(60, 30, 4, 2, size):
            expected[row] = bytes(a ^ b for a, b in zip(expected[row], pixel * 4, strict=True))
        for x, y in (40, 20), (5, 9), (9, 6), (2, 6), (7, 3):
            device.ioctl(fb.COPY, x, y, 20, 10, 6, 6)
            source = [expected[row] for row in rows(6, 6, 20, 10, size)]
            for row, data in zip(rows(x, y, 20, 10, size), source, strict=True):
                expected[row] = data
        same_bytes(device.contents(0, len(expected)), expected)
    equal(blits(card), {"OSD_BLT_FILL", "OSD_BLT_COPY"})

    for request, *fields in (
        (fb.FILL, 61, 0, 4, 1),
        (fb.FILL, 0, 31, 1, 2),
        (fb.FILL, 2**32 - 1, 0, 2, 1),
        (fb.FILL, 0, 0, 1, 1, 0, 2),
        (fb.COPY, 0, 23, 10, 10, 0, 20),
        (fb.COPY, 0, 20, 10, 10, 0, 23),
    ):
        with fails(EINVAL):
            device.ioctl(request, *fields)
    equal(blits(card), set())


@case(each={"by_default": [], "with_the_blitter": ["osd_blitter=1"]}, quick=False)
def the_console_draws_until_the_card_goes(card, options):
    device = fb.load(card, *SMALL_SCREEN, *options)
    blits(card)
    if not options:
        with fails(EINVAL):
            device.ioctl(fb.FILL, 0, 0, 8, 8)
    device.ioctl(fb.MAP_CONSOLE, 1, int(device.path.removeprefix("/dev/fb")))
    # No cursor; a blue line inserted at the top, which is a fill; a grey character in it.
    Path("/dev/tty1").write_text("\033[?25l\033[2J\033[H\033[44m\033[L\033[47m \033[m")
    fb.expect_on_tv(card, {(1, 1): 0xAAAAAA, (150, 1): 0x0000AA, (150, 60): 0})
    equal(blits(card), {"OSD_BLT_FILL"} if options else set())
    with unbound(card):
        Path("/dev/tty1").write_text("\033[2Jnobody sees this\n")


main()
