# SPDX-License-Identifier: GPL-2.0
"""Turns the first signal into an exception, at a moment when that is safe."""

import contextlib
import signal
from collections.abc import Iterator

SIGNALS = {signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGALRM}


class Interrupted(BaseException):
    def __init__(self, number: int) -> None:
        self.number = number


def catch() -> None:
    has_fired = False

    def handle(number: int, _: object) -> None:
        nonlocal has_fired
        if not has_fired:
            has_fired = True
            block()
            raise Interrupted(number)

    for number in SIGNALS:
        signal.signal(number, handle)


def block() -> None:
    """Holds signals back for good, from the programs that this one starts too."""
    signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
