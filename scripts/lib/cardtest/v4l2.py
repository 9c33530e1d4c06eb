# SPDX-License-Identifier: GPL-2.0
"""The ioctls that the test needs. Each argument is handled as a list of 32-bit words."""

import errno
import fcntl
import os
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple, Self

POINTER_WORDS = struct.calcsize("P") // 4
# Where the union of a v4l2_format begins, which is aligned like a pointer.
FMT = POINTER_WORDS
W, R, RW = 1, 2, 3


class Ioctl(NamedTuple):
    number: int
    words: int


def _ioctl(direction: int, number: int, words: int) -> Ioctl:
    return Ioctl(direction << 30 | 4 * words << 16 | ord("V") << 8 | number, words)


G_FMT, S_FMT = _ioctl(RW, 4, FMT + 50), _ioctl(RW, 5, FMT + 50)
G_FBUF, S_FBUF = _ioctl(R, 10, 10 + POINTER_WORDS), _ioctl(W, 11, 10 + POINTER_WORDS)
G_STD, S_STD = _ioctl(R, 23, 2), _ioctl(W, 24, 2)
G_CTRL, S_CTRL = _ioctl(RW, 27, 2), _ioctl(RW, 28, 2)
G_TUNER, S_TUNER = _ioctl(RW, 29, 21), _ioctl(W, 30, 21)
G_AUDIO, S_AUDIO = _ioctl(R, 33, 13), _ioctl(W, 34, 13)
QUERYCTRL = _ioctl(RW, 36, 17)
G_INPUT, S_INPUT = _ioctl(R, 38, 1), _ioctl(RW, 39, 1)
G_OUTPUT, S_OUTPUT = _ioctl(R, 46, 1), _ioctl(RW, 47, 1)
G_FREQUENCY, S_FREQUENCY = _ioctl(RW, 56, 11), _ioctl(W, 57, 11)
LOG_STATUS = _ioctl(0, 70, 0)
G_SELECTION, S_SELECTION = _ioctl(RW, 94, 16), _ioctl(RW, 95, 16)
FBIOGET_VSCREENINFO, FBIOPUT_VSCREENINFO = Ioctl(0x4600, 40), Ioctl(0x4601, 40)

VIDEO_CAPTURE, VIDEO_OUTPUT, VBI_CAPTURE, SLICED_VBI_CAPTURE, VIDEO_OUTPUT_OVERLAY = 1, 2, 4, 6, 8
SEL_TGT_CROP, SEL_TGT_COMPOSE = 0, 0x100
PIX_FMT_HM12 = int.from_bytes(b"HM12", "little")
STD_525_60 = 0xF900
SLICED_SERVICES = {0x0001: "teletext", 0x0400: "VPS", 0x1000: "captions", 0x4000: "WSS"}
# Words of a v4l2_tuner.
TUNER_AUDMODE, TUNER_SIGNAL = 14, 15

CTRL_FLAG_GRABBED = 0x2
_CTRL_FLAG_NEXT_CTRL = 0x8000_0000
# Disabled, read-only, write-only or volatile.
_CTRL_FLAGS_NO_SETTING = 0x1 | 0x4 | 0x40 | 0x80


class Control(NamedTuple):
    id: int
    name: str
    flags: int

    @property
    def is_setting(self) -> bool:
        return not self.flags & _CTRL_FLAGS_NO_SETTING


class Node:
    """An open device node."""

    def __init__(self, path: Path) -> None:
        self.fd = os.open(path, os.O_RDWR | os.O_NONBLOCK)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)

    def ioctl(self, request: Ioctl, words: Mapping[int, int] | None = None) -> list[int]:
        """Passes an argument that is zero but for `words`, and returns what the driver left."""
        layout = struct.Struct(f"{request.words}I")
        argument = bytearray(layout.pack(*((words or {}).get(n, 0) for n in range(request.words))))
        fcntl.ioctl(self.fd, request.number, argument)
        return list(layout.unpack(argument))

    def controls(self) -> Iterator[Control]:
        last = 0
        while True:
            try:
                words = self.ioctl(QUERYCTRL, {0: last | _CTRL_FLAG_NEXT_CTRL})
            except OSError as error:
                if error.errno in (errno.EINVAL, errno.ENOTTY):
                    return
                raise
            last = words[0]
            name = struct.pack("8I", *words[2:10]).partition(b"\0")[0].decode(errors="replace")
            yield Control(last, name, words[14])
