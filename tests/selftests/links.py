#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr500-pal stock/pvr350
# uses: packaging/60-ivtv-rs.rules
"""The links that the udev rule makes in /dev/ivtv."""

from lib import driver, machine, picture, udev
from lib.card import Card
from lib.checks import equal, run
from lib.harness import case, main

CAPTURE = {"0/mpeg": "video0", "0/pcm": "video24", "0/yuv": "video32", "0/vbi": "vbi0"}
RADIO = {"0/radio": "radio0"}
DECODER = {
    "0/mpeg-out": "video16",
    "0/yuv-out": "video48",
    "0/vbi-out": "vbi16",
    "0/vbi-playback": "vbi8",
}
SECOND_UNIT = {"1/mpeg": "video1", "1/pcm": "video25", "1/yuv": "video33", "1/vbi": "vbi1"}


def links():
    udev.settle()
    found = udev.LINKS.glob("*/*")
    return {str(link.relative_to(udev.LINKS)): link.resolve().name for link in found}


def expected(card):
    card.model.stats()  # Skips on a real machine, where other devices may have taken numbers.
    return CAPTURE | RADIO | (SECOND_UNIT if "PVR 500" in card.name else DECODER)


@case
def each_node_has_its_link(card):
    udev.start(card)
    equal(links(), expected(card))


@case(boards=["PVR 500"])
def ffmpeg_records_the_second_unit_with_no_option(card):
    second = card.enter(Card(1).fixture())
    second.open("mpeg").tune(3124)
    udev.start(card)
    run("ffmpeg", "-i", "/dev/ivtv/1/mpeg", "-t", "0.5", "-c", "copy", "out.mpg")
    equal(picture.codes_in_file("out.mpg").frequency, 3124)


@case(quick=False)
def they_follow_the_card_when_its_nodes_get_other_numbers(card):
    names = expected(card).keys()
    udev.start(card)
    driver.unload()
    card.defer(driver.reload)
    card.defer(udev.settle)
    gone = links()
    run("modprobe", "ivtv", "ivtv_first_minor=3")
    equal(gone, {}, "links without a driver")
    found = links()
    equal(found.keys(), names)
    equal([found["0/mpeg"], found["0/yuv"]], ["video3", "video35"])


@case(driver="rust", boards=["PVR 500"], quick=False)
def the_second_unit_keeps_its_number_without_the_first(card):
    udev.start(card)
    with machine.unbound(card):
        equal(links(), SECOND_UNIT)
    equal(links(), expected(card))


@case(quick=False)
def another_driver_s_nodes_get_none(card):
    run("modprobe", "vivid", "node_types=1", "vid_cap_nr=60")
    card.defer(run, "rmmod", "vivid")
    udev.start(card)
    equal(links(), expected(card))


main()
