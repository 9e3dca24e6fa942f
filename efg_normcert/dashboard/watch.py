"""Serve one dashboard and its data on loopback, while the runs go on."""

import json
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.page import dashboard_data, render_dashboard
from efg_normcert.support.errors import InputError

_LOOPBACK = "127.0.0.1"


class WatchServer(ThreadingHTTPServer):
    def __init__(self, runs: Sequence[Path], port: int = 0) -> None:
        self._runs = runs
        self._data = dashboard_data(runs, live=True)
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(
                f"cannot listen on port {port}: {error.strerror}; choose another --port"
            ) from None
        self.url = f"http://{_LOOPBACK}:{self.server_port}/"

    def data(self) -> dict[str, Any]:
        try:
            self._data = dashboard_data(self._runs, live=True)
        except InputError as error:
            return self._data | {"problem": str(error)}
        return self._data


class _Handler(BaseHTTPRequestHandler):
    server: WatchServer

    def do_GET(self) -> None:
        # Another site can point its own name at this address, but cannot hide that name.
        if self.headers.get("Host", "").partition(":")[0] not in (_LOOPBACK, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN)
        elif self.path == "/":
            self._send("text/html", render_dashboard(self.server.data()))
        elif self.path == "/data.json":
            self._send("application/json", json.dumps(self.server.data()))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, kind: str, text: str) -> None:
        body = text.encode(errors="backslashreplace")
        with suppress(ConnectionError):  # the tab was closed
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.send_header("X-Content-Type-Options", "nosniff")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, since the page asks every second."""
