#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
# quick: rust/pvr150
# uses: docs/recipes.md
"""Runs the recipes of docs/recipes.md, and checks the files that they produce."""

from pathlib import Path

from lib import manual, mpeg, picture, sound, v4l2, vbi
from lib.checks import equal, run, same_bytes
from lib.harness import case, main

RECIPES = manual.sections("recipes.md")
tested = set()


def recipe(check):
    """Makes a case of the recipe whose title is the function's name."""
    name = check.__name__
    tested.add(name)

    def follow(card):
        card.model.stats()  # Skips on a real card: the checks expect the software card's picture.
        card.defer(vbi.select_raw, card)
        run("bash", "-ec", manual.blocks(RECIPES[name])[0])
        check(card)

    follow.__name__ = name
    return case(follow, driver="rust" if "*Streaming.*" in RECIPES[name] else None)


def check_frames(card, name, count):
    with card.open("yuv") as node:
        pix = node.format()
        data = Path(name).read_bytes()
        equal(len(data), count * pix.sizeimage, name)
        for frame in picture.split(data, pix):
            picture.check(card, node, frame, pix)


@recipe
def record_television(card):
    equal(picture.codes_in_file("television.mpg").frequency, 175.25 * 16)


@recipe
def digitise_a_tape(card):
    equal(mpeg.sequence(Path("tape.mpg").read_bytes())[:2], (352, 576))
    equal(card.model.route()["input"], 2)


@recipe
def stop_on_a_whole_picture(card):
    data = Path("whole.mpg").read_bytes()
    same_bytes(data, card.model.sent("mpeg"))


@recipe
def keep_captions_in_the_recording(card):
    packets = mpeg.packets(Path("captioned.mpg").read_bytes())
    vbi.check(card, [vbi.embedded_lines(p.payload) for p in packets if p.stream == mpeg.PRIVATE_1])


@recipe
def print_captions(card):
    assert "SOFTWARE CARD CAPTIONS" in Path("captions.txt").read_text()


@recipe
def record_sound(card):
    equal(sound.tone(Path("sound.wav").read_bytes()[-sound.BYTES_PER_SECOND :]), "tuner")


@recipe
def record_fm_radio(card):
    equal(sound.tone(Path("radio.wav").read_bytes()[-sound.BYTES_PER_SECOND :]), "radio")


@recipe
def grab_a_raw_frame(card):
    check_frames(card, "frame.hm12", 1)


@recipe
def raw_video_with_ffmpeg(card):
    equal(picture.codes_in_file("frame.png").frequency, card.model.route()["frequency"])


@recipe
def raw_video_with_gstreamer(card):
    node = card.open("yuv")
    equal(node.format().pixelformat, v4l2.PIX_FMT_HM12, "the format once GStreamer has gone")
    node.set_format(pixelformat=v4l2.PIX_FMT_NV12)
    check_frames(card, "frames.nv12", 3)


@recipe
def buffers_with_v4l2_ctl(card):
    run("rmmod", "vivid")
    equal(mpeg.sequence(Path("buffers.mpg").read_bytes())[:2], (720, card.height))
    for memory in "mmap", "user", "dmabuf":
        check_frames(card, f"{memory}.hm12", 3)


@case
def every_recipe_has_a_check(card):
    equal(set(RECIPES), tested)


main()
