# SPDX-License-Identifier: GPL-2.0
"""Helpers that send the decoder data and commands, and inspect the TV picture."""

import cmath
import ctypes
import math
import mmap
import os
import random
import select
import time
from ctypes import c_int32 as s32
from ctypes import c_uint32 as u32
from ctypes import c_uint64 as u64

from . import driver, v4l2
from .buffers import address_of
from .checks import equal, wait_for
from .node import Node

BUF_TYPE_VIDEO_OUTPUT, BUF_TYPE_SLICED_VBI_OUTPUT = 2, 7
FIELD_ANY, FIELD_NONE, FIELD_TOP, FIELD_BOTTOM = range(4)
FIELD_INTERLACED_TB, FIELD_INTERLACED_BT = 8, 9
SEL_TGT_COMPOSE, SEL_TGT_COMPOSE_BOUNDS = 0x100, 0x102
START, STOP, PAUSE, RESUME = range(4)
MUTE = TO_BLACK = 1
IMMEDIATELY = 2

# fmt: off
Output = v4l2.struct(index=u32, name=v4l2.Name, type=u32, audioset=u32, modulator=u32, std=u64,
                     capabilities=u32, reserved=u32 * 3)
DecoderCmd = v4l2.struct(cmd=u32, flags=u32,
                         anonymous=v4l2.union(pts=u64, speed=s32, data=u32 * 16))
DmaFrame = v4l2.struct(type=u32, pixelformat=u32, luma=ctypes.c_void_p, chroma=ctypes.c_void_p,
                       crop=v4l2.Rect, window=v4l2.Rect, width=u32, height=u32)
DmaFrame32 = v4l2.struct(type=u32, pixelformat=u32, luma=u32, chroma=u32,
                         crop=v4l2.Rect, window=v4l2.Rect, width=u32, height=u32)
# fmt: on

G_OUTPUT = v4l2.Ioctl(v4l2.R, 46, u32)
S_OUTPUT = v4l2.Ioctl(v4l2.RW, 47, u32)
ENUMOUTPUT = v4l2.Ioctl(v4l2.RW, 48, Output)
G_AUDOUT = v4l2.Ioctl(v4l2.R, 49, v4l2.Audio)
DECODER_CMD = v4l2.Ioctl(v4l2.RW, 96, DecoderCmd)
DMA_FRAME = v4l2.Ioctl(v4l2.W, 192, DmaFrame)
DMA_FRAME_32 = v4l2.Ioctl(v4l2.W, 192, DmaFrame32)
PASSTHROUGH_MODE = v4l2.Ioctl(v4l2.W, 193, s32)

BLOCK, PACK = 1 << 16, 2048
PACK_HEADER = bytes.fromhex("000001ba4400040004010189c3f8")
I_PICTURE = bytes.fromhex("000001000008")
WIDTH = 720
LUMA_BUFFER = "0x82c"
FLIP_REGISTER = 0x82C


class WriteOnlyNode(Node):
    """A node that is opened with O_WRONLY, as a shell opens a redirection."""

    def __init__(self, path):
        self.path = path
        self.fd = os.open(path, os.O_WRONLY)


def random_stream(size, seed=0):
    """A program stream with a picture of random bytes in each block. It plays at 2 MB a second."""
    rng, packs = random.Random(seed), []
    for start in range(0, size, PACK):
        body = b"\x80\0\0" + (b"" if start % BLOCK else I_PICTURE)
        length = PACK - len(PACK_HEADER) - 6
        packet = b"\0\0\1\xe0" + length.to_bytes(2) + body + rng.randbytes(length - len(body))
        packs.append(PACK_HEADER + packet)
    return b"".join(packs)[:size]


def pad_to_block(data):
    """Pads the data under stock, which never sends a last block that is not full."""
    return data + bytes(-len(data) % BLOCK) if driver.loaded() == "stock" else data


def write(node, data, piece=BLOCK):
    view = memoryview(data)
    for at in range(0, len(data), piece):
        part = view[at : at + piece]
        equal(os.write(node.fd, part), len(part), "bytes written")


