# SPDX-License-Identifier: GPL-2.0
"""The framebuffer of a PVR-350, and the TV picture that the software card makes of it."""

import atexit
import contextlib
import ctypes
import fcntl
import mmap
import os
import time
from ctypes import c_char, c_int, c_ulong, c_void_p
from errno import ETIMEDOUT
from pathlib import Path

from . import driver
from .checks import equal, run, same_bytes, wait_for
from .node import Node
from .threads import Background
from .v4l2 import ENC_CMD_START, NONE, RW, Ioctl, PixFormat, R, Rect, W, struct, u8, u16, u32

SIZE = 1_704_960
SCREEN_WIDTH = 720
UNBLANK, BLANK_NORMAL, POWERDOWN = 0, 1, 4
INTERLACED = 1
TRUECOLOR, PSEUDOCOLOR = 2, 3
ROP_COPY, ROP_XOR = 0, 1
PAN_REGISTER = 0x2A0C

CAP_VIDEO_OUTPUT_OVERLAY = 0x200
BUF_TYPE_VIDEO_OUTPUT_OVERLAY = 8
FLAG_OVERLAY, FLAG_CHROMAKEY, FLAG_LOCAL_ALPHA = 0x2, 0x4, 0x8
FLAG_GLOBAL_ALPHA, FLAG_LOCAL_INV_ALPHA = 0x10, 0x20

# fmt: off
Bits = struct(offset=u32, length=u32, msb_right=u32)
Screen = struct(xres=u32, yres=u32, xres_virtual=u32, yres_virtual=u32, xoffset=u32, yoffset=u32,
                bits_per_pixel=u32, grayscale=u32, red=Bits, green=Bits, blue=Bits, transp=Bits,
                nonstd=u32, activate=u32, height=u32, width=u32, accel_flags=u32, pixclock=u32,
                left_margin=u32, right_margin=u32, upper_margin=u32, lower_margin=u32,
                hsync_len=u32, vsync_len=u32, sync=u32, vmode=u32, reserved=u32 * 6)
Fixed = struct(id=c_char * 16, smem_start=c_ulong, smem_len=u32, type=u32, type_aux=u32,
               visual=u32, steps=u16 * 3, line_length=u32, mmio_start=c_ulong, mmio_len=u32,
               accel=u32, reserved=u16 * 3)
Ramp = ctypes.POINTER(u16)
Colours = struct(start=u32, len=u32, red=Ramp, green=Ramp, blue=Ramp, transp=Ramp)
Vblank = struct(flags=u32, count=u32, vcount=u32, hcount=u32, reserved=u32 * 4)
DmaFrame = struct(source=c_void_p, dest_offset=c_ulong, count=c_int)
FillRect = struct(dx=u32, dy=u32, width=u32, height=u32, color=u32, rop=u32)
CopyArea = struct(dx=u32, dy=u32, width=u32, height=u32, sx=u32, sy=u32)

Overlay = struct(capability=u32, flags=u32, base=c_void_p, fmt=PixFormat, priv=u32)
OverlayFormat = struct(type=c_ulong, w=Rect, field=u32, chromakey=u32, clips=c_void_p,
                       clipcount=u32, bitmap=c_void_p, global_alpha=u8, rest=u8 * 151)
# fmt: on


def _unsized(number, argument):
    """The oldest framebuffer ioctls have no size in their numbers."""
    request = Ioctl(NONE, number, group="F")
    request.argument = argument
    return request


GET_SCREEN, PUT_SCREEN, PAN = (_unsized(number, Screen) for number in (0, 1, 6))
GET_FIXED = _unsized(2, Fixed)
PUT_COLOURS = _unsized(5, Colours)
MAP_CONSOLE = _unsized(0x10, struct(console=u32, framebuffer=u32))
BLANK = 0x4611
GET_VBLANK = Ioctl(R, 0x12, Vblank, group="F")
WAIT_FOR_VSYNC = Ioctl(W, 0x20, u32, group="F")
DMA_FRAME = Ioctl(W, 192, DmaFrame)
DMA_FRAME_32 = Ioctl(W, 192, struct(source=u32, dest_offset=u32, count=c_int))
FILL = Ioctl(W, 193, FillRect)
COPY = Ioctl(W, 194, CopyArea)

