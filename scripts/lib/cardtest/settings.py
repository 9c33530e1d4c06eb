# SPDX-License-Identifier: GPL-2.0
"""Reads a card's settings, and applies them again: loading a driver resets them all."""

import contextlib
import itertools
from collections.abc import Collection, Generator, Mapping, Sequence
from dataclasses import dataclass, field

from . import v4l2
from .cards import FRAMEBUFFER, MPEG, MPEG_OUT, RADIO, VBI, YUV, YUV_OUT, Card
from .v4l2 import FMT, Ioctl, Node

Values = dict[str, list[int]]


@dataclass
class Setting:
    """Some words of an ioctl's argument."""

    name: str
    getter: Ioctl
    setter: Ioctl
    words: Sequence[int]
    # The words that say what is asked for.
    query: Mapping[int, int] = field(default_factory=dict)

    def get(self, node: Node) -> list[int]:
        argument = node.ioctl(self.getter, self.query)
        return [argument[word] for word in self.words]

    def set(self, node: Node, value: list[int]) -> None:
        argument = dict(enumerate(node.ioctl(self.getter, self.query)))
        node.ioctl(self.setter, argument | dict(zip(self.words, value, strict=True)))


class Standard(Setting):
    def set(self, node: Node, value: list[int]) -> None:
        """The tuner's input takes only the tuner's standards, but keeps one from another input."""
        for index in itertools.count():
            with contextlib.suppress(OSError):
                super().set(node, value)
            if self.get(node) == value:
                return
            # This fails after the last input.
            node.ioctl(v4l2.S_INPUT, {0: index})


class SlicedVbi(Setting):
    def set(self, node: Node, value: list[int]) -> None:
        if any(value):
            # A service set would override the choice of lines that follows it.
            super().set(node, [value[0] & ~0xFFFF, *value[1:]])
        else:
            node.ioctl(v4l2.S_FMT, {0: v4l2.VBI_CAPTURE})


def _format(name: str, kind: int, *words: int) -> Setting:
    return Setting(name, v4l2.G_FMT, v4l2.S_FMT, [FMT + word for word in words], {0: kind})


def _selection(name: str, target: int) -> Setting:
    query = {0: v4l2.VIDEO_OUTPUT, 1: target}
    return Setting(name, v4l2.G_SELECTION, v4l2.S_SELECTION, range(3, 7), query)


def _tuner(name: str) -> list[Setting]:
    return [
        Setting(f"{name} frequency", v4l2.G_FREQUENCY, v4l2.S_FREQUENCY, [2]),
        Setting(f"{name} audio mode", v4l2.G_TUNER, v4l2.S_TUNER, [v4l2.TUNER_AUDMODE]),
    ]


_SOURCE = [
    Standard("standard", v4l2.G_STD, v4l2.S_STD, [0, 1]),
    Setting("input", v4l2.G_INPUT, v4l2.S_INPUT, [0]),
    Setting("audio input", v4l2.G_AUDIO, v4l2.S_AUDIO, [0]),
    *_tuner("TV"),
]
_SLICED = SlicedVbi(
    "sliced VBI", v4l2.G_FMT, v4l2.S_FMT, range(FMT, FMT + 25), {0: v4l2.SLICED_VBI_CAPTURE}
)
_OUTPUT = [
    Setting("output", v4l2.G_OUTPUT, v4l2.S_OUTPUT, [0]),
    _selection("MPEG output window", v4l2.SEL_TGT_COMPOSE),
    _format("chroma key and alpha", v4l2.VIDEO_OUTPUT_OVERLAY, 5, 6 + 3 * v4l2.POINTER_WORDS),
]
_RAW_OUTPUT = [
    Setting("overlay flags", v4l2.G_FBUF, v4l2.S_FBUF, [1]),
    _format("raw output format", v4l2.VIDEO_OUTPUT, 0, 1, 2, 3),
    _selection("raw output crop", v4l2.SEL_TGT_CROP),
    _selection("raw output window", v4l2.SEL_TGT_COMPOSE),
]
_MODE = Setting("framebuffer mode", v4l2.FBIOGET_VSCREENINFO, v4l2.FBIOPUT_VSCREENINFO, range(40))

# A setting can change those after it. The flag adds the node's controls.
_ORDER: list[tuple[str, Sequence[Setting], bool]] = [
    (RADIO, _tuner("radio"), False),
    (MPEG, _SOURCE, True),
    (YUV, [_format("raw pixel format", v4l2.VIDEO_CAPTURE, 2)], False),
    (MPEG, [_format("picture size", v4l2.VIDEO_CAPTURE, 0, 1)], False),
    (VBI, [_SLICED], False),
    (FRAMEBUFFER, [_MODE], False),
    (MPEG_OUT, _OUTPUT, True),
    (YUV_OUT, _RAW_OUTPUT, False),
]


def _controls(node: Node) -> list[Setting]:
    controls = (it for it in node.controls() if it.is_setting)
    return [Setting(it.name, v4l2.G_CTRL, v4l2.S_CTRL, [1], {0: it.id}) for it in controls]


def _walk(card: Card, nodes: Collection[str] | None) -> Generator[tuple[Node, Setting], None, None]:
    """Leaves out a node that the card lacks, or that a card without firmware cannot open."""
    for name, settings, has_controls in _ORDER:
        if nodes is not None and name not in nodes:
            continue
        with contextlib.suppress(OSError), card.open(name) as node:
            yield from ((node, setting) for setting in settings)
            # Twice, as one control can limit or unlock another: bit rate and peak, gain and AGC.
            for _ in range(2 if has_controls else 0):
                yield from ((node, control) for control in _controls(node))


def read(card: Card, nodes: Collection[str] | None = None) -> Values:
    values = {}
    with contextlib.closing(_walk(card, nodes)) as walk:
        for node, setting in walk:
            with contextlib.suppress(OSError):
                values[setting.name] = setting.get(node)
    return values


def apply(card: Card, values: Values, nodes: Collection[str] | None = None) -> None:
    """Sets what differs, as far as the driver accepts it."""
    with contextlib.closing(_walk(card, nodes)) as walk:
        for node, setting in walk:
            with contextlib.suppress(OSError):
                if setting.name in values and setting.get(node) != values[setting.name]:
                    setting.set(node, values[setting.name])


def describe(values: Values) -> str:
    return "\n".join(f"{name}: {' '.join(map(str, value))}" for name, value in values.items())
