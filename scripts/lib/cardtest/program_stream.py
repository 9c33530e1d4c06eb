# SPDX-License-Identifier: GPL-2.0
"""Checks the structure of an MPEG-1 or MPEG-2 program stream."""

import re
from dataclasses import dataclass, field

START_CODE = b"\0\0\1"
END, PACK, VIDEO, AUDIO = 0xB9, 0xBA, 0xE0, 0xC0
LONGEST_HEADER = 14
NOT_ZERO = re.compile(rb"[^\0]")


@dataclass
class Summary:
    packs: int = 0
    # Places where no pack or packet begins, though the one before has ended.
    breaks: int = 0
    stream_ids: set[int] = field(default_factory=set)
    # What the first sequence header says.
    video: str = "none"


def _length(head: bytes) -> int | None:
    if not head.startswith(START_CODE) or head[3] < END:
        return None
    if head[3] == END:
        return 4
    if head[3] == PACK:
        is_mpeg2 = head[4] >> 6 == 1
        return 14 + (head[13] & 7) if is_mpeg2 else 12
    return 6 + int.from_bytes(head[4:6])


def _sequence_header(packet: bytes) -> str | None:
    fields = packet.partition(START_CODE + b"\xb3")[2][:4]
    if len(fields) < 4:
        return None
    word = int.from_bytes(fields)
    return f"{word >> 20}x{word >> 8 & 0xFFF}, aspect code {word >> 4 & 15}, rate code {word & 15}"


def summarise(data: bytes) -> Summary:
    summary, at = Summary(), 0
    while 0 <= at <= len(data) - LONGEST_HEADER:
        head = data[at : at + LONGEST_HEADER]
        if head.startswith(bytes(3)):
            # A Video CD has zeroes between its packs.
            found = NOT_ZERO.search(data, at)
            at = found.start() - 2 if found else len(data)
        elif (length := _length(head)) is None:
            summary.breaks += 1
            at = data.find(START_CODE + bytes([PACK]), at + 1)
        else:
            summary.packs += head[3] == PACK
            summary.stream_ids.add(head[3])
            if head[3] == VIDEO and summary.video == "none":
                summary.video = _sequence_header(data[at : at + length]) or "none"
            at += length
    return summary
