#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350
# drivers: rust
# uses: tests/selftests/fuzz.c
"""Makes random calls on every node from several threads. The kernel and the card must survive."""

import re
from pathlib import Path

from lib import driver, mpeg
from lib.checks import equal, run
from lib.config import SEED, normal_or_soak
from lib.harness import case, main, note

SOURCE = Path(__file__).resolve().with_name("fuzz.c")


@case(each={"64_bit": 64, "32_bit": 32}, quick=["64_bit"])
def calls(card, bits):
    run("gcc", f"-m{bits}", "-Wall", "-Werror", "-pthread", "-o", "fuzz", SOURCE)
    # The fuzzer changes more than the fixture can restore, so reload the driver.
    card.defer(driver.reload)
    card.defer(run, "rmmod", "ivtvfb")
    run("modprobe", "ivtvfb", "osd_blitter=1")
    device = card.sysfs("mpeg") / "device"
    nodes = [*device.glob("video4linux/*"), *device.glob("graphics/*")]
    wanted = normal_or_soak(10_000, 500_000)
    report = run("./fuzz", SEED + bits, wanted, *(f"/dev/{node.name}" for node in nodes)).stdout
    note(f"{len(nodes)} nodes: {report.strip()}")
    made, succeeded, streams, buffers = map(int, re.findall(r"\d+", report))
    assert made >= wanted and succeeded > made // 10, report
    assert min(streams, buffers) >= normal_or_soak(1, 20), report
    with card.open("mpeg") as node:
        equal(node.read_exactly(4), mpeg.PACK_START)


main()
