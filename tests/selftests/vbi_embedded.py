#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150 pvr250-pal pvr500-pal
# drivers: stock rust
# quick: pvr150 rust/pvr250-pal
"""IVTV VBI in the MPEG stream."""

from lib import driver, mpeg, vbi
from lib.checks import equal, run, same_bytes
from lib.harness import case, main
from lib.node import Readers

TICKS_PER_SECOND = 90_000


def embed(card):
    """Enables embedded VBI with v4l2-ctl, so each setting must outlast the process that set it."""
    card.defer(vbi.select_raw, card)
    services = "teletext,wss,vps" if card.fifty_hz else "cc"
    run("v4l2-ctl", "-d", card.path("vbi"), f"--set-fmt-sliced-vbi={services}")
    run("v4l2-ctl", "-d", card.path("mpeg"), "--set-ctrl=stream_vbi_format=1")


def vbi_packets(data):
    found = [packet for packet in mpeg.packets(data) if packet.stream == mpeg.PRIVATE_1]
    assert len(found) >= 5, f"{len(found)} VBI packets"
    return found


def check_lines(card, packets):
    numbers = vbi.check(card, [vbi.embedded_lines(packet.payload) for packet in packets])
    equal(numbers, sorted(set(numbers)), "frame numbers")
    return numbers


def without_vbi(data):
    """Removes each VBI packet together with its own pack header."""
    kept, at = [], 0
    for packet in vbi_packets(data):
        kept.append(data[at : data.rindex(mpeg.PACK_START, at, packet.offset)])
        at = packet.offset + 6 + int.from_bytes(data[packet.offset + 4 : packet.offset + 6])
    return b"".join([*kept, data[at:]])


@case
def a_recording_carries_the_lines_and_decodes(card):
    embed(card)
    data = card.record(500_000)
    packets = vbi_packets(data)
    numbers = check_lines(card, packets)
    equal({packet.payload[:4] for packet in packets}, {b"itv0"})
    same_bytes(without_vbi(data), card.model.sent("mpeg"))
    equal(mpeg.decode(data)["video"]["height"], card.height)

    stamps = [packet.pts for packet in packets]
    video = [p.pts for p in mpeg.packets(data) if p.stream == mpeg.VIDEO and p.pts is not None]
    equal(stamps, sorted(stamps), "time stamps")
    assert min(video) - TICKS_PER_SECOND < stamps[0] <= stamps[-1] < max(video) + TICKS_PER_SECOND
    if driver.loaded() == "rust":
        # Stock stamps a frame when it is read, and loses frames that wait too long.
        period = 3600 if card.fifty_hz else 3003
        equal(numbers, list(range(len(numbers))))
        equal([stamp - stamps[0] for stamp in stamps], [number * period for number in numbers])


@case(hertz=50)
def a_frame_with_every_line_in_use(card):
    embed(card)
    card.defer(card.model.call, "vbi-lines", "normal")
    card.model.call("vbi-lines", "full")
    packets = vbi_packets(card.record(300_000))
    frames = [vbi.embedded_lines(packet.payload) for packet in packets]
    # A cx25840 cannot slice line 6. Line 16 is set for VPS, and the very last line for nothing.
    first = 7 if "cx25840" in card.chips() else 6
    places = {(field, line) for field in (0, 1) for line in range(first, 24)} - {(0, 16), (1, 23)}
    equal({line[:2] for lines in frames for line in lines}, places, "lines")
    for packet, lines in zip(packets, frames, strict=True):
        equal(packet.payload[:4], b"itv0")
        assert set(lines) <= set(vbi.on_air(card, vbi.frame_number(lines)))


@case
def the_sliced_node_can_be_read_alongside(card):
    """MythTV reads the sliced VBI node while it records embedded VBI."""
    embed(card)
    readers = Readers()
    recorder = readers.add(card.open("mpeg", blocking=False))
    readers.advance(1)
    sliced = readers.add(card.open("vbi", blocking=False))
    sliced.read(0)  # Until this node is first read, stock's MPEG reader consumes the VBI frames.
    readers.advance(20)
    numbers = vbi.check(card, [vbi.sliced_lines(frame) for frame in readers.remove(sliced)])
    equal(numbers, list(range(numbers[0], numbers[0] + len(numbers))))
    readers.advance(10)
    check_lines(card, vbi_packets(b"".join(readers.remove(recorder))))
    equal(card.model.streams(), set())


@case(boards=["PVR-150"])
def nothing_is_embedded_from_raw_vbi(card):
    vbi.select_raw(card)
    card.open("mpeg").set(stream_vbi_format=1)
    same_bytes(card.record(100_000), card.model.sent("mpeg"))


@case(driver="rust", quick=False)
def straight_after_loading_with_no_other_call(card):
    driver.reload()
    embed(card)
    data = card.record(500_000)
    check_lines(card, vbi_packets(data))
    video = mpeg.decode(data)["video"]
    equal(
        (video["width"], video["height"], video["r_frame_rate"]),
        (720, card.height, card.frame_rate),
    )


main()
