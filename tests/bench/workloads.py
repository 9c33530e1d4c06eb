# SPDX-License-Identifier: GPL-2.0
"""The benchmark's workloads. Each also checks the data that it moved."""

import functools
import itertools
import time
import zlib
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from measurement import Figures, Run, Stream, Windows, totals

from lib import memory, picture, sound, v4l2, vbi
from lib.card import Card
from lib.checks import equal, same_bytes, wait_for
from lib.model import Source
from lib.node import Node

MEGABYTE = 1_000_000
SOURCE = Source(0)
# Room for what arrives while the client warms up and reads counters.
SPARE_SECONDS = 3
CAPTION_FRAME = 2 * vbi.RECORD_SIZE
SHOWN_FRAMES = 4
CHANNELS = (1076, 2900)


def _mpeg_node(card: Card, bitrate: int, blocking: bool = False) -> Node:
    node = card.open("mpeg", blocking)
    node.set(video_bitrate_mode=1, video_bitrate=bitrate, video_peak_bitrate=bitrate)
    return node


def _recording(name: str, node: Node, bytes_per_second: float, windows: Windows) -> Stream:
    room = int(bytes_per_second * (sum(windows) + SPARE_SECONDS)) + MEGABYTE // 4
    return Stream("record", node, room, Path(name))


def _is_the_source(stream: Stream) -> bool:
    data = stream.file.read_bytes()
    assert data, "nothing was recorded"
    return data == SOURCE.first(len(data))


def _frames_lost(
    card: Card, stream: Stream, pix: Any, frames: Sequence[Any], paced: bool = True
) -> int:
    """Counts the breaks in the frames' numbers. The last frame has to be exact.

    An unpaced card is meant to outrun its reader, so there the numbers only have to rise.
    """
    numbers = [number for number, _ in frames]
    equal(picture.check(card, card.open("yuv"), stream.file.read_bytes(), pix), numbers[-1])
    steps = [after - before for before, after in itertools.pairwise([-1, *numbers])]
    return sum(step < 1 or (step > 1 and paced) for step in steps)


def mpeg(
    cards: Sequence[Card],
    windows: Windows,
    bitrate: int = 8_000_000,
    blocking: bool = False,
    unit: int = MEGABYTE,
) -> Figures:
    streams = [
        _recording(f"mpeg{card.index}", _mpeg_node(card, bitrate, blocking), bitrate / 8, windows)
        for card in cards
    ]
    run = Run(streams, windows.untraced() if blocking else windows, len(cards))
    lost = sum(not _is_the_source(stream) for stream in streams)
    return run.figures(unit, counted=len(cards)) | {"lost": lost}


def raw(
    cards: Sequence[Card],
    windows: Windows,
    mode: str = "frames",
    pixelformat: int = v4l2.PIX_FMT_HM12,
    blocking: bool = False,
    paced: bool = True,
) -> Figures:
    card = cards[0]
    node = card.open("yuv", blocking)
    pix = node.set_format(pixelformat=pixelformat)
    card.defer(card.model.call, "pace", "on")
    card.model.call("pace", "on" if paced else "off")
    card.model.call("trace", "request")
    stream = Stream(mode, node, pix.sizeimage, Path("frame"))
    run = Run([stream], windows if paced and not blocking else windows.untraced())
    lost = _frames_lost(card, stream, pix, run.streams[0]["frames"], paced)
    return run.figures(pix.sizeimage, by_request=True) | {"lost": lost, "delays": run.delays(card)}


def all_streams(cards: Sequence[Card], windows: Windows) -> Figures:
    card = cards[0]
    vbi.select_sliced(card)
    # After fetching VBI along with MPEG, stock repeats its last VBI transfer, so there must be one.
    with card.open("vbi") as node:
        node.read_exactly(CAPTION_FRAME)
    video = card.open("yuv", blocking=False)
    pix = video.format()
    frames, clip, pcm, captions = streams = [
        Stream("frames", video, pix.sizeimage, Path("frame")),
        _recording("mpeg", _mpeg_node(card, 8_000_000), MEGABYTE, windows),
        _recording("pcm", card.open("pcm", blocking=False), sound.BYTES_PER_SECOND, windows),
        _recording("vbi", card.open("vbi", blocking=False), 30 * CAPTION_FRAME, windows),
    ]
    run = Run(streams, windows)

    lost = _frames_lost(card, frames, pix, run.streams[0]["frames"]) + (not _is_the_source(clip))
    samples = pcm.file.read_bytes()
    same_bytes(samples, card.model.sent("pcm")[: len(samples)])
    lines = captions.file.read_bytes()
    [last] = vbi.check(card, [vbi.sliced_lines(lines[-CAPTION_FRAME:])])
    lost += last + 1 - len(lines) // CAPTION_FRAME
    return run.figures(pix.sizeimage) | {"lost": lost}


