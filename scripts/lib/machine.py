# SPDX-License-Identifier: GPL-2.0
"""Runs the card model and QEMU for one command, and judges how it went.

scripts/vm starts this inside the sysroot, in a mount namespace of its own.
"""

import argparse
import contextlib
import itertools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import sampling
import tsc
from initramfs import CHECKOUT, Initramfs

# A tmpfs that only this run sees: runs cannot collide, and nothing is left to clean up.
RUN = Path("/run")

# Where scripts/build-module leaves it, from the directory of ivtv.ko.
SAMPLE_DRIVER = "tests/sample-driver/sample-camera.ko"

DEFAULT_TIME_LIMIT = 900
EXIT_TIME_LIMIT = 124
EXIT_FAULT = 125
PROCESSORS = 2
MEMORY = "1G"
DEBUG_MEMORY = "2G"

# No emulated processor is worth defending, and the self-tests cost seconds.
# Stock's ivtvfb has no parent device, on which fbcon oopses unless it is given a map.
KERNEL_ARGUMENTS = (
    "console=ttyS0 loglevel=5 oops=panic panic=-1 mitigations=off cryptomgr.notests "
    "no_timer_check tsc=reliable init_on_alloc=0 printk.devkmsg=on fbcon=map:1"
)

# For each --dma: what the machine and the kernel are told.
DMA_PATHS = {
    "direct": ("", ""),
    "bounce": ("", "swiotlb=force"),
    "high": (",max-ram-below-4g=512M", ""),
    "iommu": ("", "intel_iommu=on iommu.strict=1"),
}

KERNEL_FAULT = re.compile(
    r"^\[[ \d.]+\] (WARNING:|(watchdog: |kernel )?BUG\b|Oops|Kernel panic|UBSAN:|INFO: task "
    r"|rcu: INFO:|irq \d+: nobody cared|rust_kernel: panicked|DMAR: \[DMA "
    r"|-+\[ cut here \])",
    re.MULTILINE,
)

# Stock takes the address of entry -1 of an array at the first vertical sync of any PVR-350.
# No card can prevent that, and the path shows that it is not our driver.
KNOWN_STOCK_FAULT = re.compile(
    r".*\[ cut here \].*\n"
    r".*UBSAN: .*/drivers/media/pci/ivtv/ivtv-irq\.c:.*\n"
    r".*index -1 is out of range for type 'yuv_frame_info "
)


class Fault(Exception):
    """The run failed for a reason other than the command's own status."""

    def __init__(self, message: str, status: int = EXIT_FAULT) -> None:
        super().__init__(message)
        self.status = status


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    for name in (
        "cache",
        "boot",
        "image",
        "kernel-source",
        "model",
        "source",
        "layer",
        "log-dir",
        "plugin",
    ):
        parser.add_argument(f"--{name}", type=Path)
    parser.add_argument("--module", action="append", dest="modules", nargs=2, default=[])
    parser.add_argument("--release")
    parser.add_argument("--lenient", action="store_true")
    parser.add_argument("--driver")
    parser.add_argument("--dma", choices=DMA_PATHS)
    parser.add_argument("--card", action="append", dest="cards")
    parser.add_argument("command", nargs="+")
    args = parser.parse_args()
    args.cards = args.cards or ["pvr350"]
    return args


