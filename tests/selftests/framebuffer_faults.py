#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""The framebuffer's limits, and its behaviour on firmware failure, sleep and unbinding."""

import ctypes
import fcntl
import mmap
import os
import random
import signal
from errno import EINVAL, ENODEV
from pathlib import Path

from lib import framebuffer as fb
from lib import machine
from lib.checks import equal, fails, same_bytes, wait_for
from lib.framebuffer import SIZE, expect_on_tv
from lib.harness import case, main
from lib.machine import unbound
from lib.node import Node
from lib.threads import Repeater

VT_LOCKSWITCH, VT_UNLOCKSWITCH = 0x560B, 0x560C
PAGES = -(-SIZE // mmap.PAGESIZE) * mmap.PAGESIZE


def signal_from(action):
    """Runs `action` in a child process. Returns the signal that killed the child, or 0."""
    if not (child := os.fork()):
        action()
        os._exit(0)
    return os.WTERMSIG(os.waitpid(child, 0)[1])


def configure_everything(card, device):
    """Changes every setting of the framebuffer. Returns the colours that the TV then shows."""
    device.set_mode(320, 200, 8, yres_virtual=400, left_margin=11, vmode=fb.INTERLACED)
    device.set_palette(0, [0xFF0000FF, 0xFFFF0000, 0x3300FF00, 0xFFFFFFFF])
    device.draw(bytes([1, 2, 3]), 320 * 150)
    device.ioctl(fb.PAN, yoffset=100)
    flags = fb.FLAG_LOCAL_ALPHA | fb.FLAG_CHROMAKEY
    fb.blend(fb.open_overlay(card, "mpeg_out"), flags, chromakey=3, global_alpha=255)
    colours = {(9, 50): 0, (10, 50): 0xFF0000, (11, 50): 0x003300, (12, 50): 0, (13, 50): 0xFF}
    expect_on_tv(card, colours)
    return colours


@case
def no_mapping_reaches_beyond_the_framebuffer(card):
    device = fb.open_cleared(card)
    parent = (card.sysfs("mpeg") / "device").resolve()
    bar = int((parent / "resource").read_text().split()[0], 16)
    end = device.ioctl(fb.GET_FIXED).smem_start + SIZE - bar
    mapping = device.map(PAGES)
    equal(mapping[SIZE:], bytes(PAGES - SIZE))
    mapping[-8192:] = b"\xa5" * 8192
    same_bytes(device.contents(SIZE - 2000, 4000), b"\xa5" * 2000)

    for size, offset in (PAGES + 1, 0), (1, PAGES), (2 * mmap.PAGESIZE, PAGES - mmap.PAGESIZE):
        with fails(EINVAL):
            device.map(size, offset=offset)
    with fails(EINVAL):
        device.map(flags=mmap.MAP_PRIVATE)
    equal(device.map(flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)[-1], 0xA5)

    # Without a driver, root can see all of the card's memory.
    with unbound(card), open(parent / "resource0", "r+b") as file:
        memory = mmap.mmap(file.fileno(), end + PAGES - SIZE)
        found = memory[end - 4 :]
        memory.close()
    equal(found[:4], b"\xa5" * 4)
    assert b"\xa5" * 4 not in found[4:]


@case
def the_last_pixels_of_a_mapping_show_after_a_pan(card):
    device = fb.open_cleared(card)
    device.set_mode(720, 480, 32, yres_virtual=592)
    device.map()[SIZE - 4 :] = b"\xff\0\0\0"
    device.ioctl(fb.PAN, yoffset=112)
    expect_on_tv(card, {(719, 479): 0xFF})


@case
def the_dma_ioctl_takes_a_32_bit_process_s_layout(card):
    map_32bit = 0x40
    device = fb.open_cleared(card)
    low = mmap.mmap(-1, 8192, flags=mmap.MAP_PRIVATE | map_32bit)
    low[:] = random.Random(1).randbytes(8192)
    address = ctypes.addressof(ctypes.c_char.from_buffer(low))
    device.ioctl(fb.DMA_FRAME_32, address, 3, 8191)
    same_bytes(device.contents(0, 8196), bytes(3) + low[:8191] + bytes(2))


@case
def writes_survive_dma_faults(card):
    device = fb.open_cleared(card)
    # The driver tries a transfer eight times, and then copies with the CPU.
    for seed, (fault, count) in enumerate([("dma-error", 2), ("dma-error", 8), ("dma-timeout", 1)]):
        data, fired = random.Random(seed).randbytes(40_000), card.model.fired(fault)
        card.model.arm(fault, count)
        device.draw(data)
        equal(card.model.fired(fault), fired + count, fault)
        device.check_contents(data, len(data))


@case(quick=False)
def the_picture_comes_back_after_the_firmware_has_died(card):
    device = fb.open_cleared(card)
    colours, before = configure_everything(card, device), card.model.boots()
    card.model.arm("firmware-hang")
    card.open("mpeg").read_exactly(1000)
    equal(card.model.boots(), before + 1)
    expect_on_tv(card, colours)
    equal(card.model.last_command("OSD_SET_FLICKER_STATE", 1), [0])
    device.wait_for_vsync()


@case(quick=False)
def its_own_calls_revive_the_firmware_and_a_tv_that_is_off_stays_off(card):
    device = fb.open_cleared(card)
    before = card.model.boots()
    device.blank(fb.POWERDOWN)
    card.model.arm("decoder-hang")
    device.set_mode(64, 64, 8)
    # The write waits for the reload that the mode change has requested.
    device.draw(bytes(64))
    equal(card.model.boots(), before + 1)
    equal(card.model.state()["chips"]["saa7127"]["enabled"], False)


@case(quick=False)
def the_picture_comes_back_after_a_suspend(card):
    device = fb.open_cleared(card)
    colours, before = configure_everything(card, device), card.model.boots()
    mapping = device.map()
    expected = bytearray(bytes(320 * 150) + bytes([1, 2, 3])).ljust(1 << 17, b"\0")
    expected += random.Random(1).randbytes(SIZE - len(expected))
    device.draw(expected)
    mapping[-8:] = expected[-8:] = b"the tail"

    with fb.without_vsync(card):
        machine.sleep(card)
        # This write comes before the firmware is reloaded, and must not be lost.
        mapping[0] = expected[0] = 1
        equal(card.model.stats()["faults"]["power-cut"]["armed"], 0)

    wait_for(lambda: card.model.boots() > before, "the firmware")
    device.wait_for_vsync()
    device.ioctl(fb.GET_VBLANK)
    device.check_contents(expected)
    expect_on_tv(card, colours)


@case(quick=False)
def a_sleep_with_the_console_on_a_panned_framebuffer(card):
    """The console sets its mode as the system resumes, while other drivers' threads are frozen."""
    device = fb.load(card)
    device.set_mode(160, 64, 8, yres_virtual=256)
    device.ioctl(fb.MAP_CONSOLE, 1, int(device.path.removeprefix("/dev/fb")))
    # No cursor, and a grey character.
    Path("/dev/tty1").write_text("\033[?25l\033[2J\033[H\033[47m \033[m")
    expect_on_tv(card, {(1, 1): 0xAAAAAA})
    # Lock console switching. Otherwise the kernel switches to another console for the sleep, which
    # undoes the pan.
    terminal = card.enter(Node("/dev/tty0"))
    card.defer(fcntl.ioctl, terminal, VT_UNLOCKSWITCH)
    fcntl.ioctl(terminal, VT_LOCKSWITCH)
    device.ioctl(fb.PAN, yoffset=96)
    before = card.model.boots()
    machine.sleep(card)
    wait_for(lambda: card.model.boots() > before, "the firmware")
    device.wait_for_vsync()
    expect_on_tv(card, {(1, 1): 0xAAAAAA})


@case(quick=False)
def unbinding_cuts_off_files_and_mappings_and_a_rebind_works(card):
    device = fb.open_cleared(card)
    mapping = device.map()
    mapping[0] = mapping[SIZE - 1] = 1
    equal(signal_from(lambda: mapping[0]), 0)

    actions = (
        device.sees_vsync,
        lambda: device.draw(bytes(500_000)),
        lambda: device.contents(0, 8192),
        lambda: (device.set_mode(64, 64, 8), device.set_mode(64, 64, 32)),
    )
    users = [Repeater(action) for action in actions]
    with unbound(card):
        equal([user.errno() for user in users], [ENODEV] * len(users))
        for offset in 0, 4096, SIZE - 1:
            equal(signal_from(lambda at=offset: mapping[at]), signal.SIGBUS)
        with fails(ENODEV):
            device.map()
        assert not Path(device.path).exists()
        equal(card.model.state()["pci"]["bus_master"], False)

    reopened = fb.find(card)
    equal(signal_from(lambda: mapping[0]), signal.SIGBUS)
    with fails(ENODEV):
        device.screen()
    mapping.close()
    device.close()
    configure_everything(card, reopened)


main()
