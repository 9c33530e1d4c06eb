# SPDX-License-Identifier: GPL-2.0
"""Packs the initramfs of one boot: the cached part, and what this run adds to the root."""

import hashlib
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


class Initramfs:
    """A tree whose /overlay the guest lays over its read-only root."""

    def __init__(self, cache: Path, boot: Path, release: str, tree: Path) -> None:
        self._cache = cache
        self._release = release
        self._tree = tree
        shutil.copytree(boot / "initramfs", tree, symlinks=True)
        shutil.copy(CHECKOUT / "scripts/guest/init", tree)
        shutil.copy(CHECKOUT / "scripts/guest/main", self.directory("usr/lib/vm"))
        commands = self.directory("usr/local/bin")
        shutil.copy(CHECKOUT / "scripts/guest/switch-driver", commands)
        (commands / "cardctl").symlink_to(CHECKOUT / "tests/card-model/cardctl")

    def directory(self, path: str) -> Path:
        """Makes a directory that the guest will see at `path`."""
        directory = self._tree / "overlay" / path
        directory.mkdir(parents=True, exist_ok=True)
        return directory

    def add_job(self, command: Sequence[str], settings: Mapping[str, object]) -> None:
        """Tells scripts/guest/main what to do."""
        lines = [f"{name}={shlex.quote(str(value))}\n" for name, value in settings.items()]
        lines.append(f"command=({shlex.join(command)})\n")
        (self.directory("usr/lib/vm") / "job").write_text("".join(lines), errors="surrogateescape")

    def add_kselftest(self, kernel_source: Path) -> None:
        """Installs the kernel's test runner and its KTAP helpers."""
        selftests = kernel_source / "tools/testing/selftests"
        installed = self.directory("usr/lib/kselftest")
        shutil.copy(selftests / "run_kselftest.sh", installed)
        shutil.copytree(selftests / "kselftest", installed / "kselftest")

    def add_modules(self, modules: Mapping[str, Path]) -> None:
        """Installs modules under updates/, with the index that switch-driver puts in force."""
        updates = self.directory(f"usr/lib/modules/{self._release}/updates")
        for name, module in modules.items():
            subprocess.run(["strip", "--strip-debug", "-o", updates / name, module], check=True)
        shutil.copytree(self._module_index(updates), self.directory("usr/lib/vm") / "index")

    def pack(self, archive: Path) -> None:
        names = "".join(f"{path.relative_to(self._tree)}\n" for path in self._tree.rglob("*"))
        subprocess.run(
            ["cpio", "--quiet", "--create", "--format=newc", "-D", self._tree, "-O", archive],
            input=names.encode(),
            check=True,
        )

    def _module_index(self, updates: Path) -> Path:
        """depmod takes seconds, so its output is kept for as long as its inputs stay the same."""
        key = hashlib.sha256(self._release.encode())
        key.update((self._installed(updates) / "modules.order").read_bytes())
        modules = sorted(updates.iterdir())
        for field in ("name", "depends", "alias", "softdep"):
            key.update(subprocess.check_output(["modinfo", "--field", field, *modules]))
        index = self._cache / "guest/depmod" / key.hexdigest()[:16]
        if not index.exists():
            index.parent.mkdir(exist_ok=True)
            with tempfile.TemporaryDirectory(dir=index.parent) as scratch:
                fresh = self._run_depmod(updates, Path(scratch))
                try:
                    fresh.rename(index)
                except OSError:
                    if not index.exists():  # Otherwise another run was quicker.
                        raise
        return index

    def _installed(self, updates: Path) -> Path:
        """The debug kernel brings its modules along; Debian's are in the root."""
        if (updates.parent / "kernel").exists():
            return updates.parent
        return Path("/usr/lib/modules", self._release)

    def _run_depmod(self, updates: Path, scratch: Path) -> Path:
        installed = self._installed(updates)
        tree = scratch / "lib/modules" / self._release
        shutil.copytree(updates, tree / "updates")
        for name in ("kernel", "modules.order", "modules.builtin", "modules.builtin.modinfo"):
            (tree / name).symlink_to(installed / name)
        subprocess.run(["depmod", "--basedir", scratch, self._release], check=True)

        index = scratch / "index"
        index.mkdir()
        for name in ("dep", "dep.bin", "alias.bin", "softdep"):
            shutil.copy(tree / f"modules.{name}", index)
        return index