def write_at(node, address, size):
    """Calls write() with a raw address, which may be invalid."""
    libc = ctypes.CDLL(None, use_errno=True)
    if libc.write(node.fd, ctypes.c_void_p(address), ctypes.c_size_t(size)) < 0:
        raise OSError(ctypes.get_errno(), "write")


def command(node, cmd, flags=0, **fields):
    return node.ioctl(DECODER_CMD, cmd=cmd, flags=flags, **fields)


def play(node, data, piece=BLOCK):
    """Plays to the end, and leaves the last picture on the screen."""
    write(node, data, piece)
    command(node, STOP)


def state(card):
    return card.model.state()["decoder"] or {}


def await_state(card, **wanted):
    wait_for(lambda: wanted.items() <= state(card).items(), f"a decoder with {wanted}")


def received(card):
    return card.model.call("dump", "decoder").data


def tv_encoder(card):
    return card.model.state()["chips"]["saa7127"]


def registers(card):
    return card.model.call("registers").value


def use_50_hz(card):
    """Selects PAL until the case ends, on a composite input because the tuner is NTSC only."""
    with card.open("mpeg") as node:
        node.ioctl(v4l2.S_INPUT, 2)
        node.ioctl(v4l2.S_STD, v4l2.STD_PAL_BG)


def output_format(node, **changes):
    pix = node.ioctl(v4l2.G_FMT, type=BUF_TYPE_VIDEO_OUTPUT).pix
    for name, value in changes.items():
        setattr(pix, name, value)
    return node.ioctl(v4l2.S_FMT, type=BUF_TYPE_VIDEO_OUTPUT, pix=pix).pix if changes else pix


def compose(node, *rect):
    """Asks for a window, and returns the one that was set."""
    fields = {"type": BUF_TYPE_VIDEO_OUTPUT, "target": SEL_TGT_COMPOSE, "r": v4l2.Rect(*rect)}
    found = node.ioctl(v4l2.S_SELECTION, **fields).r
    return found.left, found.top, found.width, found.height


def position(node):
    """The frame count and the time stamp."""
    names = "video_decoder_frame_count", "video_decoder_pts"
    array = (v4l2.ExtControl * 2)(*(v4l2.ExtControl(id=node.controls[name].id) for name in names))
    node.ioctl(v4l2.G_EXT_CTRLS, count=2, controls=array)
    return [control.value for control in array]


def fill(node, data, piece=BLOCK):
    """Writes to a non-blocking node while poll() says that it has room, and returns each count."""
    counts = []
    while node.poll(select.POLLOUT, 0.5) & select.POLLOUT:
        start = sum(counts)
        assert start + piece <= len(data), "the queue has room for everything"
        counts.append(os.write(node.fd, data[start : start + piece]))
    return counts


def open_raw(card, blocking=True):
    """Opens the raw output node. Its format and window are restored when the case ends."""

    def reset():
        with card.open("yuv_out") as node:
            output_format(node, width=WIDTH, height=card.height, field=FIELD_INTERLACED_TB)
            compose(node, 0, 0, WIDTH, card.height)

    card.defer(reset)
    return card.open("yuv_out", blocking)


def next_event(node):
    assert node.poll(select.POLLPRI) == select.POLLPRI, "no event"
    return node.ioctl(v4l2.DQEVENT)


def flip_times(trace):
    return [it["t"] for it in trace if it["kind"] == "register" and it["offset"] == FLIP_REGISTER]


def phase(times, period):
    """Where in a period most of the times lie, as the angle of a complex number."""
    return sum(cmath.rect(1, math.tau * it / period) for it in times)


