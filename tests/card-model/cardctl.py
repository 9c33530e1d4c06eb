#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""Talks to the software card from inside the guest, as a program or as a module."""

import base64
import errno
import json
import os
import sys
import time
from typing import Any, NamedTuple

PORT = "/dev/cardctl"

USAGE = """\
usage: cardctl [--card N] COMMAND

  stats                       counters
  state                       what the driver has set
  trace [KIND]                commands, writes and transfers since the last trace
  accesses                    reads and writes by address, since the last such call
  clock                       the card's time in seconds
  cpu                         seconds that the host has spent running the guest's processors
  instructions                how many they have run, or null unless the machine counts them
  date                        the host's date, in seconds since 1970
  pace on|off                 whether raw frames and transfers take time
  lenient on|off              whether the encoder waits for a slow guest
  requests lapse|wait         what happens to a DMA request that nobody serves
  signal on|off|off-with-data whether the digitiser has a signal, and data flows without one
  no-pictures skip|stall      what the decoder does with data that has no pictures
  source-standard STANDARD    the signal at the input: follow, ntsc, pal or secam
  drift PPM                   how much faster than the host's clock the card's runs
  fields same|differ          whether the fields of a raw frame show different instants
  flash-and-click off|on      a flash in raw video and a click in PCM, at the same instant
  pts KIND                    raw time stamps: true, zero, stuck, random or wrap
  watch PAGE...               count DMA to and from these page frames apart
  registers                   display, scaler and OSD registers
  fault NAME [COUNT]          inject a fault
  chaos SEED PERCENT NAME...  inject faults at random
  clear                       end all faults, and restore all modes except lenient
  source FILE|none            a program stream for the encoder to emit
  key SCANCODE                press a key on the remote
  frame N FILE                save raw frame N as NV12
  vbi N                       the VBI lines of frame N
  vbi-lines full|normal       how many lines carry teletext
  dump STREAM FILE            save mpeg, pcm, decoder, captions or xds
  checksum STREAM             the length and CRC-32 of such a dump
  screenshot FILE             save the TV picture as PNG, or as PPM by its name
  refit CARD                  become another board"""


class CardError(Exception):
    """The card refused a request."""


class Reply(NamedTuple):
    value: Any
    data: bytes


def _open_port() -> int:
    """Opens the control port, and waits while another process has it open."""
    while True:
        try:
            return os.open(PORT, os.O_RDWR)
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            time.sleep(0.02)


def _exchange(request: dict[str, Any]) -> dict[str, Any]:
    """An interrupted client may have left half a line, or a reply, in the port."""
    port = _open_port()
    with open(port, "rb", buffering=1 << 16) as replies:
        unsent = memoryview(f"\n{json.dumps(request)}\n".encode())
        while unsent:
            unsent = unsent[os.write(port, unsent) :]
        for line in replies:
            try:
                reply = json.loads(line)
            except ValueError:
                continue
            if isinstance(reply, dict) and reply.get("id") == request["id"]:
                return reply
    raise CardError("the card model has gone")


def call(*args: object, card: int = 0, data: bytes = b"") -> Reply:
    """Runs a command. What the program keeps in FILE travels in `data`, either way."""
    reply = _exchange(
        {
            "id": os.urandom(8).hex(),
            "card": card,
            "args": [str(arg) for arg in args],
            "data": base64.b64encode(data).decode(),
        }
    )
    if "error" in reply:
        raise CardError(reply["error"])
    return Reply(reply["value"], base64.b64decode(reply["data"]))


def _save(path: str, reply: Reply) -> Reply:
    with open(path, "wb") as file:
        file.write(reply.data)
    return reply


def _run(args: list[str], card: int) -> Reply:
    match args:
        case ["source", "none"]:
            return call("source", card=card)
        case ["source", path]:
            with open(path, "rb") as file:
                if data := file.read():
                    return call("source", card=card, data=data)
            raise CardError(f"{path} is empty")
        case ["screenshot", path]:
            kind = "ppm" if path.endswith(".ppm") else "png"
            return _save(path, call("screenshot", kind, card=card))
        case ["frame" | "dump" as command, which, path]:
            return _save(path, call(command, which, card=card))
        case [] | ["source" | "screenshot" | "frame" | "dump", *_]:
            sys.exit(USAGE)
    return call(*args, card=card)


def main(args: list[str]) -> None:
    card = 0
    match args:
        case ["-h" | "--help"]:
            print(USAGE)
            return
        case ["--card", number, *rest] if number.isdecimal():
            card, args = int(number), rest
    try:
        value = _run(args, card).value
    except (CardError, OSError) as error:
        sys.exit(f"cardctl: {error}")
    if value is not None:
        print(json.dumps(value, indent=1))


if __name__ == "__main__":
    main(sys.argv[1:])
