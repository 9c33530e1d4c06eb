#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150
# drivers: rust
# quick: pvr350
"""Runs v4l2-compliance with streaming. Stock fails it, so only our driver is tested."""

import re
import subprocess

from lib import vbi
from lib.checks import equal
from lib.harness import case, main

DEVICE_OPTION = {"mpeg": "-d", "yuv": "-d", "pcm": "-d", "vbi": "-V", "radio": "-r"}
# The PCM node has no video type, so the V4L2 core disables its audio ioctls.
MISSING_TYPE_FAILURES = {
    "!(dcaps & (video_caps | edid_caps))",
    "no audio inputs or outputs reported, but CAP_AUDIO set",
}


def run_compliance(card, kind, *options):
    """The tests that failed, the number of warnings, and the lines that explain them."""
    card.defer(vbi.select_raw, card)
    command = ["v4l2-compliance", "--no-progress", DEVICE_OPTION[kind], card.path(kind), *options]
    output = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    total = re.search(r"^Total for .*Succeeded: [1-9].*Warnings: (\d+)", output, re.MULTILINE)
    assert total, output[-2000:]
    remarks = "\n".join(re.findall(r".*(?:fail:|warn:|FAIL).*", output))
    return re.findall(r"test (.*): FAIL", output), int(total[1]), remarks


@case(each={kind: kind for kind in ("mpeg", "yuv", "vbi", "radio")}, quick=["mpeg", "yuv", "radio"])
def no_failure_and_no_warning(card, kind):
    failed, warnings, remarks = run_compliance(card, kind, "--streaming=5")
    assert not failed and not warnings, remarks


@case
def the_pcm_node_lacks_only_a_type(card):
    _, _, remarks = run_compliance(card, "pcm")
    equal(set(re.findall(r"(?:fail|warn): \S+: (.*)", remarks)), MISSING_TYPE_FAILURES)


main()
