# SPDX-License-Identifier: GPL-2.0
"""Runs scripts/doctor, and reads its report."""

import os
import re
import subprocess
from pathlib import Path

from .checks import equal

TOP = Path(os.environ["SELFTEST_DOCS"], "..").resolve()
DOCTOR = TOP / "scripts/doctor"
VERSION = re.search(r'IVTV_VERSION "(.*)"', (TOP / "src/version.h").read_text())[1]
REPORT = Path("ivtv-rs-report.txt")


def doctor(*options):
    """Returns the problems, each with its fix, and the whole output."""
    result = subprocess.run([DOCTOR, *options], capture_output=True, text=True)
    problems = re.findall(r"^PROBLEM +(.*\n +fix: .*)", result.stdout, re.MULTILINE)
    equal(
        (result.returncode, result.stderr if not options else ""),
        (bool(problems), ""),
        result.stdout + result.stderr,
    )
    return problems, result.stdout


def refusal(*options):
    """Returns the reason for which the doctor does nothing."""
    result = subprocess.run([DOCTOR, *options], capture_output=True, text=True)
    equal((result.returncode, result.stdout), (1, ""), result.stderr)
    return result.stderr


def sections():
    parts = re.split(r"^== (.*)\n", REPORT.read_text(), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))
