#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150
# drivers: stock rust
# quick: pvr350
"""Both drivers must cope with the software card's worst-case defaults and modes."""

import time

from lib import driver, machine, playback, sound, v4l2, vbi
from lib.checks import equal, same_bytes, wait_for
from lib.harness import case, main
from lib.node import Readers
from lib.recording import Recording

LARGE_REQUEST = 128 * 1024
DECODER_BUFFER = 640 * 1024


def has_signal(node):
    return node.ioctl(v4l2.G_TUNER).signal > 0


@case
def a_request_comes_while_a_large_one_is_fetched(card):
    card.model.without_leniency()
    card.model.call("trace", "request")
    recording = Recording(card)
    recording.advance(1_500_000)
    recording.check_intact()
    recording.node.close()

    requests = []
    for event in card.model.call("trace").value:
        if event["kind"] == "request":
            requests.append({"size": event["bytes"], "fetched": 0})
        elif event["kind"] == "dma" and event["stream"] == "mpeg" and requests:
            requests[-1]["fetched"] += event["bytes"]
    assert any(one["size"] % 256 for one in requests), requests
    assert any(one["fetched"] < LARGE_REQUEST < one["size"] for one in requests[:-1]), requests


@case
def streams_end_each_others_requests(card):
    source = card.model.play()
    vbi.select_sliced(card)
    wait_for(lambda: card.model.route()["audio"] == "tuner", "the tuner's sound")
    overwritten = card.model.stats()["overwritten"]
    readers = Readers()
    nodes = [readers.add(card.open(kind, blocking=False)) for kind in ("mpeg", "pcm", "vbi")]
    readers.advance(60)
    equal(card.model.stats()["overwritten"], overwritten, "overwritten buffers")

    mpeg, pcm, frames = (readers.remove(node) for node in nodes)
    same_bytes(b"".join(mpeg), source.first(sum(map(len, mpeg))))
    sound.check_unbroken(b"".join(pcm))
    # After fetching VBI along with MPEG, stock repeats an old VBI transfer, which can corrupt a
    # frame.
    if driver.loaded() == "rust":
        numbers = [vbi.frame_number(vbi.sliced_lines(frame)) for frame in frames]
        equal(numbers, list(range(len(numbers))), "VBI frames")


@case
def b_frames_are_waited_for_under_frame_skipping(card):
    source = card.model.play()
    node = card.open("mpeg")
    node.set(video_b_frames=2, video_temporal_decimation=39)
    # More than the first reference picture and its B pictures.
    same_bytes(node.read_exactly(90_000), source.first(90_000))


@case
def a_recording_goes_on_after_its_ring_was_overwritten(card):
    card.model.without_leniency()
    card.open("mpeg").set(video_bitrate=27_000_000, video_peak_bitrate=27_000_000)
    recording = Recording(card)
    before = card.model.stats()["overwritten"]
    with machine.interrupt_disabled(card):
        wait_for(lambda: card.model.stats()["overwritten"] > before, "the ring to be overwritten")
    recording.drain()
    recording.advance(3 << 20)
    assert recording.data[-200_000:] in recording.source.data * 2


@case
def an_early_error_is_reported_late(card):
    recording = Recording(card)
    for _ in range(3):
        recording.record_through("dma-early-error", 1)
        recording.advance(200_000)
    recording.check_intact()


@case
def empty_requests_lose_nothing(card):
    recording = Recording(card)
    recording.record_through("empty-request", 4)
    recording.advance()
    recording.check_intact()


@case
def mpeg_needs_no_long_segments(card):
    before = card.model.fired("long-segment-hang")
    card.model.arm("long-segment-hang")
    recording = Recording(card)
    recording.advance(500_000)
    recording.check_intact()
    equal(card.model.fired("long-segment-hang"), before, "long segments")


@case
def requests_that_wait_cost_nothing(card):
    card.model.set_mode("requests", "wait")
    for seed in 1, 2:
        recording = Recording(card, seed)
        recording.node.close()
        recording.check_intact()


@case
def a_left_over_request_does_not_block_the_next_recording(card):
    card.model.set_mode("requests", "wait")
    first = Recording(card)
    with machine.interrupt_disabled(card):
        first.node.close()
    second = Recording(card, seed=1)
    second.advance(400_000)
    # Stock also delivers the left-over data, so the stream need not start with the source.
    assert second.source.first(200_000) in second.data


@case(each={"briefly": 4, "for_long": 30}, quick=["briefly"])
def a_recording_waits_for_the_signal(card, seconds):
    recording = Recording(card)
    assert has_signal(recording.node)
    card.model.set_mode("signal", "off")
    before = card.model.stats()
    assert not has_signal(recording.node)
    time.sleep(seconds)
    after = card.model.stats()
    for key in "requests", "firmware_boots":
        equal(after[key], before[key], key)
    card.model.call("signal", "on")
    recording.drain()
    recording.advance()
    recording.check_intact()


@case
def data_without_a_signal_is_recorded(card):
    card.model.set_mode("signal", "off-with-data")
    recording = Recording(card)
    assert not has_signal(recording.node)
    recording.advance(500_000)
    recording.check_intact()


@case(boards=["PVR-350"], each={name: name for name in ("decoder-hang", "audio-hang")}, quick=False)
def the_encoder_records_on(card, fault):
    # Only a reload ends these faults, and the next case may not expect one.
    card.defer(driver.reload)
    recording = Recording(card)
    before = card.model.fired(fault)
    card.model.arm(fault)
    recording.until(lambda: card.model.fired(fault) > before)
    recording.advance(2_000_000)
    recording.check_intact()


@case(boards=["PVR-350"])
def a_decoder_that_is_full_without_pictures_can_be_stopped(card):
    clip = card.record(300_000)
    card.model.set_mode("no-pictures", "stall")
    node = card.open("mpeg_out")
    playback.write(node, bytes(DECODER_BUFFER + 2 * playback.BLOCK))
    playback.await_state(card, received=DECODER_BUFFER, buffered=DECODER_BUFFER)
    playback.command(node, playback.STOP, playback.IMMEDIATELY)
    playback.write(node, clip)
    wait_for(lambda: playback.state(card)["frames"] > 3, "pictures")
    playback.command(node, playback.STOP, playback.IMMEDIATELY)


@case(quick=False)
def reloading_the_driver_resets_nothing_that_streams(card):
    before = card.model.stats()
    Recording(card).node.close()
    driver.reload()
    Recording(card, seed=1).check_intact()
    after = card.model.stats()
    assert after["firmware_boots"] > before["firmware_boots"]
    equal(after["unsafe_resets"], before["unsafe_resets"], "unsafe resets")


main()
