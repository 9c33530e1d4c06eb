#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: none
"""The driver never writes the EEPROM."""

from lib import machine, nondefault, v4l2
from lib.checks import equal, run
from lib.harness import case, main

# A 24C16 answers at all of these.
ADDRESSES = range(0x50, 0x58)


def messages(card):
    """What the EEPROM has been sent since the last call. A first byte only sets its address."""
    trace = card.model.call("trace", "i2c").value
    return [event["bytes"] for event in trace if event["address"] in ADDRESSES]


@case
def is_only_read_by_probe_use_sleep_and_removal(card):
    messages(card)
    machine.rebind(card)
    equal(messages(card), [[0]], "probe")
    with card.open("mpeg") as node:
        nondefault.apply(card, node)
        node.ioctl(v4l2.LOG_STATUS)
        node.ioctl(v4l2.INT_RESET, v4l2.RESET_IR | v4l2.RESET_DIGITISER)
        card.open("radio").close()
    with card.open("mpeg") as node:
        node.read_exactly(10_000)
        machine.sleep(card)
        # This waits until the card has been set up again.
        node.tune(3124)
    equal(messages(card), [], "use and sleep")
    with machine.unbound(card):
        equal(messages(card), [], "removal")


@case
def a_write_would_be_seen(card):
    messages(card)  # Skips on a real card.
    run("modprobe", "i2c-dev")
    (adapter,) = (card.sysfs("mpeg") / "device").glob("i2c-[0-9]*")
    run("i2cset", "-y", adapter.name.removeprefix("i2c-"), 0x50, 0xF0, 0xAA)
    run("rmmod", "i2c-dev")
    equal(messages(card), [[0xF0, 0xAA]])


main()
