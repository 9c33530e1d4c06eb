# SPDX-License-Identifier: GPL-2.0
"""usage: python3 -m cardtest --test [FILE[:CASE]]... | --restore"""

import signal
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from . import cards, eeprom, machine, modules, selftests, signals, snapshot
from .comparison import Comparison, log_status
from .kernel_log import KernelLog
from .report import Report, problem
from .system import Failure, say, show

# This leaves a minute of the five for putting things back.
TIME_LIMIT_SECONDS = 240

Test = Callable[[cards.Card, snapshot.Snapshot, Report, KernelLog], None]


def first_card() -> cards.Card:
    """Prefers a card that the driver has taken."""
    if not (found := cards.find()):
        raise Failure("there is no cx23415 or cx23416 on the PCI bus")
    return next((card for card in found if card.path(cards.MPEG)), found[0])


def conduct(test: Test, needed_modules: Iterable[str] = ()) -> int:
    """Runs a test between taking a snapshot and going back to it. Returns the exit status."""
    card, before = first_card(), snapshot.take(needed_modules)
    report, log = Report(), KernelLog()
    machine.describe(report, before)
    # Reloading the driver loses its counters, which may be why the owner is here.
    log_status(card)
    report.section("Kernel log", log.drain()[-500:])
    status = 0
    try:
        with snapshot.restoring(before):
            test(card, before, report, log)
    except (Failure, OSError) as failure:
        report.verdicts("End", problem(str(failure), "see to that, and test again"))
    except signals.Interrupted as interruption:
        if interruption.number == signal.SIGALRM:
            report.verdicts("End", problem(f"the test took more than {TIME_LIMIT_SECONDS} s"))
        else:
            report.section("End", "interrupted")
            status = 128 + interruption.number
    report.section("Kernel log at the end", log.drain()[-500:])
    outcome = "Interrupted" if status else f"{report.problems} problem(s)"
    show(f"{outcome}. The report is {report.path}")
    return status or int(report.problems > 0)


def compare_drivers() -> int:
    signal.alarm(TIME_LIMIT_SECONDS)
    files = {driver: modules.find(driver) for driver in (modules.STOCK, modules.OURS)}

    def test(card: cards.Card, before: snapshot.Snapshot, report: Report, log: KernelLog) -> None:
        options = modules.configured_options() | before.options.get("ivtv", {})
        Comparison(card, report, log).run(files, options, before.settings[card.address])

    needed = [name for file in files.values() for name in modules.dependencies(file)]
    return conduct(test, [*needed, eeprom.MODULE])


def run_selftests(tests: list[str]) -> int:
    if not modules.loaded_driver():
        raise Failure("the selftests need a driver; run modprobe ivtv")
    with tempfile.TemporaryDirectory() as scratch:
        runner = selftests.prepare(Path(scratch))

        def test(_: cards.Card, before: snapshot.Snapshot, report: Report, __: KernelLog) -> None:
            # The selftests expect the settings of a driver that has just been loaded.
            modules.unload()
            modules.load(Path(before.files["ivtv"]), before.options["ivtv"])
            selftests.run_named(runner, tests, report)

        return conduct(test)


def main(action: str, *tests: str) -> int:
    signals.catch()
    try:
        if action == "--restore":
            snapshot.restore_saved()
            return 0
        return run_selftests(list(tests)) if tests else compare_drivers()
    except (Failure, OSError) as failure:
        say(str(failure))
        return 1
    except signals.Interrupted as interruption:
        return 128 + interruption.number


sys.exit(main(*sys.argv[1:]))
