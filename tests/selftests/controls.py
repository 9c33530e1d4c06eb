#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150
# drivers: stock rust
# quick: rust/pvr350
"""Checks that every control of the encoder and of the board's chips reaches the card."""

from errno import EBUSY, EINVAL, ERANGE

from lib import v4l2
from lib.checks import equal, fails, wait_for
from lib.harness import case, main

# Control values, and the parameters that cx2341x-devel.rst says the command then carries.
FIRMWARE_COMMANDS = {
    "ENC_SET_STREAM_TYPE": ({"stream_type": 3}, [14]),
    "ENC_SET_ASPECT_RATIO": ({"video_aspect": 2}, [3]),
    "ENC_SET_GOP_PROPERTIES": ({"video_gop_size": 8, "video_b_frames": 1}, [8, 2]),
    "ENC_SET_GOP_CLOSURE": ({"video_gop_closure": 0}, [0]),
    "ENC_SET_FRAME_DROP_RATE": ({"video_temporal_decimation": 1}, [1]),
    "ENC_MUTE_AUDIO": ({"audio_mute": 1}, [1]),
    "ENC_MUTE_VIDEO": ({"video_mute": 1, "video_mute_yuv": 0x515AF0}, [0x515AF001]),
    "ENC_MISC": ({"insert_navigation_packets": 1}, [7, 1]),
    "ENC_SET_BIT_RATE": (
        {"video_bitrate_mode": 1, "video_bitrate": 3_000_000, "video_peak_bitrate": 4_000_000},
        [1, 3_000_000, 10_000],
    ),
    "ENC_SET_AUDIO_PROPERTIES": (
        {
            "audio_sampling_frequency": 2,
            "audio_layer_ii_bitrate": 11,
            "audio_stereo_mode": 1,
            "audio_stereo_mode_extension": 2,
            "audio_emphasis": 1,
            "audio_crc": 1,
        },
        [0b1_01_10_01_1100_10_10],
    ),
    "ENC_SET_DNR_FILTER_MODE": (
        {"spatial_filter_mode": 1, "temporal_filter_mode": 1, "median_filter_type": 3},
        [3, 3],
    ),
    "ENC_SET_DNR_FILTER_PROPS": ({"spatial_filter": 5, "temporal_filter": 20}, [5, 20]),
    "ENC_SET_SPATIAL_FILTER_TYPE": (
        {"spatial_luma_filter_type": 3, "spatial_chroma_filter_type": 0},
        [3, 0],
    ),
    "ENC_SET_CORING_LEVELS": (
        {
            "median_luma_filter_minimum": 10,
            "median_luma_filter_maximum": 200,
            "median_chroma_filter_minimum": 20,
            "median_chroma_filter_maximum": 210,
        },
        [10, 200, 20, 210],
    ),
}
FIXED_WHILE_RECORDING = {
    "stream_type": 3,
    "stream_vbi_format": 1,
    "audio_sampling_frequency": 0,
    "audio_layer_ii_bitrate": 13,
    "video_bitrate_mode": 1,
    "video_bitrate": 3_000_000,
    "video_peak_bitrate": 9_000_000,
}
CHIP_CONTROLS = ["brightness", "contrast", "saturation", "hue", "mute", "volume", "balance"]
TONE_CONTROLS = ["bass", "treble", "loudness"]  # Not every sound chip has them.


@case
def encoder_controls_reach_the_firmware(card):
    node = card.open("mpeg")
    node.command(v4l2.ENC_CMD_START)
    node.command(v4l2.ENC_CMD_STOP)
    for command, (values, parameters) in FIRMWARE_COMMANDS.items():
        node.set(**values)
        equal({name: node.get(name) for name in values}, values)
        wait_for(
            lambda c=command, p=parameters: card.model.last_command(c, len(p)) == p,
            f"{command} with {parameters}",
        )


@case
def chip_controls_reach_their_chips(card):
    node = card.open("mpeg")
    node.set(brightness=127)
    names = CHIP_CONTROLS + [name for name in TONE_CONTROLS if name in node.controls]
    if not card.can_mute():
        names.remove("mute")
    for name in names:
        control = node.controls[name]
        value = control.minimum + (control.step if node.get(name) == control.minimum else 0)
        card.model.call("trace")
        node.set(**{name: value})
        equal(node.get(name), value, name)
        assert any(event["kind"] == "i2c" for event in card.model.call("trace").value), name
        node.set(mute=0)


@case
def defaults(card):
    node = card.open("mpeg")
    expected = {
        "stream_type": 0,
        "stream_vbi_format": 0,
        "video_encoding": 1,
        "video_bitrate": 6_000_000,
        "video_peak_bitrate": 8_000_000,
        "audio_encoding": 1,
        "audio_sampling_frequency": 1,
        "brightness": 128,
        "mute": 0,
    }
    equal({name: node.get(name) for name in expected}, expected)
    # mpv takes this to mean that there is an encoder.
    node.ioctl(v4l2.G_EXT_CTRLS, which=v4l2.CTRL_CLASS_CODEC, count=0)


@case
def bad_values_are_refused_or_adjusted(card):
    node = card.open("mpeg")
    with fails(ERANGE):
        node.set(video_aspect=9)
    with fails(EINVAL):
        node.set(stream_type=1)  # A transport stream, which this encoder cannot make.
    node.set(video_encoding=0)
    equal(node.get("video_encoding"), 1, "the encoding, which follows the stream type")
    with fails(EINVAL):
        node.ioctl(v4l2.G_CTRL, id=0x0098_0FFF)
    node.set(video_bitrate=99_000_000)
    equal((node.get("video_bitrate"), node.get("video_peak_bitrate")), (27_000_000, 27_000_000))


@case
def a_recording_holds_some_controls(card):
    recorder, other = card.open("mpeg"), card.open("mpeg")
    recorder.command(v4l2.ENC_CMD_START)
    grabbed = {name for name, one in other.controls.items() if one.flags & v4l2.CTRL_FLAG_GRABBED}
    equal(grabbed, {*FIXED_WHILE_RECORDING, "audio_encoding"})
    for name, value in FIXED_WHILE_RECORDING.items():
        with fails(EBUSY):
            other.set(**{name: value})
    other.set(brightness=100, temporal_filter=3)
    recorder.close()
    other.set(**FIXED_WHILE_RECORDING)


@case
def every_node_has_the_same_controls(card):
    first = card.open("mpeg")
    first.set(contrast=33)
    for kind in "yuv", "pcm", "vbi", "radio":
        with card.open(kind) as node:
            equal(list(node.controls), list(first.controls), kind)
            equal(node.get("contrast"), 33, kind)


main()
