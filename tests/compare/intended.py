# SPDX-License-Identifier: GPL-2.0
"""The intended differences. Each key is the name of a row in docs/differences.md."""

import re

CAP_STREAMING, CAP_TIMEPERFRAME = 0x0400_0000, 0x1000
LONGEST_COUNT = (1 << 18) - 1
IRQ_VSYNC, IRQ_MPEG_WANTED, IRQ_VBI_FOUND = 1 << 10, 1 << 22, 1 << 19
IRQ_AUDIO_MODE, IRQ_SOFTWARE, IRQ_INPUT_RESET = 1 << 24, 1 << 25, 1 << 28
IRQ_START_CAPTURE = 1 << 31
IRQ_DECODER = IRQ_AUDIO_MODE | IRQ_MPEG_WANTED | IRQ_VBI_FOUND
SELECTION = "(CROPCAP|G_CROP|G_SELECTION)"
CAPTURE_NODE = r"(.*encoder (MPG|YUV).*|\w+ standard( \(unit 2\))?)"
OUTPUT_NODE = r"(.*decoder (MPG|YUV|VOUT|VBI).*|\w+ output standard)"
CAPTIONS = r"state: card0\.chips\.saa7127\.(captions|registers\.0x6[789af])"


def rule(pattern, holds=lambda difference: True):
    """Matches a difference by its text in the report. `holds` checks its two values."""

    def applies(difference):
        text = f"{difference.step}: {difference.view}: {difference.what}"
        return re.fullmatch(pattern, text) and holds(difference)

    return applies


def values(stock, ours):
    return lambda difference: (difference.stock, difference.ours) == (stock, ours)


def adds(bits):
    return lambda it: isinstance(it.stock, int) and it.ours == it.stock | bits


def masks_more(bits, unmasks=0):
    """Ours masks some of `bits` as well, and may unmask some others."""
    return lambda it: not (it.ours & ~it.stock & ~bits or it.stock & ~it.ours & ~unmasks)


