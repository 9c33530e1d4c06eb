#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
# quick: none
"""Runs all streams at once under every survivable fault, and checks that no memory leaks."""

import os
import re
import select
import time
from collections import Counter
from pathlib import Path

from lib import machine, memory, playback
from lib.checks import TIMEOUT, equal
from lib.config import SEED, normal_or_soak
from lib.harness import case, main, note

FAULTS = {
    5: ["dma-error", "dma-error-irq", "dma-shift", "dma-shift-far", "vbi-confusion"],
    1: ["dma-early-error", "dma-timeout", "dma-late", "bad-offset", "vsync-miss", "vsync-repeat"],
}
# Decoder faults are left out, because a recording defers the decoder's reload.
# decoder_beside_recording.py tests them.
FATAL_FAULTS = ["firmware-hang", "encoder-silent"]
ROUND_SECONDS = normal_or_soak(5, 60)
SECONDS = normal_or_soak(0, 3600)
# The round from which memory use must not grow.
SETTLED = normal_or_soak(0, 5)
# The normal variation of the kernel's own caches.
SLACK_KIB = 2048
PLAYED = playback.random_stream(playback.BLOCK)


def kernel_kib():
    memory.shrink_slab_caches()
    text = Path("/proc/meminfo").read_text()
    return sum(map(int, re.findall(r"^(?:SUnreclaim|VmallocUsed): +(\d+)", text, re.MULTILINE)))


def objects():
    caches = Path("/sys/kernel/slab").glob("*/objects")
    return Counter({it.parent.name: int(it.read_text().split()[0]) for it in caches})


def serve(inputs, output, seconds):
    """Reads and writes for that long, and then until each node has been served once more."""
    end, silent = time.monotonic() + seconds, {*inputs, output}
    while silent:
        readable, writable, _ = select.select(inputs, [output], [], TIMEOUT)
        assert time.monotonic() < end + TIMEOUT, [node.path for node in silent]
        for node in readable:
            assert node.read(1 << 20), f"{node.path} ended"
        if writable:
            assert os.write(output.fd, PLAYED)
        if time.monotonic() > end:
            silent.difference_update(readable, writable)


@case
def all_streams_with_faults(card):
    card.open("mpeg").set_format(width=352, height=240)
    card.model.play()
    nodes = [card.open(kind, blocking=False) for kind in ("mpeg", "yuv", "pcm", "vbi")]
    output = card.open("mpeg_out", blocking=False)
    serve(nodes, output, 0)
    resets = machine.counters(card, "encoder MPEG")["resets"]
    card.defer(card.model.call, "clear")
    for percent, names in FAULTS.items():
        card.model.call("chaos", SEED, percent, *names)

    used, end = [], time.monotonic() + SECONDS
    while (number := len(used)) < len(FATAL_FAULTS) or time.monotonic() < end:
        card.model.arm(FATAL_FAULTS[number % len(FATAL_FAULTS)])
        while machine.counters(card, "encoder MPEG")["resets"] <= resets + number:
            serve(nodes, output, 1)
        serve(nodes, output, ROUND_SECONDS)
        used.append(kernel_kib())
        if number == SETTLED:
            early = objects()
    fired = sum(fault["fired"] for fault in card.model.stats()["faults"].values())
    note(f"{fired} faults so far; kernel memory after each round, in KiB: {used}")
    assert used[-1] < used[SETTLED] + SLACK_KIB, (objects() - early).most_common(5)
    equal(card.model.streams(), {"mpeg", "yuv", "pcm", "vbi"})


main()
