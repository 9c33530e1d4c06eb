# SPDX-License-Identifier: GPL-2.0
"""Reads a Hauppauge EEPROM, and shows it without what identifies the one card."""

import fcntl
from collections.abc import Iterator

from . import modules
from .cards import Card
from .system import Failure, read, run

MODULE = "i2c-dev"
HAUPPAUGE = {"0x0070", "0x0270", "0x4070"}
ADDRESS, SIZE = 0x50, 256
I2C_SLAVE = 0x0703
LONG_PACKET, SHORT_PACKET, END = 0x84, 0x70, 0x78
# Both hold the serial number, from which the MAC address follows.
SERIAL_TAGS = {0x01, 0x04}


def fetch(card: Card) -> bytes:
    # On another maker's board, some other chip may have that address.
    if read(card.sysfs / "subsystem_vendor") not in HAUPPAUGE:
        raise Failure("the card is not Hauppauge's")
    if not (adapter := next(card.sysfs.glob("i2c-*"), None)):
        raise Failure("the card has no I2C adapter")
    if not modules.is_loaded(MODULE):
        run("modprobe", MODULE)
    with open(f"/dev/{adapter.name}", "r+b", buffering=0) as bus:
        fcntl.ioctl(bus, I2C_SLAVE, ADDRESS)
        # One byte only sets the address to read from.
        bus.write(b"\0")
        return bus.read(SIZE)


def describe(contents: bytes) -> Iterator[str]:
    """Lists the packets. The checksum and all that cannot be parsed could give the number away."""
    at = 0
    while at < len(contents):
        head = contents[at]
        if head & 0xF8 == END:
            yield f"{at:02x}: {head:02x}, the end"
            return
        if head == LONG_PACKET:
            start, length = at + 3, int.from_bytes(contents[at + 1 : at + 3], "little")
        elif head & 0xF8 == SHORT_PACKET:
            start, length = at + 1, head & 7
        else:
            break
        end = start + length
        if not length or end > len(contents):
            break
        if contents[start] in SERIAL_TAGS:
            yield f"{at:02x}: {contents[at : start + 1].hex(' ')}{' xx' * (length - 1)}"
        else:
            yield f"{at:02x}: {contents[at:end].hex(' ')}"
        at = end
    yield f"{at:02x}: not a packet; the rest is left out"
