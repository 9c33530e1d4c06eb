# SPDX-License-Identifier: GPL-2.0
"""What is done to a card between loading the driver and unloading it."""

import select

import playback
import survey
from survey import Questions, outcome

from lib import v4l2
from lib.checks import wait_for

MPEG, YUV, PCM, VBI = (f"encoder {kind}" for kind in ("MPG", "YUV", "PCM", "VBI"))
RADIO = "encoder radio"
RAW, SLICED = v4l2.BUF_TYPE_VBI_CAPTURE, v4l2.BUF_TYPE_SLICED_VBI_CAPTURE
SIZE = 20_000
NOT_SETTABLE = v4l2.CTRL_FLAG_READ_ONLY | v4l2.CTRL_FLAG_VOLATILE
# One of each kind: held during a recording or not, the firmware's or a chip's.
SOME_CONTROLS = ("video_bitrate", "video_aspect", "audio_sampling_frequency", "brightness", "mute")
# Stock rounds these to steps of 655, and the comparison is not about that.
STEPPED = dict.fromkeys(("volume", "balance", "bass", "treble"), (100 * 655, 0, 50 * 655))


def first_use(bench):
    with bench.step("first use") as seen:
        node = bench.open(MPEG)
        seen["firmware once open"] = bench.state(bench.unit)["firmware"]
        seen["frequency"] = outcome(node.frequency)
    return node


def every_input(bench, node):
    inputs = node.enumerate(v4l2.ENUMINPUT)
    first = node.ioctl(v4l2.G_INPUT)
    for index in range(len(inputs) + 1):
        with bench.step(f"input {index}") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_INPUT, index)
            seen |= survey.identity(node)
    bench.do("first input again", node.ioctl, v4l2.S_INPUT, first)
    for index in reversed(range(len(node.enumerate(v4l2.ENUMAUDIO)) + 1)):
        bench.do(f"audio input {index}", node.ioctl, v4l2.S_AUDIO, index=index)


def tuner(bench, node):
    bench.do("tune", node.tune, 3000)
    for mode in (0, 2, 3, 4, 1):
        with bench.step(f"audio mode {mode}") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_TUNER, audmode=mode)
            seen["tuner"] = outcome(node.ioctl, v4l2.G_TUNER)


def radio(bench):
    if RADIO not in bench.nodes():
        return
    with bench.step("radio on"):
        node = bench.open(RADIO)
    bench.do("radio tune", node.tune, 98_500 * 16, v4l2.TUNER_RADIO)
    bench.do("radio off", node.close)


def set_controls(bench, node, names):
    """Each to both ends of its range and back."""
    for name in names:
        control = node.controls.get(name)
        if not control or control.flags & NOT_SETTABLE:
            continue
        with bench.step(f"control {name}") as seen:
            before = outcome(node.get, name)
            for value in STEPPED.get(name, (control.maximum, control.minimum, before)):
                if isinstance(value, int):
                    seen[str(value)] = [outcome(node.set, **{name: value}), outcome(node.get, name)]


def standards(bench, node):
    own = node.ioctl(v4l2.G_STD)
    other = v4l2.STD_PAL_BG if own & v4l2.STD_525_60 else v4l2.STD_NTSC_M
    bench.do("other standard on the tuner", node.ioctl, v4l2.S_STD, other)
    bench.do("to a socket", node.ioctl, v4l2.S_INPUT, 2)
    for name, standard in ("other", other), ("own", own):
        with bench.step(f"{name} standard") as seen:
            seen["result"] = outcome(node.ioctl, v4l2.S_STD, standard)
            seen |= survey.formats(node) | survey.controls(node)
    bench.do("to the tuner", node.ioctl, v4l2.S_INPUT, 0)


def sizes(bench, node):
    full = node.format()
    for width, height in (352, 240), (full.width, full.height):
        bench.do(f"size {width}x{height}", node.set_format, width=width, height=height)


def select_vbi(bench, name, kind):
    with bench.open(VBI) as node:
        wanted = v4l2.SlicedFormat(service_set=0xFFFF if kind == SLICED else 0)
        bench.do(name, node.ioctl, v4l2.S_FMT, type=kind, sliced=wanted)


def start(bench, name, label):
    with bench.step(f"start {label}") as seen:
        node = bench.open(name)
        seen["got"] = len(node.read_exactly(SIZE if name != VBI else 64))
    return node


def capture(bench, name, label):
    bench.do(f"stop {label}", start(bench, name, label).close)


def _changes(node):
    """Tries what a recording may forbid."""
    questions = Questions(node)
    questions.ask("S_INPUT", 0)
    questions.ask("S_INPUT", 2)
    questions.echo("G_STD", ["S_STD"])
    questions.ask("S_STD", v4l2.STD_ALL)
    questions.echo("G_FMT", ["S_FMT"], type=1)
    questions.ask("S_FMT", type=1, pix=v4l2.PixFormat(width=352, height=256))
    questions.ask("S_FMT", type=SLICED, sliced=v4l2.SlicedFormat(service_set=0xFFFF))
    for name in ("video_bitrate", "stream_type", "audio_sampling_frequency", "stream_vbi_format"):
        control = node.controls[name]
        value = control.maximum if node.get(name) == control.minimum else control.minimum
        questions.answers[f"set {name}"] = outcome(node.set, **{name: value})
    return questions.answers


