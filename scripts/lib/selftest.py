# SPDX-License-Identifier: GPL-2.0
"""Runs the selftests on the test machine: one boot for each driver and card."""

import argparse
import math
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from passes import Passes
from selftest_files import CHECKOUT, SELFTESTS, cases_in, declared, file_of, named_case

RESULTS = CHECKOUT / "build/selftests"
DRIVERS = ("stock", "rust")
BOOT_TIME_LIMIT = 2400
LONG_BOOT_TIME_LIMIT = 5 * 3600
# A leak shows only when a boot ends, so with --resume that is when its tests count as passed.
TESTS_IN_RESUMABLE_BOOT = 6

# The kernel's runner puts "# " before all that a test file prints.
FILE_START = re.compile(r"# selftests: ivtv: (\w+)\.py")
FILE_FAILED = re.compile(r"not ok \d+ selftests: ivtv: \S+ ?(.*)")
CASE_RESULT = re.compile(r"# (ok|not ok) \d+ (\S+) ?(.*)")


@dataclass
class Boot:
    """One run of the test machine, and its score."""

    driver: str
    card: str
    tests: list[str] = field(default_factory=list)
    # Tells it from other boots with this driver and card.
    part: str = ""
    # The number of cases in each file.
    passed: Counter[str] = field(default_factory=Counter)
    # For each failure, the tests that have to be run to repeat it.
    failures: list[list[str]] = field(default_factory=list)

    def report(self, verdict: str, what: str, details: Iterable[str] = ()) -> None:
        lines = [f"{verdict:7}{self.driver:6}{self.card:11}{what}"]
        lines += [f"    {line}" for line in details]
        print("\n".join(lines) + "\n", end="", flush=True)

    def fail(self, tests: list[str], reason: str, details: Iterable[str]) -> None:
        self.report("FAILED", f"{' '.join(tests)} {reason}", details)
        self.failures.append(tests)

    def score(self, ktap: Iterable[str]) -> None:
        """Counts the results. A skip is a failure, because the software card can run every case."""
        test, failures_before = "", 0
        details: list[str] = []
        for line in ktap:
            if match := FILE_START.fullmatch(line):
                test, failures_before, details = match[1], len(self.failures), []
            elif match := CASE_RESULT.fullmatch(line):
                if match[1] == "ok" and "SKIP" not in match[3]:
                    self.passed[test] += 1
                    self.report("ok", f"{test}:{match[2]}")
                else:
                    self.fail([f"{test}:{match[2]}"], match[3], details)
                details = []
            elif (match := FILE_FAILED.fullmatch(line)) and len(self.failures) == failures_before:
                self.fail([test], match[1], details)
            else:
                details.append(line.removeprefix("# ").removeprefix("# "))


