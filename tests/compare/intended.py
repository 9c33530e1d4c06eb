# SPDX-License-Identifier: GPL-2.0
"""The differences that are meant. Each key is the name of a row in docs/differences.md."""

import re

CAP_STREAMING = 0x0400_0000
IRQ_VSYNC, IRQ_SOFTWARE = 1 << 10, 1 << 25


def rule(pattern, holds=lambda difference: True):
    """Matches a difference as the report prints it, less the values, for which there is `holds`."""

    def applies(difference):
        text = f"{difference.step}: {difference.view}: {difference.what}"
        return re.fullmatch(pattern, text) and holds(difference)

    return applies


def values(stock, ours):
    return lambda difference: (difference.stock, difference.ours) == (stock, ours)


def adds(bits):
    return lambda it: isinstance(it.stock, int) and it.ours == it.stock | bits


def only_ours(difference):
    return difference.stock is None


ROWS = {
    "Streaming I/O": [
        rule(r".*: user: QUERYCAP\.(capabilities|device_caps)", adds(CAP_STREAMING)),
        rule(
            r".*(encoder (MPG|YUV|VBI)|decoder (MPG|YUV)).*: user: (QUERY|EXP)BUF .*",
            values("ENOTTY", "EINVAL"),
        ),
    ],
    "NV12": [
        rule(r".*encoder YUV.*: user: ENUM_FMT index=[12] type=1"),
    ],
    "Late firmware": [
        rule(r"first use.*: user: firmware once open", values("running", "off")),
        rule(r"probe: state: card\d\.pci\.bus_master", values(True, False)),
    ],
    "Health checks": [
        rule(r".*: (stock|ours) only: (ENC|DEC)_PING_FW"),
        rule(r"(?!channel change|resume).*: stock only: ENC_MISC 0xc"),
    ],
    "Decoder commands": [
        rule(r".*encoder.*: user: (TRY_)?DECODER_CMD .*", lambda it: it.ours == "ENOTTY"),
    ],
    "Crop rectangle": [
        rule(
            r".*encoder (MPG|YUV).*: user: "
            r"(G_CROP type=1|G_SELECTION type=1 target=0|S_SELECTION as got .*)",
            values("EINVAL", None),
        ),
    ],
    "Audio controls": [
        rule(r".*: user: control (volume|balance|bass|treble)\.step", lambda it: it.ours == 1),
    ],
    "Options": [
        rule(r"probe: user: ivtv parameter (chain_dma|fw_debug)", only_ours),
        rule(r"probe: user: ivtv parameter tunertype", lambda it: it.ours == "644 -1"),
    ],
    "Fewer interrupts": [
        rule(r".*: state: card\d\.irq_mask", adds(IRQ_SOFTWARE)),
        rule(r".*: state: card\d\.irq_mask", adds(IRQ_SOFTWARE | IRQ_VSYNC)),
    ],
    "First capture": [
        rule(r"start MPEG( \(unit 2\))?: ours only: i2c (0x21 870[01]|0x44 01(15|16)..)"),
    ],
}


def explain(difference):
    return next((row for row, rules in ROWS.items() if any(it(difference) for it in rules)), None)


def undocumented(checkout):
    page = (checkout / "docs/differences.md").read_text()
    return [row for row in ROWS if f"\n| {row} |" not in page]
