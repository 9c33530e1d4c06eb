#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350 pvr250-pal pvr500-pal
# drivers: rust
# quick: pvr150 pvr250-pal
"""Whether there is a signal, which standard it has, and the event when that changes."""

import select
import time

from lib import v4l2
from lib.checks import equal, run
from lib.harness import case, main
from lib.recording import Recording

COMPOSITE = 2
# Longer than a standard has to hold.
QUIET_SECONDS = 3


def tape_input(card, kind="mpeg"):
    node = card.open(kind)
    node.ioctl(v4l2.S_INPUT, COMPOSITE)
    return node


def own_and_other(card):
    return ("pal", "ntsc") if card.fifty_hz else ("ntsc", "pal")


def subscribe(node):
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_SOURCE_CHANGE, id=COMPOSITE)
    return node


@case
def the_status_of_the_selected_input_follows_the_signal(card):
    node = tape_input(card)
    for signal, status in ("off", v4l2.IN_ST_NO_SIGNAL), ("on", 0):
        card.model.set_modes(signal=signal)
        found = {one.index: one.status for one in node.enumerate(v4l2.ENUMINPUT)}
        equal(found, dict.fromkeys(found, 0) | {COMPOSITE: status}, "status")
        shown = run("v4l2-ctl", "-d", node.path, "--get-input").stdout
        equal("no signal" in shown, signal == "off", shown)


@case
def the_standard_is_that_of_the_source_and_none_without_one(card):
    node = tape_input(card)
    before = node.ioctl(v4l2.G_STD)
    for name, family in ("ntsc", v4l2.STD_NTSC), ("pal", v4l2.STD_PAL), ("secam", v4l2.STD_SECAM):
        card.model.set_modes(source_standard=name)
        found = node.ioctl(v4l2.QUERYSTD)
        others = (v4l2.STD_NTSC | v4l2.STD_PAL | v4l2.STD_SECAM) & ~family
        assert found & family and not found & others, f"{name} is taken for {found:#x}"
    card.model.set_modes(signal="off")
    equal(node.ioctl(v4l2.QUERYSTD), 0, "the standards of no signal")
    equal(node.ioctl(v4l2.G_STD), before, "the card's standard")


@case
def another_line_standard_is_announced_once_it_has_held(card):
    own, other = own_and_other(card)
    nodes = [subscribe(tape_input(card, kind)) for kind in ("mpeg", "yuv", "vbi")]
    before = nodes[0].ioctl(v4l2.G_STD)
    for name in other, own:
        changed = time.monotonic()
        card.model.set_modes(source_standard=name)
        for node in nodes:
            equal(node.poll(select.POLLPRI), select.POLLPRI, "poll")
            event = node.ioctl(v4l2.DQEVENT)
            found = event.type, event.id, event.ctrl.changes, event.pending
            equal(found, (v4l2.EVENT_SOURCE_CHANGE, COMPOSITE, v4l2.EVENT_SRC_CH_RESOLUTION, 0))
            assert event.timestamp[0] + event.timestamp[1] / 1e9 - changed >= 2
    equal(nodes[0].ioctl(v4l2.G_STD), before, "the card's standard")


@case(quick=False)
def a_standard_is_announced_once_and_not_after_it_has_been_set(card):
    node = subscribe(tape_input(card))
    card.model.set_modes(source_standard=own_and_other(card)[1])
    assert node.poll(select.POLLPRI)
    node.ioctl(v4l2.DQEVENT)
    equal(node.poll(select.POLLPRI, QUIET_SECONDS), 0, "poll")
    node.ioctl(v4l2.S_STD, card.other_standard)
    equal(node.poll(select.POLLPRI, QUIET_SECONDS), 0, "poll")


@case
def sync_that_comes_and_goes_is_no_event_and_the_recording_goes_on(card):
    node = subscribe(tape_input(card))
    before = node.ioctl(v4l2.G_STD)
    recording = Recording(card)
    for seconds in 0.3, QUIET_SECONDS:
        card.model.set_modes(signal="off")
        recording.read_for(seconds)
        card.model.set_modes(signal="on")
        recording.advance()
    recording.check_intact()
    equal(node.poll(select.POLLPRI, 0), 0, "poll")
    equal(node.ioctl(v4l2.G_STD), before, "the card's standard")


@case
def the_digitiser_is_polled_only_for_a_subscriber(card):
    def is_polled():
        card.model.call("trace", "i2c")
        time.sleep(1)
        events = card.model.call("trace", "i2c").value
        return any(event["address"] in (0x21, 0x44) for event in events)

    node = tape_input(card)
    equal(is_polled(), False, "before")
    subscribe(node)
    equal(is_polled(), True, "subscribed")
    node.close()
    # This waits for the card's lock, and so for any question that is under way.
    card.open("mpeg").ioctl(v4l2.G_INPUT)
    equal(is_polled(), False, "after")


main()
