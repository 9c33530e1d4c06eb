#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
"""Playback continues through faults of the card, and ends cleanly if the card is removed."""

import errno
import os
import select
import time

from lib import machine, playback, v4l2
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main
from lib.playback import BLOCK, PAUSE, RESUME, START, STOP, RawFrame, command, random_stream
from lib.threads import Background

SDRAM_PRECHARGE = 0x7FC
# The I2C write that asks the SAA7115 whether it has found a caption.
CAPTION_READ = 0x21, [0x66]


def kill_decoder(card, node):
    """Hangs the decoder and sends it commands, because the driver does not poll an idle one."""
    mode = node.get("audio_multilingual_playback")
    card.model.arm("decoder-hang")
    # The first command is sent without waiting, and the second finds the mailbox still busy.
    for value in mode + 1, mode:
        node.set(audio_multilingual_playback=value)


INTERRUPTIONS = {
    "a_dead_decoder": kill_decoder,
    "system_sleep": lambda card, _: machine.sleep(card),
}


def boots(card):
    return card.model.stats()["firmware_boots"]


def interrupt(card, node, how):
    before = boots(card)
    how(card, node)
    wait_for(lambda: boots(card) > before, "a reload")


@case(each={name: name for name in ("dma-error", "dma-error-irq", "dma-timeout", "bad-offset")})
def no_byte_is_lost_to(card, fault):
    node, data = card.open("mpeg_out"), random_stream(6 * BLOCK + 5)
    command(node, START)
    before = boots(card), card.model.fired(fault)
    card.model.arm(fault, 3)
    playback.play(node, data)
    same_bytes(playback.received(card), data)
    equal((boots(card), card.model.fired(fault)), (before[0], before[1] + 3))


@case(each={"corrected": 1, "as_it_was": 2}, quick=["corrected"])
def a_bad_request_is_answered_once_though_it_is_repeated(card, bad_requests):
    """The lost interrupt holds the answer up for so long that the firmware asks again."""
    node, data = card.open("mpeg_out"), random_stream(14 * BLOCK)
    command(node, START)
    command(node, PAUSE)
    # The next block but one fills the decoder, so no new request can hide the repeated one.
    playback.write(node, data[: 8 * BLOCK])
    playback.await_state(card, received=8 * BLOCK)
    before = boots(card)
    card.model.arm("bad-offset", bad_requests)
    card.model.arm("dma-timeout", 2)
    playback.write(node, data[8 * BLOCK :])
    playback.await_state(card, received=10 * BLOCK)
    time.sleep(0.5)
    command(node, RESUME)
    command(node, STOP)
    same_bytes(playback.received(card), data)
    equal(boots(card), before)


@case(each=INTERRUPTIONS, quick=["a_dead_decoder"])
def mpeg_goes_on_with_its_settings_after(card, how):
    node, data = card.open("mpeg_out"), random_stream(16 * BLOCK)
    card.defer(node.ioctl, playback.S_OUTPUT, 0)
    card.defer(playback.compose, node, 0, 0, 720, 480)
    node.ioctl(playback.S_OUTPUT, 2)
    node.set(audio_playback=3)
    playback.compose(node, 10, 20, 300, 200)
    command(node, START, speed=2000)
    command(node, PAUSE)
    playback.write(node, data)
    # The decoder buffers this much, and loses it in the reload.
    lost = 10 * BLOCK
    playback.await_state(card, received=lost)
    tv = playback.tv_encoder(card)

    interrupt(card, node, how)
    settings = {"playback": "paused", "speed": 2000, "window": [300, 200, 10, 20], "primed": True}
    playback.await_state(card, **settings, received=len(data) - lost)
    equal(card.model.last_command("DEC_SET_AUDIO_MODE", 2), [1, 2])
    found = playback.tv_encoder(card)
    assert found["enabled"] and not found["colour_bars"]
    equal(found["registers"], {it: tv["registers"].get(it) for it in found["registers"]})
    command(node, RESUME)
    playback.play(node, b"more")
    same_bytes(playback.received(card), data[lost:] + b"more")


@case(quick=False)
def a_decoder_that_dies_while_data_waits_is_noticed_unasked(card):
    node = card.open("mpeg_out")
    writer = Background(playback.write, node, random_stream(200 * BLOCK))
    wait_for(lambda: playback.state(card).get("frames"), "a picture")
    interrupt(card, node, lambda card, _: card.model.arm("decoder-hang"))
    writer.finish()
    wait_for(lambda: playback.state(card).get("frames"), "a picture after the reload")


@case(quick=False)
def a_step_that_fails_says_so_and_changes_nothing(card):
    node = card.open("mpeg_out")
    command(node, START, speed=500)

    def step(card, node):
        card.model.arm("decoder-hang")
        with fails(errno.EIO):
            command(node, START, speed=1)

    interrupt(card, node, step)
    playback.await_state(card, playback="playing", speed=500)


@case(quick=False)
def commands_to_a_dead_decoder_succeed_and_take_effect(card):
    node = card.open("mpeg_out")
    card.defer(playback.compose, node, 0, 0, 720, 480)
    command(node, START)

    def give_commands(card, node):
        card.model.arm("decoder-hang")
        for mode in 3, 4:
            node.set(audio_playback=mode)
        command(node, PAUSE)
        playback.compose(node, 10, 20, 300, 200)

    interrupt(card, node, give_commands)
    playback.await_state(card, playback="paused", window=[300, 200, 10, 20])
    equal((node.get("audio_playback"), card.model.last_command("DEC_SET_AUDIO_MODE", 2)[1]), (4, 3))