def field_at_flips(call, node):
    """Writes raw frames, and returns the field that VSYNC events name when one appears.

    `call` reaches the software card, by whose clock the flips and the events are lined up.
    """

    def clock_offset():
        before, theirs, after = time.monotonic(), call("clock").value, time.monotonic()
        return after - before, theirs - (before + after) / 2

    period = 1001 / 30_000 if node.ioctl(v4l2.G_STD) & v4l2.STD_525_60 else 1 / 25
    _, offset = min(clock_offset() for _ in range(20))
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
    events = {FIELD_TOP: [], FIELD_BOTTOM: []}
    frame = bytes(output_format(node).sizeimage)
    call("trace")
    while min(map(len, events.values())) < 15:
        write(node, frame, len(frame))
        # More fields than a frame has, so that the next write does not wait.
        for event in (next_event(node) for _ in range(3)):
            events[event.data[0]].append(event.timestamp[0] + event.timestamp[1] / 1e9 + offset)
    node.ioctl(v4l2.UNSUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
    flips = phase(flip_times(call("trace").value), period)
    return min(events, key=lambda field: abs(cmath.phase(phase(events[field], period) / flips)))


class Screen:
    """The TV picture at one moment."""

    def __init__(self, card):
        reply = card.model.call("screenshot", "ppm")
        self.height, self.frame = reply.value["height"], reply.value["frame"]
        self._pixels = reply.data[-WIDTH * self.height * 3 :]

    def rgb(self, x, y):
        at = (y * WIDTH + x) * 3
        return tuple(self._pixels[at : at + 3])

    def is_black(self):
        return not self._pixels.strip(b"\0")


def to_rgb(y, u=128, v=128):
    """BT.601."""
    y, u, v = 1.164 * (y - 16), u - 128, v - 128
    exact = y + 1.596 * v, y - 0.392 * u - 0.813 * v, y + 2.017 * u
    return tuple(min(255, max(0, round(value))) for value in exact)


def is_near(found, expected):
    return all(abs(a - b) <= 3 for a, b in zip(found, expected, strict=True))


class RawFrame:
    """An HM12 frame of coloured squares, 32 pixels wide, that depend on a seed."""

    SQUARE = 32

    def __init__(self, width, height, seed=0):
        self.width, self.height = width, height
        rng = random.Random(seed)
        rows, tiles = range(-(-height // self.SQUARE)), range(WIDTH // 16)
        self._colours = [[[rng.randrange(80, 180) for _ in "yuv"] for _ in range(23)] for _ in rows]
        bands = [[self._colours[row][tile // 2] for tile in tiles] for row in rows]
        luma = b"".join(b"".join(bytes(c[:1]) * 256 for c in band) * 2 for band in bands)
        self.luma_len = len(luma)
        self.data = luma + b"".join(bytes(c[1:]) * 128 for band in bands for c in band)

    def request(self, crop=None, window=None, flags=0):
        """The fields of an IVTV_IOC_DMA_FRAME."""
        self._memory = mmap.mmap(-1, len(self.data), mmap.MAP_PRIVATE | flags)
        self._memory[:] = self.data
        address, whole = address_of(self._memory), (0, 0, self.width, self.height)
        return {
            "type": BUF_TYPE_VIDEO_OUTPUT,
            "luma": address,
            "chroma": address + self.luma_len,
            "crop": v4l2.Rect(*crop or whole),
            "window": v4l2.Rect(*window or whole),
            "width": self.width,
            "height": self.height,
        }

    def is_on(self, screen, window, crop=None):
        """Whether the middle of each square of `crop` is in its place, and nothing around them."""
        left, top, width, height = crop or (0, 0, self.width, self.height)
        middle = self.SQUARE // 2
        expected = {
            (
                window[0] + (x - left) * window[2] // width,
                window[1] + (y - top) * window[3] // height,
            ): to_rgb(*self._colours[y // self.SQUARE][x // self.SQUARE])
            for y in range(middle, self.height, self.SQUARE)
            for x in range(middle, self.width, self.SQUARE)
            if left + 4 <= x < left + width - 4 and top + 4 <= y < top + height - 4
        }
        expected[window[0] - 8, window[1] - 8] = (0, 0, 0)
        expected[window[0] + window[2] + 8, window[1] + window[3] + 8] = (0, 0, 0)
        visible = [(x, y) for x, y in expected if 0 <= x < WIDTH and 0 <= y < screen.height]
        assert len(visible) > 4
        return all(is_near(screen.rgb(*place), expected[place]) for place in visible)

    def await_on_screen(self, card, window=None, crop=None):
        window = window or (0, 0, WIDTH, card.height)
        wait_for(lambda: self.is_on(Screen(card), window, crop), "the frame on the screen")
