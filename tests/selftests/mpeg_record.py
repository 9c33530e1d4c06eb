#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150 pvr250-pal pvr500-pal
# drivers: stock rust
"""Recordings made with cat and ffmpeg decode without error, and have the requested settings."""

import subprocess
from pathlib import Path

from lib import mpeg
from lib.checks import TIMEOUT, equal, run, wait_for
from lib.harness import case, main


def check(data, width, height, frame_rate):
    streams = mpeg.decode(data)
    video = streams["video"]
    equal((video["width"], video["height"], video["avg_frame_rate"]), (width, height, frame_rate))
    equal(int(video["nb_read_frames"]), len("".join(mpeg.groups(data))), "decoded pictures")
    equal(streams["audio"]["codec_name"], "mp2")
    return streams


def check_constant_rate(data, rate, frame_rate):
    """Measures the bit rate by the stream's frame count, so that a slow host has no effect."""
    equal(mpeg.sequence(data).bit_rate, rate, "the rate that the stream declares")
    frames, per = map(int, frame_rate.split("/"))
    seconds = len("".join(mpeg.groups(data))) * per / frames
    measured = len(mpeg.elementary(data, mpeg.VIDEO)) * 8 / seconds
    assert 0.75 * rate < measured < 1.25 * rate


def v4l2_ctl(card, *options):
    run("v4l2-ctl", "-d", card.path("mpeg"), *options)


def set_constant_rate(card, rate):
    v4l2_ctl(
        card, f"--set-ctrl=video_bitrate_mode=1,video_bitrate={rate},video_peak_bitrate={rate}"
    )


@case
def cat(card):
    v4l2_ctl(card, "--set-fmt-video=width=480,height=320")
    set_constant_rate(card, 3_000_000)
    recording = Path("cat.mpg")
    with recording.open("wb") as output:
        reader = subprocess.Popen(["cat", card.path("mpeg")], stdout=output)
    card.defer(reader.wait)
    card.defer(reader.kill)
    wait_for(lambda: len(mpeg.groups(recording.read_bytes())) > 2, "three groups of pictures")
    v4l2_ctl(card, "--encoder-cmd=cmd=stop,flags=stop_at_gop_end")
    equal(reader.wait(TIMEOUT), 0, "cat's status")
    check(recording.read_bytes(), 480, 320, card.frame_rate)
    check_constant_rate(recording.read_bytes(), 3_000_000, card.frame_rate)


@case
def ffmpeg_in_the_other_standard(card):
    standard, height, rate = ("ntsc", 480, "30000/1001") if card.fifty_hz else ("pal", 576, "25/1")
    v4l2_ctl(card, "--set-input=2")
    v4l2_ctl(card, f"--set-standard={standard}")
    set_constant_rate(card, 4_000_000)
    result = run(
        *(
            "ffmpeg",
            "-v",
            "error",
            "-analyzeduration",
            500_000,
            "-f",
            "mpeg",
            "-i",
            card.path("mpeg"),
        ),
        *("-frames:v", 30, "-c", "copy", "-f", "vob", "copy.mpg"),
    )
    equal(result.stderr, "", "ffmpeg's complaints")
    check(Path("copy.mpg").read_bytes(), 720, height, rate)
    check_constant_rate(Path("copy.mpg").read_bytes(), 4_000_000, rate)


@case(boards=["PVR-150"])
def gop_aspect_and_audio_settings(card):
    with card.open("mpeg") as node:
        node.set(video_gop_size=6, video_b_frames=0, video_aspect=2)
        node.set(audio_sampling_frequency=2, audio_layer_ii_bitrate=13)
    data = card.record(300_000)
    streams = check(data, 720, card.height, card.frame_rate)
    equal(set(mpeg.groups(data)), {"IPPPPP"})
    equal(streams["video"]["display_aspect_ratio"], "16:9")
    equal((streams["audio"]["sample_rate"], streams["audio"]["bit_rate"]), ("32000", "384000"))


@case(boards=["PVR-150"])
def mpeg_1_halves_the_size(card):
    with card.open("mpeg") as node:
        node.set_format(width=704)
        node.set(stream_type=4, video_bitrate=1_150_000)
        equal(node.get("video_encoding"), 0)
    streams = check(card.record(100_000), 352, card.height // 2, card.frame_rate)
    equal(streams["video"]["codec_name"], "mpeg1video")


main()
