# SPDX-License-Identifier: GPL-2.0
"""Streaming I/O with MMAP, USERPTR and DMABUF memory."""

import ctypes
import fcntl
import mmap
import os
import select
import struct
from collections import namedtuple

from . import v4l2

MEMORY = {
    "mmap": v4l2.MEMORY_MMAP,
    "userptr": v4l2.MEMORY_USERPTR,
    "dmabuf": v4l2.MEMORY_DMABUF,
}
DMA_HEAP_ALLOC = 0xC018_4800

Frame = namedtuple("Frame", "buffer data")


def timestamp(frame):
    return frame.buffer.seconds + frame.buffer.microseconds / 1e6


def address_of(mapping):
    return ctypes.addressof(ctypes.c_char.from_buffer(mapping))


def heap_buffer(size):
    """Allocates a DMABUF from the system heap, so that another driver is its exporter."""
    with open("/dev/dma_heap/system", "rb") as heap:
        request = bytearray(struct.pack("QIIQ", size, 0, os.O_RDWR | os.O_CLOEXEC, 0))
        fcntl.ioctl(heap, DMA_HEAP_ALLOC, request)
    return struct.unpack("QIIQ", request)[1]


class Queue:
    """The buffers of one open node. A mapping keeps its file open, so use it in a `with`."""

    def __init__(self, node, memory=v4l2.MEMORY_MMAP, kind=v4l2.BUF_TYPE_VIDEO_CAPTURE, count=4):
        self.node = node
        self.kind = kind
        self.mappings = []
        self._common = {"type": kind, "memory": memory}
        self._places = []
        for _ in range(node.ioctl(v4l2.REQBUFS, count=count, **self._common).count):
            self.map_next()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unmap()
        self.stop()
        self.node.ioctl(v4l2.REQBUFS, count=0, **self._common)

    def unmap(self):
        while self.mappings:
            self.mappings.pop().close()
            if fd := self._places.pop().get("fd"):
                os.close(fd)

    def map_next(self):
        """Maps the next MMAP buffer, or allocates the memory for a USERPTR or DMABUF one."""
        buffer = self.node.ioctl(v4l2.QUERYBUF, index=len(self.mappings), **self._common)
        place = {}
        if buffer.memory == v4l2.MEMORY_MMAP:
            mapping = mmap.mmap(self.node.fd, buffer.length, offset=buffer.offset)
        elif buffer.memory == v4l2.MEMORY_USERPTR:
            mapping = mmap.mmap(-1, buffer.length, mmap.MAP_PRIVATE)
            place = {"userptr": address_of(mapping), "length": buffer.length}
        else:
            place = {"fd": heap_buffer(buffer.length), "length": buffer.length}
            mapping = mmap.mmap(place["fd"], buffer.length)
        self.mappings.append(mapping)
        self._places.append(place)

    def put(self, index, **changes):
        place = self._places[index] | changes
        return self.node.ioctl(v4l2.QBUF, index=index, **self._common, **place)

    def start(self):
        for index in range(len(self.mappings)):
            self.put(index)
        self.node.ioctl(v4l2.STREAMON, self.kind)

    def stop(self):
        self.node.ioctl(v4l2.STREAMOFF, self.kind)

    def dequeue(self):
        return self.node.ioctl(v4l2.DQBUF, **self._common)

    def take(self, requeue=True):
        ready = self.node.poll()
        assert ready == select.POLLIN, f"poll of {self.node.path} gave {ready:#x}"
        buffer = self.dequeue()
        assert not buffer.flags & v4l2.BUF_FLAG_ERROR, f"frame {buffer.sequence} is damaged"
        frame = Frame(buffer, self.mappings[buffer.index][: buffer.bytesused])
        if requeue:
            self.put(buffer.index)
        return frame
