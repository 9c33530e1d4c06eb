#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
# uses: scripts/doctor scripts/lib/cardtest
"""The diagnostic tools: the doctor's checks, the version, the tracepoints and the counters."""

import errno
import os
import re
import subprocess
from pathlib import Path

from lib import driver, machine, v4l2
from lib.checks import equal, fails, run
from lib.doctor import VERSION, doctor
from lib.harness import case, main

ENCODER_FIRMWARE = Path("/lib/firmware/v4l-cx2341x-enc.fw")
CX25840_FIRMWARE = Path("/lib/firmware/v4l-cx25840.fw")
TRACING = Path("/sys/kernel/tracing")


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


@case
def the_doctor_says_where_the_cx25840_firmware_is(card):
    card.model.stats()
    release = Path("/etc/os-release")
    for file in CX25840_FIRMWARE, ENCODER_FIRMWARE, release:
        card.defer(file.write_bytes, file.read_bytes())
    CX25840_FIRMWARE.unlink()
    (problem,), _ = doctor()
    assert re.search("cx25840.fw is missing\n.*firmware-misc-nonfree", problem)
    ENCODER_FIRMWARE.unlink()
    release.write_text("ID=arch\n")
    (encoder, digitiser), output = doctor()
    assert "ivtv firmware" in encoder and "linux-firmware" in digitiser
    assert not re.search("firmware-ivtv|nonfree|dpkg|apt ", output)


@case
def the_version_is_the_same_everywhere(card):
    equal(run("modinfo", "--field", "version", "ivtv").stdout, f"{VERSION}\n")
    equal((driver.MODULE / "version").read_text(), f"{VERSION}\n")
    log = card.watch_log()
    card.open("mpeg").ioctl(v4l2.LOG_STATUS)
    assert any(f"Version: {VERSION} (ivtv-rs)" in line for line in log.lines())


@case(quick=False)
def probe_logs_the_version_and_the_line_that_how_tos_look_for(card):
    log = card.watch_log()
    machine.rebind(card)
    assert any(f"ivtv-rs version {VERSION}" in line for line in log.lines())
    assert any(f"Initialized card: {card.name}" in line for line in log.lines())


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
    requests = re.findall(r"ivtv_request: \S+ type=0 offset=\S+ len=(\d+)", trace)
    assert sum(map(int, requests)) >= size
    equal(len(re.findall("ivtv_fetch: .* retries=1 error=0", trace)), 1, "repeated fetches")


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
