# SPDX-License-Identifier: GPL-2.0
"""The scenarios: the calls that are made between loading the driver and unloading it."""

import select

import playback
import queries
from queries import IoctlLog, outcome

from lib import v4l2
from lib.checks import wait_for

MPEG, YUV, PCM, VBI = (f"encoder {kind}" for kind in ("MPG", "YUV", "PCM", "VBI"))
RADIO = "encoder radio"
RAW, SLICED = v4l2.BUF_TYPE_VBI_CAPTURE, v4l2.BUF_TYPE_SLICED_VBI_CAPTURE
SIZE = 20_000
NOT_SETTABLE = v4l2.CTRL_FLAG_READ_ONLY | v4l2.CTRL_FLAG_VOLATILE
# One of each kind: held during a recording or not, the firmware's or a chip's.
SOME_CONTROLS = ("video_bitrate", "video_aspect", "audio_sampling_frequency", "brightness", "mute")
# Stock rounds these controls to steps of 655, so use values that it does not round.
STEPPED = dict.fromkeys(("volume", "balance", "bass", "treble"), (100 * 655, 0, 50 * 655))


def first_use(runner):
    with runner.step("first use") as seen:
        node = runner.open(MPEG)
        seen["firmware once open"] = runner.state(runner.unit)["firmware"]
        seen["frequency"] = outcome(node.frequency)
    return node


def every_input(runner, node):
    inputs = node.enumerate(v4l2.ENUMINPUT)
    first = node.ioctl(v4l2.G_INPUT)
    for index in range(len(inputs) + 1):
        with runner.step(f"input {index}") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_INPUT, index)
            seen |= queries.identity(node)
    runner.do("first input again", node.ioctl, v4l2.S_INPUT, first)
    for index in reversed(range(len(node.enumerate(v4l2.ENUMAUDIO)) + 1)):
        runner.do(f"audio input {index}", node.ioctl, v4l2.S_AUDIO, index=index)


def tuner(runner, node):
    runner.do("tune", node.tune, 3000)
    for mode in (0, 2, 3, 4, 1):
        with runner.step(f"audio mode {mode}") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_TUNER, audmode=mode)
            seen["tuner"] = outcome(node.ioctl, v4l2.G_TUNER)


def radio(runner):
    if RADIO not in runner.nodes():
        return
    with runner.step("radio on"):
        node = runner.open(RADIO)
    runner.do("radio tune", node.tune, 98_500 * 16, v4l2.TUNER_RADIO)
    runner.do("radio off", node.close)


def set_controls(runner, node, names):
    """Sets each control to both ends of its range, and then back."""
    for name in names:
        control = node.controls.get(name)
        if not control or control.flags & NOT_SETTABLE:
            continue
        with runner.step(f"control {name}") as seen:
            before = outcome(node.get, name)
            for value in STEPPED.get(name, (control.maximum, control.minimum, before)):
                if isinstance(value, int):
                    seen[str(value)] = [outcome(node.set, **{name: value}), outcome(node.get, name)]


def standards(runner, node):
    own = node.ioctl(v4l2.G_STD)
    other = v4l2.STD_PAL_BG if own & v4l2.STD_525_60 else v4l2.STD_NTSC_M
    runner.do("other standard on the tuner", node.ioctl, v4l2.S_STD, other)
    runner.do("to a socket", node.ioctl, v4l2.S_INPUT, 2)
    for name, standard in ("other", other), ("own", own):
        with runner.step(f"{name} standard") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_STD, standard)
            seen |= queries.formats(node) | queries.controls(node)
    runner.do("to the tuner", node.ioctl, v4l2.S_INPUT, 0)


def sizes(runner, node):
    full = node.format()
    for width, height in (352, 240), (full.width, full.height):
        runner.do(f"size {width}x{height}", node.set_format, width=width, height=height)


def select_vbi(runner, name, kind):
    with runner.open(VBI) as node:
        wanted = v4l2.SlicedFormat(service_set=0xFFFF if kind == SLICED else 0)
        runner.do(name, node.ioctl, v4l2.S_FMT, type=kind, sliced=wanted)


def start(runner, name, label):
    with runner.step(f"start {label}") as seen:
        node = runner.open(name)
        seen["got"] = len(node.read_exactly(SIZE if name != VBI else 64))
    return node


def capture(runner, name, label):
    runner.do(f"stop {label}", start(runner, name, label).close)


def _changes(node):
    """Tries the changes that the driver may refuse during a recording."""
    log = IoctlLog(node)
    log.call("S_INPUT", 0)
    log.call("S_INPUT", 2)
    log.get_and_set("G_STD", ["S_STD"])
    log.call("S_STD", v4l2.STD_ALL)
    log.get_and_set("G_FMT", ["S_FMT"], type=1)
    log.call("S_FMT", type=1, pix=v4l2.PixFormat(width=352, height=256))
    log.call("S_FMT", type=SLICED, sliced=v4l2.SlicedFormat(service_set=0xFFFF))
    for name in ("video_bitrate", "stream_type", "audio_sampling_frequency", "stream_vbi_format"):
        control = node.controls[name]
        value = control.maximum if node.get(name) == control.minimum else control.minimum
        log.answers[f"set {name}"] = outcome(node.set, **{name: value})
    return log.answers


