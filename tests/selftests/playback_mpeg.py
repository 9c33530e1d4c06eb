#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: stock rust
"""MPEG playback by write(), and the decoder's commands, events and controls."""

import errno
import os
import select
import signal
import subprocess
import time
from pathlib import Path

from lib import driver, playback, v4l2
from lib.checks import TIMEOUT, equal, fails, run, same_bytes, wait_for
from lib.clips import FRAMES, Clip
from lib.harness import case, main
from lib.playback import (
    BLOCK,
    IMMEDIATELY,
    MUTE,
    PAUSE,
    RESUME,
    START,
    STOP,
    TO_BLACK,
    Screen,
    await_state,
    command,
    pad_to_block,
    position,
    random_stream,
)
from lib.threads import Background, voluntary_switches

TICKS_PER_FRAME = 3003


def paused_with(card, data):
    """Returns the node of a paused decoder that has received `data` and shown none of it."""
    node = card.open("mpeg_out")
    command(node, START)
    command(node, PAUSE)
    playback.write(node, data)
    await_state(card, received=len(data) // BLOCK * BLOCK, frames=0)
    return node


def still_plays(card):
    data = pad_to_block(random_stream(100_001))
    playback.play(card.open("mpeg_out"), data)
    same_bytes(playback.received(card), data)


@case(each={"7": (7, 70_001), "4099": (4099, 300_002), "all": (1 << 22, 2_000_003)})
def every_byte_arrives_at_write_size(card, sizes):
    piece, size = sizes
    data = pad_to_block(random_stream(size))
    playback.play(card.open("mpeg_out"), data, piece)
    same_bytes(playback.received(card), data)


@case(
    each={"mpeg2": ("mpeg2", 0), "mpeg1": ("mpeg1", 0), "dvd": ("dvd", 0), "cut": ("mpeg2", 9001)}
)
def a_stop_at_the_end_leaves_the_last_picture(card, variant):
    name, cut = variant
    clip = Clip(name)
    data = pad_to_block(clip.data[cut:])
    playback.play(card.open("mpeg_out"), data)
    same_bytes(playback.received(card), data)
    equal(clip.matching_frames(Screen(card)), [FRAMES - 1])


@case(driver="rust")
def cat_plays_all_of_a_file(card):
    clip = Clip()
    run("sh", "-c", f"cat {clip.path} >{card.path('mpeg_out')}")
    same_bytes(playback.received(card), clip.data)
    equal(playback.state(card)["frames"], FRAMES)
    assert Screen(card).is_black()


@case
def closing_discards_the_rest_once_there_has_been_a_command(card):
    with playback.WriteOnlyNode(card.path("mpeg_out")) as node:
        command(node, START, speed=20)
        playback.write(node, Clip().data * 3)
    found = playback.state(card)
    assert found["playback"] == "stopped" and found["frames"] < 3 * FRAMES - 10, found


@case
def closing_discards_the_rest_if_the_file_was_open_for_reading_too(card):
    """MPlayer opens the node for reading and writing, and sends no decoder command."""
    data = Clip().data * 3
    with card.open("mpeg_out") as node:
        playback.write(node, data[:4])
        command(card.open("mpeg_out"), START, speed=100)
        playback.write(node, data[4:])
    found = playback.state(card)
    assert found["playback"] == "stopped" and found["frames"] < 3 * FRAMES - 10, found


@case
def single_steps_show_ffmpegs_frames_and_count_them(card):
    clip = Clip()
    node = paused_with(card, clip.data)
    for _ in range(5):
        command(node, START, speed=1)
    for frame in (4, 5):
        command(node, START, speed=1)
        screen = Screen(card)
        equal((screen.frame, clip.matching_frames(screen)), (frame, [frame]))
    found = playback.state(card)
    equal(found["playback"], "paused")
    equal(position(node), [7, found["pts"]])
    command(node, STOP, IMMEDIATELY)
    if driver.loaded() == "rust":
        equal(position(node), [0, 0])


@case
def pausing_and_resuming(card):
    node = card.open("mpeg_out")
    for idle in (PAUSE, RESUME):
        with fails(errno.EPERM):
            command(node, idle)
    command(node, STOP)
    command(node, START, speed=500)
    for flags in (0, TO_BLACK):
        # From another file, as with v4l2-ctl.
        command(card.open("mpeg_out"), PAUSE, flags)
        equal(playback.state(card)["playback"], "paused")
        equal(card.model.last_command("DEC_PAUSE_PLAYBACK", 1), [flags])
        command(node, RESUME)
        await_state(card, playback="playing", speed=500)
    with fails(errno.EINVAL):
        command(node, 77)


@case
def speeds(card):
    fast, all_b_frames = 1 << 31, 1 << 30
    node = card.open("mpeg_out")
    b_frames = node.get("video_b_frames")
    for wanted, flags, speed, muted, code in [
        (1200, MUTE, 1500, MUTE, fast | all_b_frames | 1),
        (9000, 0, 2000, MUTE, fast | all_b_frames | 2),
        (1999, 0, 1500, 0, fast | all_b_frames | 1),
        (0, MUTE, 1000, 0, 0),
        (999, MUTE, 500, MUTE, 2),
        (300, 0, 333, MUTE, 3),
        (2, 0, 16, MUTE, 62),
        (-1000, 0, -1000, MUTE, 0),
        (-1400, 0, -1500, MUTE, fast | 1),
        (-2000, 0, -2000, MUTE, fast | all_b_frames | 2),
        (-250, 0, -250, MUTE, 4),
    ]:
        reply = command(node, START, flags, speed=wanted)
        reverse = int(speed < 0)
        equal((reply.speed, reply.flags, reply.data[1]), (speed, muted, reverse), wanted)
        programmed = [
            code,
            reverse,
            3 if reverse else 7,
            b_frames,
            int(muted and speed in (500, 1500)),
        ]
        equal(card.model.last_command("DEC_SET_PLAYBACK_SPEED", 7), [*programmed, 0, 0], wanted)


@case(each={"to_the_last_picture": 0, "to_black": TO_BLACK})
def stopping_at_once(card, flags):
    clip = Clip()
    node = paused_with(card, clip.data)
    node.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_EOS)
    for _ in range(3):
        command(node, START, speed=1)
    equal(node.poll(select.POLLPRI, 0), 0, "events before the stop")
    command(node, STOP, flags | IMMEDIATELY)
    equal(playback.next_event(node).type, v4l2.EVENT_EOS)
    equal(playback.state(card)["playback"], "stopped")
    screen = Screen(card)
    assert screen.is_black() if flags else clip.matching_frames(screen) == [1]


