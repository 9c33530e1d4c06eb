#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr500-pal
# drivers: rust
"""The driver reloads a firmware that has failed, and running captures continue."""

import os
import time
from errno import EIO, ENXIO

from lib import machine, mpeg, nondefault, picture, v4l2
from lib.buffers import Queue
from lib.card import Card
from lib.checks import equal, fails, wait_for
from lib.config import normal_or_soak
from lib.harness import case, main
from lib.recording import Recording

FATAL_FAULTS = ["firmware-hang", "encoder-silent"]


@case
def the_same_descriptor_goes_on_with_the_same_settings(card):
    nondefault.apply(card, card.open("mpeg"))
    recording = Recording(card)
    programmed = nondefault.card_state(card)
    resets = machine.counters(card, "encoder MPEG")["resets"]
    failures = normal_or_soak(2, 100)
    for number in range(failures):
        card.model.inject(FATAL_FAULTS[number % 2])
        recording.drain()
        recording.advance(300_000)
        equal(machine.counters(card, "encoder MPEG")["resets"], resets + number + 1, "resets")
        equal(nondefault.card_state(card), programmed)
    damage = recording.damage()
    assert damage.foreign == damage.cut == 0 and damage.gaps <= failures, damage


@case(quick=False)
def captures_that_end_before_their_first_frame_are_no_death(card):
    node = card.open("yuv")
    node.set_format(width=160, height=128)
    with Queue(node) as queue:
        queue.start()
        queue.take()
        before = card.model.boots()
        # This fault simulates an encoder that is slow to deliver its first frame.
        card.model.inject("encoder-silent")
        for _ in range(16):
            queue.stop()
            queue.start()
            # Give the watchdog, which is waiting for the start, time to see the capture.
            time.sleep(0.02)
        equal(card.model.boots(), before, "firmware boots")
        queue.take()
        equal(card.model.boots(), before + 1, "firmware boots, once a capture has lasted")


@case(quick=False)
def the_other_unit_does_not_notice(card):
    bystander = Recording(card.enter(Card(1).fixture()), seed=1)
    recording = Recording(card)
    before = card.model.boots()
    card.model.inject("firmware-hang")
    bystander.until(lambda: card.model.boots() > before)
    recording.drain()
    while not recording.take():
        bystander.advance(20_000)
    bystander.check_intact()


@case(quick=False)
def streaming_goes_on(card):
    node = card.open("yuv")
    pix = node.set_format(width=160, height=128)
    with Queue(node) as queue:
        queue.start()
        sequence = queue.take().buffer.sequence
        before = card.model.boots()
        card.model.inject("firmware-hang")
        while card.model.boots() == before:
            queue.take()
        for _ in range(10):
            frame = queue.take()
            assert frame.buffer.sequence > sequence
            sequence = frame.buffer.sequence
        picture.check(card, node, frame.data, pix)


@case(quick=False)
def a_paused_encoder_is_asked_nothing_and_its_death_is_found_on_resuming(card):
    recording = Recording(card)
    recording.node.command(v4l2.ENC_CMD_PAUSE)
    before = card.model.stats()
    recording.read_for(2)
    equal(card.model.stats()["commands"], before["commands"], "commands")
    card.model.inject("firmware-hang")
    recording.node.command(v4l2.ENC_CMD_RESUME)
    recording.drain()
    recording.advance()
    equal(card.model.boots(), before["firmware_boots"] + 1, "firmware boots")


@case
def a_death_while_idle_is_found_at_the_next_start(card):
    node = card.open("mpeg")
    node.tune(3124)
    card.model.inject("firmware-hang")
    equal(node.read(4), mpeg.PACK_START)
    equal(card.model.route()["frequency"], 3124)


@case
def a_reload_first_stops_all_that_streams(card):
    recording = Recording(card)
    before = card.model.stats()
    card.model.call("trace", "command")
    card.model.inject("encoder-silent")
    recording.drain()
    recording.advance(300_000)
    equal(card.model.boots(), before["firmware_boots"] + 1, "firmware boots")
    equal(card.model.stats()["unsafe_resets"], before["unsafe_resets"], "unsafe resets")
    commands = [event["name"] for event in card.model.call("trace", "command").value]
    endings = [name for name in commands if name in ("ENC_STOP_CAPTURE", "ENC_HALT_FW")]
    equal(endings, ["ENC_STOP_CAPTURE", "ENC_HALT_FW"])


@case(
    each={"dead": lambda card: card.model.inject("firmware-hang"), "asleep": machine.sleep},
    quick=["dead"],
)
def a_change_that_meets_no_firmware_succeeds_and_takes_effect(card, take_down):
    recording = Recording(card)
    before = card.model.boots()
    take_down(card)
    recording.node.command(v4l2.ENC_CMD_PAUSE)
    wait_for(lambda: card.model.boots() > before and card.model.state()["encoder"]["paused"], "it")
    recording.node.frequency()

    take_down(card)
    recording.node.command(v4l2.ENC_CMD_RESUME)
    recording.drain()
    recording.advance()

    take_down(card)
    recording.node.tune(3124)
    recording.drain()
    recording.advance(300_000)
    equal(card.model.route()["frequency"], 3124)
    equal(card.model.last_command("ENC_MUTE_AUDIO", 1), [0], "muted")


@case(quick=False)
def a_boot_without_mailboxes_is_repeated(card):
    recording = Recording(card)
    before = card.model.fired("no-mailbox")
    card.model.arm("no-mailbox")
    card.model.inject("firmware-hang")
    recording.drain()
    recording.advance(300_000)
    equal(card.model.fired("no-mailbox"), before + 1, "faults")


@case(quick=False)
def a_firmware_that_never_starts_is_one_error_for_each_open(card):
    card.record(1)
    card.model.arm("no-mailbox", 1000)
    card.model.inject("firmware-hang")
    log = card.watch_log()
    with card.open("mpeg") as node:
        for _ in range(3):
            with fails(ENXIO):
                node.read(1)
    equal(len(log.lines(log.WARNING - 1)), 1, "errors in the log")
    card.model.call("clear")
    equal(card.open("mpeg").read(4), mpeg.PACK_START)


@case(quick=False)
def recovery_gives_up_and_the_next_open_tries_afresh(card):
    reader, streamer = card.open("mpeg"), card.open("vbi")
    reader.read(1)
    unsafe_resets = card.model.stats()["unsafe_resets"]
    with Queue(streamer, kind=v4l2.BUF_TYPE_VBI_CAPTURE) as queue:
        queue.start()
        before = card.model.boots()
        card.model.inject("encoder-silent", 1000)
        with fails(EIO):
            while os.read(reader.fd, 1 << 20):
                pass
        with fails(EIO):
            while True:
                queue.put(queue.dequeue().index)
    equal(card.model.boots() - before, 3, "reloads")
    reader.close()
    card.model.call("clear")
    Recording(card).check_intact()
    equal(card.model.stats()["unsafe_resets"], unsafe_resets, "unsafe resets")


main()
