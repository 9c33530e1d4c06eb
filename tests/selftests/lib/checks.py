# SPDX-License-Identifier: GPL-2.0
"""Assertions that report what they found, and a helper that runs other programs."""

import contextlib
import errno
import subprocess
import time

from .config import DEBUG_KERNEL

# Seconds to wait for something that must happen. It only ends a hang, and tests no speed.
TIMEOUT = 240 if DEBUG_KERNEL else 60


class Skip(Exception):
    """This machine lacks what the case needs."""


def equal(found, expected, what=""):
    if isinstance(found, dict) and isinstance(expected, dict):
        # Compare entry by entry, because the whole dictionary may be too long to show.
        assert found.keys() == expected.keys(), (
            f"{what}: has {list(found.keys() - expected.keys())} too many, "
            f"and lacks {list(expected.keys() - found.keys())}"
        )
        for key in found:
            equal(found[key], expected[key], f"{what}[{key!r}]")
    assert found == expected, f"{what}: found {found!r:.600}, expected {expected!r:.600}"


def same_bytes(found, expected):
    if found != expected:
        pairs = enumerate(zip(found, expected, strict=False))
        at = next((n for n, (a, b) in pairs if a != b), min(len(found), len(expected)))
        raise AssertionError(
            f"{len(found)} bytes for {len(expected)}, differing from byte {at}: "
            f"{found[at : at + 16].hex()} for {expected[at : at + 16].hex()}"
        )


@contextlib.contextmanager
def fails(*numbers):
    """The block has to fail with one of these error numbers."""
    expected = " or ".join(errno.errorcode[number] for number in numbers)
    try:
        yield
    except OSError as error:
        found = errno.errorcode.get(error.errno, error)
        assert error.errno in numbers, f"failed with {found}, expected {expected}"
    else:
        raise AssertionError(f"succeeded, expected {expected}")


def wait_for(condition, what):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def run(*command):
    """Runs a program that has to succeed. The result has its stdout and stderr, as text."""
    words = [str(word) for word in command]
    result = subprocess.run(
        words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    assert result.returncode == 0, (
        f"{' '.join(words)} ended with {result.returncode}:\n"
        f"{result.stdout[-3000:]}{result.stderr[-3000:]}"
    )
    return result
