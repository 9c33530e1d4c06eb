#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""FM radio: its node only selects and tunes, and the sound comes from the other nodes."""

from errno import EBUSY, EINVAL
from pathlib import Path

from lib import driver, picture, sound, v4l2
from lib.checks import equal, fails, run, wait_for
from lib.harness import case, main

STATION_KHZ = 98_500


def tune_in(card):
    radio = card.open("radio")
    radio.tune(STATION_KHZ * 16, v4l2.TUNER_RADIO)
    wait_for(lambda: card.model.route()["audio"] == "radio", "the radio's sound")
    return radio


@case
def plays_until_the_last_close(card):
    television = card.model.route()["frequency"]
    first, second = tune_in(card), card.open("radio")
    tuner = first.ioctl(v4l2.G_TUNER)
    equal((tuner.name, tuner.type), (b"ivtv Radio Tuner", v4l2.TUNER_RADIO))
    assert tuner.capability & v4l2.TUNER_CAP_LOW
    equal(first.frequency(), STATION_KHZ * 16)
    first.close()
    # A tuner's steps are 50 kHz or finer.
    assert abs(card.model.route()["radio_khz"] - STATION_KHZ) <= 50
    equal(sound.capture_tone(card), "radio")
    second.close()
    wait_for(lambda: card.model.route()["audio"] == "tuner", "television's sound")
    equal(card.model.route()["frequency"], television)


@case
def is_recorded_with_a_blank_picture(card):
    card.open("mpeg").set_format(width=352, height=card.height // 2)  # Quicker to decode.
    tune_in(card)
    Path("radio.mpg").write_bytes(card.record(30_000))
    equal(sound.tone_in_file("radio.mpg"), "radio")
    equal(len(set(picture.last_picture("radio.mpg"))), 1, "shades in the picture")


@case
def excludes_television(card):
    node = card.open("mpeg")
    node.ioctl(v4l2.S_INPUT, 2)
    node.command(v4l2.ENC_CMD_START)
    with fails(EBUSY):
        card.open("radio")
    node.command(v4l2.ENC_CMD_STOP)
    radio = card.open("radio")
    with fails(EBUSY):
        node.ioctl(v4l2.S_STD, card.other_standard)
    with fails(EINVAL):
        radio.read(1)


@case(boards=["500"], quick=False)
def is_taken_from_the_line_input_on_a_board_without_one(card):
    """A Yuan PG600 has a cx25840 too, whose audio route 0 is the serial input."""

    def audio_path():
        return card.model.state()["chips"]["cx25840"]["registers"]["0x8d0"]

    card.defer(driver.reload)
    driver.unload()
    run("modprobe", "ivtv", "cardtype=7,7", "radio=1,1")
    node = card.open("mpeg")
    node.ioctl(v4l2.S_AUDIO, index=1)
    line = audio_path()
    node.ioctl(v4l2.S_AUDIO, index=0)
    assert audio_path() != line
    card.open("radio").tune(STATION_KHZ * 16, v4l2.TUNER_RADIO)
    equal(audio_path(), line)


main()
