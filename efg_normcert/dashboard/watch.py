"""Serve one dashboard and its data, while the runs go on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.page import dashboard_data, render_dashboard
from efg_normcert.dashboard.server import LocalServer, Routes
from efg_normcert.support.errors import InputError


def live_routes(runs: Sequence[Path], page: str = "/") -> Routes:
    """Return the routes of a dashboard that follows these runs."""
    known = dashboard_data(runs, live=True)

    def data(_query: object) -> dict[str, Any]:
        nonlocal known
        try:
            known = dashboard_data(runs, live=True)
        except InputError as error:
            return known | {"problem": str(error)}
        return known

    return {("GET", page): lambda query: render_dashboard(data(query)), ("GET", "/data.json"): data}


class WatchServer(LocalServer):
    def __init__(self, runs: Sequence[Path], port: int = 0) -> None:
        super().__init__(live_routes(runs), port)

    def data(self) -> dict[str, Any]:
        return dict(self.routes["GET", "/data.json"]({}))