@case
def stopping_at_a_time_stamp(card):
    clip = Clip()
    node = paused_with(card, pad_to_block(clip.data))
    for _ in range(2):
        command(node, START, speed=1)
    first = playback.state(card)["pts"]
    # Use normal speed, because stock takes 100 ms without a new frame for the end.
    command(node, START, speed=1000)
    command(node, STOP, pts=first + 9 * TICKS_PER_FRAME)
    equal(clip.matching_frames(Screen(card)), [9])


@case(driver="rust")
def a_stop_at_the_end_sits_out_a_pause_but_does_not_begin_in_one(card):
    clip = Clip()
    node = paused_with(card, clip.data)
    command(node, STOP)
    equal(playback.state(card)["frames"], 0)

    command(node, START, speed=20)
    playback.write(node, clip.data)
    stop = Background(command, node, STOP)
    await_state(card, received=len(clip.data))
    command(node, PAUSE)
    stop.join(0.5)
    command(node, START)
    stop.finish()
    equal(playback.state(card)["frames"], FRAMES)


@case
def a_full_queue_refuses_until_it_has_room(card):
    node, data = card.open("mpeg_out", blocking=False), random_stream(32 * BLOCK)
    equal(node.poll(select.POLLOUT), select.POLLOUT)
    command(node, START)
    command(node, PAUSE)
    done = 0
    with fails(errno.EAGAIN):
        while done < len(data):
            done += os.write(node.fd, data[done:])
    command(node, RESUME)
    while done < len(data):
        equal(node.poll(select.POLLOUT), select.POLLOUT)
        done += os.write(node.fd, data[done:])
    command(node, STOP)
    same_bytes(playback.received(card), data)


