"""The one HTTP server: it listens on loopback, and has only the routes that it is given."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qsl

from efg_normcert.support.errors import InputError

_LOOPBACK = "127.0.0.1"
# A route gets the query's fields, and returns a page's text or else what to send as JSON.
Routes = Mapping[tuple[str, str], Callable[[dict[str, str]], Any]]  # by method and path


class LocalServer(ThreadingHTTPServer):
    def __init__(self, routes: Routes, port: int = 0) -> None:
        self.routes = routes
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except OSError as error:
            raise InputError(
                f"cannot listen on port {port}: {error.strerror}; choose another --port"
            ) from None
        self.url = f"http://{_LOOPBACK}:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: LocalServer

    def do_GET(self) -> None:
        # Another site can point its own name at this address, but cannot hide that name.
        host, (path, _, query) = self.headers.get("Host", ""), self.path.partition("?")
        is_own = self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        if host.partition(":")[0] not in (_LOOPBACK, "localhost") or not is_own:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif (route := self.server.routes.get((self.command, path))) is None:
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            try:
                answer = route(dict(parse_qsl(query)))
            except InputError as error:
                answer = {"problem": error.text}
            except MemoryError:
                answer = {"problem": "out of memory; free some, and try again"}
            self._send(answer)

    do_POST = do_GET

    def _send(self, answer: Any) -> None:
        kind, text = (
            ("text/html", answer)
            if isinstance(answer, str)
            else ("application/json", json.dumps(answer))
        )
        body = text.encode(errors="backslashreplace")
        with suppress(ConnectionError):  # the tab was closed
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("X-Frame-Options", "DENY")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Log nothing, since a page may ask every second."""
