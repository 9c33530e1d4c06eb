# SPDX-License-Identifier: GPL-2.0
"""Runs the cases of one test file and reports them through the kernel's KTAP helpers."""

import linecache
import os
import signal
import sys
import tempfile
import time
import traceback
from functools import partial

import ksft

from . import driver
from .card import Card
from .checks import Skip
from .config import DEBUG_KERNEL, QUICK, normal_or_soak

# In seconds. The limit is generous, because its only purpose is to end a hang.
CASE_TIME_LIMIT = normal_or_soak(2 * 3600 if DEBUG_KERNEL else 400, 4 * 3600)

_cases = []


def case(function=None, /, *, driver=None, each=None, boards=None, hertz=None, quick=True):
    """Makes a function a test case. It is given the card.

    driver  "rust" for what only this driver promises
    each    a dictionary of variants: the key extends the name, the value is a second argument
    boards  only for cards whose name has one of these words
    hertz   only for cards with this field rate, 50 or 60
    quick   False to leave it to `make test-full`; or the variants that `make test` runs
    """

    def applies(key, card, loaded):
        return (
            driver in (None, loaded)
            and (not QUICK or quick is True or key in (quick or ()))
            and hertz in (None, 50 if card.fifty_hz else 60)
            and (not boards or any(word in card.name for word in boards))
        )

    def register(function):
        name = function.__name__
        if each is None:
            _cases.append((name, function, (), partial(applies, None)))
        for key, value in (each or {}).items():
            _cases.append((f"{name}.{key}", function, (value,), partial(applies, key)))
        return function

    return register(function) if function else register


def note(text):
    """Writes a measurement to the test's log."""
    ksft.print_msg(text)


def main():
    """Runs the cases named on the command line, or all."""
    sys.stdout.reconfigure(line_buffering=True)
    signal.signal(signal.SIGALRM, _on_timeout)
    ksft.print_header()
    card = Card(0)
    loaded = driver.loaded()
    wanted = set(sys.argv[1:])
    known = {word for name, *_ in _cases for word in _selectors(name)}
    if wanted - known:
        sys.exit(f"no such case: {' '.join(wanted - known)}")
    chosen = [
        (name, function, arguments)
        for name, function, arguments, applies in _cases
        if applies(card, loaded) and (not wanted or wanted & _selectors(name))
    ]
    ksft.set_plan(len(chosen))
    for name, function, arguments in chosen:
        _run(name, function, card, arguments)
    ksft.finished()


def _selectors(name):
    return {name, name.partition(".")[0]}


def _on_timeout(*_):
    raise TimeoutError(f"the case took more than {CASE_TIME_LIMIT} s")


def _run(name, function, card, arguments):
    started = time.monotonic()
    driver.mark_log(f"selftest {name}")
    signal.alarm(CASE_TIME_LIMIT)
    report = ksft.test_result_pass
    try:
        with tempfile.TemporaryDirectory() as scratch, card.fixture():
            os.chdir(scratch)
            function(card, *arguments)
    except Skip as reason:
        ksft.print_msg(reason)
        report = ksft.test_result_skip
    except Exception as error:
        for line in _format_failure(error):
            ksft.print_msg(line)
        report = ksft.test_result_fail
    finally:
        signal.alarm(0)
        os.chdir("/")
    ksft.print_msg(f"{time.monotonic() - started:.1f} s")
    report(name)


def _format_failure(error):
    """The traceback, and the variables that the line which failed mentions."""
    yield from "".join(traceback.format_exception(error)).splitlines()
    frame, number = list(traceback.walk_tb(error.__traceback__))[-1]
    source = linecache.getline(frame.f_code.co_filename, number)
    for name, value in frame.f_locals.items():
        if name in source:
            yield f"  {name} = {value!r:.300}"
