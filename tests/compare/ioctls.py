# SPDX-License-Identifier: GPL-2.0
"""The ioctls that only the comparison makes, in the manner of the selftests' lib/v4l2.py."""

from lib.v4l2 import RW, Audio, ExtControls, Ioctl, Name, R, Rect, W, s32, struct, u32, u64

BUF_TYPE_VIDEO_OUTPUT, BUF_TYPE_SLICED_VBI_OUTPUT, BUF_TYPE_VIDEO_OUTPUT_OVERLAY = 2, 7, 8
DEC_CMD_START, DEC_CMD_STOP, DEC_CMD_PAUSE, DEC_CMD_RESUME = range(4)
DEC_CMD_STOP_TO_BLACK, DEC_CMD_STOP_IMMEDIATELY = 1, 2

# fmt: off
Output = struct(index=u32, name=Name, type=u32, audioset=u32, modulator=u32, std=u64,
                capabilities=u32, reserved=u32 * 3)
Crop = struct(type=u32, c=Rect)
DecoderCmd = struct(cmd=u32, flags=u32, speed=s32, format=u32, rest=u32 * 14)
FrameBuffer = struct(capability=u32, flags=u32, base=u64, format=u32 * 8)
# fmt: on

G_FBUF = Ioctl(R, 10, FrameBuffer)
S_FBUF = Ioctl(W, 11, FrameBuffer)
OVERLAY = Ioctl(W, 14, u32)
G_OUTPUT = Ioctl(R, 46, u32)
S_OUTPUT = Ioctl(RW, 47, u32)
ENUMOUTPUT = Ioctl(RW, 48, Output)
G_AUDOUT = Ioctl(R, 49, Audio)
S_AUDOUT = Ioctl(W, 50, Audio)
G_CROP = Ioctl(RW, 59, Crop)
S_CROP = Ioctl(W, 60, Crop)
ENUMAUDOUT = Ioctl(RW, 66, Audio)
TRY_EXT_CTRLS = Ioctl(RW, 73, ExtControls)
DECODER_CMD = Ioctl(RW, 96, DecoderCmd)
TRY_DECODER_CMD = Ioctl(RW, 97, DecoderCmd)
PASSTHROUGH_MODE = Ioctl(W, 193, u32)


def _opaque(direction, number, size):
    return Ioctl(direction, number, struct(words=u32 * (size // 4)))


# Made with an argument of zeros, to see that the drivers lack the same ones.
SELDOM_USED = {
    "S_PARM": _opaque(RW, 22, 204),
    "G_EDID": _opaque(RW, 40, 40),
    "G_MODULATOR": _opaque(RW, 54, 68),
    "S_MODULATOR": _opaque(W, 55, 68),
    "G_JPEGCOMP": _opaque(R, 61, 140),
    "QUERYSTD": _opaque(R, 63, 8),
    "ENUM_FRAMESIZES": _opaque(RW, 74, 44),
    "ENUM_FRAMEINTERVALS": _opaque(RW, 75, 52),
    "DBG_G_REGISTER": _opaque(RW, 80, 56),
    "S_HW_FREQ_SEEK": _opaque(W, 82, 48),
    "G_DV_TIMINGS": _opaque(RW, 88, 132),
    "ENUM_FREQ_BANDS": _opaque(RW, 101, 64),
}
