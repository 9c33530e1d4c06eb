#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr150
# drivers: stock rust
# quick: rust/pvr150
"""read(), poll() and the encoder commands, on which MythTV, VDR and GStreamer depend."""

import ctypes
import os
import select
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from errno import EBUSY, EFAULT, EINTR, EINVAL
from pathlib import Path

from lib import mpeg, v4l2
from lib.checks import equal, fails, same_bytes, wait_for
from lib.harness import case, main
from lib.threads import context_switches

libc = ctypes.CDLL(None, use_errno=True)


def c_read(node, buffer, size):
    """Calls libc's read(), because Python's hides EINTR and cannot take a bad pointer."""
    count = libc.read(node.fd, buffer, size)
    if count < 0:
        raise OSError(ctypes.get_errno(), "read")
    return count


def send_signals(card):
    """Sends this thread signals until the case ends."""
    done = threading.Event()

    def send():
        while not done.wait(0.1):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    signal.signal(signal.SIGUSR1, lambda *_: None)
    sender = threading.Thread(target=send)
    sender.start()
    card.defer(sender.join)
    card.defer(done.set)


def is_empty(node):
    try:
        assert node.read(1 << 20)
    except BlockingIOError:
        return True
    return False


@case(
    each={
        "empty_read": lambda node: equal(node.read(0), b""),
        "poll": lambda node: node.poll(timeout=0),
        "command": lambda node: node.command(v4l2.ENC_CMD_START),
    }
)
def starts_with(card, action):
    node = card.open("mpeg", blocking=False)
    node.poll(select.POLLPRI, timeout=0)
    equal(card.model.streams(), set(), "after open and a poll for events")
    action(node)
    equal(card.model.streams(), {"mpeg"})
    equal(node.read_exactly(4), mpeg.PACK_START)
    node.close()
    equal(card.model.streams(), set(), "after close")


@case
def a_blocking_read_fills_the_request(card):
    node = card.open("mpeg")
    for size in 1, 131072, 300_001:
        equal(len(node.read(size)), size)


@case
def a_non_blocking_read_takes_what_there_is(card):
    node = card.open("mpeg", blocking=False)
    equal(node.poll(select.POLLIN | select.POLLRDNORM), select.POLLIN | select.POLLRDNORM)
    assert 0 < len(node.read(32 << 20)) < 32 << 20
    node.command(v4l2.ENC_CMD_PAUSE)
    wait_for(lambda: is_empty(node), "EAGAIN")


@case
def a_signal_ends_a_blocking_read(card):
    node = card.open("mpeg")
    buffer = ctypes.create_string_buffer(16 << 20)
    node.poll()
    send_signals(card)
    assert 0 < c_read(node, buffer, len(buffer)) < len(buffer)
    node.command(v4l2.ENC_CMD_PAUSE)
    with fails(EINTR):
        wait_for(lambda: c_read(node, buffer, len(buffer)) == 0, "a read that gets nothing")


@case
def a_bad_pointer_loses_nothing(card):
    source = card.model.play()
    node = card.open("mpeg")
    with fails(EFAULT):
        c_read(node, None, 4096)
    same_bytes(node.read_exactly(50_000), source.first(50_000))


@case
def writing_is_refused(card):
    with fails(EINVAL):
        os.write(card.open("mpeg").fd, bytes(2048))


@case
def a_second_reader_is_refused(card):
    source = card.model.play()
    owner, other = card.open("mpeg"), card.open("mpeg", blocking=False)
    data = owner.read_exactly(10_000)
    with fails(EBUSY):
        other.read(1)
    with fails(EBUSY):
        other.command(v4l2.ENC_CMD_START)
    other.close()
    same_bytes(data + owner.read_exactly(200_000), source.first(210_000))


