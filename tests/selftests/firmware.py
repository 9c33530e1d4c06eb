#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: stock rust
# quick: rust/pvr150
"""Firmware that is missing or wrong, and then put right."""

from errno import ENXIO
from pathlib import Path

from lib import driver, mpeg, v4l2
from lib.checks import equal, fails
from lib.harness import case, main

ENCODER, DECODER = "v4l-cx2341x-enc.fw", "v4l-cx2341x-dec.fw"


def first_bytes(card):
    with card.open("mpeg") as node:
        return node.read(4)


def refused_then_mended(card, name, damage):
    boots = card.model.stats()["firmware_boots"]  # Also keeps this off a machine with real files.
    image = Path("/lib/firmware", name)
    good = image.read_bytes()
    driver.reload()
    log = card.watch_log()
    try:
        image.unlink()
        if damage:
            image.write_bytes(damage(good))
        for _ in range(2):
            with fails(ENXIO):
                first_bytes(card)
    finally:
        image.write_bytes(good)
        if driver.loaded() == "stock":
            driver.reload()  # It never tries again.
    assert any(name in line and "ivtv" in line.split(":")[0] for line in log.lines())
    equal(first_bytes(card), mpeg.PACK_START)
    assert card.model.stats()["firmware_boots"] > boots


@case(
    boards=["PVR-150"],
    each={"missing": None, "truncated": lambda good: good[:-4]},
    quick=["missing"],
)
def encoder_file(card, damage):
    refused_then_mended(card, ENCODER, damage)


@case(boards=["PVR-350"])
def missing_decoder_file(card):
    refused_then_mended(card, DECODER, None)


@case(
    driver="rust",
    boards=["PVR-150"],
    each={
        "empty": lambda good: b"",
        "oversized": lambda good: good + bytes(4),
        "of_the_right_size": lambda good: good[::-1],
    },
    quick=False,
)
def wrong_file(card, damage):
    refused_then_mended(card, ENCODER, damage)


@case(driver="rust", boards=["PVR-150"], quick=False)
def loads_on_first_real_use_and_only_then(card):
    driver.reload()
    boots = card.model.stats()["firmware_boots"]
    for kind in "mpeg", "yuv", "pcm", "vbi":
        with card.open(kind) as node:
            equal(node.ioctl(v4l2.QUERYCAP).driver, b"ivtv")
    equal(card.model.stats()["firmware_boots"], boots, "boots after udev's kind of visit")
    first_bytes(card)
    booted = card.model.stats()["firmware_boots"]
    assert booted > boots
    first_bytes(card)
    equal(card.model.stats()["firmware_boots"], booted, "boots after a second recording")


main()
