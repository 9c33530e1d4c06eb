# SPDX-License-Identifier: GPL-2.0
"""Measures what this driver and stock cost the host. docs/performance.md has the method."""

import argparse
import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import bench_profile
from bench_plan import MACHINES, WORKLOADS, Round, plan
from bench_report import Report, Sample

CHECKOUT = Path(__file__).resolve().parents[2]
SOURCES = CHECKOUT / "tests/bench"
RESULTS = CHECKOUT / "build/bench"
PAGE = CHECKOUT / "docs/performance.md"
FIGURES = RESULTS / "results.json"
PROFILE = RESULTS / "profile.json"

NAMES = [*MACHINES, *WORKLOADS]
DEFAULT_ROUNDS = 5
# Without --rounds, a slow host does fewer, so that these machines take 14 minutes in all.
SECONDS_OF_MACHINE = {"capture": 640, "playback": 200}
SECONDS_OF_OTHERS = 300


class Interrupted(Exception):
    """A signal has ended the run. The argument is its number."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "--rounds",
        type=int,
        help=f"turns for each driver; default: {DEFAULT_ROUNDS}, or as many as fit in 15 minutes",
    )
    parser.add_argument("--seconds", type=float, default=2, help="timed in each turn; default: 2")
    parser.add_argument("--full", action="store_true", help="also run 2, 4 and 8 cards at once")
    parser.add_argument("--profile", action="store_true", help="show where the CPU time goes")
    parser.add_argument(
        "--publish", action="store_true", help="run nothing; put the last results into the docs"
    )
    parser.add_argument("only", nargs="*", metavar="NAME", help=f"some of: {', '.join(NAMES)}")
    args = parser.parse_args()
    if (args.rounds is not None and args.rounds < 1) or not 1 <= args.seconds <= 30:
        parser.error("--rounds must be at least 1, and --seconds from 1 to 30")
    if unknown := set(args.only) - set(NAMES):
        parser.error(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    return args


def build(program: str, sources: list[str], *flags: str) -> None:
    command: list[str | Path] = [CHECKOUT / "scripts/in-sysroot", "gcc", "-o", RESULTS / program]
    command += ["-O2", "-Wall", "-Wextra", "-Werror", "-pthread"]
    if subprocess.call([*command, *(SOURCES / name for name in sources), *flags]):
        sys.exit(f"bench: cannot build {program}")


def measure(machine: str, rounds: list[Round], args: argparse.Namespace) -> Iterator[Sample]:
    cards, logs = MACHINES[machine], RESULTS / machine
    shutil.rmtree(logs, ignore_errors=True)
    job = {
        "cards": len(cards),
        "rounds": [it._asdict() for it in rounds],
        "limit": 0 if args.rounds else SECONDS_OF_MACHINE.get(machine, SECONDS_OF_OTHERS),
        "symbols": str(logs),
    }
    command: list[str | Path] = [CHECKOUT / "scripts/vm", "--driver", "none"]
    command += [word for card in cards for word in ("--card", card)]
    command += ["--", "env", f"PYTHONPATH={CHECKOUT}/tests/selftests:{CHECKOUT}/tests/card-model"]
    command += ["python3", SOURCES / "guest.py", RESULTS / "client", json.dumps(job)]
    settings = {"IVTV_RS_TIMEOUT": str(1800 * len(rounds)), **os.environ}
    settings["IVTV_RS_LOG_DIR"] = str(logs)
    settings["IVTV_RS_PROFILE"] = "1" if args.profile else ""
    if not args.profile and settings.get("IVTV_RS_ACCEL") != "kvm":
        settings["IVTV_RS_PLUGIN"] = str(RESULTS / "instructions.so")
    with subprocess.Popen(
        command, cwd=RESULTS, env=settings, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    ) as guest:
        try:
            for line in guest.stdout or ():
                yield {"machine": machine, **json.loads(line)}
            status = guest.wait()
        finally:
            guest.terminate()
    if status:
        error = {"error": f"the machine ended with {status}; its logs are in {logs}"}
        yield {"machine": machine, "driver": "", "workload": "", "round": 0, "figures": error}


def problem(sample: Sample) -> str:
    figures = sample["figures"]
    return str(figures.get("error") or ("lost data" if figures.get("lost") else ""))


def host() -> str:
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{os.cpu_count()} cores of {name[1] if name else os.uname().machine}"


def run(args: argparse.Namespace, machines: dict[str, list[Round]], samples: list[Sample]) -> None:
    """Adds each sample to `samples` as it comes, so that an interrupted run keeps what it has."""
    RESULTS.mkdir(parents=True, exist_ok=True)
    build("client", ["client.c", "streams.c"], "-lm")
    build("instructions.so", ["instructions.c"], "-shared", "-fPIC")
    total = sum(it.runs() for rounds in machines.values() for it in rounds)
    started = time.monotonic()
    for machine, rounds in machines.items():
        for sample in measure(machine, rounds, args):
            samples.append(sample)
            minutes, seconds = divmod(int(time.monotonic() - started), 60)
            progress = f"{len(samples)} of at most {total}, {minutes}:{seconds:02}"
            turn = f"round {sample['round']}" if sample["round"] else "counts"
            place = f"{machine}, {turn}: {sample['driver']} {sample['workload']}"
            print(f"bench: [{progress}] {place} {problem(sample)}", file=sys.stderr, flush=True)


def add_profile(sample: Sample, is_sampled: bool) -> None:
    logs, figures = RESULTS / sample["machine"], sample["figures"]
    symbols = logs / f"symbols-{sample['driver']}-{sample['round']}"
    if "window" not in figures or not symbols.exists():
        return
    if "instructions" in figures:
        blocks = logs / f"instructions/{figures['instructions_window'][1]}"
        figures["by_function"] = bench_profile.instructions(blocks, symbols, *figures["window"])
    elif is_sampled:
        figures["by_function"] = bench_profile.times(logs / "samples", symbols, *figures["window"])


def replace_section(command: str, text: str) -> None:
    section = re.compile(rf"(?<=<!-- {command} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    PAGE.write_text(section.sub(lambda _: text, PAGE.read_text()))


def publish() -> None:
    if not FIGURES.exists():
        sys.exit("bench: there are no results to publish; run `make bench` first")
    results = json.loads(FIGURES.read_text())
    report = Report(results["samples"])
    replace_section("scripts/bench", f"{results['method']}\n\n{report.tables(hides_noise=True)}")
    replace_section("scripts/bench: instructions", report.profile())
    PAGE.with_suffix(".svg").write_text(report.plot())


def conclude(args: argparse.Namespace, samples: list[Sample], load: float) -> None:
    """Saves the samples, and prints the tables."""
    for sample in samples:
        # A machine that was cut off may not have left all its files.
        with contextlib.suppress(FileNotFoundError):
            add_profile(sample, args.profile)
    report = Report(samples)
    method = f"Timed rounds of {args.seconds:g} s: {report.timed_rounds()}. The host is {host()},"
    method += f" with a load average of {load:.1f} at the start."
    results = PROFILE if args.profile else FIGURES
    results.write_text(json.dumps({"method": method, "samples": samples}, indent=1))
    if args.profile:
        print(f"{method}\n\n{report.profile()}\nThe time of each function is in {PROFILE}.")
    else:
        (RESULTS / "plot.svg").write_text(report.plot())
        print(f"{method}\n\n{report.tables()}\nThe samples and a plot are in {RESULTS}.")


def interrupt(number: int, _: object) -> None:
    raise Interrupted(number)


def main() -> int:
    args = parse_arguments()
    if args.publish:
        publish()
        return 0
    machines = plan(args.only, args.full, args.profile, args.rounds or DEFAULT_ROUNDS, args.seconds)
    if not machines:
        sys.exit("bench: none of those workloads runs on those machines")
    samples: list[Sample] = []
    load = os.getloadavg()[0]
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, interrupt)
    try:
        run(args, machines, samples)
    except Interrupted as interruption:
        print(f"bench: interrupted after {len(samples)} runs", file=sys.stderr)
        if samples:
            conclude(args, samples, load)
        return 128 + int(interruption.args[0])
    conclude(args, samples, load)
    # Data that stock loses is only a result. An error, or data that ours loses, fails the run.
    failed = [
        sample
        for sample in samples
        if "error" in sample["figures"]
        or (problem(sample) and sample["driver"] not in ("stock", "control"))
    ]
    if failed:
        print(
            f"bench: {len(failed)} of {len(samples)} runs failed, as shown above", file=sys.stderr
        )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