def _playback_files(card: Card) -> tuple[Path, Path]:
    """A clip and a few raw frames to play, captured once for each boot."""
    clip, frames = Path("/tmp/clip.mpg"), Path("/tmp/frames.hm12")
    if not frames.exists():
        card.model.call("source")
        _mpeg_node(card, 8_000_000).close()
        clip.write_bytes(card.record(MEGABYTE))
        card.model.call("source", data=SOURCE.data)
        with card.open("yuv") as node:
            frames.write_bytes(node.read_exactly(SHOWN_FRAMES * node.format().sizeimage))
    return clip, frames


def mpeg_playback(cards: Sequence[Card], windows: Windows) -> Figures:
    card = cards[0]
    path, _ = _playback_files(card)
    clip = path.read_bytes()
    with Node("/dev/video16") as node:
        run = Run([Stream("play", node, len(clip), path)], windows)
    received = card.model.call("checksum", "decoder").value
    written = clip * (received["bytes"] // len(clip) + 1)
    assert received["bytes"], "the decoder got nothing"
    equal(received["crc32"], zlib.crc32(written[: received["bytes"]]), "what the decoder got")
    return run.figures(MEGABYTE) | {"lost": 0}


def _number_on_screen(card: Card) -> int | None:
    image = card.model.call("screenshot", "ppm")
    width, height = image.value["width"], image.value["height"]
    green = image.data[-3 * width * height :][1::3]
    layout = SimpleNamespace(pixelformat=None, width=width, height=height, bytesperline=width)
    return picture.codes(green, layout).frame


def raw_playback(cards: Sequence[Card], windows: Windows) -> Figures:
    card = cards[0]
    _, path = _playback_files(card)
    size = path.stat().st_size // SHOWN_FRAMES
    with Node("/dev/video48") as node:
        run = Run([Stream("show", node, size, path)], windows)
        last = (run.streams[0]["moved"] // size - 1) % SHOWN_FRAMES
        wait_for(lambda: _number_on_screen(card) == last, "the last frame to be shown")
    return run.figures(size) | {"lost": 0}


def idle(cards: Sequence[Card], windows: Windows) -> Figures:
    return Run([], windows).figures(None)


def channel_change(cards: Sequence[Card], windows: Windows) -> Figures:
    """Changes channel as recorders do: close, open, tune and read."""
    card, times = cards[0], []
    path = card.path("mpeg")
    node = card.open("mpeg", blocking=False)
    node.read_exactly(1)
    expected = SOURCE.first(10_000)
    began, before = card.model.call("date").value, totals()
    for frequency in CHANNELS:
        started = time.monotonic()
        node.close()
        node = card.enter(Node(path, blocking=False))
        node.tune(frequency)
        first = node.read_exactly(1)
        times.append(time.monotonic() - started)
        same_bytes(first + node.read_exactly(len(expected) - 1), expected)
        equal(card.model.route()["frequency"], frequency, "frequency")
    after, ended = totals(), card.model.call("date").value
    counted = {"time": sum(times), **(after - before)}
    figures: Figures = {name: total / len(CHANNELS) for name, total in counted.items()}
    figures["window"] = [began, ended]
    figures["instructions_window"] = [before["instructions"], after["instructions"]]
    return figures


def long_recording(cards: Sequence[Card], windows: Windows) -> Figures:
    """Compares the kernel's memory after one second of MPEG and after ten."""
    node = _mpeg_node(cards[0], 8_000_000)
    expected, held, lost = SOURCE.first(10 * MEGABYTE), [], 0
    for second in range(10):
        lost |= node.read_exactly(MEGABYTE) != expected[second * MEGABYTE :][:MEGABYTE]
        if second in (0, 9):
            held.append(memory.held_by_kernel())
    return {"growth": held[1] - held[0], "lost": lost}


# At this rate, the card requests a transfer of 80 KiB with each frame.
EIGHTY_KIB = {"bitrate": 19_641_000, "unit": 80 * 1024}

WORKLOADS = {
    "mpeg-8": mpeg,
    "mpeg-8-blocking": functools.partial(mpeg, blocking=True),
    "mpeg-16": functools.partial(mpeg, bitrate=16_000_000),
    "mpeg-80k": functools.partial(mpeg, **EIGHTY_KIB),
    "hm12-read": raw,
    "hm12-blocking": functools.partial(raw, blocking=True),
    "hm12-mmap": functools.partial(raw, mode="mmap"),
    "nv12-mmap": functools.partial(raw, mode="mmap", pixelformat=v4l2.PIX_FMT_NV12),
    "yu12-mmap": functools.partial(raw, mode="mmap", pixelformat=v4l2.PIX_FMT_YUV420),
    "unpaced-read": functools.partial(raw, paced=False),
    "unpaced-mmap": functools.partial(raw, mode="mmap", paced=False),
    "all-streams": all_streams,
    "mpeg-playback": mpeg_playback,
    "raw-playback": raw_playback,
    "idle": idle,
    "channel-change": channel_change,
    "long-recording": long_recording,
}