@case
def poll_promises_room_for_a_whole_block(card):
    node = card.open("mpeg_out", blocking=False)
    command(node, START)
    command(node, PAUSE)
    data = memoryview(random_stream(32 * BLOCK))
    playback.write(node, data[:1])
    equal(set(playback.fill(node, data[1:])), {BLOCK}, "bytes that the writes took")


def commands_during(card, action):
    """The names of the commands that the card gets meanwhile, and the seconds that pass."""
    card.model.state()
    start = card.model.call("clock").value
    card.model.call("trace")
    action()
    names = [it["name"] for it in card.model.call("trace", "command").value]
    return names, card.model.call("clock").value - start


@case
def a_paused_or_starved_decoder_is_asked_nothing(card):
    node = card.open("mpeg_out")
    command(node, START)
    equal(commands_during(card, lambda: time.sleep(1.3))[0], [], "while starved")
    command(node, PAUSE)
    playback.write(node, random_stream(14 * BLOCK))
    wait_for(lambda: playback.state(card)["received"] >= 10 * BLOCK, "a full decoder")
    names, _ = commands_during(card, lambda: time.sleep(1.3))
    equal(set(names) - {"DEC_SCHED_DMA_FROM_HOST"}, set(), "while paused")


@case
def the_timing_is_asked_for_once_in_a_frame(card):
    node, counts = paused_with(card, Clip().data), set()
    position(node)

    def follow():
        command(node, RESUME)
        deadline = time.monotonic() + TIMEOUT
        while len(counts) < 5 and time.monotonic() < deadline:
            counts.add(position(node)[0])

    names, seconds = commands_during(card, follow)
    equal(len(counts), 5, "frame counts that were seen")
    assert names.count("DEC_GET_TIMING_INFO") <= seconds * 30 + 2


@case
def vertical_syncs_are_events_on_the_node_that_plays(card):
    node, idle = card.open("mpeg_out"), card.open("yuv_out")
    for each in (node, idle):
        each.ioctl(v4l2.SUBSCRIBE_EVENT, type=v4l2.EVENT_VSYNC)
    command(node, START)
    fields = set()

    def has_both():
        event = playback.next_event(node)
        equal(event.type, v4l2.EVENT_VSYNC)
        fields.add(event.data[0])
        return fields == {playback.FIELD_TOP, playback.FIELD_BOTTOM}

    wait_for(has_both, "both fields")
    equal(idle.poll(select.POLLPRI, 0), 0)


@case
def audio_modes(card):
    node = card.open("mpeg_out")
    equal((node.get("audio_playback"), node.get("audio_multilingual_playback")), (1, 2))
    node.set(audio_playback=5, audio_multilingual_playback=3)
    wait_for(lambda: card.model.last_command("DEC_SET_AUDIO_MODE", 2) == [2, 4], "the modes")
    with fails(errno.EINVAL, errno.ERANGE):
        node.set(audio_playback=0)


@case
def the_window_is_kept_on_the_screen(card):
    clip, node = Clip(), card.open("mpeg_out")
    card.defer(playback.compose, node, 0, 0, 720, 480)
    equal(playback.compose(node, 5000, 5000, 3, 9999), (704, 0, 16, 480))
    window = playback.compose(node, 600, 40, 384, 256)
    equal(window, (336, 40, 384, 256))
    playback.play(node, pad_to_block(clip.data))
    equal(clip.matching_frames(Screen(card), window), [FRAMES - 1])


