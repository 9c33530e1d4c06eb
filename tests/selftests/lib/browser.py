# SPDX-License-Identifier: GPL-2.0
"""A page on the loopback interface that films with getUserMedia, and posts what it got."""

import base64
import http.server
import json
import threading

from . import rgb
from .checks import run

PAGE = b"""<!doctype html><script>
async function film() {
  const stream = await navigator.mediaDevices.getUserMedia({video: true});
  const [track] = stream.getVideoTracks();
  const frames = new MediaStreamTrackProcessor({track}).readable.getReader();
  const images = [];
  while (images.length < 2) {
    const frame = (await frames.read()).value;
    const [width, height] = [frame.displayWidth, frame.displayHeight];
    const canvas = new OffscreenCanvas(width, height).getContext("2d");
    canvas.drawImage(frame, 0, 0);
    frame.close();
    const rgba = new Uint8Array(canvas.getImageData(0, 0, width, height).data.buffer);
    images.push([width, height, rgba.toBase64()]);
  }
  const rate = track.getSettings().frameRate;
  track.stop();
  return {images, camera: track.label, rate};
}
film().catch(error => ({error: String(error)}))
  .then(result => fetch("/", {method: "POST", body: JSON.stringify(result)}));
</script>"""


class Server(http.server.ThreadingHTTPServer):
    """`result` is None until the page has posted it."""

    def __init__(self, card):
        run("busybox", "ip", "link", "set", "lo", "up")
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.result = None
        threading.Thread(target=self.serve_forever, daemon=True).start()
        card.defer(self.server_close)
        card.defer(self.shutdown)

    def images(self):
        for width, height, text in self.result["images"]:
            data = bytearray(base64.b64decode(text))
            del data[3::4]
            yield rgb.Image(width, height, data)


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()
        self.wfile.write(PAGE)

    def do_POST(self):
        self.server.result = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass
