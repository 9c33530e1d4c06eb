# SPDX-License-Identifier: GPL-2.0
"""The guest's half of scripts/bench: alternates the drivers, and prints one line per result.

usage: guest.py CLIENT PLAN
  PLAN  JSON with these keys:
    cards    how many the machine has
    rounds   for each, {"turns": {DRIVER: [WORKLOAD...]}, "windows": [TIMED, TRACED], "is_profiled"}
    limit    if not 0, a timed round starts only if it should end within this many seconds of boot
    symbols  a directory, which gets the kernel's symbols for each turn of a profiled round
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import cardctl
import measurement
from workloads import SOURCE, WORKLOADS

from lib import machine, memory
from lib.card import Card
from lib.checks import run, wait_for
from lib.node import Node

# Which module, with which options.
DRIVERS = {
    "stock": ("stock",),
    "control": ("stock",),
    "rust": ("rust",),
    "short": ("rust", "short_dma=1"),
}
MODULES = Path("/sys/module")


def settle() -> None:
    """Stock loads ivtv-alsa in the background."""
    command = ["busybox", "pidof", "modprobe"]
    wait_for(lambda: subprocess.run(command, capture_output=True).returncode, "modprobe to end")


def code_size() -> int:
    return sum(int(path.read_text()) for path in MODULES.glob("*/coresize"))


def load(driver: str) -> measurement.Figures:
    """Replaces the driver, and measures it as far as the first byte of MPEG."""
    module, *options = DRIVERS[driver]
    run("switch-driver", "--no-load", module)
    time.sleep(0.5)
    before = memory.held_by_kernel() - code_size()
    counted, started = measurement.totals(), time.monotonic()
    run("modprobe", "ivtv", *options)
    with Node("/dev/video0", blocking=False) as node:
        first = node.read_exactly(1)
        taken = time.monotonic() - started
        counted = measurement.totals() - counted
        lost = first + node.read_exactly(9999) != SOURCE.first(10_000)
    settle()
    held = memory.held_by_kernel() - code_size() - before
    return {"time": taken, "memory": held, "lost": int(lost), **counted}


def perform(
    workload: str, cards: Sequence[Card], windows: measurement.Windows
) -> measurement.Figures:
    try:
        with contextlib.ExitStack() as stack:
            stack.enter_context(
                contextlib.chdir(stack.enter_context(tempfile.TemporaryDirectory()))
            )
            for card in cards:
                stack.enter_context(card.fixture())
            return WORKLOADS[workload](cards, windows)
    except Exception:
        return {"error": traceback.format_exc()}


def run_round(number: int, plan: dict[str, Any]) -> None:
    planned = plan["rounds"][number]
    windows = measurement.Windows(*planned["windows"])
    # A processor that the host holds up would leave the other spinning for as long.
    Path("/sys/devices/system/cpu/cpu1/online").write_text("1" if windows.traced else "0")
    measurement.prepare_tracing(windows.traced > 0)
    for driver, workloads in planned["turns"].items():
        loading = load(driver)
        if planned["is_profiled"] and driver != "control":
            symbols = Path(plan["symbols"], f"symbols-{driver}-{number}")
            symbols.write_bytes(Path("/proc/kallsyms").read_bytes())
        cards = [Card(index) for index in range(plan["cards"])]
        for name in workloads:
            figures = loading if name == "load" else perform(name, cards, windows)
            sample = {
                "driver": driver,
                "workload": name,
                "round": number,
                "is_traced": windows.traced > 0,
            }
            print(json.dumps(sample | {"figures": figures}), flush=True)


def main(client: str, plan_text: str) -> None:
    plan = json.loads(plan_text)
    shutil.copy(client, measurement.CLIENT)
    os.chdir("/tmp")
    machine.stop_housekeeping()
    for index in range(plan["cards"]):
        cardctl.call("source", card=index, data=SOURCE.data)
    # Otherwise the first turn would pay for reading and loading the modules that both need.
    load("stock")
    load("rust")

    for number, planned in enumerate(plan["rounds"]):
        started = time.monotonic()
        run_round(number, plan)
        ended, is_timed = time.monotonic(), planned["turns"] and not planned["windows"][1]
        if is_timed and 0 < plan["limit"] < ended + (ended - started):
            break


if __name__ == "__main__":
    main(*sys.argv[1:])
