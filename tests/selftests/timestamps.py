#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350 pvr250-pal
# drivers: rust
# quick: pvr250-pal
"""Raw frames and sound are stamped by the card's clock, and MPEG buffers flag key frames."""

import itertools
import os
import subprocess
import time
from fractions import Fraction

from lib import mpeg, sound, v4l2
from lib.alsa import Recorder
from lib.buffers import Queue, timestamp
from lib.checks import equal
from lib.harness import case, main
from lib.machine import interrupt_disabled


def small_frames(card):
    node = card.open("yuv")
    node.set_format(width=160, height=96)
    queue = card.enter(Queue(node, count=32))
    queue.start()
    return queue


def errors_of_spacing(card, frames):
    """How far each frame is from where the one before it puts it, in frames."""
    rate = Fraction(card.frame_rate)
    return [
        (timestamp(b) - timestamp(a)) * rate - (b.buffer.sequence - a.buffer.sequence)
        for a, b in itertools.pairwise(frames)
    ]


@case(each={name: name for name in ("true", "wrap")})
def a_late_interrupt_does_not_move_a_frame(card, pts):
    card.model.set_modes(pts=pts)
    queue = small_frames(card)
    # The first frames may have been late themselves, and the mapping moves until that is made up.
    frames = [queue.take() for _ in range(30)][-1:]
    for _ in range(3):
        with interrupt_disabled(card):
            time.sleep(0.05)
        frames += [queue.take() for _ in range(12)]
    errors = errors_of_spacing(card, frames)
    # A software card that has been held up runs an eighth faster for a while.
    assert max(map(abs, errors)) < 0.15, errors
    assert frames[-1].buffer.flags & v4l2.BUF_FLAG_TSTAMP_SRC_SOE
    assert timestamp(frames[-1]) < time.monotonic()


@case(quick=False)
def a_busy_machine_does_not_move_a_frame(card):
    queue = small_frames(card)
    frames = [queue.take() for _ in range(30)][-1:]
    for _ in range(2 * os.cpu_count()):
        spinner = card.enter(subprocess.Popen(["sh", "-c", "while :; do :; done"]))
        card.defer(spinner.kill)
    frames += [queue.take() for _ in range(300)]
    errors = errors_of_spacing(card, frames)
    assert max(map(abs, errors)) < 0.15, errors


@case(each={name: name for name in ("zero", "stuck", "random")}, quick=["stuck", "random"])
def senseless_time_stamps_give_way_to_the_arrival(card, pts):
    card.model.set_modes(pts=pts)
    started = time.monotonic()
    queue, recorder = small_frames(card), Recorder(card, buffer_seconds=2.5)
    times = [started - 0.04]
    for _ in range(40):
        times.append(timestamp(queue.take()))
        assert times[-2] < times[-1] < time.monotonic(), times
        recorder.read(1600)
    assert times[-1] - times[1] > 0.5, times
    equal(card.status("pcm")["lost"], 0, "blocks of sound that count as lost")


@case
def alsa_s_time_stamps_and_delay_follow_the_samples(card):
    recorder = Recorder(card, buffer_seconds=2.5)
    assert recorder.is_batch()
    recorder.read(sound.RATE)
    starts, lengths = [], []
    for _ in range(6):
        with interrupt_disabled(card):
            time.sleep(0.05)
        # A slow machine has to catch up, or the buffer overruns in the end.
        unread = time.monotonic() - recorder.time_by_stamp()
        data = recorder.read(int(max(0.25, unread) * sound.RATE))
        lengths.append(len(data) / sound.BYTES_PER_SECOND)
        start, (earliest, latest) = recorder.time_by_stamp(), recorder.times_by_delay()
        # The mapping may move a little in between.
        assert earliest - 0.01 < start < latest + 0.01, (earliest, start, latest)
        starts.append(start)
    steps = [b - a for a, b in itertools.pairwise(starts)]
    errors = [step / length - 1 for step, length in zip(steps, lengths[1:], strict=True)]
    assert max(map(abs, errors)) < 1 / 8, (steps, lengths)
    equal(recorder.overruns, 0, "overruns")


@case
def mpeg_buffers_with_an_i_picture_are_flagged(card):
    with Queue(card.open("mpeg"), count=16) as queue:
        queue.start()
        frames = [queue.take() for _ in range(60)]
    # Put each buffer behind those before it, as a picture's header may straddle two.
    streams = itertools.accumulate(frame.data for frame in frames)
    counts = [0, *("".join(mpeg.groups(data)).count("I") for data in streams)]
    expected = [after > before for before, after in itertools.pairwise(counts)]
    equal([bool(it.buffer.flags & v4l2.BUF_FLAG_KEYFRAME) for it in frames], expected, "flags")
    assert 1 < sum(expected) < len(expected)


main()
