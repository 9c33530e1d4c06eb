#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
"""Counts the transfers, interrupts, wake-ups and memory of a capture. `make bench` times it."""

import re
import statistics
import time

from lib import machine, memory, picture
from lib.buffers import Queue
from lib.checks import equal, same_bytes
from lib.harness import case, main
from lib.threads import context_switches, driver_thread, driver_threads, voluntary_switches

FRAMES = 12
REGISTERS, I2C_LINES = 0x200_0000, range(0x200_7000, 0x200_7010)
# More than the noise of memory.held_by_kernel(), and less than any stream's buffers.
SLACK = 768 * 1024


def starts_per_request(card):
    """The median of DMA starts per request.

    A mean would not do, because stock abandons transfers on an overloaded host.
    """
    kinds = "".join(event["kind"] for event in card.model.call("trace").value)
    return statistics.median_low(part.count("dma") for part in kinds.split("request")[1:-1])


def frame_costs(card):
    """DMA starts, interrupts and register accesses for each frame of a running capture."""
    node = card.open("yuv")
    size = node.format().sizeimage
    node.read_exactly(size, size)
    card.model.call("trace", "request")
    before = card.model.stats()
    card.model.call("accesses")
    for _ in range(FRAMES):
        node.read_exactly(size, size)
    accesses = card.model.call("accesses").value
    after = card.model.stats()
    node.close()

    registers = sum(
        sum(counts.values())
        for address, counts in accesses.items()
        if int(address, 16) >= REGISTERS and int(address, 16) not in I2C_LINES
    )
    # One frame may have been under way at the start.
    frames = after["requests"] - before["requests"] + 1
    interrupts = after["interrupts"] - before["interrupts"]
    return starts_per_request(card), interrupts / frames, registers / frames


@case(driver="stock")
def stock_is_the_yardstick(card):
    starts, interrupts, registers = frame_costs(card)
    equal(starts, 17, "DMA starts")
    assert 4 < interrupts <= 18 and 26 < registers <= 4 * 26 + 4, (interrupts, registers)


@case(driver="rust")
def a_raw_frame(card):
    # A frame that finds the queue full is fetched in short segments, and thrown away.
    machine.enlarge_raw_queue(card)
    starts, interrupts, registers = frame_costs(card)
    equal(starts, 3, "DMA starts")
    assert interrupts <= 4 and registers <= 26, (interrupts, registers)


@case(driver="rust")
def a_read_wakes_none_of_the_driver_s_threads(card):
    """The watchdog's thread is left out, because a timer wakes it."""
    threads = set(driver_threads()) - {driver_thread("monitor")}
    nodes = [card.open(kind) for kind in ("mpeg", "yuv", "pcm", "vbi")]
    nodes[1].set_format(height=96)
    for node in nodes:
        node.read_exactly(1)
    goal, before = card.model.stats()["requests"] + 100, sum(map(context_switches, threads))
    while card.model.stats()["requests"] < goal:
        for node in nodes:
            node.read_exactly(20_000)
    equal(sum(map(context_switches, threads)), before, "wake-ups")


@case(driver="rust", each={"raw": ("yuv", 4), "mpeg": ("mpeg", 8)})
def a_capture_that_goes_well_lets_the_watchdog_sleep(card, variant):
    """120 frames are 16 of its periods. With MPEG it checks the languages in each fourth."""
    kind, limit = variant
    node, watchdog = card.open(kind, blocking=False), driver_thread("monitor")
    node.set_format(height=96)

    def read_frames(count):
        goal = card.model.stats()["requests"] + count
        while card.model.stats()["requests"] < goal:
            node.read_exactly(100_000)

    read_frames(30)
    before = voluntary_switches(watchdog)
    read_frames(120)
    wakeups = voluntary_switches(watchdog) - before
    assert wakeups <= limit, wakeups


@case(each={"raw": "yuv", "mpeg": "mpeg"})
def a_polling_reader_wakes_once_for_each_request(card, kind):
    node = card.open(kind, blocking=False)
    node.set_format(height=96)
    node.read_exactly(1)
    requests, before = card.model.stats()["requests"], voluntary_switches()
    node.read_exactly(2_000_000)
    wakeups, requests = voluntary_switches() - before, card.model.stats()["requests"] - requests
    # The reader also sleeps on a lock now and then.
    assert wakeups <= 1.25 * requests + 2, (wakeups, requests)


