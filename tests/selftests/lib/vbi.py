# SPDX-License-Identifier: GPL-2.0
"""Sliced VBI, as the node delivers it and as cx2341x-uapi.rst embeds it in MPEG."""

import ctypes
import operator
import re
from collections import namedtuple

from . import driver, v4l2
from .checks import equal
from .node import Node

Service = namedtuple("Service", "id embedded_type length")
SERVICES = {
    "teletext": Service(v4l2.SLICED_TELETEXT_B, 1, 42),
    "caption": Service(v4l2.SLICED_CAPTION_525, 4, 2),
    "wss": Service(v4l2.SLICED_WSS_625, 5, 2),
    "vps": Service(v4l2.SLICED_VPS, 7, 13),
}
BY_ID = {service.id: name for name, service in SERVICES.items()}
BY_EMBEDDED_TYPE = {service.embedded_type: name for name, service in SERVICES.items()}

RECORD_SIZE = ctypes.sizeof(v4l2.SlicedData)
IO_SIZE = 36 * RECORD_SIZE
EMBEDDED_LINE_SIZE = 43
SELECT_CC3 = b"\x15\x20"

Line = namedtuple("Line", "field line service data")


def _line(field, line, service, data):
    return Line(field, line, service, bytes(data[: SERVICES[service].length]))


def all_services(card):
    return v4l2.SLICED_VBI_625 if card.fifty_hz else v4l2.SLICED_CAPTION_525


def select_raw(card):
    with Node(card.path("vbi")) as node:
        return node.ioctl(v4l2.S_FMT, type=v4l2.BUF_TYPE_VBI_CAPTURE).vbi


def select_sliced(card, services=None):
    """Selects sliced VBI until the case ends.

    Call it before opening nodes, so that they are closed before raw VBI is restored.
    """
    card.defer(select_raw, card)
    wanted = v4l2.SlicedFormat(service_set=services or all_services(card))
    with Node(card.path("vbi")) as node:
        return node.ioctl(v4l2.S_FMT, type=v4l2.BUF_TYPE_SLICED_VBI_CAPTURE, sliced=wanted).sliced


def sliced_lines(frame):
    equal(len(frame) % RECORD_SIZE, 0, "bytes after the last record")
    records = (v4l2.SlicedData * (len(frame) // RECORD_SIZE)).from_buffer_copy(frame)
    return [_line(one.field, one.line, BY_ID[one.id], one.data) for one in records if one.id]


def embedded_lines(payload):
    assert payload[:4] in (b"itv0", b"ITV0"), f"magic {payload[:4]}"
    full = payload[:4] == b"ITV0"
    mask = (1 << 36) - 1 if full else int.from_bytes(payload[4:12], "little")
    equal(mask >> 36, 0, "unused bits of the line mask")
    places = [divmod(bit, 18) for bit in range(36) if mask >> bit & 1]
    start = 4 if full else 12
    end = start + len(places) * EMBEDDED_LINE_SIZE
    equal(len(payload), end + -end % 4, "payload size with padding")
    assert len(payload) <= 1552
    return [
        _line(field, 6 + row, BY_EMBEDDED_TYPE[payload[at]], payload[at + 1 :])
        for (field, row), at in zip(places, range(start, end, EMBEDDED_LINE_SIZE), strict=True)
    ]


def frame_number(lines):
    """The frame number that the software card sends in teletext or in the second caption field."""
    for line in lines:
        text = bytes(byte & 0x7F for byte in line.data)
        if line.service == "caption" and line.field == 1:
            return 0 if text == SELECT_CC3 else (text[0] & 63) << 6 | text[1] & 63
        if line.service == "teletext" and (match := re.search(rb"FRAME (\d+)", text)):
            return int(match[1])
    raise AssertionError(f"no frame number in {lines}")


def on_air(card, number):
    return sorted(_line(**line) for line in card.model.call("vbi", number).value)


def check(card, frames):
    """Asserts that each frame holds exactly the lines that were sent. Returns the frame numbers."""
    assert frames, "no VBI frame"
    numbers = [frame_number(lines) for lines in frames]
    sent = [on_air(card, number) for number in numbers]
    # Stock now and then loses the first line of a frame while another stream is running.
    tolerated = driver.loaded() == "stock" and any(map(operator.eq, frames, sent))
    for number, lines, expected in zip(numbers, frames, sent, strict=True):
        if not (tolerated and lines == expected[1:]):
            equal(lines, expected, f"frame {number}")
    return numbers
