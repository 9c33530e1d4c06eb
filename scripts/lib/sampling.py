# SPDX-License-Identifier: GPL-2.0
"""Samples where the guest's processors spend the host's time, with perf on the host.

A profiler in the guest would miss all that runs with interrupts off.
"""

import bisect
import contextlib
import signal
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

HERTZ = 5000
# QEMU then lists the guest instruction behind each piece of code that it generates.
QEMU_ARGUMENTS = ["-perfmap"]


def _processor_threads(qemu: subprocess.Popen[bytes], count: int) -> list[str]:
    while qemu.poll() is None:
        with contextlib.suppress(OSError):
            names = Path(f"/proc/{qemu.pid}/task").glob("*/comm")
            threads = [name.parent.name for name in names if name.read_text().startswith("CPU ")]
            if len(threads) == count:
                return threads
        time.sleep(0.1)
    return []


@contextlib.contextmanager
def sampled(qemu: subprocess.Popen[bytes], processors: int, logs: Path) -> Iterator[None]:
    """Writes the file `samples`, with the host's time and the guest's address of each sample.

    QEMU has to end within the block.
    """
    raw, code_map = logs / "perf.data", Path(f"/tmp/perf-{qemu.pid}.map")
    command = ["perf", "record", "--quiet", "--event=cpu-clock", "--clockid=realtime"]
    command += ["--no-buildid", f"--freq={HERTZ}", f"--output={raw}"]
    command += [f"--tid={','.join(_processor_threads(qemu, processors))}"]
    try:
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as perf:
            try:
                yield
            finally:
                perf.send_signal(signal.SIGINT)
        with (logs / "samples").open("w") as samples:
            samples.writelines(_in_guest_terms(raw, code_map))
    finally:
        raw.unlink(missing_ok=True)
        code_map.unlink(missing_ok=True)


def _in_guest_terms(raw: Path, code_map: Path) -> Iterator[str]:
    """Time in the emulator's own code goes to the instruction that was last seen running."""
    with code_map.open() as lines:
        pieces = sorted(
            (int(start, 16), int(size, 16), name[len("guest-") :])
            for start, size, name, *_ in map(str.split, lines)
            if name.startswith("guest-")
        )
    listing = subprocess.check_output(
        ["perf", "script", "--fields=tid,time,ip", f"--input={raw}"], text=True
    )
    last: dict[str, str] = {}
    for thread, date, text in map(str.split, listing.splitlines()):
        address = int(text, 16)
        start, size, guest = pieces[bisect.bisect(pieces, (address + 1,)) - 1]
        if start <= address < start + size:
            last[thread] = guest
        yield f"{date.rstrip(':')} {last.get(thread, '0')}\n"
