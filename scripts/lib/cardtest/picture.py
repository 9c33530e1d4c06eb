# SPDX-License-Identifier: GPL-2.0
"""Makes a PNG of a captured frame."""

import struct
import subprocess
import zlib

STRIDE, TILE = 720, 16
FFMPEG_SECONDS = 30


def untile(frame: bytes, width: int, height: int) -> list[bytes]:
    """Returns the rows of an HM12 frame: luma, and below that U beside V."""
    rows = []
    for y in range(height * 3 // 2):
        start = y // TILE * TILE * STRIDE + y % TILE * TILE
        tiles = range(start, start + STRIDE * TILE, TILE * TILE)
        row = b"".join(frame[at : at + TILE] for at in tiles)[:width]
        rows.append(row if y < height else row[::2] + row[1::2])
    return rows


def grey_png(rows: list[bytes]) -> bytes:
    """Keeps every sample as it is, so that a shift or a swap shows."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)

    header = struct.pack(">2I5B", len(rows[0]), len(rows), 8, 0, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", pixels) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + chunks


def decode(stream: bytes) -> bytes:
    """Has ffmpeg decode a frame of a program stream. Returns nothing if it cannot."""
    command = ["ffmpeg", "-v", "quiet", "-probesize", "100k", "-f", "mpeg", "-i", "pipe:"]
    # The first frames may be from before the input had settled.
    command += ["-vf", r"select=gte(n\,5)", "-frames:v", "1", "-c:v", "png", "-f", "image2pipe"]
    try:
        return subprocess.run(
            [*command, "pipe:"], input=stream, capture_output=True, timeout=FFMPEG_SECONDS
        ).stdout
    except subprocess.TimeoutExpired:
        return b""