class Guests:
    """Starts test machines, and can end all that it started."""

    def __init__(self, args: argparse.Namespace, passes: Passes | None) -> None:
        self._args = args
        self._passes = passes
        self._lock = threading.Lock()
        self._started: list[subprocess.Popen[str]] = []
        self._ended = False

    def run(self, boot: Boot) -> None:
        started = time.monotonic()
        results = RESULTS / "-".join(
            filter(None, [boot.driver, boot.card, *variant(self._args), boot.part])
        )
        shutil.rmtree(results, ignore_errors=True)
        results.mkdir(parents=True)
        with self._lock:
            if self._ended:
                return
            machine = self._start(boot, results)
        assert machine.stdout
        boot.score(logged(machine.stdout, results / "ktap.log"))

        # Status 1 is the runner's, for failures that were counted above.
        if machine.wait() not in (0, 1) or not (
            boot.failures or (boot.passed and machine.returncode == 0)
        ):
            errors = (results / "vm.log").read_text(errors="replace").splitlines()
            boot.fail(boot.tests, f"# status {machine.returncode}", errors[-80:])
        elif self._passes:
            failed = {file_of(test) for tests in boot.failures for test in tests}
            for test in boot.tests:
                if file_of(test) not in failed:
                    self._passes.add(boot.driver, boot.card, test, boot.passed[file_of(test)])
        boot.report("done", f"in {time.monotonic() - started:.0f} s; logs in {results}")

    def end(self) -> None:
        with self._lock:
            self._ended = True
            for machine in self._started:
                machine.terminate()

    def _start(self, boot: Boot, results: Path) -> subprocess.Popen[str]:
        command: list[str | Path] = [CHECKOUT / "scripts/vm", "--driver", boot.driver]
        args = self._args
        command += linux_option(args)
        command += ["--desktop"] if any(map(needs_desktop, boot.tests)) else []
        command += ["--s3"] if any(map(needs_s3, boot.tests)) else []
        command += ["--kernel", args.kernel, "--dma", args.dma, "--card", boot.card, "--", "env"]
        command += [f"SELFTEST_SEED={args.seed}", f"SELFTEST_SOAK={'1' if args.soak else ''}"]
        command += [f"SELFTEST_QUICK={'1' if args.quick else ''}", SELFTESTS / "run", *boot.tests]
        is_long = args.soak or args.kernel == "debug"
        limit = LONG_BOOT_TIME_LIMIT if is_long else BOOT_TIME_LIMIT
        settings = {"IVTV_RS_TIMEOUT": str(limit), **os.environ}
        with (results / "vm.log").open("w") as errors:
            machine = subprocess.Popen(
                command,
                cwd=results,
                env={**settings, "IVTV_RS_LOG_DIR": str(results)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                errors="replace",
            )
        self._started.append(machine)
        return machine


def variant(args: argparse.Namespace) -> list[str]:
    words = [args.linux, args.kernel, args.dma, "soak" if args.soak else ""]
    return [word for word in words if word not in ("stock", "direct", "")]


def logged(lines: Iterable[str], log: Path) -> Iterator[str]:
    with log.open("w", buffering=1) as file:
        for line in lines:
            file.write(line)
            yield line.rstrip()


def needs_desktop(test: str) -> bool:
    """A `# needs: desktop` line asks for `scripts/vm --desktop`."""
    return "desktop" in declared(test, "needs", default=[])


def needs_s3(test: str) -> bool:
    """A `# needs: s3` line asks for `scripts/vm --s3`, and for a boot apart from other tests."""
    return "s3" in declared(test, "needs", default=[])


def fewest_cards(test: str, cards: Sequence[str]) -> list[str]:
    """The first card, and the first that suits each case with `boards=` or `hertz=`."""
    choices = [list(cards), *(list(filter(case.suits_card, cards)) for case in cases_in(test))]
    return list(dict.fromkeys(suitable[0] for suitable in choices if suitable))


def is_quick(test: str, driver: str, card: str) -> bool:
    """A `# quick:` line lists CARD, for every driver, or DRIVER/CARD. Without one, all runs are."""
    return not {card, f"{driver}/{card}"}.isdisjoint(declared(test, "quick", default=[card]))


def plan(args: argparse.Namespace) -> list[Boot]:
    """Groups tests into boots.

    A test runs on the cards that its file lists, unless both the test and a card are named on the
    command line. A named case runs only where it applies. A test that needs the desktop programs
    runs only if it is named.
    """
    tests, drivers, cards = args.tests, args.driver or DRIVERS, args.card or []
    boots: dict[tuple[str, str, str], Boot] = {}
    for test in tests or sorted(path.stem for path in SELFTESTS.glob("*.py")):
        suits_kernel = args.kernel in declared(test, "kernels", [args.kernel])
        if not suits_kernel or (needs_desktop(test) and not tests):
            continue
        case = named_case(test)
        own = list(filter(case.suits_card, declared(test, "cards")))
        chosen = [card for card in cards if tests or card in own] if cards else own
        if args.one_card:
            chosen = fewest_cards(test, chosen)
        for card in chosen:
            for driver in filter(case.suits_driver, declared(test, "drivers")):
                if driver in drivers and (not args.quick or is_quick(test, driver, card)):
                    key = driver, card, "s3" if needs_s3(test) else ""
                    boots.setdefault(key, Boot(driver, card, part=key[2])).tests.append(test)
    # Start the longest boots first, so that the short ones fill the gaps.
    return sorted(boots.values(), key=lambda boot: -len(boot.tests))


def records(args: argparse.Namespace) -> list[Passes]:
    """The passes that count for this run, its own first. A full run includes a quick one."""
    settings = [kernel_release(args), *variant(args)]
    kinds = (True, False) if args.quick else (False,)
    return [Passes([*settings, f"{quick} {args.seed}"]) for quick in kinds]


def cases_passed(boot: Boot, test: str, passes: Sequence[Passes]) -> int | None:
    counts = (record.cases(boot.driver, boot.card, test) for record in passes)
    return next((count for count in counts if count is not None), None)


def what_is_left(
    boots: Sequence[Boot], passes: Sequence[Passes], size: int
) -> tuple[list[Boot], int]:
    """Boots of up to `size` tests that have yet to pass, and how many cases the others have."""
    left, passed = [], 0
    for boot in boots:
        earlier = {test: cases_passed(boot, test, passes) for test in boot.tests}
        passed += sum(cases or 0 for cases in earlier.values())
        tests = [test for test, cases in earlier.items() if cases is None]
        for first in range(0, len(tests), size):
            left.append(Boot(boot.driver, boot.card, tests[first : first + size], tests[first]))
    return left, passed


def kernel_release(args: argparse.Namespace) -> str:
    script = '. "$0/scripts/lib/common.sh" && use_linux "$1" && kernel_release'
    return subprocess.check_output(["bash", "-c", script, CHECKOUT, args.linux], text=True)


def linux_option(args: argparse.Namespace) -> list[str]:
    return ["--linux", args.linux] if args.linux else []


def repeat_command(args: argparse.Namespace, boot: Boot, tests: Sequence[str]) -> str:
    """The command that runs `tests` again with every setting that this boot had."""
    words = ["scripts/selftest", "--driver", boot.driver, "--card", boot.card, *linux_option(args)]
    words += ["--kernel", args.kernel, "--dma", args.dma, "--seed", str(args.seed)]
    words += [flag for flag, is_set in (("--quick", args.quick), ("--soak", args.soak)) if is_set]
    return shlex.join([*words, *tests])


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/selftest", description=__doc__)
    parser.add_argument("--driver", action="append", choices=DRIVERS, help="default: both")
    parser.add_argument("--card", action="append", help="default: those that each test names")
    parser.add_argument("--kernel", default="stock", choices=("stock", "debug"))
    parser.add_argument("--linux", default="", metavar="SERIES|testing", help="as for scripts/vm")
    parser.add_argument("--dma", default="direct", choices=("direct", "bounce", "high", "iommu"))
    parser.add_argument("--quick", action="store_true", help="only what `make test` runs")
    parser.add_argument("--soak", action="store_true", help="repeat things for much longer")
    parser.add_argument(
        "--one-card", action="store_true", help="do not repeat a test's cases on further cards"
    )
    parser.add_argument(
        "--resume",
        action="store_true",
        help="leave out what has passed with this option on the same driver, card and test",
    )
    parser.add_argument("--seed", type=int, default=1, help="for the tests that are random")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="guests at a time")
    parser.add_argument("tests", nargs="*", metavar="FILE[:CASE]", help="default: all")
    args = parser.parse_args()
    if args.jobs < 1:
        parser.error("--jobs must be at least 1")
    args.tests = [re.sub(r"^.*/|\.py\b", "", test) for test in args.tests]
    return args