@case(driver="rust")
def a_blocking_read_sleeps_until_it_can_be_filled(card):
    source = card.model.play()
    node = card.open("mpeg")
    size, data = 512 * 1024, node.read(1)
    requests, before = card.model.stats()["requests"], voluntary_switches()
    data += b"".join(node.read(size) for _ in range(3))
    wakeups, blocks = voluntary_switches() - before, card.model.stats()["requests"] - requests
    same_bytes(data, source.first(1 + 3 * size))
    # The reader also sleeps on a lock now and then, so the limit is loose.
    assert wakeups < blocks / 2, (wakeups, blocks)


@case
def mpeg_moves_in_segments_of_32_kib(card):
    source = card.model.play()
    node = card.open("mpeg")
    node.set(video_bitrate_mode=1, video_bitrate=19_641_000, video_peak_bitrate=19_641_000)
    card.model.call("trace", "request")
    size = FRAMES * 80 * 1024
    same_bytes(node.read_exactly(size), source.first(size))
    node.close()
    lists = [event for event in card.model.call("trace", "dma").value if event["to_host"]]
    equal({event["descriptors"] for event in lists}, {1}, "descriptors in a list")
    assert 32768 <= max(event["bytes"] for event in lists) <= 32768 + 256


@case(driver="rust")
def mapped_frames_arrive_by_dma(card):
    node = card.open("yuv")
    node.set_format(height=96)
    with Queue(node, count=FRAMES) as queue:
        pages = [page for mapping in queue.mappings for page in memory.page_frames(mapping)]
        card.defer(card.model.call, "watch")
        card.model.call("watch", *pages)
        before = card.model.stats()["dma_bytes_watched"]
        queue.start()
        frames = [queue.take(requeue=False) for _ in queue.mappings]
    pix = node.format()
    equal(picture.check(card, node, frames[-1].data, pix), len(frames) - 1, "frame number")
    assert card.model.stats()["dma_bytes_watched"] - before >= len(frames) * pix.sizeimage


def activity(card):
    stats = card.model.stats()
    counters = "interrupts", "register_reads", "register_writes", "memory_reads"
    return [stats[name] for name in counters], [
        context_switches(thread) for thread in driver_threads()
    ]


@case(driver="rust")
def an_idle_card_wakes_nothing(card):
    with card.open("mpeg") as node:
        node.read_exactly(1)
    # Work that the capture started may take a while to end, but it must end.
    for _ in range(10):
        before = activity(card)
        time.sleep(2.5)
        if (after := activity(card)) == before:
            break
    equal(after, before)


def allocations_by_driver(card, action):
    """The allocations that the driver makes in any context, and any made in a hard interrupt."""
    events = "kmalloc", "kmem_cache_alloc", "mm_page_alloc", "dma_alloc_pages", "ivtv_transfer"
    trace = machine.tracing(card, *events)
    action()
    (trace.parent / "set_event").write_text("")
    lines = trace.read_text().splitlines()
    assert any("ivtv_transfer" in line for line in lines), "the trace shows no transfer"
    # The third flag says whether an event came in a hard interrupt.
    is_ours = re.compile(r"\[ivtv\]|ivtv\d-|dma_alloc_pages|\] ..[hH]")
    return [line for line in lines if "_alloc" in line or "kmalloc" in line if is_ours.search(line)]


@case(driver="rust")
def a_recording_takes_memory_only_at_its_start(card):
    source = card.model.play()
    piece = 200_000
    expected = source.first(11 * piece)
    idle = memory.held_by_kernel()
    node = card.open("mpeg")
    same_bytes(node.read_exactly(piece), expected[:piece])
    early = memory.held_by_kernel()
    same_bytes(node.read_exactly(10 * piece), expected[piece:])
    late = memory.held_by_kernel()
    node.close()
    after = memory.held_by_kernel()
    assert early - idle > SLACK, "the measurement does not see the stream's buffers"
    assert late - early < SLACK and after - idle < SLACK, (idle, early, late, after)


@case(driver="rust")
def vbi_takes_the_memory_that_its_option_states(card):
    card.record(1)
    idle = memory.held_by_kernel()
    card.open("vbi").read_exactly(1)
    taken = memory.held_by_kernel() - idle
    assert SLACK < taken < 1.5 * 2**20, taken


@case(driver="rust")
def transfers_allocate_nothing(card):
    nodes = [card.open(kind) for kind in ("mpeg", "yuv", "pcm", "vbi")]
    nodes[1].set_format(height=32)

    def read_past_the_backlog():
        for node in nodes:
            node.read_exactly(100_000)
        # That data may all have been queued already, so wait for new DMA requests too.
        goal = card.model.stats()["requests"] + 10 * len(nodes)
        while card.model.stats()["requests"] < goal:
            for node in nodes:
                node.read_exactly(20_000)

    read_past_the_backlog()
    equal(allocations_by_driver(card, read_past_the_backlog), [], "allocations")


memory.forgo_huge_pages()
main()
