# SPDX-License-Identifier: GPL-2.0
"""The part of the report that describes the machine as the test found it."""

import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from . import cards, modules, settings
from .report import Report, note
from .snapshot import Snapshot
from .system import TOP, Failure, read, run, show

ATTRIBUTES = ("device", "subsystem_vendor", "subsystem_device", "revision", "irq")


def _summary() -> Iterator[str]:
    system = os.uname()
    version = re.search(r'IVTV_VERSION "(.*)"', read(TOP / "src/version.h"))
    yield f"doctor: ivtv-rs {version[1] if version else 'of an unknown version'}"
    yield f"loaded: {modules.loaded_driver()} {read(Path('/sys/module/ivtv/version'))}"
    yield f"{system.sysname} {system.release} {system.version} {system.machine}"
    yield from re.findall(r'PRETTY_NAME="(.*)"', read(Path("/etc/os-release")))
    yield " ".join(read(Path("/sys/class/dmi/id", it)) for it in ("board_vendor", "board_name"))
    yield from re.findall(r"MemTotal.*", read(Path("/proc/meminfo")))


def _attributes(card: cards.Card) -> Iterator[str]:
    files = [card.sysfs / name for name in (*ATTRIBUTES, "iommu_group/type")]
    files += sorted(card.sysfs.glob("video4linux/*/name"))
    files += sorted(card.sysfs.glob("i2c-*/*-*/name"))
    yield from (f"{file}:{read(file)}" for file in files if file.exists())


def _pci(found: list[cards.Card]) -> Iterator[str]:
    """Describes the cards, and the bridges above them, which have a say in DMA."""
    paths = [part for card in found for part in card.sysfs.resolve().parts]
    addresses = [it for it in dict.fromkeys(paths) if (cards.DEVICES / it / "config").exists()]
    try:
        yield from [run("lspci", "-vv", "-nn", "-s", address) for address in addresses]
    except Failure as failure:
        show(note(f"{failure}, so the report has raw PCI headers; lspci is in pciutils"))
        for address in addresses:
            with (cards.DEVICES / address / "config").open("rb", buffering=0) as config:
                yield f"{address}: {config.read(68).hex(' ')}"


def describe(report: Report, before: Snapshot) -> None:
    report.section("Machine", _summary())
    checks = subprocess.run(
        [TOP / "scripts/doctor"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    # The total comes at the end, with the test's own problems.
    report.verdicts("Checks", re.sub(r"\d+ problem\(s\)\n", "", checks.stdout))
    found = cards.find()
    report.section("Cards", (line for card in found for line in _attributes(card)))
    report.section("lspci -vv", _pci(found))
    for name, options in before.options.items():
        report.section(f"Options of {name}", (f"{key}={options[key]}" for key in options))
    for address, values in before.settings.items():
        report.section(f"Settings of {address}", settings.describe(values))
