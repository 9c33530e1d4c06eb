# SPDX-License-Identifier: GPL-2.0
"""In the guest: runs each CONFIG under each DRIVER, and writes CONFIG.DRIVER.json.

usage: observe.py DRIVER[,DRIVER] CONFIG...
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import cardctl
import queries
import scenarios
from configs import CONFIGS
from runner import Runner

from lib.checks import run


def fit(cards):
    """Refits the cards, which resets them, and makes Linux read their PCI IDs again."""
    for number, (function, card) in enumerate(zip(queries.pci_functions(), cards, strict=True)):
        cardctl.call("refit", card, card=number)
        (function / "remove").write_text("1")
    Path("/sys/bus/pci/rescan").write_text("1")


def configure(config):
    lines = [f"options ivtv {config.options}"] if config.options else []
    if config.scenario != "full":
        lines.append("install ivtv-alsa :")  # Saves time.
    Path("/etc/modprobe.d").mkdir(exist_ok=True)
    Path("/etc/modprobe.d/ivtv.conf").write_text("".join(f"{line}\n" for line in lines))


def observe(config, driver, steps):
    configure(config)
    fit(config.cards)
    runner = Runner(steps)
    with runner.step("probe") as seen:
        run("modprobe", "ivtv")
        # The sound card appears asynchronously, so a later step checks it.
        for card, devices in queries.devices().items():
            seen[card] = {key: it for key, it in devices.items() if not key.startswith("sound")}
        seen |= queries.parameters("ivtv")
    is_ours = "O" in Path("/sys/module/ivtv/taint").read_text()
    assert is_ours == (driver == "rust"), f"modprobe did not load {driver}"
    getattr(scenarios, config.scenario)(runner)
    with runner.step("close"):
        pass
    with runner.step("unload") as seen:
        run("switch-driver", "--no-load", driver)
        seen |= queries.devices()


def observe_alone(name, driver):
    """Runs in a child process, so that a scenario that fails leaves no file open."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    steps, status = {}, 0
    try:
        observe(CONFIGS[name], driver, steps)
    except Exception:
        traceback.print_exc()
        status = 1
    Path(f"{name}.{driver}.json").write_text(json.dumps(steps))
    os._exit(status)


def main(drivers, *names):
    # The serial console is slow. Warnings still reach it, for the host to check.
    Path("/proc/sys/kernel/printk").write_text("5")
    for name in names:
        started = time.monotonic()
        for driver in drivers.split(","):
            run("switch-driver", "--no-load", driver)
            if not observe_alone(name, driver):
                print(f"{name} could not be played under {driver}", file=sys.stderr)
        print(f"played  {name} in {time.monotonic() - started:.0f} s", flush=True)


main(*sys.argv[1:])
