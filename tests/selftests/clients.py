#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
# quick: rust/pvr150
"""Replays the calls of recorders that Debian does not package, in the order of their source."""

import contextlib
import os
import select
from errno import ENOTTY
from pathlib import Path

from lib import mpeg, sound, v4l2, vbi
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main
from lib.node import Node, Readers

G_MODULATOR = v4l2.Ioctl(v4l2.RW, 54, v4l2.struct(words=v4l2.u32 * 17))
CAP_VIDEO_CAPTURE, CAP_TUNER = 0x1, 0x1_0000
CHANNEL, OTHER_CHANNEL = 2804, 3124
MYTHTV_READ_SIZE = 48_128
MIN_BYTES = 100_000


def scan(card, count, blocking=True):
    """Opens those of the first `count` video nodes that exist. Returns each with its QUERYCAP."""
    paths = (f"/dev/video{number}" for number in range(count))
    nodes = [card.enter(Node(path, blocking)) for path in paths if os.path.exists(path)]
    return [(node, node.ioctl(v4l2.QUERYCAP)) for node in nodes]


def input_named(node, name):
    return next(it.index for it in node.enumerate(v4l2.ENUMINPUT) if it.name == name)


def check_recording(card, data):
    assert len(data) >= MIN_BYTES
    same_bytes(data, card.model.sent("mpeg")[: len(data)])


def mythtv_tune(node, input_name, frequency):
    index = input_named(node, input_name)
    # On any card that can stream, MythTV calls STREAMOFF and STREAMON without having buffers.
    streams = node.ioctl(v4l2.QUERYCAP).capabilities & v4l2.CAP_STREAMING
    if (node.ioctl(v4l2.G_INPUT), node.ioctl(v4l2.G_STD)) != (index, v4l2.STD_NTSC):
        if streams:
            node.ioctl(v4l2.STREAMOFF, v4l2.BUF_TYPE_VIDEO_CAPTURE)
        node.ioctl(v4l2.S_INPUT, index)
        node.ioctl(v4l2.S_STD, v4l2.STD_NTSC)
        if streams:
            node.ioctl(v4l2.STREAMON, v4l2.BUF_TYPE_VIDEO_CAPTURE)
    with fails(ENOTTY):
        node.ioctl(G_MODULATOR)
    node.tune(frequency)
    equal(node.frequency(), frequency)
    for name in "brightness", "contrast", "saturation", "hue":
        node.ioctl(v4l2.S_CTRL, id=node.controls[name].id, value=node.controls[name].default)


def mythtv_configure(card):
    node = card.open("mpeg")
    node.set_format(width=480, height=480)
    tuner = node.ioctl(v4l2.G_TUNER)
    node.ioctl(v4l2.S_TUNER, type=tuner.type, audmode=v4l2.TUNER_MODE_STEREO)
    node.ioctl(v4l2.S_CTRL, id=node.controls["volume"].id, value=58_981)
    for name, value in {
        "audio_sampling_frequency": 1,
        "audio_encoding": 1,
        "audio_layer_ii_bitrate": 13,
        "video_aspect": 1,
        "stream_type": 0,
        "video_bitrate": 4_500_000,
        "video_peak_bitrate": 6_000_000,
    }.items():
        node.set(**{name: value})
    node.ioctl(v4l2.S_AUDIO, index=node.ioctl(v4l2.G_AUDIO).index)
    return node


def mythtv_start(card):
    node = card.open("mpeg", blocking=False)
    equal(node.read(0), b"", "the read that starts it")
    assert "mpeg" in card.model.streams()
    return node


def mythtv_read(node):
    data = b""
    while len(data) < MIN_BYTES:
        equal(node.poll(select.POLLIN | select.POLLPRI), select.POLLIN, "poll")
        with contextlib.suppress(BlockingIOError):
            data += node.read(MYTHTV_READ_SIZE)
    return data