G_FBUF, S_FBUF, OVERLAY = Ioctl(R, 10, Overlay), Ioctl(W, 11, Overlay), Ioctl(W, 14, c_int)
G_OVERLAY_FMT, S_OVERLAY_FMT, TRY_OVERLAY_FMT = (Ioctl(RW, n, OverlayFormat) for n in (4, 5, 64))


def unload():
    if Path("/sys/module/ivtvfb").exists():
        _release_console()
        run("rmmod", "ivtvfb")


@contextlib.contextmanager
def without_vsync(card):
    """Suppresses vertical sync interrupts, only to save time.

    For a second after any interrupt, QEMU traps every access to card memory, which is slow.
    """
    card.model.arm("vsync-miss", 1_000_000)
    time.sleep(1.2)
    yield
    card.model.call("clear")


def _modprobe(card, *options):
    if driver.loaded() == "rust":
        run("modprobe", "ivtvfb", *options)
    else:
        with without_vsync(card):
            run("modprobe", "ivtvfb", "force_pat=1", *options)


def load(card, *options):
    """Reloads ivtvfb with these options until the case ends, and opens its device."""
    unload()
    card.defer(unload)
    _modprobe(card, *options)
    return find(card)


def open_cleared(card):
    """Opens a cleared framebuffer. ivtvfb stays loaded, because stock's is slow to load."""
    if not Path("/sys/module/ivtvfb").exists():
        _modprobe(card)
        atexit.register(unload)
    device = find(card)
    device.set_mode(640, 400, 8)
    device.set_palette(0, [0])
    device.blank(UNBLANK)
    device.draw(bytes(SIZE))
    return device


def find(card):
    _release_console()
    devices = Path("/sys/class/graphics").glob("fb[0-9]*")
    name = next(it.name for it in devices if (it / "name").read_text() == "cx23415 TV out\n")
    return card.enter(Framebuffer(card, f"/dev/{name}"))


def _release_console():
    """Unbinds the framebuffer console, which would draw on the picture and hold the module."""
    for console in Path("/sys/class/vtconsole").iterdir():
        if "frame buffer" in (console / "name").read_text():
            (console / "bind").write_text("0")


def blend(node, flags, **window):
    node.ioctl(S_FBUF, flags=flags)
    node.ioctl(S_OVERLAY_FMT, BUF_TYPE_VIDEO_OUTPUT_OVERLAY, **window)


def open_overlay(card, kind):
    """Opens an output node. Its blending settings are restored before ivtvfb is unloaded."""
    node = card.open(kind)
    card.defer(lambda: blend(node, FLAG_OVERLAY | FLAG_GLOBAL_ALPHA, global_alpha=255))
    return node


