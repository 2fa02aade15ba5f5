"""A private pgbouncer in transaction mode, in front of a test's Postgres."""

import os
import shutil
import tempfile
from pathlib import Path

import psycopg

from .processes import Process, eventually, free_port

_SETTINGS = """
[databases]
* = host=127.0.0.1 port={server_port} user=bondline

[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = {pool_size}
; Wipe the session after each transaction, so that relying on it fails always and not by chance.
server_reset_query_always = 1
; Fail, and do not hang, if a transaction waits for a second connection.
query_wait_timeout = 30
"""


class PgBouncer:
    INSTALL = "apt-get install pgbouncer"

    @staticmethod
    def _program():
        return shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")

    @classmethod
    def is_installed(cls):
        return cls._program() is not None

    def __init__(self, postgres, pool_size):
        self._postgres, self.port = postgres, free_port()
        self._folder = tempfile.mkdtemp(prefix="bondline-pgbouncer-")
        settings = _SETTINGS.format(server_port=postgres.port, port=self.port, pool_size=pool_size)
        Path(self._folder, "pgbouncer.ini").write_text(settings)
        as_owner = ["--user", "nobody"] if os.geteuid() == 0 else []  # it refuses to run as root
        self.process = Process([self._program(), *as_owner, "pgbouncer.ini"], cwd=self._folder)

    def new_database(self):
        url = self._postgres.new_database().replace(f":{self._postgres.port}/", f":{self.port}/")
        eventually(lambda: psycopg.connect(url).close() is None)
        return url

    def close(self):
        self.process.kill()
        shutil.rmtree(self._folder)