@case
def outputs_and_standards(card):
    node = card.open("mpeg_out")
    names = [output.name.decode() for output in node.enumerate(playback.ENUMOUTPUT)]
    equal(names, ["S-Video + Composite", "Composite", "S-Video", "RGB", "YUV C", "YUV V"])
    equal(node.ioctl(playback.G_AUDOUT).name, b"A/V Audio Out")
    card.defer(node.ioctl, playback.S_OUTPUT, 0)
    converters = set()
    for index in range(4):
        node.ioctl(playback.S_OUTPUT, index)
        equal(node.ioctl(playback.G_OUTPUT), index)
        converters.add(str(playback.tv_encoder(card)["registers"]))
    equal(len(converters), 4, "settings of the TV encoder")
    with fails(errno.EINVAL):
        node.ioctl(playback.S_OUTPUT, 6)

    before = playback.tv_encoder(card)
    assert playback.state(card)["primed"] and before["enabled"] and not before["colour_bars"]
    card.defer(node.ioctl, v4l2.S_STD, node.ioctl(v4l2.G_STD))
    node.ioctl(v4l2.S_STD, v4l2.STD_PAL_BG)
    await_state(card, fifty_hz=True, window=[720, 576, 0, 0])
    assert playback.tv_encoder(card)["registers"] != before["registers"]
    equal(card.open("mpeg").ioctl(v4l2.G_STD), v4l2.STD_PAL_BG)


@case
def other_modes_and_files_are_busy(card):
    node, other, raw = card.open("mpeg_out"), card.open("mpeg_out"), card.open("yuv_out")
    command(node, START)
    for attempt in (
        lambda: os.write(other.fd, bytes(4)),
        lambda: os.write(raw.fd, bytes(4)),
        lambda: card.open("yuv_out"),
        lambda: other.ioctl(playback.PASSTHROUGH_MODE, 1),
        lambda: other.ioctl(v4l2.S_STD, v4l2.STD_PAL_BG),
        lambda: raw.ioctl(playback.DMA_FRAME, type=playback.BUF_TYPE_VIDEO_OUTPUT),
    ):
        with fails(errno.EBUSY):
            attempt()
    with fails(errno.EINVAL):
        node.read(1)
    node.close()
    still_plays(card)


@case
def a_bad_pointer_is_refused(card):
    with card.open("mpeg_out") as node, fails(errno.EFAULT):
        playback.write_at(node, 8, BLOCK)
    still_plays(card)


@case
def a_killed_writer_ends_its_playback(card):
    Path("noise").write_bytes(random_stream(16 * BLOCK))
    with open(card.path("mpeg_out"), "wb") as node:
        writer = subprocess.Popen(["cat", *["noise"] * 1000], stdout=node)
    card.defer(writer.kill)
    await_state(card, playback="playing")
    wait_for(lambda: playback.state(card)["received"] > 1_000_000, "data")
    writer.kill()
    equal(writer.wait(), -signal.SIGKILL)
    equal(playback.state(card)["playback"], "stopped")
    still_plays(card)


@case(driver="rust")
def a_block_costs_one_transfer_and_two_interrupts_and_idling_none(card):
    blocks, node = 20, card.open("mpeg_out")
    command(node, START)
    before = card.model.stats()
    playback.play(node, random_stream(blocks * BLOCK))
    after = card.model.stats()
    equal(after["dma_starts"] - before["dma_starts"], blocks)
    assert after["interrupts"] - before["interrupts"] <= 2 * blocks + 1
    assert card.model.state()["irq_mask"] & 1 << 10, "vertical sync is unmasked"


@case(driver="rust")
def a_blocking_writer_is_woken_for_several_blocks_at_once(card):
    node, data = card.open("mpeg_out"), random_stream(80 * BLOCK)
    playback.write(node, data[: 32 * BLOCK])
    before = voluntary_switches()
    playback.write(node, data[32 * BLOCK :])
    # The writer also sleeps on a lock now and then, so the limit is loose.
    assert voluntary_switches() - before < 48 / 2
    playback.play(node, b"")
    same_bytes(playback.received(card), data)


main()