def refuses(difference):
    return difference.ours in ("EINVAL", "ENOTTY")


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
    "NV12 and YU12": [
        rule(r".*encoder YUV.*: user: ENUM_FMT index=[123] type=1(\.\w+)?"),
    ],
    "Sizes and rates": [
        rule(
            r".*encoder (MPG|YUV|VBI).*: user: (S_PARM|ENUM_FRAME(SIZES|INTERVALS))",
            values("ENOTTY", "EINVAL"),
        ),
        rule(rf"{CAPTURE_NODE}: user: G_PARM type=1\.capability", adds(CAP_TIMEPERFRAME)),
    ],
    "Signal and standard": [
        rule(r".*encoder (MPG|YUV|VBI).*: user: QUERYSTD", lambda it: it.stock == "ENOTTY"),
        rule(r".*encoder.*: user: SUBSCRIBE_EVENT type=5", lambda it: it.stock == "EINVAL"),
    ],
    "Long raw segments": [
        rule(
            r".*: dma: longest segment of yuv to the host",
            lambda it: it.config != "options-short-dma" and it.ours <= LONGEST_COUNT,
        ),
    ],
    "Cleared framebuffer": [
        rule(r"load ivtvfb: dma: descriptors of data to the card", lambda it: it.stock == 0),
    ],
    "Late firmware": [
        rule(r"first use.*: user: firmware once open", lambda it: it.stock == "running"),
        rule(r"probe: state: card\d\.pci\.bus_master", values(True, False)),
    ],
    "Health checks": [
        rule(r".*: stock only: (ENC|DEC)_PING_FW"),
        # No file is used for the first time in these steps.
        rule(r"(?!passthrough|starved|paused).*: ours only: (ENC|DEC)_PING_FW"),
        rule(r"(?!channel change|resume).*: stock only: ENC_MISC 0xc"),
    ],
    "Other direction": [
        rule(rf"{CAPTURE_NODE}: user: {SELECTION} type=2.*", refuses),
        rule(rf"{OUTPUT_NODE}: user: {SELECTION} type=1.*", refuses),
        rule(rf"{OUTPUT_NODE}: user: ((TRY_)?ENCODER_CMD .*|G_ENC_INDEX)", refuses),
        rule(rf"{OUTPUT_NODE}: user: (ENUM_FREQ_BANDS|S_FREQUENCY .*)", values("EINVAL", "ENOTTY")),
        rule(r".*decoder VBI: user: (G|TRY)_FMT (type=4|as got .'type': 4.)", refuses),
        rule(r".*encoder.*: user: (TRY_)?DECODER_CMD .*", lambda it: it.ours == "ENOTTY"),
    ],
    "Input of `vbi8`": [
        rule(r".*decoder VBI: user: (G_INPUT|S_INPUT 99|ENUMINPUT index=[01]|S_STD 0)"),
    ],
    "Tried formats": [
        rule(r".*(en|de)coder YUV.*: user: TRY_FMT type=[12].*\.sizeimage"),
        rule(r".*encoder YUV.*: user: TRY_FMT type=1 351x239\.width", values(351, 352)),
        rule(r".*decoder YUV: user: TRY_FMT type=2.*\.field", lambda it: it.stock == 0),
        rule(r"field order 0: user: S_FMT", lambda it: it.stock == 0),
        rule(r"(.*decoder MPG|\w+ output standard): user: TRY_FMT type=2.*\.(width|height)"),
    ],
    "Passthrough": [
        rule(r"passthrough on: ours only: (ENC_(?!PING).*|i2c 0x21 .*)"),
        rule(r"passthrough on: state: card0\.chips\.saa7115\.registers\.0x80", adds(0x10)),
        rule(
            r"passthrough on: state: card0\.irq_mask",
            masks_more(IRQ_SOFTWARE, IRQ_INPUT_RESET | IRQ_START_CAPTURE),
        ),
        rule(r"passthrough off: ours only: ENC_(SET_EVENT_NOTIFICATION|STOP_CAPTURE) .*"),
        # The captions that go by depend on timing.
        rule(rf"passthrough o(n|ff): {CAPTIONS}"),
        rule(r"close the decoder: stock only: i2c 0x44 6f[19]1"),
    ],
    "Repeated WSS": [
        rule(r"(passthrough o(n|ff)|send VBI): stock only: i2c 0x44 2[67].."),
    ],
    "First playback": [
        rule(r"play: ours only: (DEC_PAUSE_PLAYBACK|DEC_SET_PLAYBACK_SPEED 0x0 0x0 0x7 0x2)"),
    ],
    "Crop rectangle": [
        rule(
            rf"{CAPTURE_NODE}: user: "
            r"(G_CROP type=1|G_SELECTION type=1 target=0|S_SELECTION as got .*)",
            values("EINVAL", None),
        ),
    ],
    "Audio controls": [
        rule(r".*: user: control (volume|balance|bass|treble)\.step", lambda it: it.ours == 1),
    ],
    "Options": [
        rule(r"probe: user: ivtv parameter (chain_dma|fw_debug|short_dma|watchdog)", only_ours),
        rule(r"probe: user: ivtv parameter tunertype", lambda it: it.ours == "644 -1"),
    ],
    "Fewer interrupts": [
        rule(r".*: state: card\d\.irq_mask", masks_more(IRQ_SOFTWARE | IRQ_VSYNC)),
        rule(r".*: state: card0\.irq_mask", masks_more(IRQ_SOFTWARE | IRQ_VSYNC | IRQ_DECODER)),
    ],
    "Left-over request": [
        rule(
            r"start (raw|sliced) VBI.*: state: card\d\.irq_mask",
            masks_more(IRQ_SOFTWARE | IRQ_VSYNC | IRQ_DECODER, IRQ_START_CAPTURE),
        ),
    ],
    "First capture": [
        # The SAA711x, the SAA717x and the CX25840.
        rule(r"start MPEG( \(unit 2\))?: ours only: i2c (0x21 (870[01]|019326)|0x44 01(15|16)..)"),
    ],
}


def matching_row(difference):
    return next((row for row, rules in ROWS.items() if any(it(difference) for it in rules)), None)


def undocumented(checkout):
    page = (checkout / "docs/differences.md").read_text()
    return [row for row in ROWS if f"\n| {row} |" not in page]
