#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr250-pal pvr150
# drivers: rust
# quick: pvr250-pal
"""The watchdog detects a failed firmware, and never reloads a healthy one."""

import os
import time
from errno import EIO

from lib import driver, machine, v4l2, vbi
from lib.buffers import Queue
from lib.card import RELOAD
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main, note
from lib.recording import Recording


def await_detection(card, fault):
    """Injects a firmware fault, and waits until the driver logs that it will reload."""
    log = card.watch_log()
    started = time.monotonic()
    card.model.inject(fault)
    wait_for(lambda: any(RELOAD in line for line in log.lines()), "the driver to notice")
    note(f"noticed after {time.monotonic() - started:.2f} s")


@case(each={"of_the_interrupt": 0, "other": 1}, quick=["of_the_interrupt"])
def a_real_time_task_on_the_processor(card, offset):
    recording = Recording(card)
    before = card.model.boots()
    with machine.real_time_task((machine.interrupt_processor(card) + offset) % os.cpu_count()):
        recording.read_for(5)
    recording.advance(300_000)
    recording.check_intact()
    equal(card.model.boots(), before, "firmware boots")


@case(quick=False)
def a_real_time_task_does_not_hold_up_streaming(card):
    source = card.model.play()
    with Queue(card.open("mpeg")) as queue:
        queue.start()
        data = queue.take().data
        with machine.real_time_task(machine.interrupt_processor(card)):
            # More than the driver's buffer holds.
            while len(data) < 5 << 20:
                data += queue.take().data
    same_bytes(data, source.first(len(data)))


@case
def an_interrupt_that_is_held_back_is_no_silence(card):
    recording = Recording(card)
    recording.node.set(video_temporal_decimation=5)
    before = card.model.boots()
    with machine.interrupt_disabled(card):
        recording.read_for(2.5)
    recording.advance()
    equal(card.model.boots(), before, "firmware boots")


@case(
    each={fault: fault for fault in ("encoder-silent", "firmware-hang")}, quick=["encoder-silent"]
)
def a_failure_is_noticed_while_the_thread_sleeps(card, fault):
    """Without MPEG, nothing but the timer wakes it."""
    node = card.open("pcm")
    node.read_exactly(300_000)
    await_detection(card, fault)
    node.read_exactly(600_000)


@case(each={"briefly": 3, "for_a_minute": 60}, quick=["briefly"])
def no_signal(card, seconds):
    recording = Recording(card)
    before = card.model.boots()
    card.model.set_mode("signal", "off")
    recording.read_for(seconds)
    card.model.call("signal", "on")
    recording.drain()
    recording.advance()
    recording.check_intact()
    equal(card.model.boots(), before, "firmware boots")


# Pairs of video_temporal_decimation and video_b_frames.
SETTINGS = {f"{skip}_{b}": (skip, b) for skip, b in [(29, 2), (0, 33), (7, 33), (255, 0), (255, 2)]}


@case(each=SETTINGS, quick=["29_2"])
def frame_skipping_with_b_frames(card, setting):
    skipped, b_frames = setting
    source = card.model.play()
    node = card.open("mpeg")
    node.set(video_gop_size=b_frames + 1, video_b_frames=b_frames)
    node.set(video_temporal_decimation=skipped)
    # Past the second reference picture.
    size = (b_frames + 2) * 28_000
    same_bytes(node.read_exactly(size), source.first(size))


@case(
    each={"at_once": (0, False), "later": (2, False), "beside_sound": (1, True)},
    quick=["beside_sound"],
)
def less_frame_skipping_does_not_shorten_a_wait_that_has_begun(card, setting):
    """The watchdog may not have seen the wait yet, or another stream may have hidden it."""
    delay, has_sound = setting
    card.open("mpeg").set(video_b_frames=0, video_temporal_decimation=150)
    card.model.play()
    sound = card.open("pcm")
    if has_sound:
        sound.read_exactly(4)
    node = card.open("mpeg")
    node.read_exactly(1)
    time.sleep(delay)
    node.set(video_temporal_decimation=0)
    sound.close()
    node.read_exactly(300_000)


def at_full_frame_rate(_):
    pass


def without_a_signal(card):
    card.model.set_mode("signal", "off")


def while_frames_are_skipped(card):
    card.open("mpeg").set(video_temporal_decimation=255)


@case(
    each={
        it.__name__: it for it in (at_full_frame_rate, without_a_signal, while_frames_are_skipped)
    },
    quick=["without_a_signal"],
)
def a_dead_firmware_is_noticed(card, prepare):
    recording = Recording(card)
    prepare(card)
    await_detection(card, "firmware-hang")
    recording.node.set(video_temporal_decimation=0)
    card.model.call("signal", "on")
    recording.drain()
    recording.advance(20_000)


@case
def a_silent_encoder_is_noticed_by_its_vbi_alone(card):
    vbi.select_sliced(card)
    node = card.open("vbi")
    node.read_ready(vbi.IO_SIZE)
    before = card.model.boots()
    await_detection(card, "encoder-silent")
    wait_for(lambda: card.model.boots() > before, "the reload")
    while node.poll(timeout=0):
        node.read(vbi.IO_SIZE)
    vbi.check(card, [vbi.sliced_lines(node.read_ready(vbi.IO_SIZE))])


@case(quick=False)
def it_can_be_turned_off(card):
    driver.set_option(card, "watchdog", 0)
    recording = Recording(card)
    before = card.model.boots()
    card.model.inject("firmware-hang")
    recording.read_for(3)
    with fails(EIO):
        card.open("pcm").read(1)
    recording.read_for(1)
    equal(card.model.boots(), before, "firmware boots")
    # As under stock, the next use of an idle card reloads it.
    recording.node.command(v4l2.ENC_CMD_STOP)
    recording.node.read_exactly(1000)
    equal(card.model.boots(), before + 1, "firmware boots")


main()