class Framebuffer(Node):
    def __init__(self, card, path):
        super().__init__(path)
        self._card = card

    def screen(self):
        return self.ioctl(GET_SCREEN)

    def set_mode(self, width, height, depth, green=0, **fields):
        """Sets a video mode, by default at the top left and with an equal virtual size."""
        defaults = {
            "xres_virtual": width,
            "yres_virtual": height,
            "left_margin": 1,
            "upper_margin": 1,
        }
        size = {"xres": width, "yres": height, "bits_per_pixel": depth, "green": Bits(length=green)}
        return self.ioctl(PUT_SCREEN, **size, **defaults | fields)

    def set_palette(self, start, colours):
        """Sets palette entries. Each colour is 0xAARRGGBB."""
        ramps = {
            name: (u16 * len(colours))(*((colour >> shift & 0xFF) * 0x101 for colour in colours))
            for name, shift in {"transp": 24, "red": 16, "green": 8, "blue": 0}.items()
        }
        self.ioctl(PUT_COLOURS, start=start, len=len(colours), **ramps)

    def blank(self, level):
        fcntl.ioctl(self.fd, BLANK, level)

    def dma(self, offset, data):
        source = ctypes.create_string_buffer(data, len(data))
        self.ioctl(DMA_FRAME, ctypes.addressof(source), offset, len(data))

    def map(self, size=SIZE, **options):
        return self._card.enter(mmap.mmap(self.fd, size, **options))

    def contents(self, offset, size):
        return os.pread(self.fd, size, offset)

    def check_contents(self, expected, *edges, mapping=None):
        """Compares samples around each edge and every 32 KiB. Reading all is too slow in QEMU."""
        expected = bytes(expected).ljust(SIZE, b"\0")
        for place in *edges, *range(0, SIZE, 1 << 15), SIZE - SIZE % mmap.PAGESIZE, SIZE:
            start, end = max(place - 16, 0), min(place + 16, SIZE)
            found = mapping[start:end] if mapping else self.contents(start, end - start)
            same_bytes(found, expected[start:end])

    def draw(self, data, offset=0):
        equal(os.pwrite(self.fd, data, offset), len(data), "bytes written")

    def sees_vsync(self):
        """Whether FBIO_WAITFORVSYNC succeeds. On a busy host it can time out."""
        try:
            self.ioctl(WAIT_FOR_VSYNC, 0)
        except OSError as error:
            if error.errno != ETIMEDOUT:
                raise
            return False
        return True

    def wait_for_vsync(self):
        wait_for(self.sees_vsync, "a vertical sync")


def rescales_within_a_field(card, device):
    """Pans over raw video, and returns whether the scaler followed without a vertical sync."""

    def scaler():
        found = card.model.call("registers").value
        return [found.get(f"{offset:#x}") for offset in range(0x2834, 0x2898, 4)]

    # The three sleeps give time to set up the last frame, to finish its interrupt, and to pan.
    time.sleep(0.3)
    card.model.arm("vsync-miss", 1_000_000)
    time.sleep(0.3)
    before = scaler()
    device.ioctl(PAN, xoffset=150)
    time.sleep(0.3)
    has_followed = scaler() != before
    card.model.call("clear")
    wait_for(lambda: scaler() != before, "the scaler to follow")
    return has_followed


def pans_while_a_capture_starts(card, device):
    """Whether a pan reaches the card during the long delay before ENC_INITIALIZE_INPUT."""
    with card.open("mpeg") as recorder:
        card.model.call("trace")
        start = Background(recorder.command, ENC_CMD_START)
        while start.is_alive():
            device.ioctl(PAN, xoffset=4)
            time.sleep(0.01)
        start.finish()
    events = [
        it.get("name", "pan")
        for it in card.model.call("trace").value
        if it["kind"] == "command" or it.get("offset") == PAN_REGISTER
    ]
    return events[events.index("ENC_INITIALIZE_INPUT") - 1] == "pan"


def tv_colours(card, places):
    """The colours on the TV at this instant, as 0xRRGGBB, by x and y."""
    shot = card.model.call("screenshot", "ppm")
    rgb = shot.data[-3 * SCREEN_WIDTH * shot.value["height"] :]
    starts = {(x, y): 3 * (y * SCREEN_WIDTH + x) for x, y in places}
    return {place: int.from_bytes(rgb[at : at + 3]) for place, at in starts.items()}


def expect_on_tv(card, colours):
    """Asserts that the TV shows these colours at these places. It retries, as commands lag."""
    for _ in range(4):
        if (found := tv_colours(card, colours)) == colours:
            return
    equal(*({at: f"{rgb:06x}" for at, rgb in it.items()} for it in (found, colours)), "the TV")
