"""Serve one dashboard and its data, while the runs go on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.data import has_trace
from efg_normcert.dashboard.page import dashboard_data, render_dashboard
from efg_normcert.dashboard.server import LocalServer, Routes
from efg_normcert.support.errors import InputError


def live_routes(runs: Sequence[Path], page: str = "/") -> Routes:
    """Return the routes of a dashboard that follows these runs, and waits for any to begin."""

    def present() -> dict[str, Any]:
        waiting = [run for run in runs if not has_trace(run)]
        begun = [run for run in runs if run not in waiting]
        return dashboard_data(begun, live=True) | {"waiting": list(map(str, waiting))}

    known = present()

    def data(_query: object) -> dict[str, Any]:
        nonlocal known
        try:
            known = present()
        except InputError as error:
            return known | {"problem": error.text}
        return known

    return {("GET", page): lambda query: render_dashboard(data(query)), ("GET", "/data.json"): data}


class WatchServer(LocalServer):
    def __init__(self, runs: Sequence[Path], port: int = 0) -> None:
        super().__init__(live_routes(runs), port)

    def data(self) -> dict[str, Any]:
        return dict(self.routes["GET", "/data.json"]({}))
