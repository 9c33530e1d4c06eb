# SPDX-License-Identifier: GPL-2.0
"""The part of <linux/videodev2.h> that the tests use, without its V4L2_ and VIDIOC_ prefixes.

An ioctl's number includes the size of its argument, so the kernel refuses a wrong layout.
"""

import ctypes
from ctypes import c_char, c_long, c_ulong, c_void_p
from ctypes import c_int32 as s32
from ctypes import c_int64 as s64
from ctypes import c_uint8 as u8
from ctypes import c_uint16 as u16
from ctypes import c_uint32 as u32
from ctypes import c_uint64 as u64


def fourcc(code):
    return int.from_bytes(code.encode(), "little")


PIX_FMT_MPEG = fourcc("MPEG")
PIX_FMT_HM12 = fourcc("HM12")
PIX_FMT_NV12 = fourcc("NV12")
PIX_FMT_YUV420 = fourcc("YU12")
PIX_FMT_YVU420 = fourcc("YV12")
PIX_FMT_GREY = fourcc("GREY")
FMT_FLAG_COMPRESSED = 1
FIELD_INTERLACED = 4
FRMSIZE_TYPE_DISCRETE, FRMSIZE_TYPE_STEPWISE = 1, 3
CAP_TIMEPERFRAME = 0x1000
COLORSPACE_SMPTE170M = 1

CAP_RADIO = 0x0004_0000
CAP_STREAMING = 0x0400_0000

STD_PAL_BG, STD_PAL, STD_NTSC_M, STD_NTSC = 0x7, 0xFF, 0x1000, 0xB000
STD_SECAM, STD_525_60, STD_ALL = 0xFF_0000, 0xF900, 0xFF_FFFF

BUF_TYPE_VIDEO_CAPTURE, BUF_TYPE_VBI_CAPTURE, BUF_TYPE_SLICED_VBI_CAPTURE = 1, 4, 6
MEMORY_MMAP, MEMORY_USERPTR, MEMORY_DMABUF = 1, 2, 4
BUF_FLAG_DONE, BUF_FLAG_KEYFRAME, BUF_FLAG_ERROR = 0x4, 0x8, 0x40
BUF_FLAG_TSTAMP_SRC_SOE = 0x1_0000
BUF_FLAG_TIMESTAMP_MASK, BUF_FLAG_TIMESTAMP_MONOTONIC = 0xE000, 0x2000

INPUT_TYPE_TUNER, INPUT_TYPE_CAMERA = 1, 2
IN_ST_NO_SIGNAL = 2
TUNER_RADIO, TUNER_ANALOG_TV = 1, 2
TUNER_CAP_LOW = 1
TUNER_MODE_MONO, TUNER_MODE_STEREO = 0, 1
PRIORITY_INTERACTIVE, PRIORITY_RECORD = 2, 3
SEL_TGT_CROP, SEL_TGT_CROP_DEFAULT, SEL_TGT_CROP_BOUNDS = 0, 1, 2

ENC_CMD_START, ENC_CMD_STOP, ENC_CMD_PAUSE, ENC_CMD_RESUME = range(4)
ENC_CMD_STOP_AT_GOP_END = 1
ENC_IDX_FRAME_MASK = 0xF

EVENT_VSYNC, EVENT_EOS, EVENT_CTRL, EVENT_FRAME_SYNC = 1, 2, 3, 4
EVENT_SOURCE_CHANGE = 5
EVENT_CTRL_CH_VALUE = EVENT_SRC_CH_RESOLUTION = 1

CTRL_CLASS_CODEC = 0x0099_0000
CTRL_TYPE_MENU, CTRL_TYPE_BUTTON, CTRL_TYPE_CLASS = 3, 4, 6
CTRL_FLAG_GRABBED, CTRL_FLAG_READ_ONLY, CTRL_FLAG_VOLATILE = 0x2, 0x4, 0x80
CTRL_FLAG_NEXT_CTRL = 0x8000_0000

SLICED_TELETEXT_B, SLICED_VPS = 0x0001, 0x0400
SLICED_CAPTION_525, SLICED_WSS_625 = 0x1000, 0x4000
SLICED_VBI_625 = SLICED_TELETEXT_B | SLICED_VPS | SLICED_WSS_625


