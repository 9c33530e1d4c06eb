#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""Input, channel and audio input, as set, are what is seen and heard."""

from pathlib import Path

from lib import mpeg, picture, sound, v4l2
from lib.checks import equal, wait_for
from lib.harness import case, main

SOUND_OF_INPUT = ["tuner", "line1", "line1", "line2", "line2", "line1"]


def settle(card, audio):
    """The msp3400's driver searches for a carrier in the background, muted."""
    wait_for(lambda: card.model.route()["audio"] == audio, f"the sound of {audio}")


def saved(data):
    Path("route.mpg").write_bytes(data)
    return "route.mpg"


@case
def every_input(card):
    node = card.open("mpeg")
    pix = card.open("yuv").set_format(width=160, height=64)
    for index in reversed(range(len(node.enumerate(v4l2.ENUMINPUT)))):
        node.ioctl(v4l2.S_INPUT, index)
        settle(card, SOUND_OF_INPUT[index])
        with card.open("yuv") as raw:
            seen = picture.codes(raw.read_exactly(pix.sizeimage), pix)
            heard = sound.listen(card)
        equal((seen.input, seen.fifty_hz, heard), (index, card.fifty_hz, SOUND_OF_INPUT[index]))


@case
def input_and_audio_input_in_a_recording(card):
    node = card.open("mpeg")
    node.ioctl(v4l2.S_INPUT, 2)
    node.ioctl(v4l2.S_AUDIO, index=2)
    recording = saved(card.record(300_000))
    equal(picture.codes_in_file(recording).input, 2)
    equal(sound.heard_in_file(recording), "line2")


@case
def a_channel_change_in_the_middle_of_a_recording(card):
    node, tuner = card.open("mpeg"), card.open("mpeg")
    tuner.tune(3124)
    data = node.read_exactly(200_000)
    tuner.tune(8020)
    settle(card, "tuner")
    groups = len(mpeg.groups(card.model.sent("mpeg")))
    while len(mpeg.groups(data)) < groups + 3:
        data += node.read_exactly(300_000)
    node.command(v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
    data += node.read_to_end()
    equal(picture.codes_in_file(saved(data[:200_000])).frequency, 3124, "before")
    equal(picture.codes_in_file(saved(data)).frequency, 8020, "after")
    equal(sound.heard_in_file(saved(data)), "tuner")


@case
def mute_holds_across_inputs(card):
    node = card.open("mpeg")
    node.set(mute=1)
    node.ioctl(v4l2.S_INPUT, 4)
    equal(sound.listen(card), "silence")
    node.set(mute=0)
    equal(sound.listen(card), "line2")


main()
