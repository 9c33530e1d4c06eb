#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150 pvr250-pal pvr500-pal
# drivers: stock rust
# quick: rust/pvr350 rust/pvr150 rust/pvr250-pal rust/pvr500-pal
"""Names, numbers and capabilities: what applications recognise the card by."""

from collections import namedtuple

from lib import driver, v4l2
from lib.checks import equal
from lib.harness import case, main

Board = namedtuple("Board", "name inputs chips capabilities")

INPUTS = ["Tuner 1", "S-Video 1", "Composite 1", "S-Video 2", "Composite 2", "Composite 3"]
PHILIPS = {"tuner", "saa7115", "msp3400"}
CONEXANT = {"tuner", "cx25840", "wm8775"}
PVR150 = Board("Hauppauge WinTV PVR-150", INPUTS[:5], CONEXANT, 0x8127_0051)
PVR250 = Board("Hauppauge WinTV PVR-250", INPUTS, PHILIPS, 0x8127_0051)
PVR350 = Board("Hauppauge WinTV PVR-350", INPUTS, PHILIPS | {"saa7127"}, 0x8127_00D3)
PVR500 = Board("WinTV PVR 500 (unit #1)", INPUTS[:5], CONEXANT, 0x8127_0051)

# The path, the capabilities, and whether the Rust driver adds streaming I/O.
NODES = {
    "mpeg": ("/dev/video0", 0x0123_0001, True),
    "yuv": ("/dev/video32", 0x0123_0001, True),
    "pcm": ("/dev/video24", 0x0123_0000, False),
    "vbi": ("/dev/vbi0", 0x0123_0050, True),
    "radio": ("/dev/radio0", 0x0025_0000, False),
}


def detect_board(card):
    """Identifies the board from the software card's chips, independently of the driver."""
    chips = card.model.state()["chips"]
    if "cx25840" in chips:
        behind_bridge = (card.sysfs("mpeg") / "device/../class").exists()
        return PVR500 if behind_bridge else PVR150
    return PVR350 if "saa7127" in chips else PVR250


@case(each={kind: kind for kind in NODES})
def querycap(card, kind):
    board = detect_board(card)
    path, device_caps, streams = NODES[kind]
    streaming = v4l2.CAP_STREAMING if driver.loaded() == "rust" else 0
    equal(card.path(kind), path)
    found = card.open(kind).ioctl(v4l2.QUERYCAP)
    equal(found.driver, b"ivtv")
    equal(found.card.decode(), board.name)
    equal(found.bus_info.decode(), f"PCI:{(card.sysfs(kind) / 'device').resolve().name}")
    equal(hex(found.device_caps), hex(device_caps | streaming * streams), "device_caps")
    equal(hex(found.capabilities), hex(board.capabilities | streaming), "capabilities")


@case
def chips_are_bound(card):
    equal(card.chips(), detect_board(card).chips)


@case
def inputs(card):
    node = card.open("mpeg")
    tuner, *sockets = found = node.enumerate(v4l2.ENUMINPUT)
    equal([one.name.decode() for one in found], detect_board(card).inputs)
    equal({one.audioset for one in found}, {0b111})
    equal(tuner.type, v4l2.INPUT_TYPE_TUNER)
    assert tuner.std & node.ioctl(v4l2.G_STD) and not tuner.std & card.other_standard
    equal({(one.type, one.std) for one in sockets}, {(v4l2.INPUT_TYPE_CAMERA, v4l2.STD_ALL)})


@case
def audio_inputs(card):
    found = card.open("mpeg").enumerate(v4l2.ENUMAUDIO)
    equal([one.name for one in found], [b"Tuner 1", b"Line In 1", b"Line In 2"])


@case
def starts_on_the_tuner_at_full_size(card):
    node = card.open("mpeg")
    equal((node.ioctl(v4l2.G_INPUT), node.ioctl(v4l2.G_AUDIO).index), (0, 0))
    equal((node.format().width, node.format().height), (720, card.height))
    equal(node.frequency(), 6400 if card.fifty_hz else 1076)


main()
