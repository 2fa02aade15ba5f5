"""A UM-Bridge server that solves one request at a time, as the reference server does by default."""

import json
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import bondline
from bondline.core.errors import JobFailed
from bondline.store import jobs
from support.processes import eventually
from support.site import sampling
from support.studies import comparable, formula_study, python_model, solve

SIZES = {"/InputSizes": {"inputSizes": [2]}, "/OutputSizes": {"outputSizes": [1]}}


class Bridge(ThreadingHTTPServer):
    def __init__(self, seconds, port=0):
        super().__init__(("127.0.0.1", port), Handler)
        self.seconds, self.turn, self.solved = seconds, threading.Lock(), Counter()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def study(self, count, **keys):
        url = f"http://127.0.0.1:{self.server_port}"
        model = {"type": "umbridge", "url": url, "name": "m", "outputs": ["out"], **keys}
        return formula_study("out", sampling(count), model=model)

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.say({"protocolVersion": 1.0, "models": ["m"]})

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path in SIZES:
            return self.say(SIZES[self.path])
        x = request["input"][0][0]
        with self.server.turn:
            time.sleep(self.server.seconds(x))
            self.server.solved[x] += 1
        return self.say({"output": [[1 - x]]})

    def say(self, reply):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    def log_message(self, *_):
        pass


def drawn(count):
    """The undisturbed result, and its samples' values of x."""
    seen = []
    study = formula_study("out", sampling(count), model=python_model())
    return solve(study, lambda v: seen.extend(v["x"]) or {"out": 1 - v["x"]}), seen


def test_time_in_the_queue_does_not_count(db):
    with Bridge(lambda x: 0.4) as bridge:
        result = bondline.run(bridge.study(7, timeout=1.5), workers=7)
    assert comparable(result) == comparable(drawn(7)[0]) and bridge.solved.total() == 7


def test_a_sample_that_hangs_the_server_fails_alone():
    slow = drawn(5)[1][1]
    with Bridge(lambda x: 3 if x == slow else 0.05) as bridge:
        result = bondline.run(bridge.study(5, timeout=1), workers=3)
    assert result.n_failed_evaluations == 1
    assert any("sample 2 " in text and "timed out after 1 s" in text for text in result.warnings)


def test_the_first_sample_hangs_the_server_before_there_is_a_canary(db):
    seen = []
    with Bridge(lambda x: seen.append(x) or (3.5 if x == seen[0] else 0.05)) as bridge:
        result = bondline.run(bridge.study(6, timeout=1), workers=3)
    assert result.n_failed_evaluations == 1
    assert any(f"x = {seen[0]:.6g}" in text for text in result.warnings)


def test_a_server_that_is_too_slow_for_every_sample_is_soon_given_up():
    with Bridge(lambda x: 0) as bridge:
        with bridge.turn, pytest.raises(JobFailed, match="server timed out"):
            bondline.run(bridge.study(6, timeout=0.3), workers=2)
        eventually(lambda: bridge.solved.total() == 6 + 3)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_server_that_goes_away_is_waited_for(db):
    first, later = Bridge(lambda x: 0.1), []

    def restart():
        eventually(lambda: first.solved.total() >= 2)
        first.__exit__()
        later.append(eventually(lambda: jobs.newest(db, 1)[0][0].waiting))
        later.append(Bridge(lambda x: 0, first.server_port))

    threading.Thread(target=restart, daemon=True).start()
    result = bondline.run(first.study(8), workers=1)
    with later[1] as second:
        assert comparable(result) == comparable(drawn(8)[0]) and "does not answer" in later[0]
        assert (first.solved + second.solved).total() == 8
