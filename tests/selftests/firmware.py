#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: stock rust
# quick: rust/pvr150
"""Firmware files that are missing or wrong, and are then replaced by good ones."""

from errno import ENXIO
from pathlib import Path

from lib import driver, machine, mpeg, sound
from lib.checks import equal, fails
from lib.harness import case, main

ENCODER, DECODER, CX25840 = "v4l-cx2341x-enc.fw", "v4l-cx2341x-dec.fw", "v4l-cx25840.fw"


def first_bytes(card):
    with card.open("mpeg") as node:
        return node.read(4)


def check_refused_then_loaded(card, name, damage):
    # This also skips the case on a real card, whose firmware files must not be touched.
    boots = card.model.stats()["firmware_boots"]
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
            driver.reload()  # Stock never retries the load.
    assert any(name in line and "ivtv" in line.split(":")[0] for line in log.lines())
    equal(first_bytes(card), mpeg.PACK_START)
    assert card.model.stats()["firmware_boots"] > boots


@case(
    boards=["PVR-150"],
    each={"missing": None, "truncated": lambda good: good[:-4]},
    quick=["missing"],
)
def encoder_file(card, damage):
    check_refused_then_loaded(card, ENCODER, damage)


@case(boards=["PVR-350"])
def missing_decoder_file(card):
    check_refused_then_loaded(card, DECODER, None)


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
    check_refused_then_loaded(card, ENCODER, damage)


@case(driver="rust", boards=["PVR-150"])
def a_missing_cx25840_file_is_named_and_used_once_it_is_there(card):
    card.model.stats()  # Skips on a real card, whose firmware files must not be touched.
    image = Path("/lib/firmware", CX25840)
    good = image.read_bytes()
    log = card.watch_log()
    try:
        image.unlink()
        machine.sleep(card)
        card.open("mpeg").tune(3124)
        assert not card.model.state()["chips"]["cx25840"]["firmware_loaded"]
        equal(first_bytes(card), mpeg.PACK_START)
    finally:
        image.write_bytes(good)
    equal(sum("firmware-misc-nonfree" in line for line in log.lines()), 1, "lines with advice")
    equal(sound.capture_tone(card), "tuner")
    assert card.model.state()["chips"]["cx25840"]["firmware_loaded"]
    equal(card.model.route()["frequency"], 3124)


main()
