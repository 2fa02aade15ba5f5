"""A small UM-Bridge 1.0 server on loopback, standing in for yours. Its argument is the port."""

import json
import math
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.answer({"protocolVersion": 1.0, "models": ["forward"]})

    def do_POST(self) -> None:
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path == "/Evaluate":
            ((heat_flux, conductivity),) = request["input"]
            rise = 2 * heat_flux * math.sqrt(100 / (math.pi * conductivity * 1e6))
            self.answer({"output": [[300 + rise]]})
        else:
            self.answer({"inputSizes": [2]} if self.path == "/InputSizes" else {"outputSizes": [1]})

    def answer(self, content: object) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())


if __name__ == "__main__":
    ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler).serve_forever()
