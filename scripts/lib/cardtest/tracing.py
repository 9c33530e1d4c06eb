# SPDX-License-Identifier: GPL-2.0
"""Records the driver's tracepoints, in a trace instance that leaves the owner's tracing alone."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from . import signals
from .cards import Card
from .system import Failure, read, run

ROOT = Path("/sys/kernel/tracing")
INSTANCE = ROOT / "instances/ivtv-rs-doctor"


class Event(NamedTuple):
    seconds: float
    name: str
    fields: dict[str, int]


def remove_instance() -> None:
    with contextlib.suppress(OSError):
        INSTANCE.rmdir()


def _unmount() -> None:
    with contextlib.suppress(Failure):
        run("umount", "-n", ROOT)


@contextlib.contextmanager
def enabled() -> Iterator[str | None]:
    """Yields the reason if the kernel cannot trace, as under some kinds of lockdown."""
    with contextlib.ExitStack() as stack:
        obstacle = None
        try:
            with signals.deferred():
                if not os.path.ismount(ROOT):
                    run("mount", "-n", "-t", "tracefs", "tracefs", ROOT)
                    stack.callback(_unmount)
                stack.callback(remove_instance)
                INSTANCE.mkdir(exist_ok=True)
            # The default clock is not comparable between processors.
            (INSTANCE / "trace_clock").write_text("mono")
            (INSTANCE / "events/ivtv/enable").write_text("1")
        except (Failure, OSError) as error:
            obstacle = str(error)
        yield obstacle


def drain(card: Card) -> list[Event]:
    """Returns the card's events since the last call."""
    text = read(INSTANCE / "trace")
    if text:
        (INSTANCE / "trace").write_text("")
    events = []
    for seconds, name, rest in re.findall(rf" (\d+\.\d+): ivtv_(\w+): {card.address} (.*)", text):
        fields = re.findall(r"(\w+)=(0x[0-9a-f]+|-?\d+)", rest)
        events.append(Event(float(seconds), name, {key: int(value, 0) for key, value in fields}))
    return events
