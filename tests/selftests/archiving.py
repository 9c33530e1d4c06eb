#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: pvr150
# uses: docs/archiving.md packaging/60-ivtv-rs.rules
"""Follows docs/archiving.md as an owner would, and measures the files that result."""

import contextlib
import itertools
import os
import re
import signal
import statistics
import subprocess
import time
from collections import namedtuple
from fractions import Fraction
from pathlib import Path

from lib import machine, manual, mpeg, picture, sound, udev, vbi
from lib.checks import equal, run, same_bytes, wait_for
from lib.config import DEBUG_KERNEL, normal_or_soak
from lib.harness import case, main, note
from lib.lossless import Capture

# Unpacking fails if the guide gains a block that no case runs.
(
    [FIND],
    [SET_NTSC, SET_PAL],
    [FILTER_OFF],
    [RECORD, PREVIEW, STOP],
    [FFMPEG],
    [GSTREAMER],
    [CAPTIONS, TELETEXT],
    [CHECK],
) = filter(None, map(manual.blocks, manual.sections("archiving.md").values()))

Tape = namedtuple("Tape", "standard block height frame_rate older_field pixel_aspect primaries")
NTSC = Tape("ntsc", SET_NTSC, 480, 30000 / 1001, "bottom", 10 / 11, "smpte170m")
PAL = Tape("pal", SET_PAL, 576, 25, "top", 12 / 11, "bt470bg")
TAPES = {"ntsc": NTSC, "pal": PAL}
PROGRAMS = {"ffmpeg": FFMPEG, "gstreamer": GSTREAMER}

# An emulated processor keeps up with this size.
SMALL = "width=96 height=64\nv4l2-ctl --set-fmt-video=width=$width,height=$height\n"
COMPOSITE_1 = 2
# The firmware's number for the type of stream.
DVD = 14
NOBODY = 65534


def shell(commands):
    return run("bash", "-ec", commands).stdout


class Terminal:
    """Commands that run until they end, or until the owner presses Ctrl-C."""

    def __init__(self, card, commands, name):
        self._output = Path(f"{name}.log")
        with self._output.open("w") as output:
            self._process = subprocess.Popen(
                ["bash", "-ec", commands],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                process_group=0,
                # The test's runner starts it in the background, where SIGINT is ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        card.defer(self._end, signal.SIGKILL)

    def output(self):
        return self._output.read_text(errors="replace")[-3000:]

    def run_until(self, condition, what):
        def is_done():
            assert self._process.poll() is None, f"it ended early:\n{self.output()}"
            return condition()

        wait_for(is_done, what)

    def wait(self):
        wait_for(lambda: self._process.poll() is not None, "the program to end")
        return self._process.returncode

    def press_ctrl_c(self):
        self._end(signal.SIGINT)

    def _end(self, number):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, number)
        self.wait()


def play(card, tape):
    """Plays a tape and prepares the card. Returns the commands that set the shell's variables."""
    if DEBUG_KERNEL:
        # As the guide advises for a computer that is too slow.
        machine.enlarge_raw_queue(card)
    udev.start(card)
    card.model.set_modes(source_standard=tape.standard, fields="differ", flash_and_click="on")
    shell(FIND + tape.block + FILTER_OFF)
    return re.sub(r"v4l2-ctl .*\n", "", tape.block)