@contextlib.contextmanager
def child(
    command: Sequence[str | Path],
    log: Path,
    stdio: int | None = subprocess.DEVNULL,
    pass_fds: Sequence[int] = (),
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a process for the length of a block. It dies with us even if we are killed."""
    with log.open("wb") as errors:
        process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "KILL", *command],
            stdin=stdio,
            stdout=stdio,
            stderr=errors,
            pass_fds=pass_fds,
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def read(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def tail(path: Path, lines: int = 25) -> str:
    return "\n".join(read(path).splitlines()[-lines:])


def qemu_base(
    boot: Path, accelerator: str, dma: str = "direct", image: Path | None = None
) -> list[str]:
    # Newer models only add features that are slow to emulate: AVX, ERMS, five-level paging.
    cpu = "host" if accelerator == "kvm" else "Nehalem"
    clock = "" if accelerator == "kvm" else f" tsc_early_khz={tsc.kilohertz()}"
    memory = DEBUG_MEMORY if boot.name == "debug" else MEMORY
    machine, kernel = DMA_PATHS[dma]
    return [
        *("qemu-system-x86_64", "-nodefaults", "-no-reboot", "-display", "none"),
        *("-accel", accelerator, "-cpu", cpu, "-smp", str(PROCESSORS)),
        *("-machine", f"q35,memory-backend=ram,sata=off,smbus=off,i8042=off{machine}"),
        *("-object", f"memory-backend-memfd,id=ram,size={memory},share=on"),
        *("-kernel", str(image or boot / "vmlinux")),
        *("-append", f"{KERNEL_ARGUMENTS}{clock} {kernel}"),
        # In caching mode the guest announces each mapping, which QEMU passes on to the card.
        *(("-device", "intel-iommu,caching-mode=on,intremap=off") if dma == "iommu" else ()),
    ]


def kvm_boots(cache: Path) -> bool:
    """Some nested hosts offer a /dev/kvm that creates a machine and then cannot run it."""
    console = RUN / "probe.log"
    command = [*qemu_base(cache / "guest", "kvm"), "-serial", f"file:{console}"]
    with child(command, RUN / "probe.err") as qemu, contextlib.suppress(subprocess.TimeoutExpired):
        qemu.wait(10)
    # Having no root to mount is as far as a kernel can get on its own.
    return "Unable to mount root" in read(console)


def choose_accelerator(cache: Path) -> str:
    if chosen := os.environ.get("IVTV_RS_ACCEL"):
        return chosen
    if not os.access("/dev/kvm", os.R_OK | os.W_OK):
        return "tcg"
    answer = cache / f"guest/accelerator-{os.uname().release}"
    if not read(answer):
        print("vm: trying whether KVM works here", file=sys.stderr)
        answer.write_text("kvm" if kvm_boots(cache) else "tcg")
    return read(answer)


def device(driver: str, **properties: object) -> list[str]:
    return ["-device", json.dumps({"driver": driver, **properties})]


def functions_of(card: str) -> int:
    return 2 if card.startswith("pvr500") else 1


def card_devices(cards: Sequence[str]) -> list[str]:
    """Slots ascend, so that the driver numbers the cards in order."""
    sockets = (str(RUN / f"card{index}.sock") for index in itertools.count())
    arguments = []
    bridged = False
    for position, card in enumerate(cards):
        # Linux probes behind bridges last, so each card after a PVR-500 needs one too.
        bridged |= functions_of(card) > 1
        bus, first = "pcie.0", 8 + position
        if bridged:
            arguments += device("pcie-pci-bridge", id=f"bridge{position}", addr=f"{first:x}")
            bus, first = f"bridge{position}", 8
        for slot in range(first, first + functions_of(card)):
            address = {"type": "unix", "path": next(sockets)}
            arguments += device("vfio-user-pci", socket=address, bus=bus, addr=f"{slot:x}")
    return arguments


def virtio(kind: str, function: int, **properties: object) -> list[str]:
    """Behind a PCIe port, a device can say that it keeps its state while the guest sleeps."""
    place = {"bus": "virtio", "addr": f"0.{function}", "multifunction": True}
    return device(f"virtio-{kind}-pci", **place, **properties, **{"x-pcie-pm-no-soft-reset": True})


def escaped(path: Path) -> str:
    """The path as a value in one of QEMU's options."""
    return str(path).replace(",", ",,")


def share(function: int, tag: str, path: Path, mode: str = "") -> list[str]:
    options = f"path={escaped(path)},security_model=none,multidevs=remap{mode}"
    return [
        *("-fsdev", f"local,id={tag},{options}"),
        *virtio("9p", function, fsdev=tag, mount_tag=tag),
    ]


def layer(image: Path) -> list[str]:
    """A second disk, which scripts/guest/init lays over the root."""
    return [
        *("-drive", f"if=none,id=layer,format=raw,readonly=on,file={escaped(image)}"),
        *virtio("blk", 4, drive="layer"),
    ]


def instruction_counter(plugin: Path, logs: Path) -> list[str]:
    """The card model answers `cardctl instructions` from this socket."""
    profiles = logs / "instructions"
    shutil.rmtree(profiles, ignore_errors=True)
    profiles.mkdir()
    options = f"socket={RUN / 'instructions.sock'},profiles={escaped(profiles)}"
    return ["-plugin", f"{escaped(plugin)},{options}"]


def port(name: str, backend: str) -> list[str]:
    return ["-chardev", f"{backend},id={name}", *device("virtserialport", chardev=name, name=name)]


class Streams:
    """Connects the command's standard streams to ours."""

    def __init__(self) -> None:
        self.arguments: list[str] = []
        self.guest_ends: list[socket.socket] = []
        self._outputs = [
            self._start(self._copy_out, self._connect("stdout"), 1),
            self._start(self._copy_out, self._connect("stderr"), 2),
        ]
        if not os.isatty(0):
            self.input = "stream"
            self._start(self._copy_in, self._connect("stdin"), 0)
        elif os.isatty(1) and os.tcgetpgrp(0) == os.getpgrp():
            self.input = "terminal"
            self.arguments += ["-chardev", "stdio,id=terminal,signal=off"]
            self.arguments += device("virtconsole", chardev="terminal")
        else:
            self.input = "none"

    def drain(self) -> None:
        """Waits until all that the guest wrote has been passed on. QEMU must have ended."""
        for end in self.guest_ends:
            end.close()
        for thread in self._outputs:
            thread.join()

    def _connect(self, name: str) -> socket.socket:
        ours, theirs = socket.socketpair()
        self.guest_ends.append(theirs)
        self.arguments += port(name, f"socket,fd={theirs.fileno()}")
        return ours

    @staticmethod
    def _start(
        copy: Callable[[socket.socket, int], None], end: socket.socket, fd: int
    ) -> threading.Thread:
        thread = threading.Thread(target=copy, args=(end, fd), daemon=True)
        thread.start()
        return thread

    @staticmethod
    def _copy_in(end: socket.socket, fd: int) -> None:
        with contextlib.suppress(OSError):
            while data := os.read(fd, 65536):
                end.sendall(data)
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_WR)
        # Closing now would make QEMU hang up before the guest has read the rest.
        threading.Event().wait()

    @staticmethod
    def _copy_out(end: socket.socket, fd: int) -> None:
        try:
            while data := end.recv(65536):
                while data:
                    data = data[os.write(fd, data) :]
        except BrokenPipeError:
            os.kill(os.getpid(), signal.SIGPIPE)


