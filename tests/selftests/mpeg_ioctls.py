#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr500-pal
# drivers: stock rust
# quick: rust/pvr350
"""The ioctls of the MPEG node, and their errors, on an idle card and on a busy one."""

import select
from errno import EBUSY, EINVAL, ENOENT, ENOTTY, EPERM

from lib import v4l2
from lib.checks import equal, fails
from lib.harness import case, main

CAPTURE = v4l2.BUF_TYPE_VIDEO_CAPTURE


def size(pix):
    return pix.width, pix.height


def rectangle(r):
    return r.left, r.top, r.width, r.height


@case
def the_one_format_is_mpeg(card):
    node = card.open("mpeg")
    found = node.enumerate(v4l2.ENUM_FMT, type=CAPTURE)
    equal(
        [(f.pixelformat, f.flags) for f in found], [(v4l2.PIX_FMT_MPEG, v4l2.FMT_FLAG_COMPRESSED)]
    )
    for pix in node.format(), node.set_format(pixelformat=v4l2.PIX_FMT_NV12, field=1):
        equal((pix.pixelformat, pix.bytesperline, pix.sizeimage), (v4l2.PIX_FMT_MPEG, 0, 128 << 10))
        equal((pix.field, pix.colorspace), (v4l2.FIELD_INTERLACED, v4l2.COLORSPACE_SMPTE170M))
    with fails(EINVAL):
        node.ioctl(v4l2.G_FMT, type=99)


@case
def an_impossible_size_is_adjusted(card):
    node = card.open("mpeg")
    before = size(node.format())
    equal(size(node.set_format(v4l2.TRY_FMT, width=0, height=0)), (2, 2))
    equal(size(node.format()), before, "after TRY_FMT")
    equal(size(node.set_format(width=4096, height=4096)), (720, card.height))


@case
def the_size_outlasts_the_file(card):
    with card.open("mpeg") as node:
        equal(size(node.set_format(width=352, height=240)), (352, 240))
    equal(size(card.open("mpeg").format()), (352, 240))


@case
def a_new_standard_resets_size_and_rate(card):
    node = card.open("mpeg")
    with fails(EINVAL):
        # The tuner input accepts only its own standard.
        node.ioctl(v4l2.S_STD, card.other_standard)
    node.ioctl(v4l2.S_INPUT, 2)
    node.set_format(width=352, height=240)
    listed = {one.name: one.id for one in node.enumerate(v4l2.ENUMSTD)}
    assert {b"NTSC-M", b"PAL-BG", b"SECAM"} <= listed.keys()
    standards = [(v4l2.STD_PAL_BG, 576, (1, 25)), (v4l2.STD_NTSC_M, 480, (1001, 30000))]
    for standard, height, period in standards[:: -1 if card.fifty_hz else 1]:
        node.ioctl(v4l2.S_STD, standard)
        equal(node.ioctl(v4l2.G_STD), standard)
        equal(size(node.format()), (720, height))
        frame = node.ioctl(v4l2.G_PARM, type=CAPTURE).timeperframe
        equal((frame.numerator, frame.denominator), period)
    with fails(EINVAL):
        node.ioctl(v4l2.S_STD, 0)


@case
def an_input_brings_its_audio_input(card):
    node = card.open("mpeg")
    for index, audio in (4, 2), (1, 1), (0, 0):
        node.ioctl(v4l2.S_INPUT, index)
        equal((node.ioctl(v4l2.G_INPUT), node.ioctl(v4l2.G_AUDIO).index), (index, audio))
    node.ioctl(v4l2.S_AUDIO, index=2)
    equal(node.ioctl(v4l2.G_AUDIO).name, b"Line In 2")
    with fails(EINVAL):
        node.ioctl(v4l2.S_INPUT, len(node.enumerate(v4l2.ENUMINPUT)))
    with fails(EINVAL):
        node.ioctl(v4l2.S_AUDIO, index=3)


@case
def tuner(card):
    node = card.open("mpeg")
    found = node.ioctl(v4l2.G_TUNER)
    equal((found.name, found.type), (b"ivtv TV Tuner", v4l2.TUNER_ANALOG_TV))
    assert 0 < found.rangelow < found.rangehigh and not found.capability & v4l2.TUNER_CAP_LOW
    assert found.signal, "MythTV takes this for no lock"
    for mode in v4l2.TUNER_MODE_MONO, found.audmode:
        node.ioctl(v4l2.S_TUNER, audmode=mode)
        equal(node.ioctl(v4l2.G_TUNER).audmode, mode)
    for request in v4l2.G_TUNER, v4l2.S_TUNER:
        with fails(EINVAL):
            node.ioctl(request, index=1)


@case
def frequency(card):
    node = card.open("mpeg")
    limits = node.ioctl(v4l2.G_TUNER)
    for wanted, granted in (3124, 3124), (1, limits.rangelow), (1 << 30, limits.rangehigh):
        node.tune(wanted)
        equal(node.frequency(), granted)
    with fails(EINVAL):
        node.tune(3124, v4l2.TUNER_RADIO)
    for request in v4l2.G_FREQUENCY, v4l2.S_FREQUENCY:
        with fails(EINVAL):
            node.ioctl(request, tuner=1, type=v4l2.TUNER_ANALOG_TV, frequency=3124)


