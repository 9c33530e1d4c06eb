#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150 pvr250-pal pvr500-pal
# drivers: stock rust
# quick: pvr350 rust/pvr500-pal
"""Raw and sliced VBI, from both digitisers and in both standards."""

import contextlib
from errno import EBUSY, EINVAL

from lib import v4l2, vbi, zvbi
from lib.checks import equal, fails
from lib.harness import case, main

SLICED = v4l2.BUF_TYPE_SLICED_VBI_CAPTURE


def service_map(service_lines):
    return {
        (field, line): services
        for field, lines in enumerate(service_lines)
        for line, services in enumerate(lines)
        if services
    }


def read_sliced(card, count):
    with card.open("vbi") as node:
        return [vbi.sliced_lines(node.read_ready(4 * vbi.IO_SIZE)) for _ in range(count)]


def receiver(card, services):
    result = card.enter(contextlib.closing(zvbi.Receiver(card.path("vbi"), services)))
    equal(result.services, services, "services that libzvbi can decode")
    return result


@case
def raw_format(card):
    found = vbi.select_raw(card)
    equal((found.sampling_rate, found.offset), (27_000_000, 248))
    equal(found.samples_per_line, 1440 if "cx25840" in card.chips() else 1439)
    equal(found.sample_format, v4l2.PIX_FMT_GREY)
    equal([*found.start, *found.count], [6, 318, 18, 18] if card.fifty_hz else [10, 273, 12, 12])


@case
def raw_frames_end_with_their_number(card):
    found = vbi.select_raw(card)
    size = found.samples_per_line * sum(found.count)
    node = card.open("vbi")
    equal([int.from_bytes(node.read(size)[-4:], "little") for _ in range(4)], [0, 1, 2, 3])


@case(hertz=60)
def libzvbi_reads_the_captions(card):
    television = receiver(card, zvbi.CAPTION_525)
    for _ in range(150):
        television.receive()
        if "SOFTWARE CARD CAPTIONS" in (text := television.caption()):
            return
    raise AssertionError(f"the screen shows {text.split()}")


@case(hertz=50)
def libzvbi_reads_teletext_vps_and_wss(card):
    television = receiver(card, zvbi.TELETEXT_B | zvbi.VPS | zvbi.WSS_625)
    for _ in range(4):
        lines = {line.id: bytes(line.data) for line in television.receive()}
    assert "SOFTWARE CARD TELETEXT" in television.teletext(0x100)
    sent = {line.service: line.data for line in vbi.on_air(card, 0)}
    equal(lines[zvbi.VPS][:13], sent["vps"])
    equal(lines[zvbi.WSS_625][0], sent["wss"][0])


@case
def sliced_capabilities(card):
    node = card.open("vbi")
    found = node.ioctl(v4l2.G_SLICED_VBI_CAP, type=SLICED)
    lines = range(6, 24) if card.fifty_hz else range(10, 22)
    places = {(field, line) for field in (0, 1) for line in lines} - {(1, 23)}
    equal(service_map(found.service_lines), dict.fromkeys(places, vbi.all_services(card)))
    equal(found.service_set, vbi.all_services(card))
    with fails(EINVAL):
        node.ioctl(v4l2.G_SLICED_VBI_CAP, type=v4l2.BUF_TYPE_VIDEO_CAPTURE)


@case
def sliced_format_keeps_what_the_standard_has(card):
    granted = vbi.select_sliced(card, v4l2.SLICED_VBI_625 | v4l2.SLICED_CAPTION_525)
    equal((granted.service_set, granted.io_size), (vbi.all_services(card), vbi.IO_SIZE))
    lines = service_map(granted.service_lines)
    if card.fifty_hz:
        equal((lines[0, 16], lines[0, 23]), (v4l2.SLICED_VPS, v4l2.SLICED_WSS_625))
        equal(lines[1, 16], v4l2.SLICED_TELETEXT_B)
    else:
        equal((lines[0, 21], lines[1, 21]), (v4l2.SLICED_CAPTION_525,) * 2)
    equal(card.open("vbi").ioctl(v4l2.G_FMT, type=SLICED).sliced.service_set, granted.service_set)


@case
def a_sliced_read_is_one_frame_of_what_was_on_air(card):
    vbi.select_sliced(card)
    equal(vbi.check(card, read_sliced(card, 10)), list(range(10)))


@case(hertz=50)
def only_the_chosen_service_is_sliced(card):
    vbi.select_sliced(card, v4l2.SLICED_WSS_625)
    wss = [line for line in vbi.on_air(card, 0) if line.service == "wss"]
    equal(read_sliced(card, 2), [wss, wss])


@case
def raw_or_sliced_is_fixed_while_capturing(card):
    vbi.select_sliced(card)
    with card.open("mpeg") as recorder:
        recorder.command(v4l2.ENC_CMD_START)
        with fails(EBUSY):
            vbi.select_raw(card)
        vbi.select_sliced(card)
    vbi.select_raw(card)
    with card.open("vbi") as owner:
        owner.read_exactly(1)
        with fails(EBUSY):
            vbi.select_sliced(card)
        with fails(EBUSY):
            card.open("vbi").read(1)


main()
