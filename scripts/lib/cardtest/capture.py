# SPDX-License-Identifier: GPL-2.0
"""Takes a short capture of each kind, with read(), which both drivers have."""

import array
import errno
import os
import select
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from . import cards, picture, program_stream, v4l2
from .v4l2 import FMT, Node

# A capture ends at this limit, or after this long without data.
LIMIT_SECONDS, SILENCE_SECONDS = 20, 8
MPEG_SECONDS = 4
# The sound alone fills this within the limit, even at its lowest bit rate.
MPEG_BYTES = 48 * 1024
FRAMES = 50
PCM_BYTES = 2 * 48_000 * 4
SLICED_RECORD = 64
DMA_MARKER = (0x1FE).to_bytes(4, "little")


@dataclass
class Capture:
    had_signal: bool | None
    size: int = 0
    is_complete: bool = False
    error: str | None = None
    is_left_out: bool = False
    # What follows from the settings, and so has to be the same under both drivers.
    form: dict[str, object] = field(default_factory=dict)
    # What depends on the programme or on the machine's load.
    measures: dict[str, object] = field(default_factory=dict)
    # Signs of damaged data, each with its count.
    damage: dict[str, int] = field(default_factory=dict)
    # Every sample has the same value, which no analogue source gives.
    is_blank: bool = False
    png: bytes = b""

    def record(self, node: Node, size: int = 0, reads: int = 0, seconds: int = 0) -> list[bytes]:
        """Reads until it has all three of `size` bytes, `reads` pieces and `seconds` of data."""
        poller = select.poll()
        poller.register(node.fd, select.POLLIN)
        pieces: list[bytes] = []
        start = first = last = time.monotonic()
        while not self.is_complete:
            ready = poller.poll(200)
            try:
                piece = os.read(node.fd, 1 << 20) if ready else None
            except BlockingIOError:
                piece = None
            now = time.monotonic()
            if piece == b"":
                raise OSError(errno.EPIPE, "the stream ended by itself")
            if piece:
                first, last = first if pieces else now, now
                pieces.append(piece)
                self.size += len(piece)
                has_enough = self.size >= size and len(pieces) >= reads
                self.is_complete = has_enough and last - first >= seconds
            if now - start > LIMIT_SECONDS or now - last > SILENCE_SECONDS:
                break
        if last > first:
            self.measures["seconds to the first data"] = round(first - start, 2)
            self.measures["bytes a second"] = round((self.size - len(pieces[0])) / (last - first))
        return pieces


def _mpeg(card: cards.Card, capture: Capture) -> None:
    with card.open(cards.MPEG) as node:
        data = b"".join(capture.record(node, size=MPEG_BYTES, seconds=MPEG_SECONDS))
    summary = program_stream.summarise(data)
    capture.form["video"] = summary.video
    capture.form["has sound"] = program_stream.AUDIO in summary.stream_ids
    capture.measures["packs"] = summary.packs
    capture.measures["stream IDs"] = bytes(sorted(summary.stream_ids)).hex(" ")
    capture.damage["breaks in the stream"] = summary.breaks
    if summary.video != "none" and shutil.which("ffmpeg"):
        capture.png = picture.decode(data)
        capture.damage["failures to decode"] = int(not capture.png)


def _raw(card: cards.Card, capture: Capture) -> None:
    with card.open(cards.YUV) as node:
        # This also rounds the height to one that raw capture can have.
        wanted = dict(enumerate(node.ioctl(v4l2.G_FMT, {0: v4l2.VIDEO_CAPTURE})))
        node.ioctl(v4l2.S_FMT, wanted | {FMT + 2: v4l2.PIX_FMT_HM12})
        pix = node.ioctl(v4l2.G_FMT, {0: v4l2.VIDEO_CAPTURE})[FMT:]
        width, height, size = pix[0], pix[1], pix[5]
        data = b"".join(capture.record(node, size=FRAMES * size))
    starts = range(0, len(data) - size + 1, size)
    capture.form["bytes in a frame"] = size
    capture.measures["picture size"] = f"{width}x{height}"
    capture.measures["frames"] = len(starts)
    capture.damage["DMA markers"] = sum(DMA_MARKER in data[at : at + 256] for at in starts)
    if starts:
        rows = picture.untile(data[starts[-1] :], width, height)
        luma = b"".join(rows[:height:8])
        capture.measures["mean luma"] = sum(luma) // len(luma)
        capture.is_blank = len(set(luma)) == 1
        capture.png = picture.grey_png(rows)


def _sound(card: cards.Card, capture: Capture) -> None:
    with card.open(cards.PCM) as node:
        data = b"".join(capture.record(node, size=PCM_BYTES))
    # Only the end counts, as the sound starts muted.
    if samples := array.array("h", data[: len(data) // 4 * 4][-PCM_BYTES // 4 :]):
        for name, channel in ("left", samples[::2]), ("right", samples[1::2]):
            capture.measures[f"{name} channel"] = f"{min(channel)} to {max(channel)}"
        capture.is_blank = min(samples) == max(samples)


def _raw_vbi(card: cards.Card, capture: Capture) -> None:
    with card.open(cards.VBI) as node:
        vbi = node.ioctl(v4l2.S_FMT, {0: v4l2.VBI_CAPTURE})[FMT:]
        samples, lines = vbi[2], vbi[6] + vbi[7]
        data = b"".join(capture.record(node, size=FRAMES * samples * lines))
    capture.form["lines and samples"] = f"{lines}x{samples}"
    capture.measures["frames"] = len(data) // (samples * lines)
    capture.is_blank = len(set(data[-samples * lines :])) == 1


def _sliced_vbi(card: cards.Card, capture: Capture) -> None:
    with card.open(cards.VBI) as node:
        node.ioctl(v4l2.S_FMT, {0: v4l2.SLICED_VBI_CAPTURE, FMT: sum(v4l2.SLICED_SERVICES)})
        data = b"".join(capture.record(node, reads=FRAMES))
    ids = set(array.array("I", data[: len(data) // 4 * 4])[:: SLICED_RECORD // 4]) - {0}
    names = [name for service, name in v4l2.SLICED_SERVICES.items() if service in ids]
    capture.measures["services"] = ", ".join(names) or "none"
    capture.damage["unknown services"] = len(ids - v4l2.SLICED_SERVICES.keys())


# With the node that each needs. MPEG comes first, as the others change the owner's settings.
KINDS: dict[str, tuple[str, Callable[[cards.Card, Capture], None]]] = {
    "MPEG": (cards.MPEG, _mpeg),
    "sound": (cards.PCM, _sound),
    "raw VBI": (cards.VBI, _raw_vbi),
    "sliced VBI": (cards.VBI, _sliced_vbi),
    "raw video": (cards.YUV, _raw),
}


def take(card: cards.Card, kind: str) -> Capture | None:
    """Returns nothing if the card has no such node."""
    node, function = KINDS[kind]
    if not card.path(node):
        return None
    capture = Capture(card.has_signal())
    try:
        function(card, capture)
    except OSError as error:
        capture.error = error.strerror
    # A digitiser takes a moment to lock, and a tape can end.
    if card.has_signal() != capture.had_signal:
        capture.had_signal = False
    return capture