def build_initramfs(args: argparse.Namespace, model: Path, streams: Streams) -> Path:
    initramfs = Initramfs(args.cache, args.boot, args.release, RUN / "initramfs")
    subprocess.run(
        [model, "firmware", initramfs.directory("usr/lib/firmware")], stdout=sys.stderr, check=True
    )
    initramfs.add_kselftest(args.kernel_source)
    if args.modules:
        modules = {name: Path(path) for name, path in args.modules}
        sample = modules["ivtv.ko"].resolve().parent / SAMPLE_DRIVER
        if sample.exists():
            modules[sample.name] = sample
        initramfs.add_modules(modules)
    initramfs.add_job(
        args.command,
        {
            "checkout": CHECKOUT,
            "directory": Path.cwd(),
            "driver": args.driver,
            "functions": sum(map(functions_of, args.cards)),
            "input": streams.input,
            "term": os.environ.get("TERM", "dumb"),
        },
    )
    initramfs.pack(RUN / "initramfs.cpio")
    return RUN / "initramfs.cpio"


def model_command(args: argparse.Namespace, model: Path) -> list[str | Path]:
    cache = args.cache / "card-model"
    cache.mkdir(exist_ok=True)
    command: list[str | Path] = [model, "serve", "--dir", RUN, "--cache", cache]
    if args.source:
        command += ["--source", args.source]
    if args.lenient:
        command.append("--lenient")
    for card in args.cards:
        command += ["--card", card]
    return command


