#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""Replays the calls of VDR's pvr350 plug-in, which Debian does not package, in source order."""

import contextlib
import os
import select

from lib import framebuffer, playback, v4l2
from lib.checks import equal, same_bytes, wait_for
from lib.harness import case, main
from lib.node import Node

S_CROP = v4l2.Ioctl(v4l2.W, 60, v4l2.struct(type=v4l2.u32, c=v4l2.Rect))
STEREO, LEFT = 1, 2
WSS_ANAMORPHIC = 7


def write_when_ready(node, data):
    while data:
        assert node.poll(select.POLLOUT) & select.POLLOUT, "the decoder takes nothing"
        with contextlib.suppress(BlockingIOError):
            data = data[os.write(node.fd, data[:2048]) :]


def time_stamp(node):
    array = (v4l2.ExtControl * 1)(v4l2.ExtControl(id=node.controls["video_decoder_pts"].id))
    node.ioctl(v4l2.G_EXT_CTRLS, count=1, controls=array)
    return array[0].value


@case
def vdr_pvr350(card):
    playback.use_50_hz(card)
    with card.open("mpeg") as recorder:
        clip = recorder.read_exactly(6 * playback.BLOCK)
    display = framebuffer.load(card)

    (number,) = (n for n in range(16, 20) if os.path.exists(f"/dev/video{n}"))
    node = card.enter(Node(f"/dev/video{number}", blocking=False))
    assert node.ioctl(v4l2.QUERYCAP).capabilities & framebuffer.CAP_VIDEO_OUTPUT_OVERLAY
    equal(node.ioctl(framebuffer.G_FBUF).base, display.ioctl(framebuffer.GET_FIXED).smem_start)
    card.defer(node.ioctl, v4l2.S_STD, node.ioctl(v4l2.G_STD))
    node.ioctl(v4l2.S_STD, v4l2.STD_PAL_BG)

    playback.command(node, playback.START)
    write_when_ready(node, clip)
    wait_for(lambda: playback.state(card)["frames"] and time_stamp(node), "a picture")
    wait_for(lambda: len(playback.received(card)) == len(clip), "the whole clip")
    same_bytes(playback.received(card), clip)

    for area in (360, 32, 320, 256), (0, 0, 720, 576):
        node.ioctl(S_CROP, type=playback.BUF_TYPE_VIDEO_OUTPUT, c=v4l2.Rect(*area))
        equal(playback.state(card)["window"], [*area[2:], *area[:2]])
    for channels in LEFT, STEREO:
        node.set(audio_playback=channels)
        equal(card.model.last_command("DEC_SET_AUDIO_MODE", 2)[1], channels - 1, "the audio mode")

    signalling = card.enter(Node(f"/dev/vbi{number}"))
    line = v4l2.SlicedData(id=v4l2.SLICED_WSS_625, line=23, data=(WSS_ANAMORPHIC, 0))
    os.write(signalling.fd, bytes(line))
    wait_for(lambda: (playback.tv_encoder(card)["wss"] or 0) & 0xF == WSS_ANAMORPHIC, "WSS")

    for command, state in (playback.PAUSE, "paused"), (playback.RESUME, "playing"):
        playback.command(node, command)
        playback.await_state(card, playback=state)
    playback.command(node, playback.STOP, playback.IMMEDIATELY | playback.TO_BLACK)
    playback.await_state(card, playback="stopped")


main()
