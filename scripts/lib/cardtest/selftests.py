# SPDX-License-Identifier: GPL-2.0
"""Runs selftests that the owner has named, with the kernel's runner."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path

from .report import Report
from .system import RELEASE, TOP, Failure, run, show

INSIDE_SOURCE = "tools/testing/selftests"
TOOLS = {"v4l2-compliance": "v4l-utils", "ffmpeg": "ffmpeg"}


def prepare(scratch: Path) -> Path:
    """Returns the directory of the kernel's runner, having unpacked it if need be."""
    for tool, package in TOOLS.items():
        if not shutil.which(tool):
            raise Failure(f"the selftests need {tool}; install {package}")
    places = [os.environ.get("KSELFTEST_DIR"), "/usr/lib/kselftest"]
    for place in *places, f"/lib/modules/{RELEASE}/source/{INSIDE_SOURCE}":
        if place and Path(place, "run_kselftest.sh").exists():
            return Path(place)
    source = "linux-source-" + ".".join(re.findall(r"\d+", RELEASE)[:2])
    if not (archive := Path(f"/usr/src/{source}.tar.xz")).exists():
        raise Failure(
            f"the selftests need the kernel's runner: set KSELFTEST_DIR to {INSIDE_SOURCE} of a "
            f"kernel tree, or on Debian install {source}"
        )
    inside = f"{source}/{INSIDE_SOURCE}"
    run("tar", "-C", scratch, "-xf", archive, f"{inside}/run_kselftest.sh", f"{inside}/kselftest")
    return scratch / inside


def run_named(runner: Path, tests: Sequence[str], report: Report) -> None:
    with subprocess.Popen(
        [TOP / "tests/selftests/run", *tests],
        env={**os.environ, "KSELFTEST_DIR": str(runner)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        process_group=0,
    ) as process:
        try:
            output = process.communicate()[0]
        finally:
            # A test that lived on would keep the driver from being put back.
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
    report.section("Selftests", output)
    results = re.findall(r"^# (?:not )?ok .*", output, re.MULTILINE)
    failed = [line for line in results if line.startswith("# not ok")]
    skipped = [line for line in results if "# SKIP" in line]
    passed = len(results) - len(failed) - len(skipped)
    total = f"Selftests: {passed} passed, {len(failed)} failed, {len(skipped)} skipped"
    show("\n".join([*failed, total]))
    report.problems += bool(process.returncode or failed or not passed)
