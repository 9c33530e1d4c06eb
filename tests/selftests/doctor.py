#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150 pvr350
# drivers: rust
# quick: pvr150
# kernels: stock
# uses: scripts/doctor scripts/lib/cardtest
"""`scripts/doctor --test`, as an owner would run it."""

import base64
import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from lib import driver, nondefault, playback, v4l2
from lib.checks import equal, run, same_bytes, wait_for
from lib.doctor import DOCTOR, REPORT, TOP, VERSION, doctor, refusal, sections
from lib.harness import case, main, note
from lib.model import Source

SERIAL_NUMBER = 8_675_309
DVD = {"stream_type": 3, "video_bitrate": 8_000_000, "video_peak_bitrate": 9_000_000}
KINDS = "MPEG", "sound", "raw VBI", "sliced VBI", "raw video"
MODULES = Path("/lib/modules", os.uname().release)


@contextlib.contextmanager
def hidden(path):
    path = Path(path)
    away = path.rename(path.with_name(f"{path.name}.away"))
    try:
        yield
    finally:
        away.rename(path)


def test_card(card, *tests):
    """Runs the test with no way to the software card, as on a physical one."""
    card.model.stats()  # Skips on a real card, where the doctor may be what runs this.
    with hidden("/dev/cardctl"):
        return doctor("--test", *tests)


def check_both_deliver(output, kinds):
    for kind in kinds:
        assert re.search(rf"ok +{kind}: ivtv-rs delivers \d+ bytes, stock delivers \d+ b", output)


def set_up_for_dvd(card):
    with card.open("mpeg") as node:
        nondefault.apply(card, node)
        node.set(**DVD)


def node_state(path):
    # The cx25840's driver takes the volume that it finds in the chip for its default.
    text = re.sub(r"(volume .*) default=\d+", r"\1", run("v4l2-ctl", "-d", path, "--all").stdout)
    return dict(enumerate(text.splitlines()))


def machine_state(card):
    """What the test has to leave as it is, by other means than the doctor's own."""
    nodes = [card.path(kind) for kind in ("mpeg", "yuv", "vbi", "mpeg_out") if card.sysfs(kind)]
    options = Path("/sys/module").glob("ivtv*/parameters/*")
    return {
        "driver": driver.loaded(),
        "modules": sorted(re.findall(r"^\S+", Path("/proc/modules").read_text(), re.MULTILINE)),
        "options": {str(file): file.read_text() for file in options},
        "mounts": Path("/proc/mounts").read_text(),
        "files": sorted(map(str, Path("/run").glob("**/*doctor*"))),
        "sound": Path("/proc/asound/cards").read_text(),
        **{node: node_state(node) for node in nodes},
    }


@contextlib.contextmanager
def left_as_found(card):
    card.model.stats()
    card.alsa_device()
    before = machine_state(card)
    yield
    equal(machine_state(card), before)