def _wrong_requests(node):
    log = IoctlLog(node)
    for name in ("S_INPUT", "S_OUTPUT"):
        log.call(name, 99)
    for name in ("S_AUDIO", "S_AUDOUT", "S_TUNER"):
        log.call(name, index=99)
    for name in ("ENCODER_CMD", "DECODER_CMD"):
        log.call(name, cmd=99)
    for name in ("S_FMT", "S_SELECTION", "S_CROP"):
        log.call(name, type=99)
    log.call("S_FREQUENCY", tuner=1)
    log.call("S_STD", 0)
    log.call("S_PRIORITY", 99)
    log.call("S_CTRL", id=1)
    log.call("S_FBUF")
    log.call("OVERLAY", 0)
    log.call("PASSTHROUGH_MODE", 0)
    log.call("ENCODER_CMD", cmd=v4l2.ENC_CMD_STOP)
    log.call("DQEVENT")
    log.get_and_set("G_SELECTION", ["S_SELECTION"], type=1, target=v4l2.SEL_TGT_CROP)
    return log.answers


def recording(runner, names):
    node = start(runner, MPEG, "MPEG")
    runner.do("channel change", node.tune, 4000)
    # A paused card is still busy, but its buffers cannot overflow during the queries.
    runner.do("pause", node.command, v4l2.ENC_CMD_PAUSE)
    runner.query_nodes("busy", queries.everything, names)
    runner.query_nodes("busy controls", queries.controls, [MPEG])
    runner.query_nodes("busy changes", _changes, [it for it in names if it.startswith("encoder")])
    runner.query_nodes("second reader", lambda it: {"read": outcome(it.read, 1)}, [MPEG])
    runner.do("resume", node.command, v4l2.ENC_CMD_RESUME)
    with runner.step("stop at the end of a group") as seen:
        seen["result"] = outcome(node.command, v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
        node.read_to_end()
    runner.do("close after the end", node.close)


def other_streams(runner, node):
    capture(runner, YUV, "YUV")
    capture(runner, PCM, "PCM")
    capture(runner, VBI, "raw VBI")
    select_vbi(runner, "choose sliced VBI", SLICED)
    capture(runner, VBI, "sliced VBI")
    runner.do("embed VBI", node.set, stream_vbi_format=1)
    mpeg = start(runner, MPEG, "MPEG with VBI")
    capture(runner, YUV, "YUV beside MPEG")
    runner.do("stop MPEG with VBI", mpeg.close)
    runner.do("embed no VBI", node.set, stream_vbi_format=0)
    select_vbi(runner, "choose raw VBI", RAW)
    if RADIO in runner.nodes():
        with runner.step("radio for a recording"):
            receiver = runner.open(RADIO)
        capture(runner, MPEG, "MPEG of the radio")
        runner.do("radio closed", receiver.close)


def sound_card(runner):
    """Waits for the sound card, as the driver loads ivtv-alsa by itself."""
    wait_for(lambda: all(any(it.glob("sound/*/pcm*")) for it in runner.functions), "the sound card")
    with runner.step("sound card") as seen:
        seen |= queries.devices() | queries.parameters("ivtv_alsa")


def refused(runner):
    assert not runner.nodes(), "the card should have been left alone"


def inputs(runner):
    with first_use(runner) as node:
        runner.query_nodes("identity", queries.identity)
        runner.query_nodes("controls", queries.controls, [MPEG])
        every_input(runner, node)
        tuner(runner, node)
        radio(runner)
        set_controls(runner, node, ("mute", "audio_sampling_frequency"))
        with runner.step("start MPEG") as seen:
            seen["poll"] = node.poll(select.POLLIN)


def quick(runner):
    with first_use(runner) as node:
        runner.query_nodes("idle", queries.everything, [MPEG, VBI])
        runner.query_nodes("controls", queries.controls, [MPEG])
        every_input(runner, node)
        set_controls(runner, node, SOME_CONTROLS)
        radio(runner)
        recording(runner, [MPEG])
        capture(runner, YUV, "YUV")


def captures(runner):
    with first_use(runner) as node:
        capture(runner, MPEG, "MPEG")
        other_streams(runner, node)


def output(runner):
    with first_use(runner):
        capture(runner, MPEG, "MPEG")
        playback.everything(runner)


def full(runner):
    for unit in range(len(runner.functions)):
        runner.unit = unit
        with first_use(runner) as node:
            sound_card(runner)
            runner.query_nodes("idle", queries.everything)
            runner.query_nodes("controls", queries.controls)
            runner.query_nodes("wrong requests", _wrong_requests)
            every_input(runner, node)
            tuner(runner, node)
            radio(runner)
            standards(runner, node)
            sizes(runner, node)
            recording(runner, list(runner.nodes()))
            other_streams(runner, node)
            if playback.MPEG in runner.nodes():
                playback.everything(runner)
            set_controls(runner, node, list(node.controls))
            for parts in (v4l2.RESET_IR, v4l2.RESET_DIGITISER):
                runner.do(f"reset {parts}", node.ioctl, v4l2.INT_RESET, parts)
    runner.unit = 0
