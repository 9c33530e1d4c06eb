#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""A recording loses no data, whatever happens to the decoder of the same card."""

import os
import select
from errno import EIO

from lib import framebuffer as fb
from lib import machine, playback
from lib.backlog import make_transfers_late
from lib.checks import equal, fails, wait_for
from lib.harness import case, main
from lib.node import Node
from lib.recording import Recording
from lib.threads import Background, Process

FATAL_FAULTS = {name: name for name in ("decoder-hang", "audio-hang")}


def play_until_it_fails(node):
    data = playback.random_stream(1 << 20)
    with fails(EIO):
        while True:
            os.write(node.fd, data)


def tune_and_try_to_play(card):
    with card.open("mpeg") as node:
        node.tune(3124)
        node.set(brightness=node.get("brightness") ^ 1)
    with card.open("mpeg_out") as node:
        play_until_it_fails(node)


@case(each=FATAL_FAULTS, quick=["decoder-hang"])
def a_dead_decoder_waits_for_the_end_of_the_recording(card, fault):
    recording = Recording(card)
    before = card.model.boots()
    player = card.open("mpeg_out")
    if fault == "decoder-hang":
        playing = Background(play_until_it_fails, player)
        recording.until(lambda: playback.state(card)["frames"] > 3)
    card.model.inject(fault)
    if fault == "decoder-hang":
        recording.record_during(playing)
    player.close()
    recording.record_during(Background(tune_and_try_to_play, card))
    equal(card.model.route()["frequency"], 3124)
    recording.advance(500_000)
    recording.check_intact()
    equal(card.model.boots(), before, "firmware boots")

    recording.node.close()
    wait_for(lambda: card.model.boots() > before, "the reload, with no further call")
    node = card.open("mpeg_out")
    playback.write(node, playback.random_stream(1 << 20))
    wait_for(lambda: playback.state(card)["frames"] > 3, "pictures")


@case
def playback_outlives_a_hang_of_both_that_shows_in_the_decoder_first(card):
    recording, player = Recording(card), card.open("mpeg_out")
    before = card.model.boots()
    playing = Background(playback.write, player, playback.random_stream(100 * playback.BLOCK))
    recording.until(lambda: playback.state(card)["frames"] > 3)
    # While late transfers are under way, the encoder's silence proves nothing.
    make_transfers_late(card, 6)
    card.model.inject("firmware-hang")
    playing.finish()
    equal(card.model.boots(), before + 1, "firmware boots")


@case(quick=False)
def playback_that_waits_for_the_dma_engine_has_not_stalled(card):
    def show(count):
        goal = machine.counters(card, "decoder")["bytes"] + count * len(frame)
        playback.write(player, count * frame)
        wait_for(lambda: machine.counters(card, "decoder")["bytes"] >= goal, "the frames")

    recording, player = Recording(card), playback.open_raw(card)
    frame = bytes(playback.output_format(player).sizeimage)
    show(1)
    recording.advance()
    resets = machine.counters(card, "decoder")["resets"]
    make_transfers_late(card, 24)
    # A frame that is written in pieces takes nine lists, after its wait behind the recording.
    show(2)
    # This waits for any restart that is under way.
    player.close()
    equal(machine.counters(card, "decoder")["resets"], resets, "restarts")


@case(quick=False)
def playback_has_its_turn_though_the_dma_engine_is_never_idle(card):
    recording, player = Recording(card), card.open("mpeg_out")
    playback.command(player, playback.START)
    recording.advance()
    make_transfers_late(card, 100_000)
    playback.write(player, playback.random_stream(playback.BLOCK))
    playback.await_state(card, received=playback.BLOCK)


@case(quick=False)
def a_file_s_first_call_does_not_reload_a_dead_decoder(card):
    recording = Recording(card)
    before = card.model.boots()
    card.model.inject("decoder-hang")
    recording.record_during(Background(tune_and_try_to_play, card))
    recording.advance(500_000)
    recording.check_intact()
    equal(card.model.boots(), before, "firmware boots")


@case
def a_dead_audio_processor_is_reloaded_before_a_recording(card):
    node = card.open("mpeg")
    node.frequency()
    before = card.model.boots()
    card.model.inject("audio-hang")
    assert node.poll() == select.POLLIN
    equal(card.model.boots(), before + 1, "firmware boots")


@case
def a_starved_process_draws_on_the_display(card):
    path = fb.open_cleared(card).path
    recording = Recording(card)
    before = card.model.stats()
    processor = (machine.interrupt_processor(card) + 1) % os.cpu_count()

    def draw():
        os.sched_setaffinity(0, {processor})
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        device, pixels = Node(path), bytes(fb.SIZE)
        while True:
            os.pwrite(device.fd, pixels, 0)

    card.model.call("trace", "dma")
    painter = Process(draw)
    try:
        recording.until(
            lambda: any(not it["to_host"] for it in card.model.call("trace", "dma").value)
        )
        # Each round preempts the drawing process at an arbitrary point.
        for _ in range(3):
            with machine.real_time_task(processor):
                recording.read_for(2)
            recording.read_for(0.2)
    finally:
        painter.kill()
    recording.advance()
    recording.check_intact()
    for key in "firmware_boots", "overwritten":
        equal(card.model.stats()[key], before[key], key)


main()
