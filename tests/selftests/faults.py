#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""A fault of the card costs a recording no data, or only the data that cannot be saved."""

import itertools
from errno import EIO, ENXIO

from lib import machine, mpeg, v4l2
from lib.checks import equal, fails, run, same_bytes, wait_for
from lib.config import SEED, normal_or_soak
from lib.harness import case, main
from lib.recording import Recording

QUICK_FAULTS = ["dma-error", "dma-error-irq", "dma-early-error", "dma-shift", "dma-shift-far"]
SLOW_FAULTS = ["dma-timeout", "dma-late", "dma-hang"]


def fired(card, names):
    faults = card.model.stats()["faults"]
    return sum(faults[name]["fired"] for name in names if name in faults)


def chaos(card, percent, *names):
    card.defer(card.model.call, "clear")
    card.model.call("chaos", SEED, percent, *names)


def records_exactly(card):
    source = card.model.play(seed=9)
    with card.open("mpeg") as node:
        same_bytes(node.read_exactly(100_000), source.first(100_000))


@case
def a_thousand_random_dma_faults(card):
    recording = Recording(card)
    before = fired(card, QUICK_FAULTS + SLOW_FAULTS)
    unsafe_starts = card.model.stats()["unsafe_dma_starts"]
    overwritten = card.model.stats()["overwritten"]
    chaos(card, 40, *QUICK_FAULTS)
    # The card holds 1.4 s of MPEG. A hang takes 0.9 s of that, and each early error 0.1 s.
    for number, slow_fault in enumerate(itertools.cycle(SLOW_FAULTS)):
        if fired(card, QUICK_FAULTS + SLOW_FAULTS) >= before + normal_or_soak(1000, 5000):
            break
        percent = 0 if slow_fault == "dma-hang" else 40
        card.model.call("chaos", SEED + number, percent, "dma-early-error")
        recording.advance(500_000)
        card.model.arm(slow_fault)
        recording.advance(1_000_000)
    card.model.call("clear")
    recording.drain()
    recording.advance()
    equal(card.model.stats()["overwritten"], overwritten, "blocks that the card has overwritten")
    recording.check_intact()
    assert machine.counters(card, "encoder MPEG")["retries"] > 0
    equal(card.model.stats()["unsafe_dma_starts"], unsafe_starts, "starts of a busy engine")


@case(each={name: name for name in ("posted-write", "irq-storm", "i2c-stuck", "zilog-hang")})
def costs_nothing(card, name):
    recording = Recording(card)
    before = card.model.fired(name)
    card.model.arm(name)
    recording.until(lambda: card.model.fired(name) > before)
    recording.node.tune(3124)
    recording.advance(1_000_000)
    recording.check_intact()


@case
def a_hung_infrared_chip_can_be_reset(card):
    node = card.open("mpeg")
    node.tune(1076)
    before = card.model.fired("zilog-hang")
    card.model.arm("zilog-hang")
    wait_for(lambda: card.model.fired("zilog-hang") > before, "the hang")
    log = card.watch_log()
    for frequency in 2900, 3124:
        node.tune(frequency)
    equal(card.model.route()["frequency"], 1076, "frequency, with the bus held")
    equal(sum("--reset=1" in line for line in log.lines()), 1, "lines that say what to do")
    node.ioctl(v4l2.INT_RESET, v4l2.RESET_IR)
    node.tune(3124)
    equal(card.model.route()["frequency"], 3124)


@case
def a_request_beyond_card_memory_that_is_repeated_loses_nothing(card):
    recording = Recording(card)
    log = card.watch_log()
    lost = machine.counters(card, "encoder MPEG")["lost"]
    card.model.arm("bad-offset", 3)
    recording.until(lambda: machine.counters(card, "encoder MPEG")["lost"] == lost + 3)
    recording.drain()
    recording.advance()
    recording.check_intact()
    equal(len(log.lines(log.WARNING)), 1, "warnings")


