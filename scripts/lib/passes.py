# SPDX-License-Identifier: GPL-2.0
"""Remembers which selftests have passed, for as long as nothing that they depend on changes."""

import ast
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from selftest_files import CHECKOUT, SELFTESTS, declared, file_of

RECORDS = CHECKOUT / "build/passed"
# What is tested, and the variable that may name a replacement for it.
DRIVER = ("Kbuild", "src"), "IVTV_RS_MODULE"
MACHINE = (
    ("tests/card-model/src", "scripts/guest", "scripts/lib/debug.config"),
    "IVTV_RS_CARD_MODEL",
)


def _files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        found = sorted(path.rglob("*")) if path.is_dir() else [path]
        yield from (it for it in found if it.is_file() and "__pycache__" not in it.parts)


def _digest(paths: Iterable[Path], words: Sequence[str] = ()) -> str:
    digest = hashlib.sha256(repr(list(words)).encode())
    for file in _files(paths):
        digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:12]


def _state(*parts: tuple[Sequence[str], str]) -> str:
    sources = [CHECKOUT / path for paths, _ in parts for path in paths]
    replacements = [Path(path) for _, name in parts if (path := os.environ.get(name))]
    return _digest([*sources, *replacements])


def _imported_by(path: Path) -> Iterator[Path]:
    """The modules of the tests' library that a test, or one of those modules, imports."""
    for node in ast.walk(ast.parse(path.read_text())):
        if not isinstance(node, ast.ImportFrom):
            continue
        # Only the library has relative imports.
        source = ("lib." if node.level else "") + (node.module or "")
        package, _, module = source.partition(".")
        if package == "lib":
            names = [module] if module else [it.name for it in node.names]
            yield from (SELFTESTS / f"lib/{name}.py" for name in names)


def _used_by(test: Path) -> list[Path]:
    """The file, the library's modules that it needs, and what its `# uses:` line names."""
    used = [test]
    for path in used:
        used += sorted(set(_imported_by(path)) - set(used))
    return [*used, *(CHECKOUT / path for path in declared(test.stem, "uses", default=[]))]


class Passes:
    """The passes of one state of the driver and the card, with one set of `settings`."""

    def __init__(self, settings: Sequence[str]) -> None:
        # All is read now, because an edit during the run must not inherit a pass.
        self.state = _state(DRIVER, MACHINE)
        self._states = {"rust": self.state, "stock": _state(MACHINE)}
        shared = [*settings, _digest([CHECKOUT / "scripts/lib/machine.py"])]
        self._tests = {it.stem: _digest(_used_by(it), shared) for it in SELFTESTS.glob("*.py")}

    def _path(self, driver: str, card: str, test: str) -> Path:
        version = self._tests[file_of(test)]
        return RECORDS / self._states[driver] / f"{driver}-{card}-{test}-{version}"

    def cases(self, driver: str, card: str, test: str) -> int | None:
        """How many cases `test` has, if they have all passed."""
        path = self._path(driver, card, test)
        text = path.read_text() if path.exists() else ""
        return int(text) if text.isdecimal() else None

    def add(self, driver: str, card: str, test: str, cases: int) -> None:
        path = self._path(driver, card, test)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(str(cases))
