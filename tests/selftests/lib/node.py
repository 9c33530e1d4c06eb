# SPDX-License-Identifier: GPL-2.0
"""An open V4L2 device node."""

import ctypes
import errno
import fcntl
import functools
import itertools
import os
import re
import select
import time

from . import v4l2
from .checks import TIMEOUT


class Node:
    def __init__(self, path, blocking=True):
        self.path = path
        self.fd = os.open(path, os.O_RDWR | (0 if blocking else os.O_NONBLOCK))

    def fileno(self):
        return self.fd

    def close(self):
        if self.fd is not None:
            fd, self.fd = self.fd, None
            os.close(fd)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def ioctl(self, request, *value, **fields):
        """Builds the argument from a number or from fields, and returns the driver's result."""
        if not request.argument:
            return fcntl.ioctl(self.fd, request.number)
        argument = request.argument(*value, **fields)
        fcntl.ioctl(self.fd, request.number, argument)
        return argument if isinstance(argument, ctypes.Structure) else argument.value

    def enumerate(self, request, **fields):
        entries = []
        for index in itertools.count():
            try:
                entries.append(self.ioctl(request, index=index, **fields))
            except OSError as error:
                if error.errno != errno.EINVAL:
                    raise
                return entries

    def read(self, size):
        return os.read(self.fd, size)

    def poll(self, events=select.POLLIN, timeout=TIMEOUT):
        poller = select.poll()
        poller.register(self.fd, events)
        return sum(revents for _, revents in poller.poll(timeout * 1000))

    def read_ready(self, size):
        """Polls, and then reads once. Stock's blocking read would spin while it waits."""
        ready = self.poll()
        assert ready & (select.POLLIN | select.POLLHUP), f"poll of {self.path} gave {ready:#x}"
        return self.read(size)

    def read_exactly(self, size, piece=1 << 16):
        data = bytearray()
        while len(data) < size:
            more = self.read_ready(min(piece, size - len(data)))
            assert more, f"{self.path} ended after {len(data)} of {size} bytes"
            data += more
        return bytes(data)

    def read_to_end(self):
        return b"".join(iter(lambda: self.read_ready(1 << 16), b""))

    def command(self, cmd, flags=0):
        return self.ioctl(v4l2.ENCODER_CMD, cmd=cmd, flags=flags)

    def format(self):
        return self.ioctl(v4l2.G_FMT, type=v4l2.BUF_TYPE_VIDEO_CAPTURE).pix

    def set_format(self, request=v4l2.S_FMT, **changes):
        pix = self.format()
        for name, value in changes.items():
            setattr(pix, name, value)
        return self.ioctl(request, type=v4l2.BUF_TYPE_VIDEO_CAPTURE, pix=pix).pix

    def frequency(self):
        return self.ioctl(v4l2.G_FREQUENCY).frequency

    def tune(self, frequency, kind=v4l2.TUNER_ANALOG_TV):
        self.ioctl(v4l2.S_FREQUENCY, type=kind, frequency=frequency)

    @functools.cached_property
    def controls(self):
        """Every control's description, under the name that v4l2-ctl gives it."""
        found, last = {}, 0
        while True:
            try:
                control = self.ioctl(v4l2.QUERYCTRL, id=last | v4l2.CTRL_FLAG_NEXT_CTRL)
            except OSError as error:
                if error.errno != errno.EINVAL:
                    raise
                return found
            last = control.id
            if control.type != v4l2.CTRL_TYPE_CLASS:
                found[re.sub(r"\W+", "_", control.name.decode().lower()).strip("_")] = control

    def get(self, name):
        return self.ioctl(v4l2.G_CTRL, id=self.controls[name].id).value

    def set(self, **values):
        """Sets controls, all in one S_EXT_CTRLS."""
        array = (v4l2.ExtControl * len(values))(
            *(v4l2.ExtControl(id=self.controls[name].id, value=values[name]) for name in values)
        )
        self.ioctl(v4l2.S_EXT_CTRLS, count=len(values), controls=array)


class Readers:
    """Reads several nodes side by side, and keeps what each delivered."""

    def __init__(self):
        self._data = {}

    def add(self, node):
        self._data[node] = []
        return node

    def remove(self, node):
        """Closes a node and returns what its reads gave."""
        node.close()
        return self._data.pop(node)

    def advance(self, reads):
        """Reads until every node has delivered data `reads` more times."""
        goals = {node: len(pieces) + reads for node, pieces in self._data.items()}
        while late := [node for node in goals if len(self._data[node]) < goals[node]]:
            deadline = time.monotonic() + TIMEOUT
            while late[0] not in self._read_what_is_ready():
                assert time.monotonic() < deadline, f"{late[0].path} delivers nothing"

    def _read_what_is_ready(self):
        ready = select.select(self._data, [], [], 1)[0]
        for node in ready:
            self._data[node].append(node.read(1 << 20))
            assert self._data[node][-1], f"{node.path} ended"
        return ready
