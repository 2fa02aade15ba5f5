"""The `umbridge` model: a server that speaks UM-Bridge 1.0, asked for one sample a request."""

import json
import threading
import time
from concurrent.futures import Future, wait
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import httpx

from ...core.errors import ModelError, SolverUnavailable
from ...core.models.symptoms import SERVER_TIMED_OUT
from ...core.notation.hints import suggest
from ...core.notation.section import shown
from ...core.study.models import UmBridge
from ...core.study.schema import Study
from .exchange_files import as_number, with_json_specials
from .one_by_one import OneByOne, SampleFailed, check_still_wanted, this_run

_DROPS = 3


class UmBridgeModel(OneByOne):
    """Evaluates each sample by a request to a UM-Bridge server."""

    def __init__(self, study: Study, table: UmBridge) -> None:
        super().__init__(study)
        self._table = table
        self._n_random = len(study.variables)
        self._http = _client()

    @cached_property
    def input_sizes(self) -> list[int]:
        """The sizes of the server's input vectors. Raises ModelError unless they fit the study."""
        try:
            models = self._ask("Info")["models"]
            if self._table.name not in models:
                hint = suggest(self._table.name, models)
                raise ModelError(f"the server has no model '{self._table.name}'; {hint}", "name")
            sizes = list(self._ask("InputSizes", {})["inputSizes"])
            theirs = sum(sizes), sum(self._ask("OutputSizes", {})["outputSizes"])
        except (SampleFailed, KeyError, TypeError) as error:
            message = f"the server does not speak UM-Bridge 1.0 ({error})"
            raise SolverUnavailable(message, "url") from None
        # A server that takes only the variables is not sent the design.
        if theirs not in ((n, len(self.outputs)) for n in (len(self.variables), self._n_random)):
            raise ModelError(
                f"the server's model has {theirs[0]} input(s) and {theirs[1]} output(s), but the "
                f"study has {len(self.variables)} variable(s) and {len(self.outputs)} output(s)",
                "outputs",
            )
        return sizes

    def solve(self, values: dict[str, float], number: int) -> list[float]:
        numbers = iter(values.values())
        reply = self._ask(
            "Evaluate", {"input": [list(islice(numbers, n)) for n in self.input_sizes]}
        )
        try:
            flat = [value for vector in reply["output"] for value in vector]
            return self.checked([as_number(*pair) for pair in zip(flat, self.outputs, strict=True)])
        except (KeyError, TypeError, ValueError):
            raise SampleFailed(f"the server answered {shown(reply)}") from None

    def _ask(self, route: str, body: dict[str, Any] | None = None) -> Any:
        """Send a request, and again if the connection is dropped."""
        drops = 0
        while True:
            try:
                response = self._send(route, body)
                break
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.InvalidURL) as error:
                message = f"the UM-Bridge server does not answer: {error}"
                raise SolverUnavailable(message, "url") from None
            except httpx.HTTPError as error:
                if (drops := drops + 1) == _DROPS:
                    raise SampleFailed(f"the server dropped {drops} requests: {error}") from None
            time.sleep(0.5)
            check_still_wanted()
        try:
            reply = json.loads(with_json_specials(response.text))
        except ValueError:
            raise SampleFailed(
                f"the server answered {response.status_code}: {response.text[-2000:]}"
            ) from None
        if isinstance(reply, dict) and isinstance(error_ := reply.get("error"), dict):
            raise SampleFailed(f"{error_.get('type')}: {error_.get('message')}"[:2000])
        return reply

    def _send(self, route: str, body: dict[str, Any] | None) -> httpx.Response:
        """Send a request from a thread, so that a cancel need not wait for the answer."""
        url, answer = f"{self._table.url.rstrip('/')}/{route}", Future[httpx.Response]()
        content = (
            None
            if body is None
            else {"name": self._table.name, "config": self._table.config, **body}
        )

        http, stopwatch = self._http, _Stopwatch(self._table.timeout)

        def request() -> None:
            try:
                answer.set_result(
                    http.request("GET" if body is None else "POST", url, json=content)
                )
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=request, daemon=True).start()
        try:
            while not wait([answer], 0.1).done:
                check_still_wanted()
                stopwatch.check()
        except BaseException:
            self._http = _client()
            http.close()  # which tells the server that nobody waits any more
            raise
        return answer.result()


def _client() -> httpx.Client:
    return httpx.Client(timeout=httpx.Timeout(None, connect=10))


class _Stopwatch:
    """Times a request, less the time that it may have queued.

    Many servers answer one request at a time. So the time starts again whenever a run ends that
    was under way when this one was sent. A canary has no limit: it is known to end, and may queue
    behind a sample that has timed out.
    """

    def __init__(self, timeout: float | None) -> None:
        self._run = this_run.get()
        self._timeout = None if self._run.is_canary else timeout
        self._ahead = self._run.under_way() if self._timeout else set()
        self._started = self._looked = time.monotonic()

    def check(self) -> None:
        """Raise SampleFailed if the time is up."""
        if self._timeout is None:
            return
        now = time.monotonic()
        is_up = now - self._started > self._timeout
        if self._ahead and (is_up or now - self._looked > self._timeout / 10):
            ahead, self._looked = self._ahead & self._run.under_way(), now
            if ahead != self._ahead:
                self._ahead, self._started = ahead, now
                return
        if is_up:
            raise SampleFailed(f"{SERVER_TIMED_OUT} after {self._timeout:g} s")


def build(study: Study, table: UmBridge, _folder: Path) -> UmBridgeModel:
    """Build the model, without contacting the server yet."""
    return UmBridgeModel(study, table)
