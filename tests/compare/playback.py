# SPDX-License-Identifier: GPL-2.0
"""The part of the full scenario that needs a decoder."""

import os
import select
import time

import cardctl
import ioctls
import survey

from lib import v4l2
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


def outputs(bench):
    with bench.open(MPEG) as node:
        for index in reversed(range(len(node.enumerate(ioctls.ENUMOUTPUT)) + 1)):
            bench.do(f"output {index}", node.ioctl, ioctls.S_OUTPUT, index)
        own = node.ioctl(v4l2.G_STD)
        other = v4l2.STD_PAL_BG if own & v4l2.STD_525_60 else v4l2.STD_NTSC_M
        for name, standard in ("other", other), ("own", own):
            with bench.step(f"{name} output standard") as seen:
                seen["result"] = survey.outcome(node.ioctl, v4l2.S_STD, standard)
                seen |= survey.formats(node)
        window = v4l2.Rect(left=40, top=20, width=320, height=240)
        whole = node.ioctl(ioctls.G_CROP, type=ioctls.BUF_TYPE_VIDEO_OUTPUT).c
        for name, area in ("small", window), ("whole", whole):
            kind = ioctls.BUF_TYPE_VIDEO_OUTPUT
            bench.do(f"{name} window", node.ioctl, ioctls.S_CROP, type=kind, c=area)
        for name, is_on in ("on", 1), ("off", 0):
            with bench.step(f"passthrough {name}") as seen:
                seen["result"] = survey.outcome(node.ioctl, ioctls.PASSTHROUGH_MODE, is_on)
                _let_frames_pass()


def _intrude(node):
    return survey.everything(node) | {
        "write": survey.outcome(os.write, node.fd, b"\0"),
        "S_STD": survey.outcome(node.ioctl, v4l2.S_STD, v4l2.STD_ALL),
    }


def mpeg(bench):
    with bench.step("record a clip"), bench.open("encoder MPG") as node:
        clip = node.read_exactly(CLIP_SIZE)
    node = bench.open(MPEG)
    with bench.step("play"):
        _write(node, clip)
        wait_for(lambda: _decoder()["frames"], "a decoded picture")
    bench.look_at("while playing", _intrude, [MPEG, YUV])
    for name, fields in {
        "pause": {"cmd": ioctls.DEC_CMD_PAUSE},
        "resume": {"cmd": ioctls.DEC_CMD_RESUME},
        "slowly": {"cmd": ioctls.DEC_CMD_START, "speed": 500},
        "normally": {"cmd": ioctls.DEC_CMD_START, "speed": 1000},
        "stop": {"cmd": ioctls.DEC_CMD_STOP, "flags": STOP_NOW},
    }.items():
        bench.do(f"decoder: {name}", node.ioctl, ioctls.DECODER_CMD, **fields)
    bench.do("close the decoder", node.close)


def raw_video(bench):
    node = bench.open(YUV)
    pix = node.ioctl(v4l2.G_FMT, type=ioctls.BUF_TYPE_VIDEO_OUTPUT).pix
    with bench.step("show raw frames"):
        _write(node, bytes(2 * pix.sizeimage))
        _let_frames_pass()
    bench.do("close the raw output", node.close)


def vbi(bench):
    with bench.open("decoder VOUT") as node, bench.step("send VBI") as seen:
        if node.ioctl(v4l2.G_STD) & v4l2.STD_525_60:
            line = v4l2.SlicedData(id=v4l2.SLICED_CAPTION_525, line=21, data=(0xC1, 0xC2))
        else:
            line = v4l2.SlicedData(id=v4l2.SLICED_WSS_625, line=23, data=(7, 0))
        seen["write"] = survey.outcome(os.write, node.fd, bytes(line))
        _let_frames_pass()


def _let_frames_pass():
    """The vertical syncs that follow a request do its work."""
    time.sleep(2)


def everything(bench):
    outputs(bench)
    mpeg(bench)
    raw_video(bench)
    vbi(bench)
