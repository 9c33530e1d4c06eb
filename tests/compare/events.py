# SPDX-License-Identifier: GPL-2.0
"""Turns a card's trace into sequences that do not depend on timing."""

import re

GPIO_REGISTERS = (0x900C, 0x9020)
# The interrupt mask is compared as state. The rest belong to transfers, which the card paces.
PACED_REGISTERS = (0x04, 0x08, 0x0C, 0x44, 0x48)
PACED_COMMANDS = ("DEC_SCHED_DMA_FROM_HOST",)
# The driver writes these at a vertical sync, in no fixed order with other events.
FLIP_REGISTERS = range(0x82C, 0x83C)
# These depend on no other command.
MIXING_COMMANDS = ("OSD_SET_GLOBAL_ALPHA", "OSD_SET_CHROMA_KEY")
# I2C writes must keep their order relative to these commands.
ORDERING_COMMANDS = (
    "ENC_INITIALIZE_INPUT",
    "ENC_START_CAPTURE",
    "ENC_STOP_CAPTURE",
    "ENC_MUTE_AUDIO",
)
# The msp3400 driver works in its own thread, so only the chip's state is compared.
MSP3400 = 0x40
CX25840 = SAA7127 = 0x44
# The SAA7127's registers for captions.
CAPTION_REGISTERS = (0x67, 0x68, 0x69, 0x6A, 0x6F)


def text(event):
    match event["kind"]:
        case "command":
            return " ".join([event["name"], *(f"{word:#x}" for word in event["params"])])
        case "register":
            return f"register {event['offset']:#x} {event['value']:#x}"
        case "i2c":
            return f"i2c {event['address']:#x} {bytes(event['bytes']).hex()}".strip()
    return event["kind"]


def _only_selects_a_register(event, has_cx25840):
    """Whether an I2C write is only the first half of a register read."""
    return len(event["bytes"]) <= (2 if has_cx25840 and event["address"] == CX25840 else 1)


def _groups(event, has_cx25840):
    match event["kind"]:
        case "command" if event["name"] in ORDERING_COMMANDS:
            return "chip", "board"
        case "command" if event["name"] in MIXING_COMMANDS:
            return ("picture",)
        case "register" if event["offset"] in FLIP_REGISTERS:
            return ("picture",)
        case "command" if event["name"] not in PACED_COMMANDS:
            return ("chip" if event["name"].startswith("ENC") else "output",)
        case "register" if event["offset"] in GPIO_REGISTERS:
            return ("board",)
        case "register" if event["offset"] not in PACED_REGISTERS:
            return ("chip",)
        case "i2c" if event["address"] == MSP3400 or _only_selects_a_register(event, has_cx25840):
            return ()
        case "i2c":
            return ("output" if event["address"] == SAA7127 and not has_cx25840 else "board",)
    return ()


def without_captions(trace):
    def is_caption(event):
        is_tv_encoder = event["kind"] == "i2c" and event["address"] == SAA7127
        return is_tv_encoder and event["bytes"] and event["bytes"][0] in CAPTION_REGISTERS

    return [event for event in trace if not is_caption(event)]


def sequences(trace, state, pins):
    """Splits a trace into events for the codec, the input chips, the TV output and the picture.

    `pins` remembers the GPIO registers from step to step. A write that moves no pin is left out.
    """
    has_cx25840 = any(re.match(r"card\d\.chips\.cx25840\.", key) for key in state)
    found = {"chip": [], "board": [], "output": [], "picture": []}
    for event in trace:
        if event.get("offset") in GPIO_REGISTERS:
            if pins.get(event["offset"]) == event["value"]:
                continue
            pins[event["offset"]] = event["value"]
        for group in _groups(event, has_cx25840):
            found[group].append(text(event))
    return found
