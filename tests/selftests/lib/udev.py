# SPDX-License-Identifier: GPL-2.0
"""Runs udev with the driver's rule, for the cases that need it. The test machine boots without."""

import os
import shutil
import subprocess
from pathlib import Path

from .checks import run, wait_for

RULE = Path(os.environ["SELFTEST_DOCS"], "../packaging/60-ivtv-rs.rules")
STATE = Path("/run/udev")
RULES = STATE / "rules.d"
LINKS = Path("/dev/ivtv")


def start(card):
    """Until the case ends, udev manages the video nodes, and /dev/ivtv has its links."""
    is_running = (STATE / "control").exists()
    RULES.mkdir(parents=True, exist_ok=True)
    if not (RULES / RULE.name).exists():
        shutil.copy(RULE, RULES)
        card.defer((RULES / RULE.name).unlink, True)
    if is_running:
        run("udevadm", "control", "--reload")
    else:
        _start_daemon(card)
    run("udevadm", "trigger", "--action=add", "--subsystem-match=video4linux")
    settle()


def settle():
    run("udevadm", "settle")


def _start_daemon(card):
    # This file loads modules, which would stay for the cases that follow.
    (RULES / "80-drivers.rules").symlink_to("/dev/null")
    daemon = subprocess.Popen(["/usr/lib/systemd/systemd-udevd"], stderr=subprocess.DEVNULL)
    card.defer(_stop_daemon, daemon)
    wait_for((STATE / "control").exists, "udev")
    run("udevadm", "control", "--ping")


def _stop_daemon(daemon):
    daemon.terminate()
    daemon.wait()
    for directory in STATE, LINKS, "/dev/v4l", "/dev/char":
        shutil.rmtree(directory, ignore_errors=True)
