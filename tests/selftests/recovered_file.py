#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr250-pal
# drivers: rust
# quick: pvr150
"""A recording that has outlived its firmware is one sound file, as ffmpeg judges it."""

import itertools
import json
from errno import EBUSY
from fractions import Fraction
from pathlib import Path

from lib import mpeg, vbi
from lib.buffers import Queue
from lib.checks import equal, fails, run
from lib.harness import case, main, note

FILE = "recovered.mpg"


def probe(*options):
    return json.loads(run("ffprobe", "-v", "fatal", "-of", "json", *options, FILE).stdout)


def check_time_stamps(data):
    """Asserts that the packs are whole, and that no clock steps back."""
    for stream in mpeg.AUDIO, mpeg.PRIVATE_1:
        stamps = [it.pts for it in mpeg.packets(data) if it.stream == stream and it.pts is not None]
        equal(stamps, sorted(set(stamps)), f"time stamps of stream {stream:#x}")
    clocks = list(mpeg.clocks(data))
    equal(clocks, sorted(clocks), "clock references")
    Path(FILE).write_bytes(data)
    packets = probe("-show_entries", "packet=codec_type,dts")["packets"]
    for kind in "video", "audio":
        stamps = [it["dts"] for it in packets if it["codec_type"] == kind and "dts" in it]
        back = [(a, b) for a, b in itertools.pairwise(stamps) if b <= a]
        assert stamps and not back, f"{kind} steps back: {back}"


def record_through(card, deaths):
    node = card.open("mpeg")
    node.set_format(width=352, height=card.height // 2)
    node.set(video_bitrate_mode=1, video_bitrate=2_000_000)
    data = node.read_exactly(400_000)
    for number in range(1, deaths + 1):
        card.model.inject("firmware-hang" if number % 2 else "encoder-silent")
        while card.status("mpeg")["reloads"] < number:
            data += node.read_ready(1 << 20)
        data += node.read_exactly(400_000)
    return data


@case(each={"one_death": 1, "three_deaths": 3}, quick=["one_death"])
def has_the_right_duration_and_can_be_sought_in_after(card, deaths):
    vbi.select_sliced(card)
    card.open("mpeg").set(stream_vbi_format=1)
    data = record_through(card, deaths)
    check_time_stamps(data)

    seconds = len("".join(mpeg.groups(data))) / Fraction(card.frame_rate)
    summary = probe("-show_entries", "format=start_time,duration")["format"]
    start, duration = float(summary["start_time"]), float(summary["duration"])
    note(f"pictures for {float(seconds):.2f} s; ffprobe says {duration:.2f} s")
    assert abs(duration - seconds) < 1

    targets = [start + second for second in range(int(duration))]
    intervals = ",".join(f"{target}%+#4" for target in targets)
    options = "-select_streams", "v", "-show_entries", "packet=dts_time"
    packets = probe(*options, "-read_intervals", intervals)["packets"]
    equal(len(packets), 4 * len(targets), "packets")
    for number, target in enumerate(targets):
        found = [float(it["dts_time"]) for it in packets[4 * number :][:4] if "dts_time" in it]
        assert abs(found[0] - target) < 0.5, f"seeking to {target} s gives {found}"


@case
def a_bit_rate_that_is_set_just_after_streaming_starts_applies(card):
    """VLC does this."""
    node = card.open("mpeg")
    node.set_format(width=352, height=card.height // 2)
    with Queue(node, count=16) as queue:
        queue.start()
        with fails(EBUSY):
            card.open("mpeg").set(video_bitrate=3_000_000)
        node.set(video_bitrate_mode=1)
        node.set(video_bitrate=2_000_000)
        equal(card.model.last_command("ENC_SET_BIT_RATE", 2), [1, 2_000_000])
        with fails(EBUSY):
            node.set(stream_vbi_format=1)
        frames = [queue.take() for _ in range(40)]
        with fails(EBUSY):
            node.set(video_bitrate=3_000_000)
    equal(card.status("mpeg")["reloads"], 0, "reloads")
    check_time_stamps(b"".join(frame.data for frame in frames))
    assert frames[-1].buffer.sequence >= 39


main()
