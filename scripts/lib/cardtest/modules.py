# SPDX-License-Identifier: GPL-2.0
"""Finds the files of both drivers, and loads and unloads them.

Both are called ivtv, so modprobe knows only one of them. Each is loaded by its path.
"""

import contextlib
import functools
import gzip
import lzma
import shlex
import subprocess
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from . import cards, signals
from .system import RELEASE, Failure, read, run

OURS, STOCK = "ivtv-rs", "stock"
# In the order in which they are loaded.
NAMES = ("ivtv", "ivtv-alsa", "ivtvfb")
SUFFIXES = (".ko", ".ko.xz", ".ko.zst", ".ko.gz")
# Where `make try` keeps what it has loaded.
TRIAL = Path("/run/ivtv-rs")
INSTALLED = Path("/lib/modules", RELEASE)
OVERRIDE = Path("/run/modprobe.d/00-ivtv-rs-doctor.conf")
# udev and sound servers look at each new node for a moment.
SETTLE_SECONDS = 10

Options = dict[str, str]


def _sysfs(name: str) -> Path:
    return Path("/sys/module", name.replace("-", "_"))


def is_loaded(name: str) -> bool:
    return _sysfs(name).exists()


def loaded_driver() -> str | None:
    if not is_loaded("ivtv"):
        return None
    return OURS if (_sysfs("ivtv") / "parameters/chain_dma").exists() else STOCK


@functools.cache
def info(file: Path, field: str) -> str:
    return run("modinfo", "--field", field, file).strip()


def dependencies(file: Path) -> list[str]:
    return [name for name in info(file, "depends").split(",") if name and name not in NAMES]


def _files(name: str) -> Iterator[Path]:
    """Every file that may hold a module of this name, the likeliest to be wanted first."""
    directories = [TRIAL, *sorted(INSTALLED.glob("updates/**/")), INSTALLED / "extra"]
    directories += [INSTALLED / "kernel/drivers/media/pci/ivtv"]
    # DKMS moves the modules that it replaces.
    directories += Path("/var/lib/dkms").glob(f"*/original_module/{RELEASE}/*")
    for directory in directories:
        yield from filter(Path.is_file, (directory / (name + it) for it in SUFFIXES))


def _contents(file: Path) -> bytes:
    if file.suffix == ".zst":
        return subprocess.run(["zstdcat", file], capture_output=True, check=False).stdout
    data = file.read_bytes()
    if file.suffix == ".xz":
        return lzma.decompress(data)
    return gzip.decompress(data) if file.suffix == ".gz" else data


def find(driver: str, name: str = "ivtv") -> Path:
    """Returns the file of a driver's module. If that is loaded, it is the very same build."""
    note = _sysfs(name) / "notes/.note.gnu.build-id"
    is_running = driver == loaded_driver() and is_loaded(name)
    build_id = note.read_bytes() if is_running and note.exists() else b""
    for file in _files(name):
        is_ours = OURS in info(file, "author")
        if is_ours == (driver == OURS) and (not build_id or build_id in _contents(file)):
            return file
    if is_running:
        raise Failure(
            f"the file of the {name} module that is loaded is not in {INSTALLED} or {TRIAL}, "
            "so it could not be loaded again. After an upgrade, reboot first"
        )
    if driver == OURS:
        raise Failure(f"ivtv-rs is not built for Linux {RELEASE}; install it, or run make try")
    raise Failure(
        f"the kernel's C driver is not in {INSTALLED}, so there is nothing to compare with; "
        "reinstall the kernel's package"
    )


def current_options(name: str) -> Options:
    values = {file.name: read(file) for file in _sysfs(name).glob("parameters/*")}
    return {option: value for option, value in sorted(values.items()) if value}


def configured_options() -> Options:
    """The options of ivtv in modprobe.d and on the kernel's command line."""
    lines = run("modprobe", "--showconfig").splitlines()
    words = [word for it in lines if it.startswith("options ivtv ") for word in shlex.split(it)[2:]]
    return {name: value for name, _, value in (word.partition("=") for word in words) if value}


def held() -> list[str]:
    """Returns the driver's modules that something other than a companion is using."""
    companions = sum((_sysfs("ivtv") / "holders" / _sysfs(it).name).exists() for it in NAMES)
    own = {"ivtv": companions}
    return [it for it in NAMES if int(read(_sysfs(it) / "refcnt") or 0) > own.get(it, 0)]


def require_idle(seconds: float = SETTLE_SECONDS) -> None:
    deadline = time.monotonic() + seconds
    while users := cards.users() or [f"a program or a console holds {it}" for it in held()]:
        if time.monotonic() >= deadline:
            raise Failure(f"the card is in use: {'; '.join(users)}")
        time.sleep(0.2)


def _await_modprobe() -> None:
    """Each driver asks for ivtv-alsa in the background, which would load an ivtv again."""
    deadline = time.monotonic() + SETTLE_SECONDS
    while time.monotonic() < deadline:
        if all(read(name) != "modprobe" for name in Path("/proc").glob("[0-9]*/comm")):
            return
        time.sleep(0.1)


def redirect_alsa(file: str | None, options: Mapping[str, str]) -> None:
    """Has a driver's request for ivtv-alsa load this file, or nothing.

    modprobe may know only the other driver's, and stock makes no sound card if its own comes later.
    """
    words = ["insmod", file, *(f"{name}={options[name]}" for name in options)] if file else ["true"]
    OVERRIDE.parent.mkdir(exist_ok=True)
    OVERRIDE.write_text(f"install ivtv-alsa {shlex.join(words)}\n")


def end_redirection() -> None:
    OVERRIDE.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        OVERRIDE.parent.rmdir()


def unload() -> None:
    """Fails if a card is in use."""
    with signals.deferred():
        _await_modprobe()
        require_idle()
        for name in filter(is_loaded, reversed(NAMES)):
            run("rmmod", name)


def load(file: Path, options: Mapping[str, str]) -> None:
    """Loads a module, with those of `options` that it has."""
    with signals.deferred():
        known = {line.partition(":")[0] for line in info(file, "parm").splitlines()}
        if needed := [name for name in dependencies(file) if not is_loaded(name)]:
            run("modprobe", "--all", *needed)
        run("insmod", file, *(f"{name}={options[name]}" for name in options if name in known))
        _await_modprobe()
        if Path("/run/udev/control").exists():
            # The owner's rules may change settings.
            with contextlib.suppress(Failure):
                run("udevadm", "settle", f"--timeout={SETTLE_SECONDS}")
