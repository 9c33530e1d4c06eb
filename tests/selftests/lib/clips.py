# SPDX-License-Identifier: GPL-2.0
"""Short grey clips made by ffmpeg, and their frames as ffmpeg decodes them."""

import tempfile
from pathlib import Path

from . import playback
from .checks import run

WIDTH, HEIGHT, FRAMES = 192, 128, 24
FORMATS = {
    "mpeg2": "-c:v mpeg2video -f vob",
    "mpeg1": "-c:v mpeg1video -f mpeg",
    "dvd": "-c:v mpeg2video -c:a ac3 -f dvd",
}
# The clips take long to encode, so all test files share them.
FOLDER = Path(tempfile.gettempdir(), "ivtv-selftest-clips")


def _make():
    folder = Path(tempfile.mkdtemp())
    picture = f"testsrc2=s={WIDTH}x{HEIGHT}:r=30000/1001,hue=s=0,trim=end_frame={FRAMES}"
    encode = ["-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", "sine=r=48000:d=0.2"]
    inputs, outputs = [], []
    for index, (name, options) in enumerate(FORMATS.items()):
        # Pad to a constant bit rate, so that each clip is several playback blocks long.
        rate = "-b:v 3M -minrate 3M -maxrate 3M -bufsize 400k -g 6 -bf 2"
        encode += [*rate.split(), *options.split(), folder / name]
        inputs += ["-i", folder / name]
        outputs += ["-map", f"{index}:v", "-fps_mode", "passthrough", folder / f"{name}.yuv"]
    run("ffmpeg", "-v", "error", *encode)
    run("ffmpeg", "-v", "error", *inputs, *outputs)
    folder.rename(FOLDER)


class Clip:
    def __init__(self, name="mpeg2"):
        if not FOLDER.exists():
            _make()
        self.path = FOLDER / name
        self.data = self.path.read_bytes()
        self._frames = (FOLDER / f"{name}.yuv").read_bytes()
        assert len(self._frames) == FRAMES * WIDTH * HEIGHT * 3 // 2

    def matching_frames(self, screen, window=None):
        """The numbers of the clip's frames that match the picture on the screen."""
        left, top, width, height = window or (0, 0, playback.WIDTH, screen.height)
        samples = {
            y * WIDTH + x: screen.rgb(
                left + (2 * x + 1) * width // (2 * WIDTH),
                top + (2 * y + 1) * height // (2 * HEIGHT),
            )
            for y in range(1, HEIGHT, 5)
            for x in range(1, WIDTH, 3)
        }

        def is_like(start):
            return all(
                playback.is_near(found, playback.to_rgb(self._frames[start + at]))
                for at, found in samples.items()
            )

        return [n for n in range(FRAMES) if is_like(n * WIDTH * HEIGHT * 3 // 2)]
