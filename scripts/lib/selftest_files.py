# SPDX-License-Identifier: GPL-2.0
"""Finds a selftest's file, and reads what its head declares."""

import re
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SELFTESTS = CHECKOUT / "tests/selftests"


def file_of(test: str) -> str:
    return test.partition(":")[0]


def declared(test: str, key: str, default: list[str] | None = None) -> list[str]:
    """The words of a line in a test file's head, such as `# cards:` or `# drivers:`."""
    path = SELFTESTS / f"{file_of(test)}.py"
    if not path.exists():
        sys.exit(f"selftest: there is no {path}")
    match = re.search(rf"^# {key}: (.+)", path.read_text(), re.MULTILINE)
    words = match[1].split() if match else default
    if words is None:
        sys.exit(f"selftest: {path} has no '# {key}:' line")
    return words
