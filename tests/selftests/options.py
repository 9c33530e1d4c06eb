#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
# uses: docs/options.md docs/osd.md
"""Module options. `make compare` checks that valid values have the same effect as in stock."""

import os
import re
from errno import ENXIO
from pathlib import Path

from lib import driver, v4l2
from lib.checks import equal, fails, run
from lib.harness import case, main
from lib.node import Node

DOCS = Path(os.environ["SELFTEST_DOCS"])
PARAMETERS = driver.MODULE / "parameters"
STANDARDS = {
    "pal": {"B": 0xF, "h": 0xF, "DK": 0xE0, "i": 0x10, "M": 0x100, "n": 0x200,
            "Nc": 0x400, "60": 0x800},
    "secam": {"BG": 0xD_0000, "k": 0x32_0000, "L": 0x40_0000, "lc": 0x80_0000},
    "ntsc": {"M": 0x1000, "j": 0x2000, "K": 0x8000},
}  # fmt: skip
OUT_OF_RANGE = {
    "cardtype": 99,
    "tuner": 999,
    "radio": 2,
    "i2c_clock_period": 9,
    "newi2c": -2,
    "pal": "x",
    "tunertype": 2,
    "ivtv_first_minor": -1,
    "ivtv_pci_latency": 2,
    "enc_mpg_buffers": 2**31 - 1,
    "enc_yuv_buffers": 257,
    "enc_vbi_buffers": 257,
    "enc_pcm_buffers": 2**31 - 1,
    "short_dma": 2,
    "watchdog": 2,
    "debug": -1,
    "fw_debug": 2,
}


def parameters_of(file):
    """The type of each parameter of a module file, by name."""
    return dict(re.findall(r"(\w+):(.*)", run("modinfo", "--field=parmtype", file).stdout))


def reload_with(card, **options):
    card.model.stats()  # Skips on a real card, where the owner's options would interfere.
    card.defer(driver.reload)
    driver.unload()
    log = card.watch_log()
    run("modprobe", "ivtv", *(f"{name}={value}" for name, value in options.items()))
    return log


@case(each={name: name for name in ("ivtv", "ivtv-alsa", "ivtvfb")})
def has_those_of_stock_and_documents_all(card, module):
    (stock,) = Path("/lib/modules", os.uname().release).glob(
        f"kernel/drivers/media/pci/ivtv/{module}.ko*"
    )
    ours = run("modinfo", "--filename", module).stdout.strip()
    assert not stock.samefile(ours), f"{module} is stock's"
    theirs, mine = parameters_of(stock), parameters_of(ours)
    assert theirs
    equal({name: mine.get(name) for name in theirs}, theirs)
    page = (DOCS / ("osd.md" if module == "ivtvfb" else "options.md")).read_text()
    equal([name for name in mine if f"`{name}`" not in page], [], "not in the manual")


@case(quick=False)
def a_value_out_of_range_is_named_and_the_card_records(card):
    log = reload_with(card, **OUT_OF_RANGE)
    warnings = log.lines(log.WARNING)
    named = {name: sum(f" {name}=" in line for line in warnings) for name in OUT_OF_RANGE}
    equal(named, dict.fromkeys(OUT_OF_RANGE, 1), "lines that name each")
    equal(card.open("mpeg").ioctl(v4l2.QUERYCAP).card.decode(), card.name)
    card.record(50_000)


@case(quick=False)
def every_spelling_of_a_standard(card):
    """Options are read when a card is bound, so sysfs can change them for the next time."""
    reload_with(card, i2c_clock_period=10, cardtype=9)
    device = (card.sysfs("mpeg") / "device").resolve()
    controls = (device / "driver").resolve()
    for option, spellings in STANDARDS.items():
        for spelling, standard in spellings.items():
            (PARAMETERS / option).write_text(spelling)
            (PARAMETERS / "cardtype").write_text(",".join(["9"] * 32))
            for action in "unbind", "bind":
                (controls / action).write_text(device.name)
            (node,) = (
                it for it in device.glob("video4linux/*") if "MPG" in (it / "name").read_text()
            )
            with Node(f"/dev/{node.name}") as opened:
                equal(opened.ioctl(v4l2.G_STD), standard, f"{option}={spelling}")
        (PARAMETERS / option).write_text("-")


@case(quick=False)
def fw_debug_leaves_a_failed_firmware_alone(card):
    card.record(10_000)
    card.defer((PARAMETERS / "fw_debug").write_text, "0")
    (PARAMETERS / "fw_debug").write_text("1")
    card.model.arm("firmware-hang")
    with card.open("mpeg") as node, fails(ENXIO):
        node.read(1)
    equal(card.model.state()["firmware"], "hung")
    (PARAMETERS / "fw_debug").write_text("0")
    card.record(10_000)


main()
