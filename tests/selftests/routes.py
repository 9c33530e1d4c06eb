#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""The selected input, channel and audio input are the ones that appear in a capture."""

from pathlib import Path

from lib import mpeg, picture, sound, v4l2
from lib.checks import equal, wait_for
from lib.harness import case, main

SOUND_OF_INPUT = ["tuner", "line1", "line1", "line2", "line2", "line1"]


def settle(card, audio):
    """Waits for the sound, which the msp3400 driver mutes while it searches for a carrier."""
    wait_for(lambda: card.model.route()["audio"] == audio, f"the sound of {audio}")


def open_low_rate(card):
    """A small picture is quick to decode, and at a low rate a slow reader loses nothing."""
    node = card.open("mpeg")
    node.set_format(width=352, height=card.height // 2)
    node.set(video_bitrate=600_000, video_peak_bitrate=800_000)
    return node


def saved(data):
    Path("route.mpg").write_bytes(data)
    return "route.mpg"


def read_groups(node, data, count):
    while len(mpeg.groups(data)) < count:
        data += node.read_exactly(30_000)
    return data


@case
def every_input(card):
    node = card.open("mpeg")
    pix = card.open("yuv").set_format(width=160, height=64)
    for index in reversed(range(len(node.enumerate(v4l2.ENUMINPUT)))):
        node.ioctl(v4l2.S_INPUT, index)
        settle(card, SOUND_OF_INPUT[index])
        with card.open("yuv") as raw:
            seen = picture.codes(raw.read_exactly(pix.sizeimage), pix)
            heard = sound.capture_tone(card)
        equal((seen.input, seen.fifty_hz, heard), (index, card.fifty_hz, SOUND_OF_INPUT[index]))


@case
def input_and_audio_input_in_a_recording(card):
    node = open_low_rate(card)
    node.ioctl(v4l2.S_INPUT, 2)
    node.ioctl(v4l2.S_AUDIO, index=2)
    recording = saved(card.record(50_000))
    equal(picture.codes_in_file(recording).input, 2)
    equal(sound.tone_in_file(recording), "line2")


@case
def a_channel_change_in_the_middle_of_a_recording(card):
    node, tuner = open_low_rate(card), card.open("mpeg")
    tuner.tune(3124)
    data = before = read_groups(node, b"", 2)
    tuner.tune(8020)
    settle(card, "tuner")
    groups = len(mpeg.groups(card.model.sent("mpeg")))
    data = read_groups(node, data, groups + 3)
    node.command(v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
    data += node.read_to_end()
    equal(picture.codes_in_file(saved(before)).frequency, 3124, "before")
    equal(picture.codes_in_file(saved(data)).frequency, 8020, "after")
    equal(sound.tone_in_file(saved(data)), "tuner")


@case
def mute_holds_across_inputs(card):
    node = card.open("mpeg")
    node.set(mute=1)
    node.ioctl(v4l2.S_INPUT, 4)
    equal(sound.capture_tone(card), "silence" if card.can_mute() else "line2")
    node.set(mute=0)
    equal(sound.capture_tone(card), "line2")


main()
