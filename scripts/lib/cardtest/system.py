# SPDX-License-Identifier: GPL-2.0
"""Running programs, and talking to the owner."""

import contextlib
import os
import subprocess
from pathlib import Path

TOP = Path(__file__).resolve().parents[3]
RELEASE = os.uname().release


class Failure(Exception):
    """Something cannot be done. The text tells the owner why."""


def run(*command: str | Path) -> str:
    """Runs a program that has to succeed, and returns its output."""
    try:
        result = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except FileNotFoundError:
        raise Failure(f"{command[0]} is not installed") from None
    if result.returncode:
        raise Failure(result.stderr.strip() or f"{command[0]} ended with {result.returncode}")
    return result.stdout


def read(path: Path) -> str:
    """Returns a file's text, or nothing if it cannot be read."""
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def show(text: str, fd: int = 1) -> None:
    # A terminal that has gone must not keep the machine from being put back.
    with contextlib.suppress(OSError):
        os.write(fd, f"{text}\n".encode())


def say(text: str) -> None:
    show(f"doctor: {text}", 2)