def mythtv_stop(node):
    node.command(v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
    node.close()


@case
def mythtv_finds_the_card_and_its_vbi_node(card):
    ((_, video),) = scan(card, 16)
    sliced = card.open("vbi").ioctl(v4l2.QUERYCAP)
    equal((video.driver, sliced.driver, sliced.card), (b"ivtv", b"ivtv", video.card))
    assert video.capabilities & CAP_TUNER


@case
def mythtv_records_and_changes_channel(card):
    channel = card.open("mpeg")
    channel.ioctl(v4l2.S_INPUT, input_named(channel, b"S-Video 1"))
    mythtv_tune(channel, b"Tuner 1", CHANNEL)
    assert channel.ioctl(v4l2.G_TUNER).signal, "no lock"
    mythtv_configure(card)
    node = mythtv_start(card)
    data = mythtv_read(node)
    check_recording(card, data)
    equal(mpeg.sequence(data)[:2], (480, 480))
    equal(mpeg.sequence(data).bit_rate, 6_000_000)

    # Change the channel while recording, and then again with the recorder paused.
    channel.tune(OTHER_CHANNEL)
    check_recording(card, data + mythtv_read(node))
    equal(card.model.route()["frequency"], OTHER_CHANNEL)
    mythtv_stop(node)
    mythtv_tune(channel, b"Tuner 1", CHANNEL)
    node = mythtv_start(card)
    check_recording(card, mythtv_read(node))
    equal(card.model.route()["frequency"], CHANNEL)
    mythtv_stop(node)
    equal(card.model.streams(), set())


@case
def mythtv_records_captions(card):
    vbi.select_sliced(card, v4l2.SLICED_CAPTION_525)
    settings, sliced = mythtv_configure(card), card.open("vbi", blocking=False)
    chosen = sliced.ioctl(v4l2.G_FMT, type=v4l2.BUF_TYPE_SLICED_VBI_CAPTURE).sliced
    equal(chosen.service_set, v4l2.SLICED_CAPTION_525)
    settings.set(stream_vbi_format=1)
    readers = Readers()
    recorder = readers.add(mythtv_start(card))
    readers.add(sliced).read(0)
    readers.advance(10)
    vbi.check(card, [vbi.sliced_lines(frame) for frame in readers.remove(sliced)])
    readers.advance(5)
    packets = mpeg.packets(b"".join(readers.remove(recorder)))
    vbi.check(card, [vbi.embedded_lines(p.payload) for p in packets if p.stream == mpeg.PRIVATE_1])


def pvrinput_record(card, node):
    node.command(v4l2.ENC_CMD_START)
    data = node.read_exactly(MIN_BYTES, 64 << 10)
    sent = card.model.sent("mpeg")
    node.command(v4l2.ENC_CMD_STOP)
    same_bytes(data, sent[: len(data)])


@case
def pvrinput_changes_channel_on_one_descriptor(card):
    ((node, found),) = scan(card, 8)
    equal((found.driver[:4], found.card), (b"ivtv", b"Hauppauge WinTV PVR-150"))
    # pvrinput finds a node's siblings by udev's ID_PATH, which comes from their parent device.
    equal(*((card.sysfs(kind) / "device").resolve() for kind in ("mpeg", "vbi")))
    for name, frequency in (b"Tuner 1", CHANNEL), (b"Composite 1", CHANNEL), (b"Tuner 1", 3124):
        index = input_named(node, name)
        node.ioctl(v4l2.S_INPUT, index)
        node.ioctl(v4l2.S_STD, v4l2.STD_NTSC_M)
        node.tune(frequency)
        pvrinput_record(card, node)
        equal([card.model.route()[key] for key in ("input", "frequency")], [index, frequency])


@case
def pvrinput_embeds_vbi(card):
    vbi.select_sliced(card)
    node = card.open("mpeg")
    node.set(stream_vbi_format=1)
    for _ in range(2):
        node.command(v4l2.ENC_CMD_START)
        packets = mpeg.packets(node.read_exactly(4 * MIN_BYTES, 64 << 10))
        lines = [vbi.embedded_lines(p.payload) for p in packets if p.stream == mpeg.PRIVATE_1]
        vbi.check(card, lines)
        node.command(v4l2.ENC_CMD_STOP)


@case
def pvrinput_records_the_radio(card):
    node, radio = card.open("mpeg"), card.open("radio")
    radio.tune(98_500 * 16, v4l2.TUNER_RADIO)
    node.command(v4l2.ENC_CMD_START)
    Path("radio.mpg").write_bytes(node.read_exactly(3 * MIN_BYTES))
    node.command(v4l2.ENC_CMD_STOP)
    radio.close()
    equal(sound.tone_in_file("radio.mpg"), "radio")
    wait_for(lambda: card.model.route()["audio"] == "tuner", "television's sound")
    pvrinput_record(card, node)


@case
def mpv_pvr(card):
    node = card.open("mpeg")
    assert node.ioctl(v4l2.QUERYCAP).capabilities & CAP_VIDEO_CAPTURE
    node.ioctl(v4l2.G_EXT_CTRLS, which=v4l2.CTRL_CLASS_CODEC, count=0)
    for request in v4l2.ENUMINPUT, v4l2.ENUMAUDIO, v4l2.ENUMSTD:
        assert node.enumerate(request)
    node.tune(CHANNEL)
    node.set(
        video_aspect=2,
        audio_sampling_frequency=1,
        audio_encoding=1,
        audio_layer_ii_bitrate=13,
        audio_stereo_mode=0,
        video_bitrate=6_000_000,
        video_peak_bitrate=9_600_000,
        video_bitrate_mode=0,
        stream_type=0,
    )
    equal((node.ioctl(v4l2.G_INPUT), node.ioctl(v4l2.G_AUDIO).index), (0, 0))
    assert node.ioctl(v4l2.G_STD) & v4l2.STD_NTSC_M
    data = node.read_exactly(MIN_BYTES, 2048)
    node.tune(OTHER_CHANNEL)
    data += node.read_exactly(MIN_BYTES, 2048)
    check_recording(card, data)
    equal((mpeg.sequence(data).aspect, card.model.route()["frequency"]), (3, OTHER_CHANNEL))


@case
def tvheadend(card):
    ((node, found),) = scan(card, 8, blocking=False)
    equal(found.capabilities & (CAP_VIDEO_CAPTURE | CAP_TUNER), CAP_VIDEO_CAPTURE | CAP_TUNER)
    formats = node.enumerate(v4l2.ENUM_FMT, type=v4l2.BUF_TYPE_VIDEO_CAPTURE)
    assert v4l2.PIX_FMT_MPEG in [it.pixelformat for it in formats]
    # Tvheadend sets only PAL, which this card's tuner input would refuse.
    node.ioctl(v4l2.S_INPUT, input_named(node, b"Composite 1"))
    node.ioctl(v4l2.S_STD, v4l2.STD_PAL)
    node.tune(CHANNEL)
    data = node.read_exactly(MIN_BYTES, 4000)
    check_recording(card, data)
    equal(mpeg.sequence(data)[:2], (720, 576))
    node.close()
    equal(card.model.streams(), set())


main()
