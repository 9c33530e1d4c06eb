# SPDX-License-Identifier: GPL-2.0
"""Measures a lossless file of the software card's picture and sound, by the marks in them."""

import json
from pathlib import Path

import numpy

from . import sound
from .checks import equal, run
from .picture import BANDS, CELLS

FLASH_BAND, FIELD_BAND, FRAME_BAND = 0, 2, 7
CLICK = 32767


def _probe(path, *options):
    return json.loads(run("ffprobe", "-v", "error", *options, "-of", "json", path).stdout)


class Capture:
    """The decoded file. Its picture is small, or it is short, so that it fits in memory."""

    def __init__(self, path, stray_stamps=0):
        """Up to `stray_stamps` frames may have a time stamp before that of the frame before."""
        report = _probe(path, "-show_entries", "stream:packet=codec_type,pts_time,size")
        streams = {stream["codec_type"]: stream for stream in report["streams"]}
        self.video, self.audio = streams["video"], streams["audio"]
        self._packets = report["packets"]
        times = self._of_packets("video", "pts_time")
        steps_back = {
            int(frame): times[max(frame - 2, 0) : frame + 3].tolist()
            for frame in numpy.flatnonzero(numpy.diff(times) < 0) + 1
        }
        assert len(steps_back) <= stray_stamps, f"the time steps back around {steps_back}"
        decoding = run(
            *("ffmpeg", "-v", "error", "-y", "-i", path, "-fps_mode", "passthrough"),
            *("-vf", "setpts=N", "-enc_time_base", "demux", "-f", "rawvideo", "frames"),
            *("-af", "asetpts=N/SR/TB", "-f", "s16le", "samples"),
        )
        equal(decoding.stderr, "", "the decoder's complaints")
        width, height = self.video["width"], self.video["height"]
        self.frames = numpy.memmap("frames", "u1", "r").reshape(-1, width * height * 3 // 2)
        self.samples = numpy.memmap("samples", "<i2", "r").reshape(-1, 2)
        self._luma = self.frames[:, : width * height].reshape(-1, height, width)
        self._path = Path(path)

    def _cells(self, band, row=0):
        """For each frame, which cells of a band are white, in the top field or the next row."""
        _, height, width = self._luma.shape
        y = (2 * band + 1) * height // (2 * BANDS) // 2 * 2 + row
        return self._luma[:, y, (2 * numpy.arange(CELLS) + 1) * width // (2 * CELLS)] > 200

    def _codes(self, band, row=0):
        return self._cells(band, row) @ (1 << numpy.arange(CELLS)[::-1])

    def _of_packets(self, kind, key):
        return numpy.array([float(one[key]) for one in self._packets if one["codec_type"] == kind])

    def frame_numbers(self):
        return self._codes(FRAME_BAND).tolist()

    def older_field(self):
        """Which field is the older by its bar code, "top" or "bottom". Needs `fields differ`."""
        steps = set((self._codes(FIELD_BAND, 1) - self._codes(FIELD_BAND)).tolist())
        assert steps in ({1}, {-1}), f"the bottom field is later by {steps} fields"
        return "top" if steps == {1} else "bottom"

    def labelled_older_field(self):
        """Which field a player takes for the older, as it decodes the first frame."""
        entries = "frame=interlaced_frame,top_field_first"
        options = "-select_streams", "v", "-read_intervals", "%+#1", "-show_entries", entries
        [frame] = _probe(self._path, *options)["frames"]
        return ("bottom", "top")[frame["top_field_first"]] if frame["interlaced_frame"] else None

    def breaks_in_sound(self):
        """The samples after which the ramp does not go on."""
        return numpy.flatnonzero(numpy.diff(self.samples[:, 1]) % sound.RAMP != 1).tolist()

    def click_delays(self):
        """How many seconds each flash's click comes after it, by the file's time stamps."""
        times = self._of_packets("video", "pts_time")
        equal(len(times), len(self.frames), "frames decoded")
        flashes = times[self._cells(FLASH_BAND).all(axis=1)]

        loud = self.samples[:, 0] == CLICK
        clicks = numpy.flatnonzero(loud[1:] & ~loud[:-1]) + 1
        lengths = self._of_packets("audio", "size") / 4
        firsts = numpy.cumsum(lengths) - lengths
        packets = numpy.searchsorted(firsts, clicks, side="right") - 1
        starts = self._of_packets("audio", "pts_time")
        clicks = starts[packets] + (clicks - firsts[packets]) / sound.RATE

        # One stream starts and ends before the other.
        flashes = flashes[(flashes > starts[0] + 0.1) & (flashes < starts[-1] - 0.1)]
        return [float(min(clicks - flash, key=abs)) for flash in flashes]
