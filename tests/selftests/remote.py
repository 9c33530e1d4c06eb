#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150
# drivers: stock rust
# quick: rust/pvr350 rust/pvr150
"""The remote control, and the resets that ivtv-ctl offers."""

import select
import struct
from pathlib import Path

from lib import v4l2
from lib.checks import equal, run, wait_for
from lib.harness import case, main

INPUT_EVENT = struct.Struct("qqHHi")
EV_KEY, PRESSED = 1, 1
# Scan codes of Hauppauge's grey remote, and their key codes.
VOLUME_UP, VOLUME_DOWN = (0x1E10, 115), (0x1E11, 114)


def open_receiver(card):
    card.model.stats()  # Only the software card can press a key.
    run("modprobe", "-a", "evdev", "ir-kbd-i2c")
    card.defer(run, "rmmod", "ir-kbd-i2c")
    event = wait_for(lambda: next(Path("/sys/class/rc").glob("*/input*/event*"), None), "rc0")
    return card.enter(Path("/dev/input", event.name).open("rb", buffering=0))


def press(card, receiver, key):
    def pressed():
        while select.select([receiver], [], [], 0)[0]:
            *_, kind, code, value = INPUT_EVENT.unpack(receiver.read(INPUT_EVENT.size))
            if (kind, value) == (EV_KEY, PRESSED):
                return code

    card.model.call("key", hex(key[0]))
    equal(wait_for(pressed, "a key"), key[1])


@case
def keys_reach_the_input_layer(card):
    receiver = open_receiver(card)
    press(card, receiver, VOLUME_UP)
    card.open("mpeg").read_exactly(1)
    press(card, receiver, VOLUME_DOWN)


@case
def int_reset_resets_what_it_is_asked_to(card):
    node = card.open("mpeg")
    has_zilog = "PVR-150" in card.name
    for flags, expected in (v4l2.RESET_IR, [has_zilog, 0]), (v4l2.RESET_DIGITISER, [0, 1]):
        before = card.model.stats()
        node.ioctl(v4l2.INT_RESET, flags)
        after = card.model.stats()
        equal([after[name] > before[name] for name in ("ir_resets", "digitiser_resets")], expected)


@case(boards=["PVR-150"])
def a_reset_revives_a_hung_zilog(card):
    receiver = open_receiver(card)
    fired = card.model.fired("zilog-hang")
    card.model.arm("zilog-hang")
    wait_for(lambda: card.model.fired("zilog-hang") > fired, "the chip to hang")
    run("ivtv-ctl", "-d", card.path("mpeg"), "--reset=1")
    press(card, receiver, VOLUME_UP)


main()
