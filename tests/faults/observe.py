#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Injects each named fault into a recording, and prints the outcome.

It runs in the guest, for scripts/faults, on whichever driver is loaded. It asserts nothing.
"""

import errno
import sys
import time
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS / "selftests"), str(TESTS / "card-model")]

from lib import driver, machine  # noqa: E402
from lib.card import Card  # noqa: E402
from lib.recording import Recording  # noqa: E402

# A recording that brings nothing for this long has stopped.
SILENCE = 30
BYTES_AFTERWARDS = 2_000_000


def stall(card, recording):
    start = len(card.model.sent("mpeg"))
    while len(card.model.sent("mpeg")) < start + (6 << 20):
        time.sleep(2)
    recording.advance(4 << 20)


def no_mailbox(card, _):
    card.model.arm("no-mailbox")
    card.model.arm("firmware-hang")


def vbi_confusion(card, _):
    card.open("vbi").read(1)
    card.model.arm("vbi-confusion", 1000)


SPECIAL = {
    "stalled-reader": stall,
    "no-mailbox": no_mailbox,
    "vbi-confusion": vbi_confusion,
    "random-reply": lambda card, _: card.model.arm("random-reply", 5),
    "suspend": lambda card, _: machine.sleep(card),
    "unbind": lambda card, _: machine.Slot(card).unbind(),
}


def outcome(recording):
    goal = len(recording.data) + BYTES_AFTERWARDS
    try:
        while len(recording.data) < goal:
            if not recording.node.poll(timeout=SILENCE):
                return "stops, with no error"
            recording.take()
    except OSError as error:
        return f"ends with {errno.errorcode[error.errno]}"
    damage = recording.damage()
    if damage.foreign:
        return "goes on, with wrong data"
    if damage.cut:
        return "goes on, after a gap that cuts a pack"
    return "goes on, after a gap of whole packs" if damage.gaps else "loses nothing"


def observe(name):
    card = Card(0)
    with card._undo:
        recording = Recording(card)
        SPECIAL.get(name, lambda card, _: card.model.arm(name))(card, recording)
        return outcome(recording)


for number, name in enumerate(sys.argv[1:]):
    if number:
        driver.reload()
    print(f"{name}\t{observe(name)}", flush=True)