def main() -> int:
    args = parse_arguments()
    boots = plan(args)
    if not boots:
        sys.exit("selftest: no test runs on that driver, card and kernel")
    # Run the set-up now, because its progress would not show in a guest's log.
    goals = ["kernel", "guest", *(["debug"] if args.kernel == "debug" else [])]
    goals += ["desktop"] if any(map(needs_desktop, args.tests)) else []
    setup: list[str | Path] = [CHECKOUT / "scripts/setup", *linux_option(args), *goals]
    if subprocess.run(setup, check=False).returncode:
        return 1

    passes, passed = None, 0
    if args.resume:
        earlier = records(args)
        passes = earlier[0]
        # Cases are counted by file, so two from one file must not share a boot.
        files = [file_of(test) for test in args.tests]
        is_long = args.soak or len(set(files)) < len(files)
        share = math.ceil(sum(len(boot.tests) for boot in boots) / args.jobs)
        size = 1 if is_long else min(share, TESTS_IN_RESUMABLE_BOOT)
        boots, passed = what_is_left(boots, earlier, size)
        print(
            f"State {passes.state}: {passed} cases have passed, and {len(boots)} boots are left",
            flush=True,
        )

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    guests = Guests(args, passes)
    with ThreadPoolExecutor(args.jobs) as pool:
        try:
            list(pool.map(guests.run, boots))
        finally:
            guests.end()

    failures = [repeat_command(args, boot, tests) for boot in boots for tests in boot.failures]
    if failures:
        print("\nTo repeat what failed:", *failures, sep="\n    ")
    passed += sum(boot.passed.total() for boot in boots)
    print(f"selftests: {passed} passed, {len(failures)} failed")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
