# SPDX-License-Identifier: GPL-2.0
"""A capture through alsa-lib, which unlike arecord tells error numbers and time stamps."""

import ctypes
import time
from ctypes import byref, c_long, c_ulong
from errno import EPIPE, ESTRPIPE

from . import sound

ALSA = ctypes.CDLL("libasound.so.2")
STREAM_CAPTURE, FORMAT_S16_LE, ACCESS_RW_INTERLEAVED = 1, 2, 3
TSTAMP_ENABLE = TSTAMP_TYPE_MONOTONIC = 1
# More than any of alsa-lib's opaque structures takes.
STRUCTURE_SIZE = 4096


class Recorder:
    def __init__(self, card, buffer_seconds=0.25):
        self.overruns = 0
        self._pcm = ctypes.c_void_p()
        device = card.alsa_device().encode()
        assert ALSA.snd_pcm_open(byref(self._pcm), device, STREAM_CAPTURE, 0) == 0
        card.defer(self.close)
        layout = FORMAT_S16_LE, ACCESS_RW_INTERLEAVED, 2, sound.RATE
        self._call("set_params", *layout, 0, int(buffer_seconds * 1e6))
        settings = ctypes.create_string_buffer(STRUCTURE_SIZE)
        self._call("sw_params_current", settings)
        self._call("sw_params_set_tstamp_mode", settings, TSTAMP_ENABLE)
        self._call("sw_params_set_tstamp_type", settings, TSTAMP_TYPE_MONOTONIC)
        self._call("sw_params", settings)
        self._call("start")

    def _call(self, name, *arguments):
        result = getattr(ALSA, f"snd_pcm_{name}")(self._pcm, *arguments)
        if result < 0:
            raise OSError(-result, name)
        return result

    def read(self, frames=sound.RATE // 8):
        """Reads up to this many frames. It recovers from overruns, and counts them."""
        data = ctypes.create_string_buffer(4 * frames)
        while True:
            try:
                count = self._call("readi", data, c_ulong(frames))
                return data.raw[: 4 * count]
            except OSError as error:
                if error.errno not in (EPIPE, ESTRPIPE):
                    raise
                self.overruns += 1
                self._call("prepare")
                self._call("start")

    def is_batch(self):
        settings = ctypes.create_string_buffer(STRUCTURE_SIZE)
        self._call("hw_params_current", settings)
        return bool(ALSA.snd_pcm_hw_params_is_batch(settings))

    def time_by_stamp(self):
        """When the next unread sample was captured, as GStreamer works it out."""
        status, stamp = ctypes.create_string_buffer(STRUCTURE_SIZE), (c_long * 2)()
        self._call("status", status)
        ALSA.snd_pcm_status_get_htstamp(status, stamp)
        return stamp[0] + stamp[1] / 1e9 - ALSA.snd_pcm_status_get_avail(status) / sound.RATE

    def times_by_delay(self):
        """The earliest and the latest that ffmpeg could take for the same, by the delay."""
        delay, before = c_long(), time.monotonic()
        self._call("delay", byref(delay))
        return before - delay.value / sound.RATE, time.monotonic() - delay.value / sound.RATE

    def close(self):
        if self._pcm:
            ALSA.snd_pcm_close(self._pcm)
            self._pcm = None
