#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
# kernels: debug
"""Fails each of the driver's allocations in turn. The driver must unwind, and work afterwards.

kmemleak and the DMA API checks report any leak when the test machine stops.
"""

import itertools
import os
from errno import ENOMEM
from pathlib import Path

from lib import driver, mpeg, picture, playback
from lib.buffers import Queue
from lib.checks import Skip, equal, same_bytes
from lib.harness import case, main, note
from lib.machine import DRIVER, Slot, refit

DEBUGFS = Path("/sys/kernel/debug")
MODPROBE = Path("/proc/sys/kernel/modprobe")
# The stack depth covers allocations that another subsystem makes for the driver, but not those of
# sysfs below it.
CALL_DEPTH = 10


def limit_injection_to_driver():
    if not (DEBUGFS / "failslab").exists():
        raise Skip("needs a kernel with fault injection")
    start = int((driver.MODULE / "sections/.text").read_text(), 16)
    functions = sorted(
        (int(address, 16), *names)
        for address, kind, *names in map(str.split, Path("/proc/kallsyms").read_text().splitlines())
        if kind in "tT"
    )
    last = max(address for address, *names in functions if names[-1] == "[ivtv]")
    # The DMA API checks disable themselves if one of their own allocations fails.
    excluded = [name for _, name, *_ in functions].index("add_dma_entry")
    settings = {
        "verbose": 0,
        "ignore-gfp-wait": 0,
        "stacktrace-depth": CALL_DEPTH,
        "require-start": hex(start),
        "require-end": hex(last + 4096),
        "reject-start": hex(functions[excluded][0]),
        "reject-end": hex(functions[excluded + 1][0]),
    }
    for name, value in settings.items():
        for allocator in "failslab", "fail_page_alloc":
            (DEBUGFS / allocator / name).write_text(str(value))
    (DEBUGFS / "fail_page_alloc/min-order").write_text("0")


def each_failing(action):
    """Runs `action` with its first allocation failing, then its second, until none is left.

    Yields the error of each run, or None if the driver managed without the allocation.
    """
    limit_injection_to_driver()
    with open("/proc/thread-self/fail-nth", "r+b", buffering=0) as trigger:
        for number in itertools.count(1):
            error = None
            trigger.write(b"%d" % number)
            try:
                action()
            except OSError as failure:
                error = failure
            left = int(os.pread(trigger.fileno(), 16, 0))
            trigger.write(b"0")
            if left:
                equal(error, None, "the run in which nothing failed")
                assert number > 1, "no allocation was found"
                equal((DEBUGFS / "dma-api/disabled").read_text(), "N\n", "DMA checks disabled")
                note(f"{number - 1} allocations")
                return
            yield error


@case
def in_probe(card):
    # Leave out the tuner, because the kernel's tuner-simple reads past an array from its 65th probe
    # on. Leaving out the EEPROM saves time.
    refit(card, "pvr350,-tuner,-eeprom", "cardtype=2")
    card.defer(MODPROBE.write_text, MODPROBE.read_text())
    MODPROBE.write_text("\n")
    slot = Slot(card)
    card.defer(slot.bind)
    card.defer(lambda: slot.is_bound() and slot.unbind())
    slot.unbind()
    # The file is unbuffered, because a buffered one would repeat the write that failed.
    binder = card.enter((DRIVER / "bind").open("wb", buffering=0))
    for error in each_failing(lambda: binder.write(slot.address.encode())):
        equal(slot.is_bound(), error is None, "bound")
        if slot.is_bound():
            slot.unbind()
        for kind in "class/video4linux", "bus/i2c/devices":
            equal(list(Path("/sys", kind).iterdir()), [], "left behind")


@case(each={kind: kind for kind in ("mpeg", "yuv", "pcm", "vbi", "radio")})
def in_open_and_start(card, kind):
    if kind == "mpeg":
        # Use few blocks: they are all alike, and the test's time grows with the square of their
        # number.
        refit(card, "pvr350", "enc_mpg_buffers=1")
    path = card.path(kind)

    def start():
        with open(path, "rb", buffering=0) as node:
            if kind != "radio":
                node.read(1)

    start()
    for error in each_failing(start):
        equal(error.errno if error else ENOMEM, ENOMEM)
        equal(card.model.streams(), set(), "streams left running")
    equal(card.open("mpeg").read(4), mpeg.PACK_START)


@case(each={kind: kind for kind in ("mpeg_out", "yuv_out")})
def in_open_and_play(card, kind):
    path, data = card.path(kind), playback.RawFrame(720, 480).data

    def start():
        with open(path, "wb", buffering=0) as node:
            node.write(data)

    start()
    for error in each_failing(start):
        equal(error.errno if error else ENOMEM, ENOMEM)
    playback.play(card.open("mpeg_out"), b"afresh")
    equal(playback.received(card), b"afresh")


@case
def fragmented_memory_means_shorter_segments(card):
    limit_injection_to_driver()
    pages = DEBUGFS / "fail_page_alloc"
    card.defer((pages / "probability").write_text, "0")
    for name, value in {"min-order": 3, "times": -1, "probability": 100}.items():
        (pages / name).write_text(str(value))

    node = card.open("yuv")
    pix = node.set_format(height=96)
    card.model.call("trace", "request")
    picture.check(card, node, node.read_exactly(pix.sizeimage), pix)
    node.read_exactly(pix.sizeimage)
    kinds = "".join(event["kind"] for event in card.model.call("trace").value)
    assert kinds.split("request")[1].count("dma") >= pix.sizeimage // (4 * 4096)
    source = card.model.play()
    same_bytes(card.open("mpeg").read_exactly(300_000), source.first(300_000))


@case
def in_streaming(card):
    node = card.open("yuv")
    node.set_format(width=160, height=128)
    with Queue(node) as queue:

        def start():
            try:
                queue.start()
            finally:
                queue.stop()

        for error in each_failing(start):
            equal(error.errno if error else ENOMEM, ENOMEM)
            equal(card.model.streams(), set(), "streams left running")


main()
