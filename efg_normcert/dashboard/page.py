"""Put data, scripts and Plotly into one file that opens offline."""

import base64
import html
import json
import os
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.data import run_data
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import reading, replacing

STATIC = Path(__file__).with_name("static")
_START = '<!doctype html>\n<html lang="en" data-generator="efg-normcert">'
# The page can load nothing from elsewhere, whatever a label holds.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; "
    "img-src data: blob:; connect-src 'self'"
)
_IMPORT = re.compile(r'(?<= from ")\.[./\w]+\.js(?=";$)', re.MULTILINE)


@cache
def _import_map(script: Path) -> dict[str, str]:
    """Return a module and all that it imports, each as a `data:` URL under its file's name."""
    found: dict[str, str] = {}
    waiting = [script]
    while waiting:
        if (path := waiting.pop()).name not in found:
            text = path.read_text(encoding="utf-8")
            waiting += (path.parent / other for other in _IMPORT.findall(text))
            text = _IMPORT.sub(lambda other: Path(other[0]).name, text)
            text += f"//# sourceURL={path.name}\n"  # for a browser's debugger
            encoded = base64.b64encode(text.encode()).decode()
            found[path.name] = f"data:text/javascript;charset=utf-8;base64,{encoded}"
    return found


def render(title: str, data: Any, script: Path) -> str:
    """Return a whole page that runs a JavaScript module. `parts.js` exports `data` as `DATA`."""
    modules, plotly = _import_map(script), ""
    if "plot_card.js" in modules:
        plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    # With no "<" in it, no text can end the script element or open a comment.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f"""{_START}
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{html.escape(title)}</title>
<style>{(STATIC / "page.css").read_text(encoding="utf-8")}</style>
<script type="importmap">{json.dumps({"imports": modules})}</script>
</head>
<body>
<main></main>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="data">{embedded}</script>
<script type="text/plain" id="plotly">{plotly}</script>
<script type="module">import "{script.name}";</script>
</body>
</html>
"""


def dashboard_data(runs: Sequence[Path], live: bool = False) -> dict[str, Any]:
    return {"runs": [run_data(run, live) for run in runs], "live": live}


def render_dashboard(data: dict[str, Any]) -> str:
    runs = data["runs"]
    title = runs[0]["game"] if len(runs) == 1 else f"{len(runs) or 'No'} runs"
    return render(f"{title} · efg-normcert", data, STATIC / "dashboard.js")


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
