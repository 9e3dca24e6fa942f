"""Put data, scripts and Plotly into one file that opens offline."""

import html
import json
import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.data import run_data
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import reading, replacing

_START = '<!doctype html>\n<html lang="en" data-generator="efg-normcert">'
# The page can load nothing from elsewhere, whatever a label holds.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'"
)


def static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def render(title: str, data: Any, scripts: Sequence[str]) -> str:
    """Return a whole page, whose scripts find `data` as `DATA`."""
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    # With no "<" in it, no text can end the script element or open a comment.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    own = "\n".join([static("parts.js"), *scripts])
    return f"""{_START}
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<style>{static("page.css")}</style>
</head>
<body>
<main></main>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">{embedded}</script>
<script>{plotly}</script>
<script>{own}</script>
</body>
</html>
"""


def dashboard_data(runs: Sequence[Path], live: bool = False) -> dict[str, Any]:
    return {"runs": [run_data(run) for run in runs], "live": live}


def render_dashboard(data: dict[str, Any]) -> str:
    runs = data["runs"]
    title = runs[0]["game"] if len(runs) == 1 else f"{len(runs)} runs"
    scripts = [
        static(name)
        for name in (
            "headline.js",
            "plots.js",
            "diagnosis.js",
            "grid.js",
            "strategy.js",
            "dashboard.js",
        )
    ]
    return render(f"{title} · efg-normcert", data, scripts)


def write_page(path: Path, page: str) -> None:
    """Replace an earlier page of ours, but no other file."""
    if os.path.isfile(path):
        with reading(path), path.open("rb") as file:
            if file.read(len(_START)) not in (b"", _START.encode()):
                raise InputError(
                    f"{quoted(path)} exists and is no page of this program; choose another --out"
                )
    with replacing(path) as file:
        file.write(page)


def write_dashboard(runs: Sequence[Path], path: Path) -> None:
    write_page(path, render_dashboard(dashboard_data(runs)))
