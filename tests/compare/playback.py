# SPDX-License-Identifier: GPL-2.0
"""The part of the full scenario that needs a decoder."""

import contextlib
import os
import select
import time

import cardctl
import ioctls
import queries

from lib import buffers, framebuffer, playback, v4l2
from lib.card import Card
from lib.checks import wait_for

MPEG, YUV = "decoder MPG", "decoder YUV"
CLIP_SIZE = 6 << 16
STOP_NOW = ioctls.DEC_CMD_STOP_IMMEDIATELY | ioctls.DEC_CMD_STOP_TO_BLACK


def _write(node, data):
    while data:
        assert node.poll(select.POLLOUT) & select.POLLOUT, f"{node.path} takes nothing"
        try:
            data = data[os.write(node.fd, data) :]
        except BlockingIOError:
            continue


def _decoder():
    return cardctl.call("state").value["decoder"]


def outputs(runner):
    with runner.open(MPEG) as node:
        for index in reversed(range(len(node.enumerate(ioctls.ENUMOUTPUT)) + 1)):
            runner.do(f"output {index}", node.ioctl, ioctls.S_OUTPUT, index)
        own = node.ioctl(v4l2.G_STD)
        other = v4l2.STD_PAL_BG if own & v4l2.STD_525_60 else v4l2.STD_NTSC_M
        for name, standard in ("other", other), ("own", own):
            with runner.step(f"{name} output standard") as seen:
                seen["result"] = queries.outcome(node.ioctl, v4l2.S_STD, standard)
                seen |= queries.formats(node)
        window = v4l2.Rect(left=40, top=20, width=320, height=240)
        whole = node.ioctl(ioctls.G_CROP, type=ioctls.BUF_TYPE_VIDEO_OUTPUT).c
        for name, area in ("small", window), ("whole", whole):
            kind = ioctls.BUF_TYPE_VIDEO_OUTPUT
            runner.do(f"{name} window", node.ioctl, ioctls.S_CROP, type=kind, c=area)
        for name, is_on in ("on", 1), ("off", 0):
            with runner.step(f"passthrough {name}") as seen:
                seen["result"] = queries.outcome(node.ioctl, ioctls.PASSTHROUGH_MODE, is_on)
                _let_frames_pass()


def _query_busy_node(node):
    return queries.everything(node) | {
        "write": queries.outcome(os.write, node.fd, b"\0"),
        "S_STD": queries.outcome(node.ioctl, v4l2.S_STD, v4l2.STD_ALL),
    }


def _poll_position(node):
    """Polls the position and consumes the trace, whose number of commands depends on timing."""
    start = cardctl.call("clock").value
    for _ in range(200):
        playback.position(node)
    names = [it["name"] for it in cardctl.call("trace", "command").value]
    frames = (cardctl.call("clock").value - start) * 30 + 2
    return {"commands": sorted(set(names)), "more than one a frame": len(names) > frames}


def mpeg(runner):
    with runner.step("record a clip"), runner.open("encoder MPG") as node:
        clip = node.read_exactly(CLIP_SIZE)
    node = runner.open(MPEG)
    with runner.step("play"):
        _write(node, clip)
        wait_for(lambda: _decoder()["frames"], "a decoded picture")
    runner.query_nodes("while playing", _query_busy_node, [MPEG, YUV])
    runner.do("starved", _let_frames_pass)
    with runner.step("polled for its time stamp") as seen:
        seen |= _poll_position(node)
    runner.do("decoder: pause", node.ioctl, ioctls.DECODER_CMD, cmd=ioctls.DEC_CMD_PAUSE)
    with runner.step("paused, with a full queue") as seen:
        data = memoryview(clip * 8)
        _write(node, data[:1])
        seen["writes after POLLOUT"] = sorted(set(playback.fill(node, data[1:])))
        _let_frames_pass()
    for name, fields in {
        "resume": {"cmd": ioctls.DEC_CMD_RESUME},
        "slowly": {"cmd": ioctls.DEC_CMD_START, "speed": 500},
        "normally": {"cmd": ioctls.DEC_CMD_START, "speed": 1000},
        "stop": {"cmd": ioctls.DEC_CMD_STOP, "flags": STOP_NOW},
    }.items():
        runner.do(f"decoder: {name}", node.ioctl, ioctls.DECODER_CMD, **fields)
    runner.do("close the decoder", node.close)
    with runner.step("play and close, as MPlayer does"), runner.open(MPEG, blocking=True) as node:
        playback.write(node, clip * 2)


