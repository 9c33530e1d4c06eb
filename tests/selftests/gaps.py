#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: pvr150
"""Each gap shows: in the sequence numbers, as an ALSA overrun, and in `capture_status`."""

import array
import itertools
import time
from errno import EIO

from lib import machine, picture, sound, v4l2, vbi
from lib.alsa import Recorder
from lib.buffers import Queue
from lib.checks import equal, fails, run, wait_for
from lib.harness import case, main

SAMPLES_PER_BLOCK = 1152
CLEAN = {"dropped": 0, "lost": 0, "reloads": 0}


class Viewer:
    """Streams small frames, and keeps the sequence number and the bar code of each."""

    def __init__(self, card, count=32):
        node = card.open("yuv")
        self.pix = node.set_format(width=160, height=128)
        self.queue = card.enter(Queue(node, count=count))
        self.queue.start()
        self.sequence, self.numbers = [], []
        self.take(3)

    def take(self, count=1):
        for frame in (self.queue.take() for _ in range(count)):
            self.sequence.append(frame.buffer.sequence)
            self.numbers.append(picture.codes(frame.data, self.pix).frame)

    def missing(self):
        return self.sequence[-1] + 1 - len(self.sequence)

    def take_until_gap(self):
        wait_for(lambda: self.take(5) or self.missing(), "a gap")


def troubles(card, kind):
    return {name: card.status(kind)[name] for name in CLEAN}


def lose_signal(card, seconds):
    card.model.set_modes(signal="off")
    time.sleep(seconds)
    card.model.set_modes(signal="on")


@case(
    each={
        "skipped": lambda card: card.model.inject("frame-skip"),
        "short_dropout": lambda card: lose_signal(card, 0.3),
        "long_dropout": lambda card: lose_signal(card, 12),
    },
    quick=["skipped", "short_dropout"],
)
def the_sequence_jumps_by_the_frames_that_are_missing(card, cause):
    viewer = Viewer(card)
    cause(card)
    viewer.take_until_gap()
    equal(viewer.sequence, viewer.numbers, "sequence numbers, against the bar codes")
    equal(troubles(card, "yuv"), CLEAN | {"lost": viewer.missing()})


@case
def a_skipped_block_of_sound_is_one_overrun_and_costs_little_more(card):
    recorder = Recorder(card, buffer_seconds=2.5)
    data = recorder.read()
    card.model.inject("pcm-skip")
    while not recorder.overruns:
        data += recorder.read()
    data += recorder.read()
    ramp = array.array("h", data)[1::2]
    steps = [(b - a - 1) % sound.RAMP for a, b in itertools.pairwise(ramp)]
    (missing,) = filter(None, steps)
    # ALSA discards the period that was unfinished.
    assert SAMPLES_PER_BLOCK <= missing < SAMPLES_PER_BLOCK + 12_544 // 4, missing
    equal(recorder.overruns, 1, "overruns")
    equal(troubles(card, "pcm"), CLEAN | {"lost": 1})


@case(
    each={"reload": lambda card: card.model.inject("firmware-hang"), "sleep": machine.sleep},
    quick=["reload"],
)
def frames_and_sound_both_show_a(card, interrupt):
    viewer, recorder = Viewer(card), Recorder(card, buffer_seconds=2.5)
    recorder.read()
    interrupt(card)
    while not recorder.overruns:
        recorder.read()
    viewer.take_until_gap()
    # A reload takes several tenths of a second at the least.
    assert viewer.missing() > 5, viewer.sequence
    for kind in "yuv", "pcm":
        status = card.status(kind)
        assert status["reloads"] == 1 and status["lost"] > 5, status


@case
def frames_that_a_stalled_viewer_misses_get_one_warning(card):
    viewer, log = Viewer(card, count=3), card.watch_log()
    for _ in range(2):
        before = card.status("yuv")["dropped"]
        wait_for(lambda before=before: card.status("yuv")["dropped"] > before, "a dropped frame")
        viewer.take(30)
    equal(viewer.sequence, viewer.numbers, "sequence numbers, against the bar codes")
    assert 0 < viewer.missing() <= card.status("yuv")["dropped"]
    (warning,) = log.lines(log.WARNING)
    assert "dropping YUV data" in warning


@case
def sound_that_a_stalled_program_misses_is_counted(card):
    recorder = Recorder(card)
    wait_for(lambda: card.status("pcm")["dropped"], "an overrun")
    recorder.read()
    assert recorder.overruns > 0


@case
def any_user_can_read_the_status_of_the_latest_capture(card):
    viewer = Viewer(card)
    card.model.inject("frame-skip")
    viewer.take_until_gap()
    equal(card.status("yuv")["state"], "running")
    viewer.queue.stop()
    as_nobody = "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"
    line = run(*as_nobody, "cat", card.sysfs("yuv") / "capture_status").stdout
    delivered = card.status("yuv")["delivered"]
    equal(line, f"state=idle delivered={delivered} dropped=0 lost=1 reloads=0\n")
    assert len(viewer.sequence) <= delivered <= len(viewer.sequence) + 32

    viewer.queue.start()
    equal(troubles(card, "yuv"), CLEAN, "the next capture")


@case
def a_recording_counts_its_bytes_and_its_embedded_frames(card):
    vbi.select_sliced(card)
    card.open("mpeg").set(stream_vbi_format=1)
    data = card.record(300_000)
    equal(card.status("mpeg"), {"state": "idle", "delivered": len(data)} | CLEAN)
    # The last frames find no place before the end.
    assert 0 < data.count(b"itv0") <= card.status("vbi")["delivered"]


@case(quick=False)
def a_capture_that_ends_with_an_error_says_so(card):
    node = card.open("mpeg")
    node.read(1)
    card.model.inject("encoder-silent", 1000)
    with fails(EIO):
        while node.read(1 << 20):
            pass
    status = card.status("mpeg")
    equal((status["state"], status["reloads"]), ("failed", 3))


@case
def a_change_of_channel_is_a_gap_in_streamed_vbi_but_no_loss(card):
    node = card.open("vbi")
    with Queue(node, kind=v4l2.BUF_TYPE_VBI_CAPTURE, count=32) as queue:
        queue.start()
        sequence = [queue.take().buffer.sequence]
        node.tune(node.frequency() + 96)
        sequence += [queue.take().buffer.sequence for _ in range(40)]
        missing = sequence[-1] + 1 - len(sequence)
        # A host that is busy with I2C can be too late for a frame.
        status = card.status("vbi")
        assert missing >= 2 and missing - status["lost"] - status["dropped"] <= 2, (missing, status)


main()
