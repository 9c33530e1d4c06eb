# SPDX-License-Identifier: GPL-2.0
"""Remembers which selftests have passed, for as long as nothing that they depend on changes."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
RECORDS = CHECKOUT / "build/passed"
# The driver, the card and the test machine.
TESTED = ("Kbuild", "src", "tests/card-model/src", "scripts/guest", "scripts/lib/debug.config")
# What replaces a part of those.
OVERRIDES = ("IVTV_RS_MODULE", "IVTV_RS_CARD_MODEL")


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        found = sorted(path.rglob("*")) if path.is_dir() else [path]
        yield from (it for it in found if it.is_file() and "__pycache__" not in it.parts)


def _digest(paths: Iterable[Path], words: Sequence[str] = ()) -> str:
    digest = hashlib.sha256(repr(list(words)).encode())
    for file in _files(paths):
        digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:12]


class Passes:
    """The passes of one state of the driver and the card, with one set of `settings`."""

    def __init__(self, settings: Sequence[str]) -> None:
        overrides = [Path(path) for name in OVERRIDES if (path := os.environ.get(name))]
        self.state = _digest([*(CHECKOUT / it for it in TESTED), *overrides])
        selftests = CHECKOUT / "tests/selftests"
        # Read now, because an edit during the run must not inherit a pass.
        shared = [*settings, _digest([selftests / "lib", CHECKOUT / "scripts/lib/machine.py"])]
        self._tests = {path.stem: _digest([path], shared) for path in selftests.glob("*.py")}

    def _path(self, driver: str, card: str, test: str) -> Path:
        version = self._tests[test.partition(":")[0]]
        return RECORDS / self.state / f"{driver}-{card}-{test}-{version}"

    def cases(self, driver: str, card: str, test: str) -> int | None:
        """How many cases `test` has, if they have all passed."""
        path = self._path(driver, card, test)
        text = path.read_text() if path.exists() else ""
        return int(text) if text.isdecimal() else None

    def add(self, driver: str, card: str, test: str, cases: int) -> None:
        path = self._path(driver, card, test)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(str(cases))