def raw_video(runner):
    node = runner.open(YUV)
    pix = node.ioctl(v4l2.G_FMT, type=ioctls.BUF_TYPE_VIDEO_OUTPUT).pix
    with runner.step("show raw frames"):
        _write(node, bytes(2 * pix.sizeimage))
        _let_frames_pass()
    runner.do("close the raw output", node.close)


def single_frames(runner):
    kind = ioctls.BUF_TYPE_VIDEO_OUTPUT
    node, frame = runner.open(YUV), playback.RawFrame(720, 480)
    with runner.step("show a single frame", only_transfers=True):
        node.ioctl(playback.DMA_FRAME, **frame.request())
    with runner.step("no planes", only_transfers=True) as seen, runner.open(YUV) as other:
        seen["from a second file"] = queries.outcome(other.ioctl, playback.DMA_FRAME, type=kind)
    with runner.step("end single frames", only_transfers=True):
        node.close()


def field_orders(runner):
    for order in playback.FIELD_ANY, playback.FIELD_INTERLACED_BT, playback.FIELD_INTERLACED_TB:
        step = runner.step(f"field order {order}", only_transfers=True)
        with step as seen, runner.open(YUV, blocking=True) as node:
            height = playback.output_format(node).height
            seen["S_FMT"] = playback.output_format(node, field=order, height=32).field
            seen["G_FMT"] = playback.output_format(node).field
            if order != playback.FIELD_ANY:
                seen["event at a flip"] = playback.field_at_flips(cardctl.call, node)
            playback.output_format(node, height=height)


def queued_frames(runner):
    """Stock has no streaming I/O. What comes nearest is its DMA from a process's pages."""
    kind = ioctls.BUF_TYPE_VIDEO_OUTPUT
    with runner.step("show a frame from user pages", only_transfers=True), runner.open(YUV) as node:
        if node.ioctl(v4l2.QUERYCAP).device_caps & v4l2.CAP_STREAMING:
            with buffers.Queue(node, v4l2.MEMORY_USERPTR, kind) as queue:
                queue.put(0, bytesused=len(queue.mappings[0]))
                node.ioctl(v4l2.STREAMON, kind)
                wait_for(lambda: node.poll(select.POLLOUT) == select.POLLOUT, "the buffer")
        else:
            frame = playback.RawFrame(720, playback.output_format(node).height)
            node.ioctl(playback.DMA_FRAME, **frame.request())


def osd(runner):
    with contextlib.ExitStack() as stack:
        with runner.step("load ivtvfb", only_transfers=True):
            card = stack.enter_context(Card(0).fixture())
            device = framebuffer.load(card)
            device.set_mode(400, 300, 8, xres_virtual=720, yres_virtual=480)
        with runner.step("draw", only_transfers=True):
            device.dma(0, bytes(framebuffer.SIZE // 2))
        with runner.step("pan over video", only_transfers=True) as seen, runner.open(YUV) as node:
            frame = playback.RawFrame(720, 480)
            node.ioctl(playback.DMA_FRAME, **frame.request())
            seen["rescales within a field"] = framebuffer.rescales_within_a_field(card, device)
        with runner.step("pan while a capture starts", only_transfers=True) as seen:
            seen["pans"] = framebuffer.pans_while_a_capture_starts(card, device)
        with runner.step("unload ivtvfb", only_transfers=True):
            stack.close()


def vbi(runner):
    with runner.open("decoder VOUT") as node, runner.step("send VBI") as seen:
        if node.ioctl(v4l2.G_STD) & v4l2.STD_525_60:
            line = v4l2.SlicedData(id=v4l2.SLICED_CAPTION_525, line=21, data=(0xC1, 0xC2))
        else:
            line = v4l2.SlicedData(id=v4l2.SLICED_WSS_625, line=23, data=(7, 0))
        seen["write"] = queries.outcome(os.write, node.fd, bytes(line))
        _let_frames_pass()


def _let_frames_pass():
    """Waits, because the driver carries out some requests at the following vertical syncs."""
    time.sleep(2)


def everything(runner):
    outputs(runner)
    mpeg(runner)
    raw_video(runner)
    single_frames(runner)
    field_orders(runner)
    queued_frames(runner)
    vbi(runner)
    osd(runner)
