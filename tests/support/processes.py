"""Real processes for tests: Bondline's own commands, and private Redis and Postgres servers."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
import redis

BONDLINE = [sys.executable, "-m", "bondline"]
STOP_SIGNALS = (signal.SIGHUP, signal.SIGINT, signal.SIGQUIT, signal.SIGTERM)


def let_children_hear_signals():
    """A shell's `&` ignores SIGINT and SIGQUIT, `nohup` SIGHUP, and every child inherits that.

    A handler is not inherited. So with one that does nothing, this process goes on ignoring the
    signal, and its children start as they would from a terminal.
    """
    for number in STOP_SIGNALS:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)


def bondline(*arguments, **options):
    command = [*BONDLINE, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(check, seconds=120):
    """The first true value of `check()`, which may fail to connect until then."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, psycopg.OperationalError, redis.ConnectionError):
            if value := check():
                return value
        time.sleep(0.05)
    raise TimeoutError(f"still not true after {seconds} s")


def installed(server, request):
    """Start a server for a `with` block. If it is not installed, skip, or fail with --no-skips."""
    if not server.is_installed():
        outcome = pytest.fail if request.config.getoption("--no-skips") else pytest.skip
        outcome(f"needs {server.__name__}: {server.INSTALL}")
    return closing(server())


class Process:
    """A command in a process group of its own, so that its children end with it."""

    def __init__(self, command, env=None, **options):
        self._log = tempfile.TemporaryFile("a+")  # noqa: SIM115
        self.popen = subprocess.Popen(
            [str(word) for word in command],
            env=os.environ | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            **options,
        )

    @property
    def output(self):
        return os.pread(self._log.fileno(), 1_000_000, 0).decode(errors="replace")

    def signal_group(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        self.signal_group(signal.SIGKILL)
        self.popen.wait()

    def stop(self, number=signal.SIGTERM):
        self.popen.send_signal(number)
        return self.popen.wait(60)


class Redis:
    INSTALL = "apt-get install redis-server"

    @staticmethod
    def is_installed():
        return shutil.which("redis-server") is not None

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)
        self.start()

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", self.port, "--save", "", "--appendonly", "no"]
        self.process = Process(["redis-server", *options])
        eventually(self.client.ping)

    def close(self):
        self.process.kill()


class Postgres:
    INSTALL = "apt-get install postgresql"

    @staticmethod
    def _initdb():
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        return shutil.which("initdb") or (debian[-1] if debian else None)

    @classmethod
    def is_installed(cls):
        return cls._initdb() is not None

    def __init__(self):
        self.port, self.bin = free_port(), Path(self._initdb()).resolve().parent
        self._folder = tempfile.mkdtemp(prefix="bondline-postgres-")
        self._as_owner = {"cwd": self._folder}
        if os.geteuid() == 0:  # Postgres refuses to run as root
            shutil.chown(self._folder, "nobody")
            self._as_owner["user"] = "nobody"
        command = [
            self.bin / "initdb",
            "-D",
            "data",
            "-U",
            "bondline",
            "-A",
            "trust",
            "-N",
            "-E",
            "UTF8",
        ]
        subprocess.run([*command, "--no-locale"], check=True, capture_output=True, **self._as_owner)
        self.start()

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        self.process = Process([self.bin / "postgres", *options], **self._as_owner)

        def answers():
            if self.process.popen.poll() is not None:  # a killed server's backends were still there
                self.process = Process(self.process.popen.args, **self._as_owner)
            return self._run("SELECT 1")

        eventually(answers)

    def kill(self):
        """`kill -9` of the server and of each of its backends, which have groups of their own."""
        backends = psutil.Process(self.process.popen.pid).children()
        self.process.kill()
        for backend in backends:
            with suppress(psutil.Error):
                backend.kill()

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        self._run(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://bondline@127.0.0.1:{self.port}/{name}"

    def _run(self, statement):
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            return connection.execute(statement)

    def close(self):
        self.process.stop(signal.SIGQUIT)
        shutil.rmtree(self._folder)