@case
def crop_bounds_and_pixel_aspect(card):
    node = card.open("mpeg")
    whole = (0, 0, 720, card.height)
    found = node.ioctl(v4l2.CROPCAP, type=CAPTURE)
    equal((rectangle(found.bounds), rectangle(found.defrect)), (whole, whole))
    aspect = found.pixelaspect.numerator, found.pixelaspect.denominator
    equal(aspect, (54, 59) if card.fifty_hz else (11, 10))
    for target in v4l2.SEL_TGT_CROP_BOUNDS, v4l2.SEL_TGT_CROP_DEFAULT:
        equal(rectangle(node.ioctl(v4l2.G_SELECTION, type=CAPTURE, target=target).r), whole)
        with fails(EINVAL, ENOTTY):
            node.ioctl(v4l2.S_SELECTION, type=CAPTURE, target=target, r=found.bounds)


@case
def priority_shuts_others_out(card):
    recorder, other = card.open("mpeg"), card.open("mpeg")
    equal(other.ioctl(v4l2.G_PRIORITY), v4l2.PRIORITY_INTERACTIVE)
    recorder.ioctl(v4l2.S_PRIORITY, v4l2.PRIORITY_RECORD)
    equal(other.ioctl(v4l2.G_PRIORITY), v4l2.PRIORITY_RECORD)
    with fails(EBUSY):
        other.ioctl(v4l2.S_INPUT, 1)
    with fails(EBUSY):
        other.tune(3124)
    recorder.ioctl(v4l2.S_INPUT, 1)
    recorder.close()
    other.ioctl(v4l2.S_INPUT, 0)


@case
def a_control_change_is_an_event(card):
    listener, other = card.open("mpeg", blocking=False), card.open("mpeg")
    watched = {"type": v4l2.EVENT_CTRL, "id": listener.controls["brightness"].id}
    listener.ioctl(v4l2.SUBSCRIBE_EVENT, **watched)
    equal(listener.poll(select.POLLPRI, timeout=0), 0)
    other.set(brightness=99)
    equal(listener.poll(select.POLLPRI), select.POLLPRI)
    event = listener.ioctl(v4l2.DQEVENT)
    equal((event.type, event.id, event.ctrl.value), (*watched.values(), 99))
    listener.ioctl(v4l2.UNSUBSCRIBE_EVENT, **watched)
    other.set(brightness=100)
    with fails(ENOENT):
        listener.ioctl(v4l2.DQEVENT)


@case
def event_types(card):
    node = card.open("mpeg")
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_EOS)
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
    with fails(EINVAL):
        node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_FRAME_SYNC)


@case
def log_status_covers_card_chips_and_controls(card):
    node = card.open("mpeg")
    node.ioctl(v4l2.S_INPUT, 1)
    log = card.watch_log()
    node.ioctl(v4l2.LOG_STATUS)
    text = "\n".join(log.lines())
    for expected in card.name, "S-Video 1", "Line In 1", "Video Bitrate", *card.chips():
        assert expected in text


@case
def encoder_commands_on_an_idle_card(card):
    node = card.open("mpeg")
    for cmd in v4l2.ENC_CMD_START, v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_PAUSE, v4l2.ENC_CMD_RESUME:
        kept = v4l2.ENC_CMD_STOP_AT_GOP_END if cmd == v4l2.ENC_CMD_STOP else 0
        equal(node.ioctl(v4l2.TRY_ENCODER_CMD, cmd=cmd, flags=0xFFFF).flags, kept)
    for request in v4l2.ENCODER_CMD, v4l2.TRY_ENCODER_CMD:
        with fails(EINVAL):
            node.ioctl(request, cmd=99)
    for cmd in v4l2.ENC_CMD_PAUSE, v4l2.ENC_CMD_RESUME:
        with fails(EPERM):
            node.command(cmd)
    node.command(v4l2.ENC_CMD_STOP)


@case
def a_recording_refuses_changes_but_not_repeats(card):
    recorder, other = card.open("mpeg"), card.open("mpeg")
    other.ioctl(v4l2.S_INPUT, 2)
    recorder.command(v4l2.ENC_CMD_START)
    for node in recorder, other:
        with fails(EBUSY):
            node.ioctl(v4l2.S_INPUT, 1)
        with fails(EBUSY):
            node.ioctl(v4l2.S_STD, card.other_standard)
        with fails(EBUSY):
            node.set_format(width=352)
        node.ioctl(v4l2.S_INPUT, 2)
        node.ioctl(v4l2.S_STD, node.ioctl(v4l2.G_STD))
        node.set_format()
        equal(node.set_format(v4l2.TRY_FMT, width=352).width, 352)
    recorder.command(v4l2.ENC_CMD_STOP)
    equal(other.set_format(width=352).width, 352)


@case
def an_unknown_ioctl_is_refused(card):
    with fails(ENOTTY):
        card.open("mpeg").ioctl(v4l2.Ioctl(v4l2.W, 250, v4l2.u32))


main()
