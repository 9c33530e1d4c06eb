#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: rust
"""A driver thread loads the firmware, so killing or interrupting a caller harms nobody else."""

import random
import re
import signal
import time

from lib import machine, sound, v4l2
from lib.card import NODE_NAMES
from lib.checks import equal, wait_for
from lib.config import QUICK, SEED
from lib.harness import case, main
from lib.node import Node
from lib.recording import Recording
from lib.threads import Process


def has_audio_firmware(card):
    return card.model.state()["chips"]["cx25840"]["firmware_loaded"]


@case
def the_first_open_starts_the_load_and_does_not_wait(card):
    machine.rebind(card)
    before = card.model.boots()
    for kind in filter(card.sysfs, NODE_NAMES):
        with card.open(kind) as node:
            equal(node.ioctl(v4l2.QUERYCAP).driver, b"ivtv")
    wait_for(lambda: card.model.boots() > before, "the firmware, with no further call")
    Recording(card).check_intact()
    equal(card.model.boots(), before + 1, "firmware boots")


@case(quick=False)
def stored_settings_can_be_read_during_the_load(card):
    machine.rebind(card)
    card.model.arm("no-mailbox")
    before = card.model.boots()
    with card.open("mpeg") as node, card.open("radio"):
        wait_for(lambda: card.model.state()["firmware"] == "no-mailbox", "the first attempt")
        equal(node.format().width, 720)
        equal(card.model.boots(), before, "firmware boots")


@case
def a_caller_is_interrupted_while_a_recording_waits_for_a_reload(card):
    path = card.path("mpeg")
    recording = Recording(card)
    commands = machine.tracing(card, "ivtv_command")
    card.model.inject("firmware-hang")
    caller = Process(lambda: Node(path).tune(3124) or Node(path).set(hue=0))
    time.sleep(0.5)
    caller.kill()
    recording.drain()
    recording.advance(300_000)
    # Only a firmware load sends CX2341X_ENC_GET_VERSION (0xc4).
    loaders = re.findall(r"^ *(\S+)-\d+ .* opcode=0xc4 ", commands.read_text(), re.MULTILINE)
    equal(loaders, [f"ivtv{card.index}-monitor"], "who loaded the firmware")


@case(each={"at_first": 0.3, "later": 1.5}, quick=False)
def a_caller_is_interrupted_while_the_chips_are_set_up(card, delay):
    path = card.path("mpeg")
    machine.sleep(card)
    caller = Process(lambda: Node(path).frequency())
    time.sleep(delay)
    caller.kill()
    equal(sound.capture_tone(card), "tuner")
    assert has_audio_firmware(card)


@case
def callers_are_killed_at_random_moments(card):
    paths = {kind: card.path(kind) for kind in ("mpeg", "yuv", "pcm", "vbi")}

    def retune():
        node = Node(paths["mpeg"])
        while True:
            node.tune(node.frequency())
            node.ioctl(v4l2.G_TUNER)
            node.ioctl(v4l2.S_CTRL, id=hue, value=0)

    def capture(kind):
        while True:
            with Node(paths[kind]) as node:
                node.read(5000)

    callers = [retune, *(lambda kind=kind: capture(kind) for kind in ("yuv", "pcm", "vbi"))]
    rng = random.Random(SEED)
    recording = Recording(card)
    hue, before = recording.node.controls["hue"].id, card.model.boots()
    for _ in range(25 if QUICK else 200):
        caller = Process(rng.choice(callers))
        recording.read_for(rng.uniform(0, 0.2))
        caller.kill(rng.choice([signal.SIGINT, signal.SIGKILL]))
        recording.drain()
    recording.advance()
    recording.check_intact()
    equal(card.model.boots(), before, "firmware boots")


main()
