# SPDX-License-Identifier: GPL-2.0
"""How the machine was before the test, and putting it back."""

import contextlib
import fcntl
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

from . import cards, modules, settings, signals, tracing
from .system import Failure, run, say

# It outlives a test that was killed, but not the boot, which resets all that it describes.
FILE = Path("/run/ivtv-rs-doctor.json")
HOW_TO_RESTORE = "once the card is idle, run the doctor with --restore"


@dataclass
class Snapshot:
    # The driver's modules that were loaded, in order.
    files: dict[str, str]
    options: dict[str, modules.Options]
    # Other modules that were not loaded, and that the test may load.
    absent: list[str]
    # By PCI address.
    settings: dict[str, settings.Values]


def take(needed_modules: Iterable[str]) -> Snapshot:
    """Fails, having changed nothing, if a card is in use or the driver could not be put back."""
    if FILE.exists():
        raise Failure(f"another test is running, or was cut short; {HOW_TO_RESTORE}")
    modules.require_idle(seconds=0)
    if any(card.is_encoding() for card in cards.find()):
        raise Failure("the card is in use: it is passing its input through to the TV output")
    driver = modules.loaded_driver()
    names = list(filter(modules.is_loaded, modules.NAMES))
    return Snapshot(
        files={name: str(modules.find(driver, name)) for name in names} if driver else {},
        options={name: modules.current_options(name) for name in names},
        absent=[name for name in needed_modules if not modules.is_loaded(name)],
        settings={card.address: settings.read(card) for card in cards.find()},
    )


def _restore_modules(snapshot: Snapshot) -> None:
    modules.unload()
    modules.redirect_alsa(snapshot.files.get("ivtv-alsa"), snapshot.options.get("ivtv-alsa", {}))
    for name, file in snapshot.files.items():
        try:
            if not modules.is_loaded(name):
                modules.load(Path(file), snapshot.options[name])
        except Failure:
            # The driver's own request may have been quicker.
            if name == "ivtv" or not modules.is_loaded(name):
                raise
    for name in reversed(snapshot.absent):
        with contextlib.suppress(Failure):
            run("modprobe", "--remove", name)


def _restore(snapshot: Snapshot) -> None:
    say("putting the driver and its settings back")
    tracing.remove_instance()
    try:
        _restore_modules(snapshot)
        # A sound server may keep a new mixer open, but nothing may be recording.
        for address, values in snapshot.settings.items():
            if cards.Card(address).is_encoding():
                raise Failure("the card is in use: a recording has started")
            settings.apply(cards.Card(address), values)
    except Failure as failure:
        raise Failure(f"the machine is not as it was: {failure}; {HOW_TO_RESTORE}") from None
    finally:
        modules.end_redirection()
    FILE.unlink()
    for address, values in snapshot.settings.items():
        now = settings.read(cards.Card(address))
        if lost := {name: value for name, value in values.items() if now.get(name) != value}:
            raise Failure(f"{address} did not take these settings back:\n{settings.describe(lost)}")


@contextlib.contextmanager
def restoring(snapshot: Snapshot) -> Iterator[None]:
    """Puts the machine back however the block ends. From then on, signals are held back."""
    with contextlib.ExitStack() as stack:
        with signals.deferred():
            file = stack.enter_context(FILE.open("x"))
            fcntl.flock(file, fcntl.LOCK_EX)
            stack.callback(_restore, snapshot)
            json.dump(asdict(snapshot), file)
            file.flush()
        try:
            yield
        finally:
            signals.block()


def restore_saved() -> None:
    """Finishes what a test could not."""
    signals.block()
    if not FILE.exists():
        say("no test has left anything to put back")
        return
    with FILE.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Failure("a test is still running") from None
        modules.require_idle(seconds=0)
        _restore(Snapshot(**json.load(file)))