def _wrong_requests(node):
    questions = Questions(node)
    for name in ("S_INPUT", "S_OUTPUT"):
        questions.ask(name, 99)
    for name in ("S_AUDIO", "S_AUDOUT", "S_TUNER"):
        questions.ask(name, index=99)
    for name in ("ENCODER_CMD", "DECODER_CMD"):
        questions.ask(name, cmd=99)
    for name in ("S_FMT", "S_SELECTION", "S_CROP"):
        questions.ask(name, type=99)
    questions.ask("S_FREQUENCY", tuner=1)
    questions.ask("S_STD", 0)
    questions.ask("S_PRIORITY", 99)
    questions.ask("S_CTRL", id=1)
    questions.ask("S_FBUF")
    questions.ask("OVERLAY", 0)
    questions.ask("PASSTHROUGH_MODE", 0)
    questions.ask("ENCODER_CMD", cmd=v4l2.ENC_CMD_STOP)
    questions.ask("DQEVENT")
    questions.echo("G_SELECTION", ["S_SELECTION"], type=1, target=v4l2.SEL_TGT_CROP)
    return questions.answers


def recording(bench, names):
    node = start(bench, MPEG, "MPEG")
    bench.do("channel change", node.tune, 4000)
    # Still busy, but no buffer overflows however long the questions take.
    bench.do("pause", node.command, v4l2.ENC_CMD_PAUSE)
    bench.look_at("busy", survey.everything, names)
    bench.look_at("busy controls", survey.controls, [MPEG])
    bench.look_at("busy changes", _changes, [it for it in names if it.startswith("encoder")])
    bench.look_at("second reader", lambda it: {"read": outcome(it.read, 1)}, [MPEG])
    bench.do("resume", node.command, v4l2.ENC_CMD_RESUME)
    with bench.step("stop at the end of a group") as seen:
        seen["result"] = outcome(node.command, v4l2.ENC_CMD_STOP, v4l2.ENC_CMD_STOP_AT_GOP_END)
        node.read_to_end()
    bench.do("close after the end", node.close)


def other_streams(bench, node):
    capture(bench, YUV, "YUV")
    capture(bench, PCM, "PCM")
    capture(bench, VBI, "raw VBI")
    select_vbi(bench, "choose sliced VBI", SLICED)
    capture(bench, VBI, "sliced VBI")
    bench.do("embed VBI", node.set, stream_vbi_format=1)
    mpeg = start(bench, MPEG, "MPEG with VBI")
    capture(bench, YUV, "YUV beside MPEG")
    bench.do("stop MPEG with VBI", mpeg.close)
    bench.do("embed no VBI", node.set, stream_vbi_format=0)
    select_vbi(bench, "choose raw VBI", RAW)
    if RADIO in bench.nodes():
        with bench.step("radio for a recording"):
            receiver = bench.open(RADIO)
        capture(bench, MPEG, "MPEG of the radio")
        bench.do("radio closed", receiver.close)


def sound_card(bench):
    """The driver asks for ivtv-alsa by itself."""
    wait_for(lambda: all(any(it.glob("sound/*/pcm*")) for it in bench.functions), "the sound card")
    with bench.step("sound card") as seen:
        seen |= survey.devices() | survey.parameters("ivtv_alsa")


def refused(bench):
    assert not bench.nodes(), "the card should have been left alone"


def inputs(bench):
    with first_use(bench) as node:
        bench.look_at("identity", survey.identity)
        bench.look_at("controls", survey.controls, [MPEG])
        every_input(bench, node)
        tuner(bench, node)
        radio(bench)
        set_controls(bench, node, ("mute", "audio_sampling_frequency"))
        with bench.step("start MPEG") as seen:
            seen["poll"] = node.poll(select.POLLIN)


def quick(bench):
    with first_use(bench) as node:
        bench.look_at("idle", survey.everything, [MPEG, VBI])
        bench.look_at("controls", survey.controls, [MPEG])
        every_input(bench, node)
        set_controls(bench, node, SOME_CONTROLS)
        radio(bench)
        recording(bench, [MPEG])
        capture(bench, YUV, "YUV")


def captures(bench):
    with first_use(bench) as node:
        capture(bench, MPEG, "MPEG")
        other_streams(bench, node)


def output(bench):
    with first_use(bench):
        capture(bench, MPEG, "MPEG")
        playback.everything(bench)


def full(bench):
    for unit in range(len(bench.functions)):
        bench.unit = unit
        with first_use(bench) as node:
            sound_card(bench)
            bench.look_at("idle", survey.everything)
            bench.look_at("controls", survey.controls)
            bench.look_at("wrong requests", _wrong_requests)
            every_input(bench, node)
            tuner(bench, node)
            radio(bench)
            standards(bench, node)
            sizes(bench, node)
            recording(bench, list(bench.nodes()))
            other_streams(bench, node)
            if playback.MPEG in bench.nodes():
                playback.everything(bench)
            set_controls(bench, node, list(node.controls))
            for parts in (v4l2.RESET_IR, v4l2.RESET_DIGITISER):
                bench.do(f"reset {parts}", node.ioctl, v4l2.INT_RESET, parts)
    bench.unit = 0
