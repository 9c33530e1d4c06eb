# SPDX-License-Identifier: GPL-2.0
"""Parses MPEG program streams. Whether a stream is valid is left to ffmpeg."""

import json
import re
from collections import namedtuple
from pathlib import Path

from .checks import equal, run

PACK_START = b"\0\0\1\xba"
PROGRAM_END, PACK, PRIVATE_1, AUDIO, VIDEO = 0xB9, 0xBA, 0xBD, 0xC0, 0xE0

Packet = namedtuple("Packet", "offset stream pts payload")
Sequence = namedtuple("Sequence", "width height aspect frame_rate bit_rate")


def _walk(data):
    """Yields the start, the end and the stream of each pack header and each whole packet."""
    at = 0
    while at + 14 <= len(data):
        assert data[at : at + 3] == b"\0\0\1", f"no start code at byte {at}"
        stream = data[at + 3]
        if stream == PROGRAM_END:
            end = at + 4
        elif stream == PACK:
            end = at + (14 + (data[at + 13] & 7) if data[at + 4] >> 6 == 1 else 12)
        else:
            end = at + 6 + int.from_bytes(data[at + 4 : at + 6])
        if end <= len(data):
            yield at, end, stream
        at = end


def packets(data):
    """Yields the packets of a stream. It may be truncated, but must have no gap and no junk."""
    for at, end, stream in _walk(data):
        if stream in (PRIVATE_1, AUDIO, VIDEO):
            yield Packet(at, stream, *_open_packet(data[at + 6 : end]))


def clocks(data):
    """Yields the system clock reference of each pack of an MPEG-2 stream."""
    for at, _, stream in _walk(data):
        if stream == PACK:
            yield _time_stamp((int.from_bytes(data[at + 4 : at + 9]) >> 2).to_bytes(5))


def _open_packet(body):
    if body[0] >> 6 == 2:
        return _time_stamp(body[3:8]) if body[1] & 0x80 else None, body[3 + body[2] :]
    # MPEG-1: stuffing, perhaps a buffer size, then one or two time stamps or a placeholder.
    body = body.lstrip(b"\xff")
    body = body[2:] if body[0] >> 6 == 1 else body
    length = {2: 5, 3: 10}.get(body[0] >> 4, 1)
    return _time_stamp(body[:5]) if length > 1 else None, body[length:]


def _time_stamp(field):
    value = int.from_bytes(field)
    return (value >> 33 & 7) << 30 | (value >> 17 & 0x7FFF) << 15 | value >> 1 & 0x7FFF


def elementary(data, stream):
    return b"".join(packet.payload for packet in packets(data) if packet.stream == stream)


def sequence(data):
    video = elementary(data, VIDEO)
    at = video.index(b"\0\0\1\xb3") + 4
    bits = int.from_bytes(video[at : at + 8])
    return Sequence(
        width=bits >> 52,
        height=bits >> 40 & 0xFFF,
        aspect=bits >> 36 & 0xF,
        frame_rate={3: "25/1", 4: "30000/1001"}.get(bits >> 32 & 0xF),
        bit_rate=(bits >> 14 & 0x3FFFF) * 400,
    )


def groups(data):
    """The picture types of each group of pictures, in stream order: ["IPBB...", ...]."""
    found = []
    for code in re.finditer(rb"\x00\x00\x01(?:\xb8|\x00.(.))", elementary(data, VIDEO), re.DOTALL):
        if code[1] is None:
            found.append("")
        else:
            found[-1] += " IPB"[code[1][0] >> 3 & 7]
    return found


def decode(data, has_gaps=False):
    """Decodes a recording with ffprobe and returns its streams. Errors fail, unless `has_gaps`."""
    Path("decode.mpg").write_bytes(data)
    result = run(
        *("ffprobe", "-v", "fatal" if has_gaps else "error"),
        *("-count_frames", "-show_streams", "-of", "json", "decode.mpg"),
    )
    equal(result.stderr, "", "ffprobe's complaints")
    return {stream["codec_type"]: stream for stream in json.loads(result.stdout)["streams"]}
