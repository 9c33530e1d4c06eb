# SPDX-License-Identifier: GPL-2.0
"""Reads the software card's test picture, whose lowest three bands are bar codes."""

import ctypes
from collections import namedtuple
from pathlib import Path

from . import v4l2
from .checks import equal, run, same_bytes

HM12_STRIDE = 720
BANDS, CELLS = 8, 16

Codes = namedtuple("Codes", "input fifty_hz frequency frame")


def _codes(luma_at, width, height):
    def number(band):
        y = (2 * band + 1) * height // (2 * BANDS)
        cells = [luma_at((2 * cell + 1) * width // (2 * CELLS), y) for cell in range(CELLS)]
        assert all(abs(cell - 128) > 64 for cell in cells), f"no bar code in band {band}: {cells}"
        return int("".join("01"[cell > 128] for cell in cells), 2)

    source = number(5)
    return Codes(source & 0xFF, bool(source & 0x100), number(6), number(7))


def codes(frame, pix):
    """The bar codes of a raw frame, tiled or linear."""
    stride = pix.bytesperline

    def luma_at(x, y):
        if pix.pixelformat == v4l2.PIX_FMT_HM12:
            return frame[y // 16 * 16 * stride + x // 16 * 256 + y % 16 * 16 + x % 16]
        return frame[y * stride + x]

    return _codes(luma_at, pix.width, pix.height)


def last_picture(path, width=160, height=120):
    """The luma of the last picture in any file that ffmpeg reads."""
    scale = f"scale={width}:{height}:flags=neighbor"
    run("ffmpeg", "-y", "-i", path, "-vf", scale, "-pix_fmt", "gray", "-f", "rawvideo", "luma")
    return Path("luma").read_bytes()[-width * height :]


def codes_in_file(path):
    luma = last_picture(path, 160, 120)
    return _codes(lambda x, y: luma[y * 160 + x], 160, 120)


def _libv4lconvert(node, frame, pix):
    """HM12 to planar YUV 4:2:0."""
    library = ctypes.CDLL("libv4lconvert.so.0")
    library.v4lconvert_create.restype = ctypes.c_void_p
    converter = ctypes.c_void_p(library.v4lconvert_create(node.fd))
    source, target = (v4l2.Format(type=v4l2.BUF_TYPE_VIDEO_CAPTURE, pix=pix) for _ in range(2))
    target.pix.pixelformat = v4l2.PIX_FMT_YUV420
    size = pix.width * pix.height * 3 // 2
    # The library writes whole tiles, which can reach past a picture's end.
    planes = ctypes.create_string_buffer(2 * len(frame))
    formats = ctypes.byref(source), ctypes.byref(target)
    written = library.v4lconvert_convert(converter, *formats, frame, len(frame), planes, size)
    library.v4lconvert_destroy(converter)
    equal(written, size, "bytes from libv4lconvert")
    return planes.raw[:size]


def check(card, node, frame, pix):
    """Asserts that a raw frame holds exactly the card's samples. Returns the frame's number."""
    equal(len(frame), pix.sizeimage, "frame size")
    number = codes(frame, pix).frame
    nv12 = card.model.call("frame", number).data
    luma, chroma = nv12[: pix.width * pix.height], nv12[pix.width * pix.height :]
    planar = luma + chroma[::2] + chroma[1::2]
    if pix.pixelformat == v4l2.PIX_FMT_HM12:
        same_bytes(_libv4lconvert(node, frame, pix), planar)
    elif pix.pixelformat == v4l2.PIX_FMT_YUV420:
        same_bytes(frame, planar)
    else:
        rows = range(0, pix.height * 3 // 2 * pix.bytesperline, pix.bytesperline)
        same_bytes(b"".join(frame[row : row + pix.width] for row in rows), nv12)
    return number


def split(data, pix):
    """The whole frames in what read() gave."""
    size = pix.sizeimage
    return [data[at : at + size] for at in range(0, len(data) - size + 1, size)]
