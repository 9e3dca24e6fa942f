"""How long the explorer takes to open a run, and to answer a click."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import numpy as np
import psutil

from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.timing import number, print_table, verdict

_SCRIPTS, _LINES = Path(__file__).parents[1], 4  # the lines of play in each round
_GAMES = ("leduc_poker", "phantom_ttt", SPOTS / "flop_two_tone.toml", SPOTS / "standard_flop.toml")


def clicks(rounds: int) -> None:
    rows = []
    for game in _GAMES:
        with tempfile.TemporaryDirectory() as scratch:
            # What a click costs does not depend on how well the game is solved.
            flags = ["--game", str(game), "--max-iterations", "3", "--out", scratch]
            subprocess.run(_command("solve", *flags), check=True, capture_output=True)
            rows.append([Path(game).name, *_measured(Path(scratch), rounds)])
    heading = ["game", "policy, GiB", "server, GiB", "to open, s", "median click, ms"]
    heading += ["slowest, ms", "target", "slowest report, ms"]
    print_table("The explorer's answers along random lines, from request to reply:", heading, rows)


def _command(name: str, *flags: str) -> list[str]:
    return [sys.executable, str(_SCRIPTS / f"{name}.py"), *flags]


def _measured(folder: Path, rounds: int) -> list[str]:
    started, times = time.perf_counter(), {"point": list[float](), "report": list[float]()}
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with psutil.Popen(_command("explore", str(folder)), **pipes) as server:
        try:
            url, opening = server.stdout.readline().strip(), time.perf_counter() - started
            for seed in range(rounds * _LINES):
                for route, seconds in _line(url, np.random.default_rng(seed)):
                    times[route].append(1e3 * seconds)
            memory = server.memory_info().rss
        finally:
            server.kill()
    size, slowest = next(folder.glob("policy.*")).stat().st_size, max(times["point"])
    figures = size / GIB, memory / GIB, opening, float(np.median(times["point"])), slowest
    report = number(max(times["report"])) if times["report"] else ""
    return [*map(number, figures), verdict(np.array([slowest]), at_most=250), report]


def _line(url: str, random: np.random.Generator) -> Iterator[tuple[str, float]]:
    """Play random actions to the end without folding, and time each request of the page."""
    path, opener = list[Any](), build_opener(ProxyHandler({}))

    def ask(route: str) -> tuple[Any, float]:
        started = time.perf_counter()
        with opener.open(f"{url}{route}?{urlencode({'path': json.dumps(path)})}") as reply:
            return json.load(reply), time.perf_counter() - started

    while True:
        point, seconds = ask("point")
        yield "point", seconds
        if point.get("next_street"):
            yield "report", ask("report")[1]
        places = [at for at, name in enumerate(point["actions"]) if name.lower() != "fold"]
        if not places:
            return
        path.append(int(random.choice(places)))
