# SPDX-License-Identifier: GPL-2.0
"""Applies settings that differ from every default, to check that they survive a reset."""

from . import v4l2, vbi

CONTROLS = {
    "brightness": 90,
    "hue": -20,
    "volume": 40_000,
    "video_bitrate": 7_000_000,
    "video_gop_size": 6,
    "audio_sampling_frequency": 0,
}


def apply(card, node):
    node.tune(3124)
    node.ioctl(v4l2.S_INPUT, 2)
    node.ioctl(v4l2.S_STD, card.other_standard)
    node.ioctl(v4l2.S_AUDIO, index=2)
    node.set_format(width=480, height=480)
    node.set(**CONTROLS)
    vbi.select_sliced(card, v4l2.SLICED_CAPTION_525 | v4l2.SLICED_VBI_625)


def card_state(card):
    """The settings that the driver has programmed into a card that is recording."""
    state = card.model.state()
    if "msp3400" in state["chips"]:
        # This register only shows the progress of the msp3400 driver's carrier search.
        state["chips"]["msp3400"]["demodulator"].pop("0x20", None)
    if "saa7127" in state["chips"]:
        # These registers keep the last WSS, VPS and caption data even when those are off.
        registers = state["chips"]["saa7127"]["registers"]
        for number in 0x26, *range(0x55, 0x5A), *range(0x67, 0x6B):
            registers.pop(f"{number:#04x}", None)
    return {"route": state["route"], "encoder": state["encoder"], **state["chips"]}
