#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: pvr150
"""System sleep cuts the card's power. Afterwards all is as it was."""

import time

from lib import machine, mpeg, unusual, v4l2
from lib.checks import equal, wait_for
from lib.effort import amount
from lib.harness import case, main
from lib.recording import Recording


@case
def while_recording(card):
    unusual.apply(card, card.open("mpeg"))
    recording = Recording(card)
    told = unusual.seen_by(card)
    cuts, sleeps = card.model.fired("power-cut"), amount(1, 20)
    log = card.watch_log()
    for _ in range(sleeps):
        machine.sleep(card)
        recording.drain()
        recording.advance(300_000)
        equal(unusual.seen_by(card), told)
    equal(card.model.fired("power-cut"), cuts + sleeps, "power cuts")
    equal([line for line in log.lines() if "tuner-simple" in line], [], "probes of the tuner")
    damage = recording.damage()
    assert damage.foreign == 0 and max(damage.gaps, damage.cut) <= sleeps, damage


@case(boards=["PVR-350"], quick=False)
def again_before_the_card_is_back(card):
    """As suspend-then-hibernate does. The sound chip's driver has a thread that freezes."""
    unusual.apply(card, card.open("mpeg"))
    recording = Recording(card)
    told = unusual.seen_by(card)
    # Before the reload begins, and in the middle of it.
    for awake_seconds in 0, 0.5, 0:
        machine.sleep(card)
        time.sleep(awake_seconds)
    recording.drain()
    recording.advance(300_000)
    equal(unusual.seen_by(card), told)
    equal(recording.damage().foreign, 0)


@case(boards=["PVR-350"], quick=False)
def while_idle_with_the_radio_on(card):
    node, radio = card.open("mpeg"), card.open("radio")
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_CTRL, id=node.controls["hue"].id)
    radio.tune(100 * 16_000, v4l2.TUNER_RADIO)
    route = card.model.route()
    boots = card.model.stats()["firmware_boots"]
    machine.sleep(card)
    # Without anyone asking.
    wait_for(lambda: card.model.stats()["firmware_boots"] > boots, "the firmware")
    wait_for(lambda: card.model.route() == route, "the station")
    radio.set(hue=5)
    equal(node.ioctl(v4l2.DQEVENT).ctrl.value, 5, "a control's event")
    equal(node.read(4), mpeg.PACK_START)


main()
