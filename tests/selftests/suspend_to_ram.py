#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: none
# kernels: stock
# needs: s3
"""A real suspend to RAM, in which the whole machine is reset and the firmware resumes it."""

from lib import machine, nondefault
from lib.checks import equal
from lib.config import normal_or_soak
from lib.harness import case, main
from lib.recording import Recording


@case
def a_recording_goes_on(card):
    nondefault.apply(card, card.open("mpeg"))
    recording = Recording(card)
    programmed = nondefault.card_state(card)
    sleeps = normal_or_soak(2, 10)
    for _ in range(sleeps):
        boots = card.model.boots()
        machine.suspend_to_ram(card)
        recording.drain()
        recording.advance(300_000)
        assert card.model.boots() != boots, "the card has kept its firmware"
        equal(nondefault.card_state(card), programmed)
    damage = recording.damage()
    assert damage.foreign == damage.cut == 0 and damage.gaps <= sleeps, damage


main()
