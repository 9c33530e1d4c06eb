# SPDX-License-Identifier: GPL-2.0
"""Uses libzvbi to capture raw VBI, slice it and decode it."""

import ctypes
from ctypes import byref, c_char_p, c_double, c_int, c_long, c_uint, c_void_p

from .checks import TIMEOUT, equal
from .v4l2 import struct

TELETEXT_B, VPS, CAPTION_525, WSS_625 = 0x3, 0x4, 0x60, 0x400
EVENT_PAGE, EVENT_CAPTION = 0x2, 0x4
ANY_SUBPAGE = 0x3F7F

Sliced = struct(id=c_uint, line=c_uint, data=ctypes.c_uint8 * 56)

_library = ctypes.CDLL("libzvbi.so.0")
_library.vbi_capture_v4l2_new.restype = c_void_p
_library.vbi_decoder_new.restype = c_void_p
# libzvbi decodes only the services for which an event handler is registered.
_listener = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)(lambda *_: None)


class Receiver:
    def __init__(self, path, services):
        error = c_char_p()
        wanted = c_uint(services)
        self._capture = c_void_p(
            _library.vbi_capture_v4l2_new(path.encode(), 16, byref(wanted), 0, byref(error), 0)
        )
        assert self._capture, error.value
        self.services = wanted.value
        self._decoder = c_void_p(_library.vbi_decoder_new())
        _library.vbi_event_handler_register(
            self._decoder, EVENT_PAGE | EVENT_CAPTION, _listener, None
        )
        self._frames = 0

    def close(self):
        _library.vbi_decoder_delete(self._decoder)
        _library.vbi_capture_delete(self._capture)

    def receive(self):
        """Captures one frame, feeds its lines to the decoder, and returns them."""
        lines, count = (Sliced * 64)(), c_int()
        timeout = (c_long * 2)(TIMEOUT, 0)
        result = _library.vbi_capture_read_sliced(
            self._capture, lines, byref(count), byref(c_double()), timeout
        )
        equal(result, 1, "vbi_capture_read_sliced")
        # Use regular time stamps, because libzvbi takes a late frame for a change of channel.
        self._frames += 1
        _library.vbi_decode(self._decoder, lines, count, c_double(self._frames / 27))
        return lines[: count.value]

    def caption(self, channel=1):
        page = ctypes.create_string_buffer(1 << 16)
        found = _library.vbi_fetch_cc_page(self._decoder, page, channel, 0)
        return _text(page, 34, 15) if found else ""

    def teletext(self, number):
        page = ctypes.create_string_buffer(1 << 16)
        found = _library.vbi_fetch_vt_page(self._decoder, page, number, ANY_SUBPAGE, 0, 25, 0)
        return _text(page, 40, 25) if found else ""


def _text(page, columns, rows):
    text = ctypes.create_string_buffer(1 << 13)
    size = _library.vbi_print_page_region(
        page, text, len(text), b"UTF-8", 1, 0, 0, 0, columns, rows
    )
    return text.raw[:size].decode()