@case
def an_empty_request_is_counted_and_is_no_loss(card):
    recording = Recording(card)
    log = card.watch_log()
    lost = machine.counters(card, "encoder MPEG")["lost"]
    recording.record_through("empty-request", 2)
    recording.advance()
    recording.check_intact()
    equal(machine.counters(card, "encoder MPEG")["lost"], lost, "lost requests")
    assert machine.counters(card, "DMA")["ignored_requests"] >= 2
    equal(log.lines(log.WARNING), [], "warnings")


@case(each={"passed_over": ("bad-offset", 1), "lost": ("dma-error", 8)})
def a_stream_without_packs_goes_on_after_a_request_is(card, fault):
    packets = b"".join(b"\x47\x01\x00\x10" + bytes([n % 200 + 2]) * 184 for n in range(1500))
    card.model.emit(packets)
    node = card.open("mpeg")
    node.read_exactly(1000)
    lost = machine.counters(card, "encoder MPEG")["lost"]
    card.model.arm(*fault)
    wait_for(lambda: machine.counters(card, "encoder MPEG")["lost"] > lost, "the fault")
    behind = len(card.model.sent("mpeg"))
    assert node.read_exactly(behind + 100_000)[-50_000:] in packets * 2


@case(quick=False)
def random_answers_do_no_lasting_harm(card):
    before = card.model.fired("random-reply")
    chaos(card, 30, "random-reply")
    while card.model.fired("random-reply") < before + normal_or_soak(100, 3000):
        nodes = [card.open(kind, blocking=False) for kind in ("mpeg", "yuv", "pcm", "vbi")]
        for node in nodes * 20:
            try:
                node.poll(timeout=0.05)
                node.read(1 << 20)
                nodes[0].ioctl(v4l2.G_ENC_INDEX)
            except BlockingIOError:
                pass
            except OSError as error:
                equal(error.errno, EIO)
        for node in nodes:
            node.close()
    card.model.call("clear")
    records_exactly(card)


@case(quick=False)
def a_card_that_vanishes(card):
    slot = machine.Slot(card)
    recording = Recording(card)
    log = card.watch_log()
    try:
        card.model.arm("vanish")
        with fails(EIO):
            recording.until(lambda: False)
        equal(sum("vanished" in line for line in log.lines()), 1, "lines that say so")
        with fails(ENXIO), card.open("mpeg") as node:
            node.read(1)
    finally:
        recording.node.close()
        slot.unbind()
        card.model.call("clear")
        # The command register read as all ones while the card was gone, and QEMU kept the value
        # that the kernel wrote back.
        run("setpci", "-s", slot.address, "COMMAND=2")
        slot.bind()
    records_exactly(card)


@case
def a_stalled_reader_loses_whole_packs(card):
    card.open("mpeg").set(video_bitrate=27_000_000, video_peak_bitrate=27_000_000)
    recording = Recording(card)
    log = card.watch_log()
    for _ in range(2):
        before = machine.counters(card, "encoder MPEG")["dropped"]
        wait_for(
            lambda before=before: machine.counters(card, "encoder MPEG")["dropped"] > before + 20,
            "an overflow",
        )
        recording.advance(5 << 20)
    damage = recording.damage()
    assert damage.gaps > 0
    equal((damage.cut, damage.foreign), (0, 0), "partial packs, and foreign data")
    equal(len(log.lines(log.WARNING)), 1, "warnings")


@case(quick=False)
def what_a_stalled_reader_gets_can_be_decoded(card):
    node = card.open("mpeg")
    node.set(video_bitrate_mode=1, video_bitrate=16_000_000, video_peak_bitrate=16_000_000)
    data = node.read_exactly(1)
    before = machine.counters(card, "encoder MPEG")["dropped"]
    wait_for(lambda: machine.counters(card, "encoder MPEG")["dropped"] > before + 20, "an overflow")
    data += node.read_exactly(6 << 20)
    node.close()
    pictures = len("".join(mpeg.groups(data)))
    decoded = int(mpeg.decode(data, has_gaps=True)["video"]["nb_read_frames"])
    # The group that the gap falls in may be undecodable, and the last is unfinished.
    assert pictures > 75 and decoded > pictures - 15, (pictures, decoded)


main()
