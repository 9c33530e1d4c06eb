#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr500-pal
# drivers: stock rust
# quick: rust/pvr500-pal
"""The two units of a PVR-500 work as two independent cards."""

from pathlib import Path

from lib import driver, v4l2
from lib.card import Card
from lib.checks import Skip, equal, same_bytes
from lib.harness import case, main
from lib.node import Node, Readers


def both(card):
    if "PVR 500" not in card.name:
        raise Skip("needs a PVR-500")
    return card, card.enter(Card(1).fixture())


@case
def only_the_first_unit_has_radio(card):
    first, second = both(card)
    equal([second.path(kind) for kind in ("mpeg", "vbi")], ["/dev/video1", "/dev/vbi1"])
    found = second.open("mpeg").ioctl(v4l2.QUERYCAP)
    equal(found.card, b"WinTV PVR 500 (unit #2)")
    assert first.sysfs("radio") and not second.sysfs("radio")
    assert not found.capabilities & v4l2.CAP_RADIO


@case
def settings_are_per_unit(card):
    units = both(card)
    for unit, frequency in zip(units, (3124, 8020), strict=True):
        unit.open("mpeg").tune(frequency)
    units[1].open("mpeg").ioctl(v4l2.S_INPUT, 4)
    routes = [unit.model.route() for unit in units]
    equal([(route["input"], route["frequency"]) for route in routes], [(0, 3124), (4, 8020)])


def record_both(card, disturb):
    units = both(card)
    sources = [unit.model.play(seed=unit.index) for unit in units]
    readers = Readers()
    nodes = [readers.add(unit.open("mpeg", blocking=False)) for unit in units]
    readers.advance(5)
    disturb(units[0].model)
    for node, source in zip(nodes, sources, strict=True):
        readers.advance(20)
        data = b"".join(readers.remove(node))
        same_bytes(data, source.first(len(data)))


@case
def both_record_at_once(card):
    record_both(card, lambda model: None)


@case(driver="rust")
def one_loses_a_dma_completion(card):
    fired = card.model.fired("dma-timeout")
    record_both(card, lambda model: model.arm("dma-timeout"))
    equal(card.model.fired("dma-timeout"), fired + 1, "faults")


@case(each={"heard": 0, "muted": 1}, quick=False)
def the_second_composite_input_sets_the_sound_switch(card, mute):
    node = card.open("mpeg")
    node.set(mute=mute)
    node.ioctl(v4l2.S_INPUT, 4)
    equal(card.model.state()["chips"]["wm8775"]["mux"], 1 << 2)


@case(driver="rust", quick=False)
def udev_s_visit_to_every_node_waits_for_no_firmware(card):
    units = both(card)
    driver.reload()
    before = [unit.model.stats()["firmware_boots"] for unit in units]
    names = [path.name for path in Path("/sys/class/video4linux").iterdir()]
    equal(len(names), 9, "nodes")
    for name in names:
        with Node(f"/dev/{name}") as node:
            equal(node.ioctl(v4l2.QUERYCAP).driver, b"ivtv")
    equal([unit.model.stats()["firmware_boots"] for unit in units], before, "boots")


main()
