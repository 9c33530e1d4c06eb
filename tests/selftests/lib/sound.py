# SPDX-License-Identifier: GPL-2.0
"""Analyses the software card's sound.

The left channel is a tone that identifies the audio route, and the right channel is a ramp.
"""

import array
import itertools
from pathlib import Path

from .checks import run

RATE = 48000
BYTES_PER_SECOND = RATE * 4
TONES = {"tuner": 1000, "line1": 1500, "line2": 2000, "radio": 2500}
RAMP = 16384


def tone(pcm, rate=RATE):
    """The audio route whose tone fills the last tenth of a second, or "silence"."""
    left = array.array("h", pcm[: len(pcm) & ~3])[::2][-rate // 10 :]
    assert len(left) == rate // 10, "too short to tell"
    if max(map(abs, left)) < 100:
        return "silence"
    hertz = 10 * sum(a < 0 <= b for a, b in itertools.pairwise(left))
    return next(
        (route for route, frequency in TONES.items() if abs(frequency - hertz) <= 30), f"{hertz} Hz"
    )


def tone_in_file(path):
    run("ffmpeg", "-y", "-i", path, "-vn", "-ar", RATE, "-ac", 2, "-f", "s16le", "sound")
    return tone(Path("sound").read_bytes())


def capture_tone(card):
    with card.open("pcm") as node:
        return tone(node.read_exactly(BYTES_PER_SECOND // 8))


def check_unbroken(pcm):
    """Asserts that no sample was lost or repeated."""
    right = array.array("h", pcm[: len(pcm) & ~3])[1::2]
    breaks = [n for n, (a, b) in enumerate(itertools.pairwise(right)) if (b - a) % RAMP != 1]
    assert right and not breaks, f"{len(breaks)} breaks in {len(right)} samples: {breaks[:5]}"