@case(driver="rust")
def a_stream_that_its_starter_never_read_goes_to_the_first_reader(card):
    source = card.model.play()
    starter, reader = card.open("mpeg"), card.open("mpeg")
    starter.command(v4l2.ENC_CMD_START)
    data = reader.read_exactly(10_000)
    with fails(EBUSY):
        starter.read(1)
    starter.close()
    same_bytes(data + reader.read_exactly(200_000), source.first(210_000))
    reader.close()
    equal(card.model.streams(), set())


@case
def a_starter_that_has_read_keeps_its_stream(card):
    starter, other = card.open("mpeg"), card.open("mpeg")
    starter.command(v4l2.ENC_CMD_START)
    starter.read_exactly(1)
    with fails(EBUSY):
        other.read(1)


@case
def stop_discards_and_frees_the_stream(card):
    source = card.model.play()
    first, second = card.open("mpeg"), card.open("mpeg")
    for node in first, first, second:
        same_bytes(node.read_exactly(1000), source.first(1000))
        node.poll()
        node.command(v4l2.ENC_CMD_STOP)
        equal(card.model.streams(), set())


@case
def stop_at_gop_end_drains_then_ends_once(card):
    node = card.open("mpeg", blocking=False)
    data = node.read_exactly(200_000)
    node.command(v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
    while (ready := node.poll()) == select.POLLIN:
        data += node.read(4096)
    equal(ready, select.POLLHUP)
    equal(node.read(4096), b"")
    equal(card.model.streams(), set())
    same_bytes(data, card.model.sent("mpeg"))
    equal(node.read_exactly(4), mpeg.PACK_START, "the next recording")


@case(each={"at_once": 0, "at_gop_end": v4l2.ENC_CMD_STOP_AT_GOP_END})
def another_file_can_stop_a_waiting_reader(card, flags):
    source = card.model.play()
    node, other = card.open("mpeg"), card.open("mpeg")
    start = node.read_exactly(1000)
    with ThreadPoolExecutor() as pool:
        reader = pool.submit(node.read, 64 << 20)
        wait_for(lambda: len(card.model.sent("mpeg")) > 200_000, "the encoder")
        # Once the reader has emptied the queue, it is inside its read.
        wait_for(lambda: not other.poll(timeout=0), "the reader")
        other.command(v4l2.ENC_CMD_STOP, flags)
        data = start + reader.result()
    assert 100_000 < len(data) < 64 << 20
    same_bytes(data, source.first(len(data)))


@case
def pause_and_resume_lose_nothing(card):
    source = card.model.play()
    node, other = card.open("mpeg"), card.open("mpeg")
    data = node.read_exactly(50_000)
    for cmd, paused in [(v4l2.ENC_CMD_PAUSE, True)] * 2 + [(v4l2.ENC_CMD_RESUME, False)] * 2:
        other.command(cmd)
        wait_for(lambda p=paused: card.model.state()["encoder"]["paused"] == p, "the encoder")
    size = len(card.model.sent("mpeg")) + 100_000
    same_bytes(data + node.read_exactly(size - len(data)), source.first(size))


@case
def a_pause_does_not_outlast_its_recording(card):
    with card.open("mpeg") as node:
        node.command(v4l2.ENC_CMD_START)
        node.command(v4l2.ENC_CMD_PAUSE)
    equal(card.open("mpeg").read_exactly(100_000)[:4], mpeg.PACK_START)


@case(driver="rust")
def a_blocking_reader_sleeps(card):
    node, other = card.open("mpeg"), card.open("mpeg")
    node.command(v4l2.ENC_CMD_START)
    other.command(v4l2.ENC_CMD_PAUSE)
    reader = threading.Thread(target=node.read, args=(32 << 20,))
    reader.start()
    card.defer(reader.join)
    card.defer(other.command, v4l2.ENC_CMD_STOP)
    task = Path(f"/proc/self/task/{reader.native_id}")

    def sleeps_in_read_undisturbed():
        before = context_switches(task)
        time.sleep(0.3)
        reading = (task / "syscall").read_text().startswith(f"0 {node.fd:#x} ")
        return reading and context_switches(task) == before

    wait_for(sleeps_in_read_undisturbed, "the reader to sleep")


main()
