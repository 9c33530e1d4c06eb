#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""Boards with unknown IDs or missing chips. `make compare` compares them with stock."""

from lib import driver, v4l2
from lib.checks import equal, run, same_bytes
from lib.harness import case, main
from lib.machine import refit

COMPOSITE_1 = 2


def check_records(card):
    source = card.model.play()
    with card.open("mpeg") as node:
        node.ioctl(v4l2.S_INPUT, COMPOSITE_1)
        same_bytes(node.read_exactly(50_000), source.first(50_000))
    equal(card.model.route()["input"], COMPOSITE_1)


@case(
    each={
        "unknown_subsystem": "pvr150,subsystem=1234:5678,eeprom=foreign",
        "foreign_eeprom": "pvr150,eeprom=foreign",
        "unknown_model": "pvr150,model=99999",
        "absent_chip": "pvr150,-tuner",
    },
    quick=["unknown_subsystem"],
)
def loads_with_one_pointer_to_cardtype(card, board):
    (warning,) = refit(card, board)
    assert "cardtype=" in warning
    equal(card.open("mpeg").ioctl(v4l2.QUERYCAP).card, b"Hauppauge WinTV PVR-150")
    check_records(card)


@case(quick=False)
def an_unknown_tuner_can_be_named(card):
    (warning,) = refit(card, "pvr150,tuner=255")
    assert "tuner=" in warning
    check_records(card)
    driver.unload()
    run("modprobe", "ivtv", "tuner=43")
    card.open("mpeg").tune(3124)
    equal(card.model.route()["frequency"], 3124)


main()
