# SPDX-License-Identifier: GPL-2.0
"""Queries all that user space can see of a card, as dictionaries. No query changes a setting."""

import ctypes
import errno
from pathlib import Path

import ioctls

from lib import v4l2

BUFFER_TYPES = (1, 2, 4, 5, 6, 7, 8)
SELECTION_TARGETS = (0, 1, 2, 0x100, 0x101, 0x102)
# A union shows as the member that its type selects.
FORMAT_MEMBERS = {1: "pix", 2: "pix", 4: "vbi", 6: "sliced", 7: "sliced"}
PCI_DEVICES = Path("/sys/bus/pci/devices")


def plain(value):
    if isinstance(value, v4l2.Format):
        return plain(getattr(value, FORMAT_MEMBERS.get(value.type, "raw")))
    if isinstance(value, v4l2.EncIndex):
        return {"entries_cap": value.entries_cap}  # The entries depend on timing.
    if isinstance(value, v4l2.ExtControls):
        return {"error_idx": value.error_idx}
    if isinstance(value, ctypes.Structure):
        return {name: plain(getattr(value, name)) for name, _ in value._fields_}
    if isinstance(value, ctypes.Array):
        return bytes(value).rstrip(b"\0").hex()
    return value.decode() if isinstance(value, bytes) else value


def outcome(function, *arguments, **fields):
    """What a call returns, or the name of its error."""
    try:
        return plain(function(*arguments, **fields))
    except OSError as error:
        return errno.errorcode[error.errno]


class IoctlLog:
    """Makes ioctls on a node, and keeps each answer under the name and the arguments."""

    def __init__(self, node):
        self.node = node
        self.answers = {}

    def call(self, name, *value, **fields):
        request = getattr(v4l2, name, None) or getattr(ioctls, name)
        numbers = [f"{key}={it}" for key, it in fields.items() if isinstance(it, int)]
        label = " ".join([name, *map(str, value), *numbers])
        self.answers[label] = outcome(self.node.ioctl, request, *value, **fields)
        return self.answers[label]

    def enumerate(self, name, **fields):
        index = 0
        while not isinstance(self.call(name, index=index, **fields), str):
            index += 1

    def get_and_set(self, getter, setters, **fields):
        """Gets a setting, and passes the result to each setter."""
        self.call(getter, **fields)
        request = getattr(v4l2, getter, None) or getattr(ioctls, getter)
        try:
            found = self.node.ioctl(request, **fields)
        except OSError:
            found = request.argument(**fields) if fields else 0
        for setter in setters:
            if isinstance(found, int):
                self.call(setter, *([found] if found else []))
            else:
                names = (name for name, _ in found._fields_)
                self.answers[f"{setter} as got {fields}"] = outcome(
                    self.node.ioctl,
                    getattr(v4l2, setter, None) or getattr(ioctls, setter),
                    **{name: getattr(found, name) for name in names},
                )


def pci_functions():
    return sorted(it for it in PCI_DEVICES.iterdir() if (it / "vendor").read_text() == "0x4444\n")


def nodes(function):
    """The paths of a card's nodes, by what their names call them: "encoder MPG"."""
    return {
        (node / "name").read_text().strip().partition(" ")[2]: f"/dev/{node.name}"
        for node in sorted(function.glob("video4linux/*"))
    }


def devices():
    """The named child devices of each card in sysfs."""
    found = {}
    for number, function in enumerate(pci_functions()):
        seen = found[f"card{number}"] = {"bound": (function / "driver").exists()}
        for node in function.glob("video4linux/*"):
            # udev makes the by-path links from the index.
            seen[node.name] = {it: (node / it).read_text().strip() for it in ("name", "index")}
        for bus in function.glob("i2c-*"):
            seen["i2c"] = (bus / "name").read_text().strip()
            for chip in bus.glob("*-00*"):
                name = (chip / "name").read_text().strip()
                seen[f"i2c {chip.name[-2:]}"] = [name, (chip / "driver").exists()]
        for sound in function.glob("sound/card*"):
            # Which card gets which number is a race under stock.
            seen["sound card"] = (sound / "id").read_text().strip()
    return found


def parameters(module):
    return {
        f"{module} parameter {it.name}": f"{it.stat().st_mode & 0o777:o} {it.read_text().strip()}"
        for it in Path("/sys/module", module, "parameters").glob("*")
    }


def identity(node):
    log = IoctlLog(node)
    for name in ("QUERYCAP", "G_STD", "G_INPUT", "G_AUDIO", "G_OUTPUT", "G_AUDOUT", "G_PRIORITY"):
        log.call(name)
    for name in ("ENUMINPUT", "ENUMAUDIO", "ENUMSTD", "ENUMOUTPUT", "ENUMAUDOUT"):
        log.enumerate(name)
    for tuner in (0, 1):
        log.call("G_TUNER", index=tuner)
        log.call("G_FREQUENCY", tuner=tuner)
    return log.answers


def controls(node):
    log = IoctlLog(node)
    found = {}
    for name, control in node.controls.items():
        found[f"control {name}"] = plain(control) | {"value": outcome(node.get, name)}
        if control.type == v4l2.CTRL_TYPE_MENU:
            items = range(control.minimum, control.maximum + 1)
            menu = [log.call("QUERYMENU", id=control.id, index=item) for item in items]
            found[f"menu {name}"] = [it if isinstance(it, str) else it["name"] for it in menu]
    return found


def formats(node):
    log = IoctlLog(node)
    for kind in BUFFER_TYPES:
        log.enumerate("ENUM_FMT", type=kind)
        log.get_and_set("G_FMT", ["TRY_FMT"], type=kind)
        for name in ("TRY_FMT", "G_PARM", "CROPCAP", "G_CROP", "G_SLICED_VBI_CAP"):
            log.call(name, type=kind)
    for kind in (1, 2):
        for width, height in (1, 1), (351, 239), (640, 481), (9999, 9999):
            size = v4l2.PixFormat(width=width, height=height)
            label = f"TRY_FMT type={kind} {width}x{height}"
            log.answers[label] = outcome(node.ioctl, v4l2.TRY_FMT, type=kind, pix=size)
        for target in SELECTION_TARGETS:
            log.call("G_SELECTION", type=kind, target=target)
    for kind in (6, 7):
        log.call("TRY_FMT", type=kind, sliced=v4l2.SlicedFormat(service_set=0xFFFF))
    return log.answers


def other_ioctls(node):
    log = IoctlLog(node)
    for name in ("G_FBUF", "G_ENC_INDEX", "G_EXT_CTRLS", "TRY_EXT_CTRLS"):
        log.call(name)
    for command in range(5):
        log.call("TRY_ENCODER_CMD", cmd=command, flags=0xFF)
        log.call("TRY_DECODER_CMD", cmd=command, flags=0xFF)
    for event in range(1, 6):
        log.call("SUBSCRIBE_EVENT", type=event)
        log.call("UNSUBSCRIBE_EVENT", type=event)
    for name in ("QUERYBUF", "EXPBUF"):
        log.call(name, type=1)
    for name, request in ioctls.SELDOM_USED.items():
        log.answers[name] = outcome(node.ioctl, request)
    return log.answers


def everything(node):
    return identity(node) | formats(node) | other_ioctls(node)
