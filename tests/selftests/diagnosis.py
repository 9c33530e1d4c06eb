#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""The diagnostic tools: scripts/doctor, the tracepoints and the counters."""

import errno
import os
import re
import subprocess
from pathlib import Path

from lib import driver, machine, v4l2
from lib.checks import equal, fails, run
from lib.harness import case, main

DOCTOR = Path(os.environ["SELFTEST_DOCS"], "../scripts/doctor").resolve()
ENCODER_FIRMWARE = Path("/lib/firmware/v4l-cx2341x-enc.fw")
TRACING = Path("/sys/kernel/tracing")


def doctor(*options):
    """Runs scripts/doctor. Returns the problems, each with its fix, and the whole output."""
    result = subprocess.run([DOCTOR, *options], capture_output=True, text=True)
    problems = re.findall(r"^PROBLEM +(.*\n +fix: .*)", result.stdout, re.MULTILINE)
    equal(
        (result.returncode, result.stderr if not options else ""),
        (bool(problems), ""),
        result.stdout,
    )
    return problems, result.stdout


@case
def the_doctor_names_a_bad_firmware_file(card):
    card.model.stats()  # Skips on a real card, whose firmware files must not be touched.
    card.defer(ENCODER_FIRMWARE.write_bytes, ENCODER_FIRMWARE.read_bytes())
    ENCODER_FIRMWARE.write_bytes(bytes(100))
    (problem,), _ = doctor()
    assert re.search("100 bytes.*376836.*\n.*firmware-ivtv", problem)
    ENCODER_FIRMWARE.unlink()
    (problem,), _ = doctor()
    assert re.search("enc.fw is missing\n.*firmware-ivtv", problem)


@case(quick=False)
def the_doctor_sees_which_driver_is_bound(card):
    card.model.stats()
    card.defer(run, "switch-driver", "rust")
    driver.unload()
    (problem,), _ = doctor()
    assert re.search("has no driver\n.*modprobe ivtv", problem)
    # This is the state after installing and before the reboot.
    run("switch-driver", "stock")
    problems, _ = doctor()
    assert re.search("driven by the kernel's C driver\n.*reboot", problems[-1])


@case
def the_doctor_tests_a_sound_card_and_reports(card):
    problems, output = doctor("--test", "mpeg_ioctls:frequency")
    equal(problems, [])
    assert "driven by ivtv-rs" in output and "1 passed, 0 failed, 0 skipped" in output
    report = Path("ivtv-rs-report.txt").read_text()
    for expected in os.uname().release, "subsystem_vendor:0x0070", "ok 1 frequency", card.name:
        assert expected in report


def counters(lines):
    (line,) = (line for line in lines if "encoder MPEG: " in line)
    return {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", line)}


@case
def tracepoints_and_counters_tell_of_a_recording(card):
    file = Path(f"/sys/kernel/debug/ivtv{card.index}/counters")
    if not os.path.ismount(TRACING):
        run("mount", "-t", "tracefs", "tracing", TRACING)
    card.defer((TRACING / "events/ivtv/enable").write_text, "0")
    (TRACING / "events/ivtv/enable").write_text("1")
    (TRACING / "trace").write_text("")
    before = counters(file.read_text().splitlines())
    card.model.arm("dma-error")
    size = len(card.record(100_000))

    after = counters(file.read_text().splitlines())
    changes = {
        name: after[name] - before[name] for name in ("bytes", "dropped", "retries", "resets")
    }
    equal(changes, {"bytes": size, "dropped": 0, "retries": 1, "resets": 0})
    log = card.watch_log()
    card.open("mpeg").ioctl(v4l2.LOG_STATUS)
    equal(counters(log.lines()), after, "in the log")

    trace = (TRACING / "trace").read_text()
    assert re.search(r"ivtv_command: \S+ opcode=0x81 ", trace), "no start of the capture"
    assert re.search(r"ivtv_interrupt: \S+ causes=0x[89a-f]", trace), "no DMA request"
    transfers = re.findall(r"ivtv_transfer: \S+ from \S+ len=(\d+) error=(\S+)", trace)
    equal(sum(error != "0" for _, error in transfers), 1, "failed transfers")
    assert sum(int(length) for length, error in transfers if error == "0") >= size


@case
def the_open_counters_keep_the_module_but_not_the_card(card):
    slot = machine.Slot(card)
    card.defer(slot.bind)
    card.defer(run, "modprobe", "ivtv")
    with open(f"/sys/kernel/debug/ivtv{card.index}/counters", "rb", buffering=0) as file:
        slot.unbind()
        with fails(errno.EIO):
            file.read()
        users = [path.name for path in (driver.MODULE / "holders").iterdir()]
        result = subprocess.run(["rmmod", *users, "ivtv"], capture_output=True, text=True)
        assert "ivtv is in use" in result.stderr
    run("rmmod", "ivtv")


main()
