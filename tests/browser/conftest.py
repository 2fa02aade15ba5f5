"""One server and one Chromium for a module's tests, since each takes seconds to start."""

import os
import shutil
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from support.processes import BONDLINE, Process, eventually, free_port

PATIENCE_MS = 120_000
FLAGS = [
    *("--disable-gpu", "--enable-unsafe-swiftshader"),  # WebGL on the processor
    *("--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


class Server:
    token = "open sesame"

    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        headers = {"Authorization": f"Bearer {self.token}"}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=120)
        shutil.copy(Path(__file__).with_name("solvers.py"), folder)
        (folder / "spent").touch()
        (folder / "models.toml").write_text(
            "".join(
                f'[{name}]\ntype = "python"\nfunction = "solvers:{name}"\noutputs = ["out"]\n'
                for name in ("rationed", "unreliable", "broken")
            )
        )
        settings = {name: "" for name in os.environ if name.startswith("BONDLINE_")} | {
            "BONDLINE_DATABASE_URL": f"sqlite:///{folder / 'bondline.db'}",
            "BONDLINE_API_TOKENS": self.token,
            "BONDLINE_MODELS": str(folder / "models.toml"),
        }
        command = [*BONDLINE, "serve", "--port", self.port, "--workers", 1]
        self.process = Process(command, settings, cwd=folder)

    def submit(self, study):
        return self.http.post("/v1/jobs", json=study).raise_for_status().json()["id"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    try:
        eventually(lambda: server.http.get("/healthz").is_success)
        yield server
    finally:
        server.http.close()
        server.process.kill()


@pytest.fixture(scope="module")
def chromium(request):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        outcome = pytest.fail if request.config.getoption("--no-skips") else pytest.skip
        outcome("needs Chromium: apt-get install chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def page(chromium, server):
    """At its end, the test fails if `page.complaints` holds anything."""
    context = chromium.new_context(base_url=server.url, viewport={"width": 1280, "height": 800})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.complaints, page.requested = [], []

    def on_dialog(dialog):
        page.complaints.append(f"a script opened a dialog: {dialog.message}")
        dialog.dismiss()

    def on_console(message):
        if message.type == "error":
            page.complaints.append(message.text)

    page.on("dialog", on_dialog)
    page.on("console", on_console)
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    context.on("request", lambda request: page.requested.append(request.url))
    yield page
    context.close()
    print(server.process.output[-5000:])  # shown if the test failed
    own = (f"{server.url}/", "blob:", "data:", "file:")
    assert [url for url in page.requested if not url.startswith(own) or "sesame" in url] == []
    assert page.complaints == []
