#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
# cards: pvr350 pvr150-pal
# drivers: stock rust
# needs: desktop
"""Debian's desktop programs on the raw video and VBI nodes. `make test-desktop` runs this."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from lib import browser, rgb, udev, vbi
from lib.checks import Skip, equal, run
from lib.harness import case, main, note

FREQUENCY = 3124
TUNER = 0
WIREPLUMBER_RULES = Path("/usr/local/share/wireplumber/wireplumber.conf.d")


class Program:
    """Runs until the case ends, with all its children. Its output explains a failure."""

    def __init__(self, card, name, *arguments):
        if not shutil.which(name):
            raise Skip(f"needs {name}")
        self._log = Path(f"{Path(name).name}.log")
        here = os.getcwd()
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [name, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"HOME": here, "XDG_RUNTIME_DIR": here},
                start_new_session=True,
            )
        card.defer(self.stop)

    def output(self):
        return self._log.read_text(errors="replace")

    def wait_for(self, condition):
        """These programs can take minutes to start here, so only the case's time limit applies."""
        try:
            while True:
                has_ended = self._process.poll() is not None
                if result := condition():
                    return result
                assert not has_ended, f"it ended with {self._process.returncode}"
                time.sleep(0.5)
        except (AssertionError, TimeoutError) as error:
            error.add_note(self.output()[-4000:])
            raise

    def finish(self):
        self.wait_for(lambda: self._process.poll() == 0)
        return self.output()

    def stop(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()


def tuned(card):
    """Tunes to a channel that the picture's bar code will show. Returns the raw node's path."""
    card.model.stats()  # Skips on a real card: the checks expect the software card's picture.
    with card.open("mpeg") as node:
        node.tune(FREQUENCY)
    return card.path("yuv")


def check(card, images):
    """Each image has the right colours and source, and the last is later than the first."""
    images = list(images)
    assert images, "no picture"
    found = [rgb.codes(image) for image in images]
    equal({codes[:3] for codes in found}, {(TUNER, card.fifty_hz, FREQUENCY)}, "bar codes")
    assert found[-1].frame > found[0].frame, found
    note(f"{images[0].width}x{images[0].height}, frames {[codes.frame for codes in found]}")


def images_in_files():
    return [rgb.from_ppm(path.read_bytes()) for path in sorted(Path().glob("*.ppm"))]


def rate(card):
    return 25 if card.fifty_hz else 29.97


@case(driver="rust")
def chromium(card):
    tuned(card)
    server = browser.Server(card)
    program = Program(
        card,
        "chromium",
        *("--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--user-data-dir=data"),
        *("--disable-background-networking", "--disable-component-update", "--disable-extensions"),
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        # Emulation is too slow for Chromium's own time limits.
        *("--ipc-connection-timeout=400", "--disable-hang-monitor", "--disable-gpu-watchdog"),
        "--auto-accept-camera-and-microphone-capture",
        server.url,
    )
    result = program.wait_for(lambda: server.result)
    assert "error" not in result, f"{result}\n{program.output()[-4000:]}"
    equal(result["camera"], card.name)
    equal(round(result["rate"], 2), rate(card), "frame rate")
    check(card, server.images())


def pipewire_cameras(card):
    """The names of PipeWire's cameras, by device node."""
    objects = json.loads(Program(card, "pw-dump", "--no-colors", "Node").finish() or "[]")
    nodes = [entry["info"]["props"] for entry in objects if entry.get("info")]
    return {node["api.v4l2.path"]: node["node.name"] for node in nodes if "api.v4l2.path" in node}


def start_pipewire(card):
    path = tuned(card)
    udev.start(card)
    Program(card, "pipewire").wait_for(Path("pipewire-0").exists)
    session = Program(card, "wireplumber", "--profile=video-only")
    session.wait_for(lambda: path in pipewire_cameras(card))


def pipewiresrc(card):
    # PipeWire 1.4's clock for GStreamer overflows at 30000/1001, and a live source waits for it.
    return "pipewiresrc num-buffers=3" + (
        "" if card.fifty_hz else " stream-properties=props,stream.is-live=false"
    )


def film_through_pipewire(card, source, width, height):
    pipeline = f"{source} ! videoconvert ! video/x-raw,format=RGB ! multifilesink location=%d.rgb"
    Program(card, "gst-launch-1.0", *pipeline.split()).finish()
    frames = sorted(Path().glob("*.rgb"))
    check(card, [rgb.Image(width, height, frame.read_bytes()) for frame in frames])
    for frame in frames:
        frame.unlink()


@case(driver="rust")
def pipewire_s_default_camera(card):
    """With both rules, as the package and `make install` leave a machine."""
    WIREPLUMBER_RULES.mkdir(parents=True, exist_ok=True)
    card.defer(os.unlink, shutil.copy(udev.RULE.with_suffix(".conf"), WIREPLUMBER_RULES))
    start_pipewire(card)
    source = pipewiresrc(card)
    film_through_pipewire(card, source, 720, card.height)
    nv12 = "video/x-raw,format=NV12,width=640,height=480"
    film_through_pipewire(card, f"{source} ! {nv12}", 640, 480)
    equal(list(pipewire_cameras(card)), [card.path("yuv")], "cameras")


@case(driver="rust")
def pipewire_s_camera_by_name(card):
    """With the udev rule alone, as `make try` leaves it."""
    start_pipewire(card)
    source = f"{pipewiresrc(card)} target-object=v4l2_input.ivtv0-yuv"
    film_through_pipewire(card, source, 720, card.height)


OPENCV = """
import sys, cv2
camera = cv2.VideoCapture(int(sys.argv[1]), getattr(cv2, sys.argv[2]))
print("opened", camera.getBackendName(), round(camera.get(cv2.CAP_PROP_FPS), 2))
for number in range(3):
    cv2.imwrite(f"{number}.ppm", camera.read()[1])
"""


@case(driver="rust", each={"default": "CAP_ANY", "v4l2": "CAP_V4L2"})
def opencv(card, back_end):
    number = tuned(card).removeprefix("/dev/video")
    output = Program(card, sys.executable, "-c", OPENCV, number, back_end).finish()
    opened = re.search(r"opened (\w+) (.*)", output)
    note(opened[0])
    equal(float(opened[2]), rate(card), "frame rate")
    check(card, images_in_files())


@case(driver="rust")
def motion(card):
    tuned(card)
    udev.start(card)
    settings = {
        "video_device": "/dev/ivtv/0/yuv",
        "target_dir": os.getcwd(),
        "emulate_motion": "on",
        "movie_output": "off",
        "picture_output": "on",
        "picture_filename": "%s-%q",
        # The default, a clock, would cover a bar code.
        "text_right": '""',
    }
    Path("motion.conf").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
    program = Program(card, "motion", "-n", "-c", "motion.conf")
    program.wait_for(lambda: len(list(Path().glob("*.jpg"))) > 4)
    program.stop()
    # Motion puts the samples in its JPEG files as they are, in television's range.
    pictures = ("-pattern_type", "glob", "-i", "*.jpg", "-frames:v", "4")
    run("ffmpeg", *pictures, "-vf", "scale=out_range=pc,format=yuv420p,setrange=tv", "%d.ppm")
    check(card, images_in_files())


@case(driver="rust")
def mplayer(card):
    norm = "PAL-BG" if card.fifty_hz else "NTSC-M"
    tuned(card)
    udev.start(card)
    tv = f"device=/dev/ivtv/0/yuv:norm={norm}"
    output = Program(card, "mplayer", "tv://", "-tv", tv, "-frames", "12", "-vo", "pnm").finish()
    assert "ioctl" not in output, output
    # MPlayer makes up a blank frame whenever it has waited for half a second.
    check(card, [image for image in images_in_files() if len(set(image.data[:3000])) > 3])
    equal(card.open("mpeg").get("mute"), 0, "mute, which MPlayer sets as it ends")


@case(hertz=50)
def scantv(card):
    """The software card sends the same VPS code on every channel, which libzvbi knows by name."""
    card.model.stats()
    card.defer(vbi.select_raw, card)
    udev.start(card)
    devices = ("-c", "/dev/ivtv/0/mpeg", "-C", "/dev/ivtv/0/vbi")
    program = Program(
        card, "scantv", *devices, "-n", "PAL-BG", "-f", "europe-west", "-i", "Tuner 1"
    )

    def names():
        found = re.findall(r"MHz\): (.*)\n", program.output())
        return len(found) >= 3 and found[:3]

    equal(program.wait_for(names), ["ARD"] * 3)


main()
