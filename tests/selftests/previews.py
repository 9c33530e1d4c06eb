#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: stock rust
# quick: rust/pvr150
"""A viewer's format goes when the viewer does, and the owner's stays."""

import contextlib
import subprocess
from errno import EBUSY

from lib import mpeg, picture, v4l2, vbi, zvbi
from lib.buffers import Queue
from lib.checks import TIMEOUT, equal, fails, run
from lib.harness import case, main

OWNER_S = (v4l2.PIX_FMT_HM12, 352, 288)
VIEWER_S = (v4l2.PIX_FMT_NV12, 160, 128)


def set_picture(node, wanted):
    return node.set_format(pixelformat=wanted[0], width=wanted[1], height=wanted[2])


def present(card):
    with card.open("yuv") as node:
        pix = node.format()
    return pix.pixelformat, pix.width, pix.height


def set_by_owner(card):
    run("v4l2-ctl", "-d", card.path("yuv"), "--set-fmt-video=width=352,height=288")


def preview(card, wanted=VIEWER_S):
    """Streams a frame, and returns the file, which is still open."""
    node = card.open("yuv")
    set_picture(node, wanted)
    with Queue(node) as queue:
        queue.start()
        queue.take()
    return node


@case(driver="rust")
def an_old_script_gets_hm12_at_the_owner_s_size_after_a_preview(card):
    set_by_owner(card)
    viewer = preview(card)
    equal(present(card), VIEWER_S, "while the viewer has its file")
    viewer.close()
    equal(present(card), OWNER_S)
    script = card.open("yuv")
    pix = script.format()
    picture.check(card, script, script.read_exactly(pix.sizeimage), pix)


@case(driver="rust")
def viewers_that_overlap_leave_nothing(card):
    set_by_owner(card)
    for node in preview(card), preview(card, (v4l2.PIX_FMT_YUV420, 64, 32)):
        node.close()
    equal(present(card), OWNER_S)


@case(driver="rust")
def what_is_set_without_streaming_stays(card):
    with card.open("yuv") as node:
        set_picture(node, VIEWER_S)
    equal(present(card), VIEWER_S)
    # A later viewer goes back to that, and not to the default.
    preview(card, OWNER_S).close()
    equal(present(card), VIEWER_S)


@case(driver="rust")
def a_size_that_a_recorder_has_asked_for_too_stays(card):
    viewer = preview(card)
    card.open("mpeg").set_format(width=VIEWER_S[1], height=VIEWER_S[2])
    viewer.close()
    equal(present(card), (v4l2.PIX_FMT_HM12, *VIEWER_S[1:]))


@case(driver="rust")
def a_recording_keeps_the_viewer_s_size_until_it_ends(card):
    set_by_owner(card)
    source = card.model.play()
    viewer, recorder = preview(card), card.open("mpeg")
    data = recorder.read_exactly(1000)
    viewer.close()
    equal(present(card), (v4l2.PIX_FMT_HM12, *VIEWER_S[1:]))
    equal(data + recorder.read_exactly(99_000), source.first(100_000))
    recorder.close()
    equal(present(card), OWNER_S)


@case(driver="rust")
def a_new_standard_outlasts_a_viewer_s_size(card):
    card.open("mpeg").ioctl(v4l2.S_INPUT, 2)
    with preview(card) as viewer:
        viewer.ioctl(v4l2.S_STD, card.other_standard)
    equal(present(card), (v4l2.PIX_FMT_HM12, 720, 480 + 576 - card.height))


@case
def the_size_that_a_reader_of_hm12_has_set_stays(card):
    with card.open("yuv") as node:
        node.read_exactly(set_picture(node, OWNER_S).sizeimage)
    equal(present(card), OWNER_S)


@case(driver="rust")
def a_reader_of_nv12_leaves_nothing(card):
    set_by_owner(card)
    with card.open("yuv") as node:
        node.read_exactly(set_picture(node, VIEWER_S).sizeimage)
    equal(present(card), OWNER_S)


@case(driver="rust")
def a_viewer_s_mute_goes_with_it_and_the_owner_s_stays(card):
    owner = card.open("mpeg")
    with preview(card) as viewer:
        viewer.set(mute=1, brightness=100)
    equal((owner.get("mute"), owner.get("brightness")), (0, 100))
    run("v4l2-ctl", "-d", card.path("yuv"), "--set-ctrl=mute=1")
    preview(card).close()
    equal(owner.get("mute"), 1)


def embed_captions(card):
    vbi.select_sliced(card)
    card.open("mpeg").set(stream_vbi_format=1)


def view_with_libzvbi(card):
    with contextlib.closing(zvbi.Receiver(card.path("vbi"), zvbi.CAPTION_525)) as viewer:
        viewer.receive()


def view_by_reading(card):
    with card.open("vbi") as node:
        node.ioctl(v4l2.S_FMT, type=v4l2.BUF_TYPE_VBI_CAPTURE)
        node.read_exactly(1)


@case(driver="rust", each={"libzvbi": view_with_libzvbi, "read": view_by_reading})
def a_recording_has_its_captions_after_a_viewer_of_raw_vbi(card, view):
    embed_captions(card)
    view(card)
    packets = [it for it in mpeg.packets(card.record(200_000)) if it.stream == mpeg.PRIVATE_1]
    vbi.check(card, [vbi.embedded_lines(packet.payload) for packet in packets])


@case(driver="rust")
def a_viewer_of_raw_vbi_is_refused_once_beside_a_recording_with_captions(card):
    embed_captions(card)
    card.open("mpeg").read_exactly(1)
    with fails(EBUSY):
        card.open("vbi").ioctl(v4l2.G_FMT, type=v4l2.BUF_TYPE_VBI_CAPTURE)
    command = "timeout", str(TIMEOUT), "zvbi-ntsc-cc", "-d", card.path("vbi"), "--cc"
    viewer = subprocess.run(command, capture_output=True, text=True)
    assert "the device is already in use" in viewer.stderr, viewer.stderr
    assert "read error" not in viewer.stderr and viewer.returncode == 1, viewer


main()
