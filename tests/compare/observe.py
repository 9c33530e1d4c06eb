# SPDX-License-Identifier: GPL-2.0
"""In the guest: plays each SUBJECT under each DRIVER, and leaves SUBJECT.DRIVER.json.

usage: observe.py DRIVER[,DRIVER] SUBJECT...
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import cardctl
import scenarios
import survey
from subjects import SUBJECTS

from bench import Bench
from lib.checks import run


def fit(cards):
    """Leaves the cards as after power-on, and has Linux read their IDs again."""
    for number, (function, card) in enumerate(zip(survey.pci_functions(), cards, strict=True)):
        cardctl.call("refit", card, card=number)
        (function / "remove").write_text("1")
    Path("/sys/bus/pci/rescan").write_text("1")


def configure(subject):
    lines = [f"options ivtv {subject.options}"] if subject.options else []
    if subject.scenario != "full":
        lines.append("install ivtv-alsa :")  # Saves time.
    Path("/etc/modprobe.d").mkdir(exist_ok=True)
    Path("/etc/modprobe.d/ivtv.conf").write_text("".join(f"{line}\n" for line in lines))


def observe(subject, driver, steps):
    configure(subject)
    fit(subject.cards)
    bench = Bench(steps)
    with bench.step("probe") as seen:
        run("modprobe", "ivtv")
        # The sound card comes later, at a moment of its own.
        for card, devices in survey.devices().items():
            seen[card] = {key: it for key, it in devices.items() if not key.startswith("sound")}
        seen |= survey.parameters("ivtv")
    is_ours = "O" in Path("/sys/module/ivtv/taint").read_text()
    assert is_ours == (driver == "rust"), f"modprobe did not load {driver}"
    getattr(scenarios, subject.scenario)(bench)
    with bench.step("close"):
        pass
    with bench.step("unload") as seen:
        run("switch-driver", "--no-load", driver)
        seen |= survey.devices()


def observe_alone(name, driver):
    """In a process of its own, so that a scenario that fails leaves no file open."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    steps, status = {}, 0
    try:
        observe(SUBJECTS[name], driver, steps)
    except Exception:
        traceback.print_exc()
        status = 1
    Path(f"{name}.{driver}.json").write_text(json.dumps(steps))
    os._exit(status)


def main(drivers, *names):
    # The serial console is slow. Warnings still reach it, for the host to judge.
    Path("/proc/sys/kernel/printk").write_text("5")
    for name in names:
        started = time.monotonic()
        for driver in drivers.split(","):
            run("switch-driver", "--no-load", driver)
            if not observe_alone(name, driver):
                print(f"{name} could not be played under {driver}", file=sys.stderr)
        print(f"played  {name} in {time.monotonic() - started:.0f} s", flush=True)


main(*sys.argv[1:])
