"""The API alone, in a thread of this process. It starts at once, and its jobs stay queued."""

import socket
import threading
from contextlib import contextmanager

import httpx
import uvicorn

from bondline.api.app import create_app
from bondline.worker.settings import Settings


@contextmanager
def serving(db, **settings):
    """Gives a client, which also has the server's `url`, `app` and `db`."""
    app = create_app(db, Settings(**settings))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=60) as http:
                http.url, http.app, http.db = url, app, db
                yield http
        finally:
            server.should_exit = True
            thread.join()
