# SPDX-License-Identifier: GPL-2.0
"""The report's file. All text reaches it through here, and loses its serial numbers."""

import base64
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from .system import show

NAME = "ivtv-rs-report"
# As tveeprom and lspci print them.
SERIAL = re.compile(r"(serial#|MAC address is|Serial number:?) *\S+", re.IGNORECASE)


def _create(path: Path) -> BinaryIO:
    # Root must not write through a link that somebody has left in a shared directory.
    path.unlink(missing_ok=True)
    return path.open("xb", buffering=0)


class Report:
    def __init__(self) -> None:
        self.path = Path(f"{NAME}.txt").absolute()
        self.problems = 0
        self._file = _create(self.path)
        for picture in Path().glob(f"{NAME}-*.png"):
            picture.unlink()

    def section(self, title: str, lines: str | Iterable[str]) -> None:
        text = lines.rstrip() if isinstance(lines, str) else "\n".join(lines)
        self._write(f"\n== {title}\n" + SERIAL.sub(r"\1 (removed)", text) + "\n")

    def picture(self, name: str, png: bytes) -> None:
        """Adds a PNG, and leaves a copy in which the owner can see what the report shows."""
        file = f"{NAME}-{name}.png"
        with _create(Path(file)) as copy:
            copy.write(png)
        self._write(f"\n== {file}, in base64\n{base64.encodebytes(png).decode()}")

    def verdicts(self, title: str, text: str) -> None:
        """Adds lines in the doctor's own form, which the owner gets to see too."""
        self.problems += len(re.findall("^PROBLEM", text, re.MULTILINE))
        self.section(title, text)
        show(text.rstrip())

    def _write(self, text: str) -> None:
        self._file.write(text.encode())
        # An untried driver may hang the machine, and then the report shows how far it got.
        os.fsync(self._file.fileno())


def fine(text: str) -> str:
    return f"ok       {text}"


def note(text: str) -> str:
    return f"note     {text}"


def problem(text: str, fix: str = "attach the report to a bug report") -> str:
    return f"PROBLEM  {text}\n   fix:  {fix}"
