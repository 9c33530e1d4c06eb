# SPDX-License-Identifier: GPL-2.0
"""Runs a scenario step by step, and records what user space and the cards saw in each step."""

import contextlib
import time
from pathlib import Path

import cardctl
import queries

from lib.node import Node

STATE_KEYS = ("firmware", "pci", "gpio", "irq_mask", "route", "chips")
# Longer than the sound processor's thread sleeps while it looks for a carrier.
QUIET_SECONDS = 0.25


def flatten(value, prefix=""):
    if not isinstance(value, dict):
        return {prefix: value}
    flat = {}
    for key, inner in value.items():
        flat |= flatten(inner, f"{prefix}.{key}" if prefix else key)
    return flat


class Runner:
    def __init__(self, steps):
        self.steps = steps
        self.functions = queries.pci_functions()
        # The PCI function whose nodes are opened. The state of all functions is recorded.
        self.unit = 0
        self._sound_thread = None
        self._sound_activity = None
        self._traces()

    def nodes(self):
        return queries.nodes(self.functions[self.unit])

    def open(self, name, blocking=False):
        return Node(self.nodes()[name], blocking)

    @contextlib.contextmanager
    def step(self, name, only_transfers=False):
        """The block fills the dictionary that it is given with what user space saw.

        `only_transfers` is for a step whose other events depend on timing.
        """
        name = f"{name} (unit 2)" if self.unit else name
        assert name not in self.steps, name
        seen, started = {}, time.monotonic()
        yield seen
        self._wait_for_msp3400()
        states = {f"card{n}": self.state(n) for n in range(len(self.functions))}
        self.steps[name] = {
            "user": flatten(seen),
            "state": flatten(states),
            "traces": self._traces(*["dma"] * only_transfers),
            "seconds": time.monotonic() - started,
        }

    def do(self, name, function, *arguments, **fields):
        """A step that is one call."""
        with self.step(name) as seen:
            seen["result"] = queries.outcome(function, *arguments, **fields)

    def query_nodes(self, what, query, names=None):
        """Makes a step for each node, in which `query` gets the newly opened node."""

        def open_and_query(name, seen):
            with self.open(name) as node:
                seen |= query(node)

        for name in names or self.nodes():
            with self.step(f"{what}: {name}") as seen:
                seen["open"] = queries.outcome(open_and_query, name, seen)

    def state(self, card):
        state = cardctl.call("state", card=card).value
        playback = (state["decoder"] or {}).get("playback")
        return {key: state[key] for key in (*STATE_KEYS, "encoder")} | {"playback": playback}

    def _traces(self, *kind):
        return [cardctl.call("trace", *kind, card=n).value for n in range(len(self.functions))]

    def _wait_for_msp3400(self):
        """The msp3400's driver does its work in a thread, after the call has returned."""
        while (now := self._sound_thread_activity()) != self._sound_activity or "S" not in now[0]:
            self._sound_activity = now
            time.sleep(QUIET_SECONDS)

    def _sound_thread_activity(self):
        if "encoder MPG" not in self.nodes():
            self._sound_thread = self._sound_activity = None
        elif not self._sound_thread and any(self.functions[0].glob("i2c-*/*-0040/driver")):
            self._sound_thread = next(filter(_is_sound_thread, Path("/proc").glob("[0-9]*")), None)
        if not self._sound_thread:
            self._sound_activity = ["S"]
            return self._sound_activity
        lines = (self._sound_thread / "status").read_text().splitlines()
        return [line.split()[1] for line in lines if line.startswith("State") or "ctxt" in line]


def _is_sound_thread(process):
    with contextlib.suppress(OSError):
        return (process / "comm").read_text() == "msp34xx\n"
