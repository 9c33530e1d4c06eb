#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: pvr150
"""System sleep cuts the card's power. The driver must restore every setting and stream."""

import time

from lib import machine, mpeg, nondefault, v4l2
from lib.checks import equal, wait_for
from lib.config import normal_or_soak
from lib.harness import case, main
from lib.recording import Recording


@case
def while_recording(card):
    nondefault.apply(card, card.open("mpeg"))
    recording = Recording(card)
    programmed = nondefault.card_state(card)
    cuts, sleeps = card.model.fired("power-cut"), normal_or_soak(1, 20)
    log = card.watch_log()
    for _ in range(sleeps):
        machine.sleep(card)
        recording.drain()
        recording.advance(300_000)
        equal(nondefault.card_state(card), programmed)
    equal(card.model.fired("power-cut"), cuts + sleeps, "power cuts")
    equal([line for line in log.lines() if "tuner-simple" in line], [], "probes of the tuner")
    damage = recording.damage()
    assert damage.foreign == damage.cut == 0 and damage.gaps <= sleeps, damage


@case(boards=["PVR-350"], quick=False)
def again_before_the_card_is_back(card):
    """Sleeps again as suspend-then-hibernate does. The msp3400 driver has a freezable thread."""
    nondefault.apply(card, card.open("mpeg"))
    recording = Recording(card)
    programmed = nondefault.card_state(card)
    # Sleep again before the reload begins, and in the middle of it.
    for awake_seconds in 0, 0.5, 0:
        machine.sleep(card)
        time.sleep(awake_seconds)
    recording.drain()
    recording.advance(300_000)
    equal(nondefault.card_state(card), programmed)
    equal(recording.damage().foreign, 0)


@case(boards=["PVR-350"], quick=False)
def while_idle_with_the_radio_on(card):
    node, radio = card.open("mpeg"), card.open("radio")
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_CTRL, id=node.controls["hue"].id)
    radio.tune(100 * 16_000, v4l2.TUNER_RADIO)
    route = card.model.route()
    boots = card.model.stats()["firmware_boots"]
    machine.sleep(card)
    # The driver must reload without any call from user space.
    wait_for(lambda: card.model.stats()["firmware_boots"] > boots, "the firmware")
    wait_for(lambda: card.model.route() == route, "the station")
    radio.set(hue=5)
    equal(node.ioctl(v4l2.DQEVENT).ctrl.value, 5, "a control's event")
    equal(node.read(4), mpeg.PACK_START)


main()
