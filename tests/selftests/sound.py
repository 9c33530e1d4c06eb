#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150
# drivers: stock rust
# quick: rust/pvr150
"""Uncompressed sound, from the PCM node and from ALSA. A cx23415 keeps it in decoder memory."""

import subprocess
from errno import EBUSY
from pathlib import Path

from lib import driver, sound
from lib.checks import equal, fails, run, same_bytes, wait_for
from lib.harness import case, main


def arecord(device, *options):
    # A long buffer avoids overruns on a busy host.
    return ["arecord", "-qD", device, "-f", "dat", "-t", "raw", "--buffer-time=2000000", *options]


@case
def the_node_gives_the_card_s_samples(card):
    wait_for(lambda: card.model.route()["audio"] == "tuner", "the tuner's sound")
    data = card.open("pcm").read_exactly(sound.BYTES_PER_SECOND // 2, piece=1001)
    same_bytes(data, card.model.sent("pcm")[: len(data)])
    equal(sound.tone(data), "tuner")
    sound.check_unbroken(data)


@case
def the_node_follows_the_sampling_rate(card):
    node = card.open("pcm")
    node.set(audio_sampling_frequency=2)
    equal(sound.tone(node.read_exactly(32000), rate=32000), "tuner")


@case(boards=["PVR-150"], quick=False)
def alsa_works_as_the_card_s_first_user(card):
    driver.reload()
    run(*arecord(card.alsa_device(), "--samples=72000", "alsa.raw"))
    data = Path("alsa.raw").read_bytes()
    equal(len(data), 72000 * 4)
    equal(sound.tone(data), "tuner")
    # The start may be muted, while the msp3400's driver searches for a carrier.
    sound.check_unbroken(data[len(data) - len(data.lstrip(b"\0")) + 3 & ~3 :])
    equal(card.model.streams(), set())


@case
def alsa_and_the_node_exclude_each_other(card):
    device = card.alsa_device()
    node = card.open("pcm")
    node.read_exactly(4)
    refusal = subprocess.run(arecord(device, "-s", "1", "/dev/null"), capture_output=True)
    assert refusal.returncode and b"busy" in refusal.stderr
    node.close()

    recorder = card.enter(subprocess.Popen(arecord(device), stdout=subprocess.PIPE))
    card.defer(recorder.kill)
    equal(len(recorder.stdout.read(4)), 4)
    with fails(EBUSY):
        card.open("pcm").read(4)


main()