def start_test(card):
    """Returns the doctor's process, once it is capturing under stock."""
    process = card.enter(
        subprocess.Popen(
            [DOCTOR, "--test"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
        )
    )
    wait_for(lambda: REPORT.exists() and "== EEPROM" in REPORT.read_text(), "stock")
    wait_for(card.model.streams, "a capture")
    equal(driver.loaded(), "stock")
    return process


@case
def leaves_a_recording_alone(card):
    source = card.model.play()
    node = card.open("mpeg")
    data = node.read_exactly(50_000)
    boots = card.model.boots()
    reason = refusal("--test")
    equal((card.model.boots(), card.model.streams()), (boots, {"mpeg"}))
    assert re.search(rf"in use: .*process {os.getpid()}\) has {node.path} open", reason)
    assert not REPORT.exists()
    same_bytes(data + node.read_exactly(200_000), source.first(250_000))


@case(boards=["PVR-150"], quick=False)
def blames_the_driver_only_for_what_stock_does_better(card):
    """The driver cannot be made to misbehave, so this gives the verdict made-up captures."""
    sys.path.append(str(TOP / "scripts/lib"))
    sys.dont_write_bytecode = True
    from cardtest import program_stream
    from cardtest.capture import Capture
    from cardtest.verdict import judge

    def whole(**fields):
        return Capture(True, size=1, is_complete=True, **fields)

    broken = whole(damage={"breaks": 1})
    for stock, ours, verdict in [
        (whole(), whole(), "ok"),
        (Capture(False), Capture(False), "ok"),
        (Capture(True), whole(), "note"),
        (broken, broken, "note"),
        (whole(), broken, "PROBLEM"),
        (whole(), None, "PROBLEM"),
        (whole(), Capture(False), "PROBLEM"),
        (Capture(True), Capture(True), "PROBLEM"),
        (Capture(False), Capture(False, error="I/O error"), "PROBLEM"),
        (whole(), whole(is_blank=True), "PROBLEM"),
        (whole(form={"size": 1}), whole(form={"size": 2}), "PROBLEM"),
    ]:
        equal(judge("MPEG", stock, ours).split()[0], verdict, f"{stock} and {ours}")
    stream = Source(seed=0).data
    equal(program_stream.summarise(stream).breaks, 0)
    equal(program_stream.summarise(stream[:5000] + stream[5004:]).breaks, 1)


@case(boards=["PVR-150"], quick=False)
def leaves_a_sound_card_alone(card):
    number = card.alsa_device().removeprefix("hw:")
    with open(f"/dev/snd/controlC{number}", "rb") as mixer:
        assert f"has {mixer.name} open" in refusal("--test")


@case(boards=["PVR-350"], quick=False)
def leaves_passthrough_alone(card):
    def pass_through(is_on):
        with card.open("mpeg_out") as node:
            node.ioctl(playback.PASSTHROUGH_MODE, is_on)

    card.defer(pass_through, 0)
    pass_through(1)
    assert "in use" in refusal("--test")
    equal(card.model.streams(), {"passthrough"})


@case(boards=["PVR-150"], quick=False)
def refuses_without_stock(card):
    card.model.stats()
    [stock] = MODULES.glob("kernel/drivers/media/pci/ivtv/ivtv.ko*")
    with hidden(stock):
        assert "C driver is not in" in refusal("--test")


@case(quick=False)
def passes_at_dvd_settings_and_reports(card):
    set_up_for_dvd(card)
    driver.set_option(card, "enc_mpg_buffers", 6)
    with card.open("yuv") as node:
        node.set_format(pixelformat=v4l2.PIX_FMT_NV12)
    with card.open("radio") as radio:
        radio.tune(100 * 16_000, v4l2.TUNER_RADIO)
    if card.sysfs("mpeg_out"):
        card.defer(run, "v4l2-ctl", "-d", card.path("mpeg_out"), "--set-output", 0)
        run("v4l2-ctl", "-d", card.path("mpeg_out"), "--set-output", 2)
    log = card.watch_log()
    with left_as_found(card):
        problems, output = test_card(card)
    note(output)
    equal(problems, [])
    equal(card.open("radio").frequency(), 100 * 16_000)
    # These settings are for 50 Hz, for which stock's VBI buffers are too short on this card.
    assert re.search(r"raw VBI: ivtv-rs delivers \d+ bytes, stock is left out", output)
    check_both_deliver(output, set(KINDS) - {"raw VBI"})

    report = sections()
    assert f"doctor: ivtv-rs {VERSION}" in report["Machine"]
    assert "subsystem_vendor:0x0070" in report["Cards"] and "Latency: " in report["lspci -vv"]
    equal(report["Capture of MPEG"].count("480x480"), 2, "captures at the owner's size")
    assert "encoder MPEG: bytes=" in report["Counters"]
    assert re.search(r"MPEG requests: \d+\n +sizes.*\n +intervals", report["Firmware during MPEG"])
    assert "long segments: worked in all" in report["Firmware during raw video"]
    for name in "stock-mpeg", "stock-raw", "ivtv-rs-mpeg", "ivtv-rs-raw":
        file = Path(f"ivtv-rs-report-{name}.png")
        same_bytes(base64.b64decode(report[f"{file}, in base64"]), file.read_bytes())
    run("ffmpeg", "-xerror", "-i", "ivtv-rs-report-ivtv-rs-raw.png", "-f", "null", "-")

    assert any(f"serial# {SERIAL_NUMBER}" in line for line in log.lines()), "the card has none"
    assert "84 09 00 04 xx" in report["EEPROM"] and "78, the end" in report["EEPROM"]
    assert "serial# (removed)" in report["Kernel log under stock"]
    for spelling in str(SERIAL_NUMBER), SERIAL_NUMBER.to_bytes(3, "little").hex(" "):
        assert spelling not in REPORT.read_text()


@case(boards=["PVR-150"], quick=False, each={"no_data": "off", "with_data": "off-with-data"})
def passes_without_a_signal_or_tools(card, mode):
    card.model.set_mode("signal", mode)
    with card.open("mpeg") as node:
        node.set(**DVD)
    with left_as_found(card), hidden(shutil.which("lspci")), hidden(shutil.which("ffmpeg")):
        problems, output = test_card(card)
    equal(problems, [])
    equal(output.count("there is no signal"), len(KINDS) if mode == "off" else 0, output)
    check_both_deliver(output, () if mode == "off" else KINDS)
    assert "lspci is not installed" in output and "ffmpeg is not installed" in output


@case(boards=["PVR-150"], quick=False)
def reports_what_the_firmware_did_wrong(card):
    """Stock never meets the first fault. The second is armed once stock has been unloaded."""
    card.model.arm("long-segment-hang")
    process = start_test(card)
    wait_for(lambda: "== Loading ivtv-rs" in REPORT.read_text(), "ivtv-rs")
    card.model.arm("dma-shift")
    equal(process.wait(), 1)
    report = sections()
    assert re.search(r"shifts in bytes: .*\b[1-9]\d* \(1 times", report["Firmware during MPEG"])
    assert "transfer errors: -110 (1 times)" in report["Firmware during raw video"]
    assert re.search("PROBLEM +long segments failed.*\n.*short_dma=1", report["Comparison"])


@case(boards=["PVR-150"], quick=False)
def works_after_make_try(card):
    card.model.stats()
    trial = Path(shutil.copytree(MODULES / "updates", "/run/ivtv-rs"))
    card.defer(shutil.rmtree, trial)
    card.defer(run, "switch-driver", "rust")
    run("switch-driver", "--no-load", "stock")
    for file in (MODULES / "updates").iterdir():
        card.enter(hidden(file))
    run("insmod", trial / "ivtv.ko", "short_dma=1")
    run("insmod", trial / "ivtv-alsa.ko", "index=3")
    with left_as_found(card):
        problems, output = test_card(card)
    equal(problems, [])
    assert "make try has loaded it" in output
    assert "long segments: not used" in sections()["Firmware during raw video"]


@case(boards=["PVR-150"], quick=False)
def puts_stock_back_too(card):
    """This is the state after installing and before the reboot."""
    card.model.stats()
    card.defer(run, "switch-driver", "rust")
    run("switch-driver", "stock")
    set_up_for_dvd(card)
    with left_as_found(card):
        process = start_test(card)
        wait_for(lambda: "== Loading ivtv-rs" in REPORT.read_text(), "ivtv-rs")
        wait_for(card.model.streams, "a capture")
        process.terminate()
        equal(process.wait(), 128 + signal.SIGTERM)


@case(quick=False)
def puts_all_back_when_interrupted(card):
    set_up_for_dvd(card)
    if card.sysfs("mpeg_out"):
        run("modprobe", "ivtvfb", "osd_depth=16")
        card.defer(run, "rmmod", "ivtvfb")
    with left_as_found(card):
        process = start_test(card)
        # An impatient owner presses Ctrl-C again and again.
        wait_for(lambda: os.killpg(process.pid, signal.SIGINT) or process.poll(), "the end")
        equal(process.returncode, 128 + signal.SIGINT, process.stderr.read())


@case(boards=["PVR-150"], quick=False)
def can_restore_after_being_killed(card):
    set_up_for_dvd(card)
    with left_as_found(card):
        process = start_test(card)
        assert "still running" in refusal("--restore")
        process.kill()
        process.wait()
        assert "--restore" in refusal("--test") and "--restore" in doctor()[0][0]
        doctor("--restore")


@case(boards=["PVR-150"], quick=False)
def yields_to_a_program_that_comes_meanwhile(card):
    with left_as_found(card):
        process = start_test(card)
        with card.open("mpeg") as node:
            equal(process.wait(), 1)
            equal(driver.loaded(), "stock")
            node.read_exactly(100_000)
        assert re.search("in use.*--restore", sections()["End"])
        doctor("--restore")


@case(boards=["PVR-150"], quick=False)
def runs_named_selftests_whatever_the_settings(card):
    set_up_for_dvd(card)
    with left_as_found(card):
        problems, output = test_card(card, "controls", "mpeg_ioctls:frequency")
    equal(problems, [])
    assert "driven by ivtv-rs" in output and re.search(r"[1-9]\d* passed, 0 failed", output)
    assert "ok 1 frequency" in sections()["Selftests"]


main()
