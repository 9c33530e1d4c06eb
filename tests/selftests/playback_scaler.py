#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
# quick: none
"""Compares the display and scaler registers with those that stock sets in the same boot."""

import os
import random
import time
from pathlib import Path

from lib import playback, v4l2
from lib.checks import TIMEOUT, equal, run, wait_for
from lib.harness import case, main
from lib.playback import DMA_FRAME, LUMA_BUFFER, RawFrame

GEOMETRIES = 200
FIELDS = [playback.FIELD_INTERLACED_TB, playback.FIELD_NONE, playback.FIELD_ANY]
SIZES = [(720, 480), (720, 576), (352, 240), (352, 288), (640, 352), (480, 512), (544, 496)]


def geometries(lines):
    """Whole and cropped frames; enlarged, reduced and unscaled; on, and partly off, the screen."""
    rng = random.Random(lines)

    def axis(size, screen):
        start, length = 0, size
        if rng.random() < 0.6:
            start = rng.randrange(size // 3)
            length = rng.randrange(40, size - start + 1)
        target = rng.choice([length, screen, *rng.sample(range(24, screen + 100), 3)])
        place = rng.choice([0, *rng.sample(range(-target // 2, screen - 20), 2)])
        return start, length, place, target

    for _ in range(GEOMETRIES):
        width, height = rng.choice(SIZES)
        x, y = axis(width, 720), axis(height, lines)
        fields = {
            "crop": (x[0], y[0], x[1], y[1]),
            "window": (x[2], y[2], x[3], y[3]),
        }
        yield rng.choice(FIELDS), width, height, fields


def share_processor_with(thread):
    """Pins the test to the CPU of the driver's real-time thread, which then always runs first."""
    tasks = (path for path in Path("/proc").glob("[0-9]*/comm") if path.read_text() == thread)
    for task in (int(next(tasks).parent.name), 0):
        os.sched_setaffinity(task, {0})


def await_flip(card, before):
    deadline = time.monotonic() + TIMEOUT
    while playback.registers(card).get(LUMA_BUFFER) == before:
        assert time.monotonic() < deadline, "no flip"
    now = playback.registers(card)
    while now != (now := playback.registers(card)):
        pass
    return now


def sweep(card):
    """Yields each geometry with the registers after it, at 60 and then at 50 Hz."""
    frame = RawFrame(720, 576)
    request = frame.request()
    for lines, standard in ((480, v4l2.STD_NTSC_M), (576, v4l2.STD_PAL_BG)):
        with card.open("yuv_out") as node:
            node.ioctl(v4l2.S_STD, standard)
            found = playback.registers(card)
            for field, width, height, places in geometries(lines):
                playback.output_format(node, field=field)
                rects = {name: v4l2.Rect(*rect) for name, rect in places.items()}
                node.ioctl(DMA_FRAME, **request | rects | {"width": width, "height": height})
                found = await_flip(card, found.get(LUMA_BUFFER))
                yield (lines, field, width, height, places), found
        yield (lines, "closed"), playback.registers(card)


def record(card, name, thread):
    run("switch-driver", name)
    wait_for(lambda: card.sysfs("yuv_out"), "the node")
    share_processor_with(thread)
    return list(sweep(card))


@case
def registers_equal_stocks(card):
    card.model.stats()  # Only the test machine has both drivers.
    card.defer(run, "switch-driver", "rust")
    card.defer(os.sched_setaffinity, 0, os.sched_getaffinity(0))
    stock, ours = record(card, "stock", "ivtv0\n"), record(card, "rust", "ivtv0-display\n")
    differences = [
        (
            geometry,
            {
                it: (found.get(it), value)
                for it, value in expected.items()
                if found.get(it) != value
            },
        )
        for (geometry, expected), (_, found) in zip(stock, ours, strict=True)
        if found != expected
    ]
    for difference in differences[:12]:
        print("#", str(difference)[:900])
    equal(len(differences), 0, "geometries that differ")
    assert len({str(found) for _, found in ours}) > GEOMETRIES


main()
