#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
# quick: rust/pvr150
"""Debian's own players and tools. ffmpeg and v4l2-ctl are in recipes.py."""

import os
import subprocess
from pathlib import Path

from lib import driver
from lib.checks import equal, run, same_bytes, wait_for
from lib.harness import case, main

MIN_BYTES = 200_000
DUMP = Path("dump.mpg")
NOBODY = 65534


def check_dump(card, *command, user=None):
    """The program has to save what the card sent, from its first byte."""
    source = card.model.play()
    with (
        Path("output").open("w") as output,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, user=user
        ) as program,
    ):
        try:
            wait_for(
                lambda: (
                    program.poll() is not None
                    or (DUMP.exists() and DUMP.stat().st_size > MIN_BYTES)
                ),
                f"{command[0]} to record",
            )
        except AssertionError as error:
            error.add_note(Path("output").read_text())
            raise
        finally:
            program.kill()
    assert DUMP.exists() and DUMP.stat().st_size, Path("output").read_text()
    same_bytes(DUMP.read_bytes()[:MIN_BYTES], source.first(MIN_BYTES))


@case(each={"plain": (), "short_reads": ("--prefetch-read-size=65536",)}, quick=False)
def vlc(card, extra):
    """VLC refuses to run as root. Version 3's v4l2c:// polls for ever, under either driver."""
    node = card.path("mpeg")
    card.defer(os.chmod, node, os.stat(node).st_mode)
    os.chmod(node, 0o666)
    os.chmod(".", 0o777)
    options = ("--intf=dummy", "--ignore-config", "--demux=dump", f"--demuxdump-file={DUMP}")
    check_dump(card, "vlc", *options, *extra, "--no-lua", node, user=NOBODY)


@case(quick=False)
def ffprobe_takes_the_node_for_a_camera_unless_told(card):
    command = ("ffprobe", "-analyzeduration", "1", "-show_entries", "format=format_name")
    assert "format_name=mpeg\n" in run(*command, f"file:{card.path('mpeg')}").stdout
    plain = subprocess.run([*command, card.path("mpeg")], capture_output=True, text=True)
    assert plain.returncode and "[video4linux2" in plain.stderr, plain.stderr


@case
def gstreamer(card):
    source = ("v4l2src", f"device={card.path('mpeg')}")
    check_dump(card, "gst-launch-1.0", *source, "!", "filesink", f"location={DUMP}")


@case
def mpv(card):
    check_dump(card, "mpv", "--no-config", f"--stream-dump={DUMP}", card.path("mpeg"))


@case
def ivtv_ctl(card):
    def ivtv_ctl(*options):
        return run("ivtv-ctl", "-d", card.path("mpeg"), *options).stdout

    debug = driver.MODULE / "parameters/debug"
    card.defer(debug.write_text, "0")
    ivtv_ctl("--set-debug=4")
    equal(debug.read_text(), "4\n")
    assert "IVTV_DBGFLG_MB" in ivtv_ctl("--get-debug")
    log = card.watch_log()
    card.open("mpeg").set(video_aspect=2)
    assert any("ASPECT" in line or "command 0x99" in line for line in log.lines()), log.lines()

    for option, counter in ("--reset=1", "ir_resets"), ("--reset=2", "digitiser_resets"):
        before = card.model.stats()[counter]
        ivtv_ctl(option)
        assert card.model.stats()[counter] > before, option


main()