def struct(base=ctypes.Structure, packed=False, /, **fields):
    """A C structure or union. A field named `anonymous` lends its members to the whole."""
    layout = {"_anonymous_": fields.keys() & {"anonymous"}, "_fields_": list(fields.items())}
    return type("struct", (base,), {"_pack_": 1, **layout} if packed else layout)


def union(**fields):
    return struct(ctypes.Union, **fields)


# fmt: off
Name = c_char * 32
Fract = struct(numerator=u32, denominator=u32)
Rect = struct(left=s32, top=s32, width=u32, height=u32)
ServiceLines = u16 * 24 * 2

Capability = struct(driver=c_char * 16, card=Name, bus_info=Name, version=u32, capabilities=u32,
                    device_caps=u32, reserved=u32 * 3)
FmtDesc = struct(index=u32, type=u32, flags=u32, description=Name, pixelformat=u32,
                 reserved=u32 * 4)
PixFormat = struct(width=u32, height=u32, pixelformat=u32, field=u32, bytesperline=u32,
                   sizeimage=u32, colorspace=u32)
VbiFormat = struct(sampling_rate=u32, offset=u32, samples_per_line=u32, sample_format=u32,
                   start=s32 * 2, count=u32 * 2, flags=u32)
SlicedFormat = struct(service_set=u16, service_lines=ServiceLines, io_size=u32)
Format = struct(type=u32, anonymous=union(pix=PixFormat, vbi=VbiFormat, sliced=SlicedFormat,
                                          raw=u8 * 200, alignment=c_void_p))
StreamParm = struct(type=u32, capability=u32, capturemode=u32, timeperframe=Fract,
                    extendedmode=u32, readbuffers=u32, reserved=u8 * 176)
FrameSize = struct(index=u32, pixel_format=u32, type=u32, sizes=u32 * 6, reserved=u32 * 2)
FrameInterval = struct(index=u32, pixel_format=u32, width=u32, height=u32, type=u32,
                       interval=Fract, rest=u32 * 6)
CropCap = struct(type=u32, bounds=Rect, defrect=Rect, pixelaspect=Fract)
Selection = struct(type=u32, target=u32, flags=u32, r=Rect, reserved=u32 * 9)
SlicedCap = struct(service_set=u16, service_lines=ServiceLines, type=u32, reserved=u32 * 3)
SlicedData = struct(id=u32, field=u32, line=u32, reserved=u32, data=u8 * 48)

Standard = struct(index=u32, id=u64, name=c_char * 24, frameperiod=Fract, framelines=u32,
                  reserved=u32 * 4)
Input = struct(index=u32, name=Name, type=u32, audioset=u32, tuner=u32, std=u64, status=u32,
               capabilities=u32, reserved=u32 * 3)
Audio = struct(index=u32, name=Name, capability=u32, mode=u32, reserved=u32 * 2)
Tuner = struct(index=u32, name=Name, type=u32, capability=u32, rangelow=u32, rangehigh=u32,
               rxsubchans=u32, audmode=u32, signal=s32, afc=s32, reserved=u32 * 4)
Frequency = struct(tuner=u32, type=u32, frequency=u32, reserved=u32 * 8)

QueryCtrl = struct(id=u32, type=u32, name=Name, minimum=s32, maximum=s32, step=s32, default=s32,
                   flags=u32, reserved=u32 * 2)
QueryMenu = struct(id=u32, index=u32, name=Name, reserved=u32)
Control = struct(id=u32, value=s32)
ExtControl = struct(ctypes.Structure, True, id=u32, size=u32, reserved=u32, value=s32, high=s32)
ExtControls = struct(which=u32, count=u32, error_idx=u32, request_fd=s32, reserved=u32,
                     controls=ctypes.POINTER(ExtControl))
Subscription = struct(type=u32, id=u32, flags=u32, reserved=u32 * 5)
ControlEvent = struct(changes=u32, type=u32, value=s32)
Event = struct(type=u32, anonymous=union(ctrl=ControlEvent, data=s64 * 8), pending=u32,
               sequence=u32, timestamp=c_long * 2, id=u32, reserved=u32 * 8)

EncoderCmd = struct(cmd=u32, flags=u32, data=u32 * 8)
IndexEntry = struct(offset=u64, pts=u64, length=u32, flags=u32, reserved=u32 * 2)
EncIndex = struct(entries=u32, entries_cap=u32, reserved=u32 * 4, entry=IndexEntry * 64)