@case(quick=False)
def captions_are_not_relayed_while_the_card_wakes(card):
    """Forwarding captions loads the I2C bus so much that it would slow the chips' set-up."""
    node, events = card.open("mpeg_out"), []
    card.defer(node.ioctl, playback.PASSTHROUGH_MODE, 0)
    node.ioctl(playback.PASSTHROUGH_MODE, 1)
    card.model.call("trace")
    interrupt(card, node, INTERRUPTIONS["system_sleep"])

    def name(event):
        if event["kind"] == "i2c" and (event["address"], event["bytes"]) == CAPTION_READ:
            return "caption"
        return "boot" if event.get("offset") == SDRAM_PRECHARGE else event.get("name")

    def relays_again():
        events.extend(map(name, card.model.call("trace").value))
        awake = events[events.index("boot") :]
        if awake.count("DEC_START_PLAYBACK") < 2:
            return None
        # The first start plays the initialisation clip, v4l-cx2341x-init.mpg.
        start = awake.index("DEC_START_PLAYBACK", awake.index("DEC_START_PLAYBACK") + 1)
        return "caption" in awake[start:] and awake[:start]

    equal(wait_for(relays_again, "captions").count("caption"), 0, "captions read meanwhile")


@case(quick=False)
def raw_video_goes_on_after_a_reload(card):
    node, frame = playback.open_raw(card), RawFrame(720, 480)
    window = playback.compose(node, 40, 40, 400, 300)
    playback.write(node, RawFrame(720, 480, 1).data, 1 << 20)
    interrupt(card, node, kill_decoder)
    card.model.arm("dma-error", 2)
    playback.write(node, frame.data, 1 << 20)
    frame.await_on_screen(card, window)


@case(quick=False)
def passthrough_goes_on_after_a_reload(card):
    node = card.open("mpeg_out")
    card.defer(node.ioctl, playback.PASSTHROUGH_MODE, 0)
    node.ioctl(playback.PASSTHROUGH_MODE, 1)
    interrupt(card, node, kill_decoder)
    wait_for(lambda: card.model.streams() == {"passthrough"}, "passthrough")
    playback.await_state(card, source="passthrough", playback="playing")


@case(quick=False)
def dead_audio_is_found_before_playing(card):
    node = card.open("mpeg_out")
    node.ioctl(playback.S_OUTPUT, 0)
    before = boots(card)
    card.model.arm("audio-hang")
    playback.play(node, b"sound")
    equal((boots(card), playback.received(card)), (before + 1, b"sound"))


@case(quick=False)
def transfers_that_never_work_end_in_an_error(card):
    node = card.open("mpeg_out")
    command(node, START)
    card.model.arm("dma-error", 100_000)
    playback.write(node, random_stream(BLOCK))
    with fails(errno.EIO):
        command(node, STOP)
    card.model.call("clear")
    playback.play(node, b"afresh")
    equal(playback.received(card), b"afresh")


@case(quick=False)
def unbinding_wakes_every_waiter(card):
    slot = machine.Slot(card)
    card.defer(slot.bind)
    node, back, watcher = card.open("mpeg_out"), card.open("vbi_back"), card.open("mpeg_out")
    watcher.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
    command(node, START, speed=20)
    data = random_stream(BLOCK)

    def write_for_ever():
        while True:
            os.write(node.fd, data)

    waiters = [Background(write_for_ever), Background(back.read, 4096)]
    wait_for(lambda: not watcher.poll(select.POLLOUT, 0), "a full queue")
    waiters.append(Background(command, watcher, STOP))
    slot.unbind()
    for waiter in waiters:
        with fails(errno.ENODEV):
            waiter.finish()
    assert not playback.tv_encoder(card)["enabled"]
    slot.bind()
    playback.play(card.open("mpeg_out"), b"again")
    equal(playback.received(card), b"again")


def stall_without_pictures(card):
    card.defer(card.model.call, "clear")
    card.model.call("no-pictures", "stall")


def complaints(log):
    return [line for line in log.lines(log.WARNING) if "program stream" in line]


@case(each={"short": 4 * BLOCK, "long": 100 * BLOCK}, quick=["short"])
def a_file_without_pictures_ends_in_an_error_and_one_line_of_advice(card, size):
    stall_without_pictures(card)
    node, log = card.open("mpeg_out"), card.watch_log()
    data = memoryview(bytes(size))
    with fails(errno.EIO):
        while data:
            data = data[os.write(node.fd, data[:BLOCK]) :]
        command(node, STOP)
    equal(len(complaints(log)), 1, "lines in the log")
    playback.play(node, random_stream(2 * BLOCK))
    equal(playback.state(card)["frames"], 2)


@case(quick=False)
def stalls_with_frames_between_them_do_not_add_up_to_an_error(card):
    stall_without_pictures(card)
    node, log, stalls = card.open("mpeg_out"), card.watch_log(), 4
    resets = machine.counters(card, "decoder")["resets"]
    playback.play(node, (bytes(12 * BLOCK) + random_stream(60 * BLOCK)) * stalls)
    equal(machine.counters(card, "decoder")["resets"] - resets, stalls, "restarts")
    equal(len(complaints(log)), stalls, "lines in the log")


main()