def qemu_command(args: argparse.Namespace, initrd: Path, streams: Streams, logs: Path) -> list[str]:
    root = escaped(args.cache / "guest/root.erofs")
    accelerator = "tcg" if args.plugin else choose_accelerator(args.cache)
    return [
        *qemu_base(args.boot, accelerator, args.dma, args.image),
        *(instruction_counter(args.plugin, logs) if args.plugin else ()),
        *("-initrd", str(initrd), "-serial", f"file:{logs / 'console.log'}"),
        *("-drive", f"if=none,id=root,format=raw,readonly=on,file={root}"),
        *device("pcie-root-port", id="virtio", addr="1e", hotplug=False),
        *virtio("blk", 0, drive="root"),
        *(layer(args.layer) if args.layer else ()),
        *share(1, "checkout", CHECKOUT, ",readonly=on"),
        *share(2, "directory", Path.cwd()),
        *virtio("serial", 3, max_ports=8),
        *port("cardctl", f"socket,path={RUN / 'control.sock'}"),
        *port("status", f"file,path={RUN / 'status'}"),
        *streams.arguments,
        *card_devices(args.cards),
    ]


def watch(model: subprocess.Popen[bytes], deadline: float | None, logs: Path) -> None:
    """Raises if the run cannot go on."""
    if model.poll() is not None:
        raise Fault(f"the card model ended early:\n{tail(logs / 'model.log')}")
    if deadline is not None and time.monotonic() > deadline:
        raise Fault(
            "the time limit passed (IVTV_RS_TIMEOUT changes it). The console ends:\n"
            + tail(logs / "console.log"),
            EXIT_TIME_LIMIT,
        )


def run(args: argparse.Namespace, logs: Path) -> None:
    streams = Streams()
    on_terminal = streams.input == "terminal"
    limit = int(os.environ.get("IVTV_RS_TIMEOUT") or (0 if on_terminal else DEFAULT_TIME_LIMIT))
    deadline = time.monotonic() + limit if limit else None
    program = Path(shutil.copy(args.model, RUN / "card-model"))

    with child(model_command(args, program), logs / "model.log") as model:
        command = qemu_command(args, build_initramfs(args, program, streams), streams, logs)
        while not (RUN / "control.sock").exists():
            watch(model, deadline, logs)
            time.sleep(0.02)

        stdio = None if on_terminal else subprocess.DEVNULL
        ends = [end.fileno() for end in streams.guest_ends]
        with contextlib.ExitStack() as stack:
            profiles = bool(os.environ.get("IVTV_RS_PROFILE"))
            command += sampling.QEMU_ARGUMENTS if profiles else []
            qemu = stack.enter_context(child(command, logs / "qemu.log", stdio, ends))
            if profiles:
                stack.enter_context(sampling.sampled(qemu, PROCESSORS, logs))
            while qemu.poll() is None:
                watch(model, deadline, logs)
                time.sleep(0.1)
    streams.drain()
    if qemu.returncode:
        raise Fault(f"QEMU failed:\n{tail(logs / 'qemu.log')}")


def reported_faults(logs: Path) -> Iterator[str]:
    console = KNOWN_STOCK_FAULT.sub("", read(logs / "console.log"))
    if match := KERNEL_FAULT.search(console):
        report = console[match.start() :].splitlines()[:60]
        yield "\n".join(["the kernel reported a fault:", *report])
    if violations := read(RUN / "violations").splitlines():
        yield "\n".join([f"the card saw {len(violations)} violation(s):", *violations[:20]])


def main() -> int:
    args = parse_arguments()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGPIPE):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    subprocess.run(["mount", "-t", "tmpfs", "run", RUN], check=True)
    logs: Path = args.log_dir or RUN
    (logs / "console.log").unlink(missing_ok=True)

    try:
        run(args, logs)
        if not read(RUN / "status"):
            raise Fault(f"the guest stopped early. The console ends:\n{tail(logs / 'console.log')}")
        status = int(read(RUN / "status"))
    except Fault as fault:
        print(f"vm: {fault}", file=sys.stderr)
        status = fault.status
    except subprocess.CalledProcessError as error:
        print(f"vm: {Path(error.cmd[0]).name} failed", file=sys.stderr)
        status = EXIT_FAULT

    for report in reported_faults(logs):
        print(f"vm: {report}", file=sys.stderr)
        status = EXIT_FAULT
    return status


if __name__ == "__main__":
    sys.exit(main())
