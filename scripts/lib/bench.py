# SPDX-License-Identifier: GPL-2.0
"""Measures what this driver and stock cost the host. docs/performance.md has the method."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import bench_profile
from bench_report import Report, Sample
from bench_rows import COUNTS, PROFILED, TIMES

CHECKOUT = Path(__file__).resolve().parents[2]
RESULTS = CHECKOUT / "build/bench"
PAGE = CHECKOUT / "docs/performance.md"
FIGURES = RESULTS / "results.json"
PROFILE = RESULTS / "profile.json"

# A PVR-250 has no vertical sync to blur the counts of a capture.
MACHINES = {
    "capture": ["pvr250"],
    "playback": ["pvr350"],
    **{f"cards-{count}": ["pvr250"] * count for count in (2, 4, 8)},
}
SERIES = list(dict.fromkeys(series for row in COUNTS + TIMES for series in (row.base, row.ours)))
NAMES = list(dict.fromkeys([*MACHINES, *(series.workload for series in SERIES)]))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="turns for each driver; default: 3")
    parser.add_argument("--seconds", type=float, default=4, help="timed in each turn; default: 4")
    parser.add_argument("--profile", action="store_true", help="show where the CPU time goes")
    parser.add_argument(
        "--publish", action="store_true", help="run nothing; put the last results into the docs"
    )
    parser.add_argument("only", nargs="*", metavar="NAME", help=f"some of: {', '.join(NAMES)}")
    args = parser.parse_args()
    if args.rounds < 1 or not 1 <= args.seconds <= 30:
        parser.error("--rounds must be at least 1, and --seconds from 1 to 30")
    if unknown := set(args.only) - set(NAMES):
        parser.error(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    return args


def plan(only: Sequence[str], profiles: bool) -> dict[str, dict[str, list[str]]]:
    """The workloads for each machine and driver, including those that they are compared with."""
    machines = set(only) & set(MACHINES) or set(MACHINES)
    workloads = set(only) - set(MACHINES)
    wanted = {
        series
        for row in COUNTS + TIMES
        if row.ours.machine in machines and (not workloads or row.ours.workload in workloads)
        for series in (row.base, row.ours)
        if not profiles or series in PROFILED
    }
    turns: dict[str, dict[str, list[str]]] = {}
    for machine, driver, workload in SERIES:
        if (machine, driver, workload) in wanted:
            turns.setdefault(machine, {}).setdefault(driver, []).append(workload)
    return turns


def build_client() -> None:
    sources = sorted((CHECKOUT / "tests/bench").glob("*.c"))
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-pthread", "-o", str(RESULTS / "client")]
    if subprocess.call([CHECKOUT / "scripts/in-sysroot", "gcc", *flags, *sources, "-lm"]):
        sys.exit("bench: cannot build the client")


def measure(
    machine: str, turns: dict[str, list[str]], args: argparse.Namespace
) -> Iterator[Sample]:
    cards = MACHINES[machine]
    job = {"cards": len(cards), "rounds": args.rounds, "seconds": args.seconds, "turns": turns}
    job["symbols"] = str(RESULTS / machine) if args.profile else ""
    command: list[str | Path] = [CHECKOUT / "scripts/vm", "--driver", "none"]
    command += [word for card in cards for word in ("--card", card)]
    command += ["--", "env", f"PYTHONPATH={CHECKOUT}/tests/selftests:{CHECKOUT}/tests/card-model"]
    command += ["python3", CHECKOUT / "tests/bench/guest.py", RESULTS / "client", json.dumps(job)]
    settings = {"IVTV_RS_TIMEOUT": str(1800 * args.rounds), **os.environ}
    settings["IVTV_RS_LOG_DIR"] = str(RESULTS / machine)
    settings["IVTV_RS_PROFILE"] = "1" if args.profile else ""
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
        error = {"error": f"the machine ended with {status}; its logs are in {RESULTS / machine}"}
        yield {"machine": machine, "driver": "", "workload": "", "round": 0, "figures": error}


def problem(sample: Sample) -> str:
    figures = sample["figures"]
    return str(figures.get("error") or ("lost data" if figures.get("lost") else ""))


def host() -> str:
    name = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{os.cpu_count()} cores of {name[1] if name else os.uname().machine}"


def run(args: argparse.Namespace) -> list[Sample]:
    RESULTS.mkdir(parents=True, exist_ok=True)
    samples: list[Sample] = []
    method = f"{args.rounds} rounds of {args.seconds:g} s, on {host()}"
    method += f" with a load average of {os.getloadavg()[0]:.1f} at the start"
    build_client()

    def save() -> None:
        results = {"method": method, "samples": samples}
        (PROFILE if args.profile else FIGURES).write_text(json.dumps(results, indent=1))

    for machine, turns in plan(args.only, args.profile).items():
        for sample in measure(machine, turns, args):
            samples.append(sample)
            place = (
                f"{machine}, round {sample['round'] + 1}: {sample['driver']} {sample['workload']}"
            )
            print(f"bench: {place} {problem(sample)}", file=sys.stderr, flush=True)
            save()
    if args.profile and not any(map(problem, samples)):
        for sample in samples:
            add_profile(sample)
        save()
    return samples


def add_profile(sample: Sample) -> None:
    logs, figures = RESULTS / sample["machine"], sample["figures"]
    symbols = logs / f"symbols-{sample['driver']}-{sample['round']}"
    figures["by_function"] = bench_profile.functions(logs / "samples", symbols, *figures["window"])


def replace_section(command: str, text: str) -> None:
    section = re.compile(rf"(?<=<!-- {command} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    PAGE.write_text(section.sub(lambda _: text, PAGE.read_text()))


def publish() -> None:
    if not FIGURES.exists() and not PROFILE.exists():
        sys.exit("bench: there are no results to publish; run `make bench` first")
    if FIGURES.exists():
        results = json.loads(FIGURES.read_text())
        report = Report(results["samples"])
        text = f"Median and range of {results['method']}.\n\n{report.tables()}"
        replace_section("scripts/bench", text)
        PAGE.with_suffix(".svg").write_text(report.plot())
    if PROFILE.exists():
        results = json.loads(PROFILE.read_text())
        text = f"Mean of {results['method']}.\n\n{Report(results['samples']).profile()}"
        replace_section("scripts/bench --profile", text)


def main() -> int:
    args = parse_arguments()
    if args.publish:
        publish()
        return 0
    if not plan(args.only, args.profile):
        sys.exit("bench: none of those workloads runs on those machines")
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    samples = run(args)
    report = Report(samples)
    if args.profile:
        print(f"{report.profile()}\nThe time of each function is in {PROFILE}.")
    else:
        (RESULTS / "plot.svg").write_text(report.plot())
        print(f"{report.tables()}\nThe samples and a plot are in {RESULTS}.")
    # Data that stock loses is only a result. An error, or data that ours loses, fails the run.
    failed = [
        sample
        for sample in samples
        if "error" in sample["figures"] or (problem(sample) and sample["driver"] != "stock")
    ]
    if failed:
        print(
            f"bench: {len(failed)} of {len(samples)} runs failed, as shown above", file=sys.stderr
        )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
