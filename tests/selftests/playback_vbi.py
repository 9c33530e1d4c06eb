#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
# quick: rust/pvr350
"""VBI from the decoder and to the TV, and passthrough."""

import errno
import os
import select

from lib import driver, mpeg, playback, v4l2, vbi
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main
from lib.playback import PASSTHROUGH_MODE, Screen, await_state, tv_encoder
from lib.threads import driver_thread

FILLER = b"\x80\x80"
ANAMORPHIC = 0x7


def record(service, field, line, data):
    return bytes(v4l2.SlicedData(vbi.SERVICES[service].id, field, line, 0, tuple(data)))


def pairs(data):
    return [pair for at in range(0, len(data), 2) if (pair := data[at : at + 2]) != FILLER]


class Captions:
    """What the TV encoder is given from now on, without fillers."""

    def __init__(self, card, field=0):
        self._take = lambda: pairs(card.model.call("dump", ("captions", "xds")[field]).data)
        self._take()
        self._pairs = []

    def await_count(self, count):
        def has_enough():
            self._pairs += self._take()
            return len(self._pairs) >= count

        wait_for(has_enough, f"{count} pairs of characters")
        return self._pairs


def recording_with_vbi(card, services):
    """Makes a recording with embedded VBI. Returns it, and the VBI lines of its first frames."""
    vbi.select_sliced(card, services)
    with card.open("mpeg") as node:
        node.set(stream_vbi_format=1)
    data = card.record(500_000)
    packets = [packet for packet in mpeg.packets(data) if packet.stream == mpeg.PRIVATE_1]
    assert len(packets) >= 14
    return playback.pad_to_block(data), [
        vbi.embedded_lines(packet.payload) for packet in packets[:14]
    ]


def step_through(node, data, back, count):
    """Plays frame by frame, which works on a slow host too. Returns the first frames' VBI lines."""
    playback.command(node, playback.START)
    playback.command(node, playback.PAUSE)
    playback.write(node, data[: 12 * playback.BLOCK])
    frames = []

    def has_enough():
        playback.command(node, playback.START, speed=1)
        back.poll(timeout=0.2)
        while back.poll(timeout=0):
            frames.append(back.read(4096))
        return len(frames) >= count

    wait_for(has_enough, f"{count} frames of VBI")
    equal({len(frame) for frame in frames}, {vbi.IO_SIZE}, "lengths of reads")
    return [vbi.sliced_lines(frame) for frame in frames[:count]]


def open_return(card):
    node = card.open("vbi_back", blocking=False)
    with fails(errno.EAGAIN):
        node.read(4096)
    return node


@case
def recorded_captions_come_back_while_the_card_records_something_else(card):
    data, frames = recording_with_vbi(card, v4l2.SLICED_CAPTION_525)
    source, recorder = card.model.play(), card.open("mpeg")
    recorder.set(stream_vbi_format=0)
    recorder.read(0)

    back, node, captions = open_return(card), card.open("mpeg_out"), Captions(card)
    with fails(errno.EBUSY):
        card.open("vbi_back", blocking=False).read(4096)
    equal(step_through(node, data, back, len(frames)), frames)
    expected = pairs(b"".join(line.data for lines in frames for line in lines if line.field == 0))
    assert len(expected) > 3
    equal(captions.await_count(len(expected))[: len(expected)], expected)
    same_bytes(recorder.read_exactly(300_000), source.first(300_000))
    node.close()
    equal(tv_encoder(card)["captions"], [False, False])


@case(driver="rust")
def sending_lines_gives_way_to_a_recording(card):
    """The thread that spins on the I2C bus outranks processes, but not the one that captures."""
    display, worker = (
        os.sched_getparam(int(driver_thread(word).name))
        for word in ("ivtv0-display", "ivtv0-capture")
    )
    assert 0 < display.sched_priority < worker.sched_priority, (display, worker)


