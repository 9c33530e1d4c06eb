#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr250-pal pvr150
# drivers: stock rust
# quick: rust/pvr250-pal
"""The module can be loaded, used and unloaded again and again."""

from pathlib import Path

from lib import driver
from lib.checks import equal, run, same_bytes
from lib.config import QUICK
from lib.harness import case, main


@case
def repeated_cycles_leave_a_clean_log(card):
    source = card.model.play()
    log = card.watch_log()
    for _ in range(2 if QUICK else 20):
        driver.unload()
        equal(list(Path("/sys/class/video4linux").iterdir()), [], "nodes left behind")
        run("modprobe", "ivtv")
        with card.open("mpeg") as node:
            same_bytes(node.read_exactly(50_000), source.first(50_000))
    equal(log.lines(log.WARNING), [], "warnings")


@case
def an_open_node_holds_the_module(card):
    users = driver.MODULE / "refcnt"
    card.alsa_device()
    before = int(users.read_text())
    with card.open("mpeg"):
        assert int(users.read_text()) > before
    equal(int(users.read_text()), before)


main()
