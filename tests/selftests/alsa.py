#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
# quick: rust/pvr150
"""The ALSA device and the ivtv-alsa module. sound.py tests what it shares with the PCM node."""

import subprocess
from errno import EBADFD, ENODEV
from pathlib import Path

from lib import machine, sound
from lib.alsa import Recorder
from lib.checks import equal, fails, run, same_bytes
from lib.harness import case, main
from lib.machine import unbound
from lib.threads import Repeater


def arecord(card, *options):
    device = card.alsa_device()
    return ["arecord", "-D", device, "-f", "dat", "-t", "raw", "--buffer-time=2000000", *options]


@case
def it_has_the_names_and_limits_that_programs_know(card):
    report = run(*arecord(card, "--dump-hw-params", "--samples=1", "/dev/null")).stderr
    for line in (
        "ACCESS: MMAP_INTERLEAVED RW_INTERLEAVED",
        "FORMAT: S16_LE",
        "CHANNELS: 2",
        "RATE: 48000",
        "PERIOD_BYTES: [64 12544]",
        "PERIODS: [2 98]",
        "BUFFER_BYTES: [128 501760]",
    ):
        assert line in report.splitlines(), report
    long_name = f"CX2341[56] #0 {card.name} TV/FM Radio/Line-In Capture"
    assert long_name in Path("/proc/asound/cards").read_text()
    assert f"[IVTV-0], device 0: CX2341[56] PCM [{card.name}]" in run("arecord", "-l").stdout


@case
def mapped_capture_gives_the_card_s_samples_beside_a_recording(card):
    source = card.model.play()
    node = card.open("mpeg")
    start = node.read_exactly(1000)
    run(*arecord(card, "--mmap", "--samples=24000", "alsa.raw"))
    data = Path("alsa.raw").read_bytes()
    equal((len(data), sound.tone(data)), (96000, "tuner"))
    assert data in card.model.sent("pcm")
    equal(card.model.streams(), {"mpeg"})
    same_bytes(start + node.read_exactly(200_000), source.first(201_000))


@case(driver="rust")
def it_offers_the_rate_that_the_card_is_set_to(card):
    card.open("mpeg").set(audio_sampling_frequency=2)
    report = run(*arecord(card, "--dump-hw-params", "-r32000", "-s8000", "alsa.raw")).stderr
    assert "RATE: 32000" in report.splitlines(), report
    equal(sound.tone(Path("alsa.raw").read_bytes(), rate=32000), "tuner")


# Stock creates its sound card only once, so this cannot run on it.
@case(driver="rust")
def the_index_option_picks_the_number(card):
    card.alsa_device()
    card.defer(run, "modprobe", "ivtv-alsa")
    card.defer(run, "rmmod", "ivtv-alsa")
    run("rmmod", "ivtv-alsa")
    assert "IVTV" not in Path("/proc/asound/cards").read_text()
    run("modprobe", "ivtv-alsa", "index=3", "debug=0", "pcm_debug=0")
    equal(card.alsa_device(), "hw:3")


@case(driver="rust")
def an_open_device_holds_its_module(card):
    Recorder(card)
    refusal = subprocess.run(["rmmod", "ivtv-alsa"], capture_output=True)
    assert b"in use" in refusal.stderr


@case(driver="rust", quick=False)
def it_goes_on_after_the_firmware_has_died(card):
    recorder = card.enter(subprocess.Popen(arecord(card, "-q"), stdout=subprocess.PIPE))
    card.defer(recorder.kill)
    recorder.stdout.read(4)
    boots = card.model.stats()["firmware_boots"]
    card.model.arm("firmware-hang")
    # Read more than the pipe, arecord and ALSA's buffer can have held before the fault.
    data = recorder.stdout.read(4 * sound.BYTES_PER_SECOND)
    equal((len(data), sound.tone(data)), (4 * sound.BYTES_PER_SECOND, "tuner"))
    equal(card.model.stats()["firmware_boots"], boots + 1)


@case(driver="rust", quick=False)
def it_goes_on_after_a_suspend(card):
    recorder = Recorder(card)
    recorder.read()
    boots = card.model.stats()["firmware_boots"]
    machine.sleep(card)
    equal(sound.tone(recorder.read() + recorder.read()), "tuner")
    equal(card.model.stats()["firmware_boots"], boots + 1)
    assert recorder.overruns > 0


@case(driver="rust")
def unbinding_wakes_a_reader_and_a_rebind_works(card):
    recorder = Recorder(card)
    reader = Repeater(recorder.read)
    with unbound(card):
        # ALSA itself returns EBADFD to a sleeping reader whose card has gone.
        assert reader.errno() in (EBADFD, ENODEV)
        with fails(ENODEV):
            recorder.read()
        assert "IVTV" not in Path("/proc/asound/cards").read_text()
        equal(card.model.state()["pci"]["bus_master"], False)
    reopened = Recorder(card)
    # The old file must not stop the new card's capture.
    recorder.close()
    equal(sound.tone(reopened.read() + reopened.read()), "tuner")


main()