@case
def recorded_teletext_wss_and_vps_come_back(card):
    playback.use_50_hz(card)
    data, frames = recording_with_vbi(card, v4l2.SLICED_VBI_625)
    back = open_return(card)
    equal(back.ioctl(v4l2.G_FMT, type=v4l2.BUF_TYPE_SLICED_VBI_CAPTURE).sliced.service_set, 0x4401)
    equal(step_through(card.open("mpeg_out"), data, back, len(frames)), frames)
    sent = {line.service: line.data for line in frames[-1]}
    wait_for(lambda: tv_encoder(card)["vps"] == [sent["vps"][2], *sent["vps"][8:12]], "VPS")
    equal(tv_encoder(card)["wss"] & 0xF, sent["wss"][0] & 0xF, "WSS")


@case
def written_captions_go_out_in_order(card):
    node, captions, xds = card.open("vbi_out"), Captions(card), Captions(card, 1)
    lines = node.ioctl(v4l2.G_FMT, type=playback.BUF_TYPE_SLICED_VBI_OUTPUT).sliced.service_lines
    equal([lines[0][21], lines[1][21]], [v4l2.SLICED_CAPTION_525] * 2)
    # Stock reports POLLOUT only while a stream has a free buffer, and gives this node no buffers.
    if driver.loaded() == "rust":
        assert node.poll(select.POLLOUT) == select.POLLOUT
    text = [b"AB", b"CD", b"CD", b"EF"]
    for pair in text:
        frame = record("caption", 0, 21, pair) + record("caption", 1, 21, pair.lower())
        wrong_line = record("caption", 0, 20, b"no")
        equal(os.write(node.fd, frame + wrong_line + b"rest"), 3 * vbi.RECORD_SIZE)
    equal(captions.await_count(4), text)
    equal(xds.await_count(4), [pair.lower() for pair in text])
    with fails(errno.EBUSY):
        os.write(card.open("vbi_out").fd, frame)
    with fails(errno.EFAULT):
        playback.write_at(node, 8, vbi.RECORD_SIZE)
    node.close()
    equal(tv_encoder(card)["captions"], [False, False])


@case(driver="rust")
def the_second_field_is_kept_while_the_first_is_silent(card):
    node, xds = card.open("vbi_out"), Captions(card, 1)
    text = [bytes([65, 65 + number]) for number in range(8)]
    for pair in text:
        os.write(node.fd, record("caption", 0, 21, FILLER) + record("caption", 1, 21, pair))
    equal(xds.await_count(len(text)), text)
    wait_for(lambda: card.model.state()["irq_mask"] & 1 << 10, "vertical sync to be masked")


@case
def written_wss_and_vps_go_out(card):
    playback.use_50_hz(card)
    with card.open("vbi_out") as node:
        os.write(node.fd, record("wss", 0, 23, [ANAMORPHIC]) + record("vps", 0, 16, range(13)))
    wait_for(lambda: tv_encoder(card)["vps"] == [2, 8, 9, 10, 11], "VPS")
    equal(tv_encoder(card)["wss"] & 0xF, ANAMORPHIC)


@case
def passthrough_shows_the_input_with_its_captions(card):
    vbi.select_sliced(card)
    node, captions = card.open("mpeg_out"), Captions(card)
    card.defer(node.ioctl, PASSTHROUGH_MODE, 0)
    # Passthrough can be enabled on any node, and stays on after the file is closed.
    with card.open("mpeg") as other:
        other.ioctl(PASSTHROUGH_MODE, 1)
    await_state(card, source="passthrough", playback="playing")
    wait_for(lambda: not Screen(card).is_black(), "a picture")
    heard = {byte & 0x7F for pair in captions.await_count(8) for byte in pair}
    assert len(heard & set(b"SOFTWARE CARD CAPTIONS")) > 2, heard
    with fails(errno.EBUSY):
        os.write(node.fd, bytes(4))
    with fails(errno.EBUSY):
        card.open("mpeg").ioctl(v4l2.S_INPUT, 1)
    if driver.loaded() == "rust":
        same_bytes(card.record(100_000), card.model.sent("mpeg"))
    equal(card.model.streams(), {"passthrough"})
    node.ioctl(PASSTHROUGH_MODE, 0)
    equal((card.model.streams(), playback.state(card)["playback"]), (set(), "stopped"))
    assert Screen(card).is_black()


main()