def parse_status(line):
    return {key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", line)}


def delivered(card, kind):
    """What the running capture has delivered so far."""
    line = (card.sysfs(kind) / "capture_status").read_text()
    return parse_status(line)["delivered"] if "state=running" in line else 0


def verdicts():
    """The accounts of all streams, as a user without privileges reads them."""
    printed = subprocess.check_output(
        ["bash", "-ec", CHECK], text=True, cwd="/", user=NOBODY, group=NOBODY, extra_groups=[]
    )
    return {line.partition(":")[0]: parse_status(line) for line in printed.splitlines()}


def check_whole(*streams):
    accounts = verdicts()
    for stream in streams:
        account = accounts[stream]
        assert account.pop("delivered"), stream
        equal(account, {"dropped": 0, "lost": 0, "reloads": 0}, stream)


def capture(card, commands, frames, meanwhile=lambda: None):
    """Runs a lossless capture for at least this many frames."""
    card.alsa_device()
    terminal = Terminal(card, commands, "capture")
    terminal.run_until(lambda: delivered(card, "yuv") and delivered(card, "pcm"), "the capture")
    meanwhile()
    while (count := delivered(card, "yuv")) < frames:
        time.sleep(0.5)
        terminal.run_until(lambda count=count: delivered(card, "yuv") > count, "more frames")
    terminal.press_ctrl_c()


def gaps(numbers):
    return [(a, b) for a, b in itertools.pairwise(numbers) if b != a + 1]


def check_picture(card, file, tape):
    """The samples are the card's, and the labels are true of them."""
    labels = {
        "codec_name": "ffv1",
        "pix_fmt": "yuv420p",
        "color_range": "tv",
        "color_space": "smpte170m",
        "color_transfer": "smpte170m",
        "color_primaries": tape.primaries,
    }
    equal({key: file.video.get(key) for key in labels}, labels, "labels")
    equal(file.older_field(), tape.older_field, "the older field")
    equal(file.labelled_older_field(), tape.older_field, "the frames' label")
    # Matroska's label begins with the field that is shown first.
    equal(file.video["field_order"][0], tape.older_field[0], "the file's label")

    numbers, luma = file.frame_numbers(), file.video["width"] * file.video["height"]
    for index in 0, -1:
        nv12 = card.model.call("frame", numbers[index]).data
        same_bytes(file.frames[index].tobytes(), nv12[:luma] + nv12[luma::2] + nv12[luma + 1 :: 2])


def check_complete_and_in_step(file, tape):
    numbers = file.frame_numbers()
    equal(gaps(numbers), [], "gaps in the bar codes")
    equal(file.breaks_in_sound(), [], "breaks in the sound")
    check_whole("yuv", "pcm")
    delays = file.click_delays()
    assert delays, "no flash"
    # ffmpeg stamps a packet of sound wrongly if it is descheduled while it reads the clock.
    first, last = (1000 * statistics.median(some) for some in (delays[:3], delays[-3:]))
    worst = 1000 * max(delays, key=abs)
    note(
        f"frames {numbers[0]} to {numbers[-1]}, {len(delays)} flashes; the click is late by "
        f"{first:.1f} ms at the start, {last:.1f} ms at the end, and {worst:.1f} ms at worst"
    )
    assert max(abs(first), abs(last)) < 1000 / tape.frame_rate, delays


@case
def finds_the_signal_and_its_standard(card):
    def found():
        printed = shell(FIND)
        status = re.findall(r"Video input *: 2 \(Composite 1: (.*)\)", printed)[-1]
        return status, set(re.findall(r"NTSC|PAL|SECAM", printed))

    udev.start(card)
    for standard in "pal", "secam", "ntsc":
        card.model.set_modes(source_standard=standard)
        equal(found(), ("ok", {standard.upper()}), standard)
    card.model.set_modes(signal="off")
    equal(found(), ("no signal", set()), "without a signal")


@case(each=TAPES, quick=False)
def records_for_dvd_while_previewing(card, tape):
    play(card, tape)
    recorder = Terminal(card, RECORD, "record")
    recorder.run_until(lambda: delivered(card, "mpeg"), "the recording")
    # The test machine has no display, so mpv saves what it would show.
    Path("mpv.conf").write_text("vo=image\nvo-image-format=png\nvo-image-png-compression=0\n")
    viewer = Terminal(card, f"export MPV_HOME=$PWD\n{PREVIEW}", "preview")
    viewer.run_until(Path("00000002.png").exists, "the preview")
    viewer.press_ctrl_c()
    shell(STOP)
    equal(recorder.wait(), 0, recorder.output())

    equal(picture.codes_in_file("00000001.png")[:2], (COMPOSITE_1, tape is PAL), "the preview")
    data = Path("dvd.mpg").read_bytes()
    same_bytes(data, card.model.sent("mpeg"))
    sequence = mpeg.sequence(data[:200_000])
    equal((*sequence[:3], sequence.bit_rate), (720, tape.height, 2, 9_000_000), "the video")
    packs = [data[at : at + 2048] for at in range(0, len(data) - 2047, 2048)]
    assert all(pack.startswith(mpeg.PACK_START) for pack in packs), "not in a DVD's sectors"
    assert any(b"\0\0\1\xbf" in pack for pack in packs), "no navigation pack"
    equal(card.model.last_command("ENC_SET_STREAM_TYPE", 1), [DVD], "the stream type")
    equal(card.model.last_command("ENC_SET_DNR_FILTER_PROPS", 2), [0, 0], "the noise filters")
    check_whole("mpeg")


def variants():
    pairs = itertools.product(PROGRAMS, TAPES)
    return {f"{program}_{tape}": (PROGRAMS[program], TAPES[tape]) for program, tape in pairs}


@case(each=variants(), quick=False)
def labels_a_full_size_capture(card, variant):
    """The guide's own size, at which an emulated processor drops frames."""
    commands, tape = variant
    capture(card, play(card, tape) + commands, 3)
    file = Capture("tape.mkv")
    equal((file.video["width"], file.video["height"]), (720, tape.height), "the size")
    check_picture(card, file, tape)
    # Matroska holds the displayed size in whole pixels.
    pixel_aspect = Fraction(file.video["sample_aspect_ratio"].replace(":", "/"))
    assert abs(pixel_aspect / tape.pixel_aspect - 1) < 0.002, pixel_aspect


@case(each=variants(), quick=["ffmpeg_ntsc"])
def captures_losslessly(card, variant):
    commands, tape = variant
    card.model.set_modes(drift=200)
    capture(card, play(card, tape) + SMALL + commands, 8 * tape.frame_rate)
    file = Capture("tape.mkv")
    check_picture(card, file, tape)
    equal(sound.tone(file.samples[-sound.RATE :].tobytes()), "line1")
    check_complete_and_in_step(file, tape)


@case(each=PROGRAMS, boards=["PVR-150"], quick=False)
def stays_in_step_with_a_drifting_card(card, commands):
    """In ten minutes, 200 ppm add up to 120 ms. The short run drifts as far, but faster."""
    seconds, ppm = normal_or_soak((30, 4000), (600, 200))
    card.model.set_modes(drift=ppm)
    capture(card, play(card, NTSC) + SMALL + commands, (seconds + 3) * NTSC.frame_rate)
    file = Capture("tape.mkv")
    assert len(file.frames) >= seconds * NTSC.frame_rate
    check_complete_and_in_step(file, NTSC)


@case(each=PROGRAMS, quick=False)
def keeps_every_frame_on_a_busy_machine(card, commands):
    def load():
        for number in range(2 * os.cpu_count()):
            spinners.append(Terminal(card, spin, f"load{number}"))

    # Under load, the debug kernel leaves GStreamer a fifth of the speed that it needs. There the
    # load has to end before the driver's queue is full.
    spin = "while ((SECONDS < 6)); do :; done" if DEBUG_KERNEL else "while :; do :; done"
    spinners = []
    capture(card, play(card, NTSC) + SMALL + commands, 15 * NTSC.frame_rate, load)
    for spinner in spinners:
        spinner.press_ctrl_c()
    # v4l2src stamps a frame too early if it is descheduled between its two readings of the clock.
    # timestamps.py checks the driver's own time stamps on a busy machine.
    stray_stamps = 3 if commands is GSTREAMER else 0
    check_complete_and_in_step(Capture("tape.mkv", stray_stamps), NTSC)


@case(quick=False)
def the_check_counts_the_frames_that_the_file_lacks(card):
    def skip():
        wait_for(lambda: delivered(card, "yuv") > 30, "frames")
        card.model.inject("frame-skip", 3)

    capture(card, play(card, NTSC) + SMALL + FFMPEG, 150, skip)
    equal([b - a - 1 for a, b in gaps(Capture("tape.mkv").frame_numbers())], [3], "gaps")
    equal(verdicts()["yuv"]["lost"], 3, "frames lost")
    check_whole("pcm")


@case
def gets_the_captions(card):
    card.defer(vbi.select_raw, card)
    play(card, NTSC)
    terminal = Terminal(card, CAPTIONS, "captions")
    saved = Path("captions.txt")
    terminal.run_until(lambda: saved.exists() and saved.read_text().count("\n") > 1, "captions")
    terminal.press_ctrl_c()
    assert "SOFTWARE CARD CAPTIONS" in saved.read_text()


@case(quick=False)
def gets_the_teletext(card):
    card.defer(vbi.select_raw, card)
    play(card, PAL)
    terminal = Terminal(card, TELETEXT, "teletext")
    terminal.run_until(lambda: delivered(card, "vbi") > 10, "teletext")
    terminal.press_ctrl_c()
    lines = vbi.sliced_lines(Path("teletext.sliced").read_bytes())
    sent = [line for number in range(5) for line in vbi.on_air(card, number)]
    equal(lines[: len(sent)], sent, "the first lines")
    check_whole("vbi")


main()