RequestBuffers = struct(count=u32, type=u32, memory=u32, capabilities=u32, flags=u32)
CreateBuffers = struct(index=u32, count=u32, memory=u32, format=Format, reserved=u32 * 8)
ExportBuffer = struct(type=u32, index=u32, plane=u32, flags=u32, fd=s32, reserved=u32 * 11)
Buffer = struct(index=u32, type=u32, bytesused=u32, flags=u32, field=u32, seconds=c_long,
                microseconds=c_long, timecode=u32 * 4, sequence=u32, memory=u32,
                anonymous=union(offset=u32, userptr=c_ulong, fd=s32), length=u32, reserved=u32 * 2)
# fmt: on


class Ioctl:
    """A request number, and the type of its argument."""

    def __init__(self, direction, number, argument=None, group="V"):
        size = ctypes.sizeof(argument) if argument else 0
        self.number = direction << 30 | size << 16 | ord(group) << 8 | number
        self.argument = argument


NONE, W, R, RW = range(4)

QUERYCAP = Ioctl(R, 0, Capability)
ENUM_FMT = Ioctl(RW, 2, FmtDesc)
G_FMT = Ioctl(RW, 4, Format)
S_FMT = Ioctl(RW, 5, Format)
REQBUFS = Ioctl(RW, 8, RequestBuffers)
QUERYBUF = Ioctl(RW, 9, Buffer)
QBUF = Ioctl(RW, 15, Buffer)
EXPBUF = Ioctl(RW, 16, ExportBuffer)
DQBUF = Ioctl(RW, 17, Buffer)
STREAMON = Ioctl(W, 18, u32)
STREAMOFF = Ioctl(W, 19, u32)
G_PARM = Ioctl(RW, 21, StreamParm)
S_PARM = Ioctl(RW, 22, StreamParm)
G_STD = Ioctl(R, 23, u64)
S_STD = Ioctl(W, 24, u64)
ENUMSTD = Ioctl(RW, 25, Standard)
ENUMINPUT = Ioctl(RW, 26, Input)
G_CTRL = Ioctl(RW, 27, Control)
S_CTRL = Ioctl(RW, 28, Control)
G_TUNER = Ioctl(RW, 29, Tuner)
S_TUNER = Ioctl(W, 30, Tuner)
G_AUDIO = Ioctl(R, 33, Audio)
S_AUDIO = Ioctl(W, 34, Audio)
QUERYCTRL = Ioctl(RW, 36, QueryCtrl)
QUERYMENU = Ioctl(RW, 37, QueryMenu)
G_INPUT = Ioctl(R, 38, u32)
S_INPUT = Ioctl(RW, 39, u32)
G_FREQUENCY = Ioctl(RW, 56, Frequency)
S_FREQUENCY = Ioctl(W, 57, Frequency)
CROPCAP = Ioctl(RW, 58, CropCap)
QUERYSTD = Ioctl(R, 63, u64)
TRY_FMT = Ioctl(RW, 64, Format)
ENUMAUDIO = Ioctl(RW, 65, Audio)
G_PRIORITY = Ioctl(R, 67, u32)
S_PRIORITY = Ioctl(W, 68, u32)
G_SLICED_VBI_CAP = Ioctl(RW, 69, SlicedCap)
LOG_STATUS = Ioctl(NONE, 70)
G_EXT_CTRLS = Ioctl(RW, 71, ExtControls)
S_EXT_CTRLS = Ioctl(RW, 72, ExtControls)
ENUM_FRAMESIZES = Ioctl(RW, 74, FrameSize)
ENUM_FRAMEINTERVALS = Ioctl(RW, 75, FrameInterval)
G_ENC_INDEX = Ioctl(R, 76, EncIndex)
ENCODER_CMD = Ioctl(RW, 77, EncoderCmd)
TRY_ENCODER_CMD = Ioctl(RW, 78, EncoderCmd)
DQEVENT = Ioctl(R, 89, Event)
SUBSCRIBE_EVENT = Ioctl(W, 90, Subscription)
UNSUBSCRIBE_EVENT = Ioctl(W, 91, Subscription)
CREATE_BUFS = Ioctl(RW, 92, CreateBuffers)
G_SELECTION = Ioctl(RW, 94, Selection)
S_SELECTION = Ioctl(RW, 95, Selection)

# Private to ivtv.
INT_RESET = Ioctl(W, 102, u32, group="d")
RESET_IR, RESET_DIGITISER = 1, 2
