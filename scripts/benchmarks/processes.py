"""Compiling games, and whole commands from start to exit."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import efg_normcert as en
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPECS, compiled
from scripts.benchmarks.timing import interleaved, number, print_table, seconds_of, spread, verdict

_SOLVE = Path(__file__).parents[1] / "solve.py"


def compiling(rounds: int) -> None:
    def load(**options: Any) -> float:
        return seconds_of(lambda: en.load_game(SPECS["goofspiel5r"], en.LoadOptions(**options)))

    compiled("goofspiel5r")  # fills the cache
    timers = {
        "one worker": partial(load, cache=False, workers=1),
        "two workers": partial(load, cache=False, workers=2),
        "from the cache": partial(load),
    }
    one, two, cached = interleaved(timers, rounds).values()
    rows = [
        ["one worker", spread(one), "", ""],
        ["two workers", spread(two), spread(one / two, "× one worker"), verdict(one / two, 1.6)],
        [
            "from the cache",
            spread(cached),
            spread(two / cached, "× two workers"),
            verdict(two / cached, 10),
        ],
    ]
    print_table("Compiling goofspiel5r:", ["", "seconds", "speed", "target"], rows)


@dataclass(frozen=True)
class _Outcome:
    seconds: float
    peak_bytes: int  # of the largest process
    result: dict[str, Any]
    nodes: int


def solve_command(
    name: str, *flags: str, cold: bool = False, watch_memory: bool = False
) -> _Outcome:
    with tempfile.TemporaryDirectory() as scratch:
        folder, peak = Path(scratch, "run"), 0
        environment = os.environ | ({"NUMBA_CACHE_DIR": scratch} if cold else {})
        command = [
            sys.executable,
            str(_SOLVE),
            "--game",
            SPECS.get(name, name),
            "--out",
            str(folder),
            *flags,
        ]
        started = time.perf_counter()
        process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, *(member.memory_info().rss for member in family))
            time.sleep(0.05)
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, command)
        seconds = time.perf_counter() - started
        result = json.loads((folder / "result.json").read_text())
        if result["status"] != "converged":
            raise RuntimeError(f"{name} did not converge")
        with (folder / "trace.jsonl").open() as trace:
            return _Outcome(seconds, peak, result, json.loads(next(trace))["nodes"])


def commands(rounds: int) -> None:
    def timer(name: str, *flags: str, cold: bool = False) -> Any:
        return lambda: solve_command(name, "--no-cache", *flags, cold=cold).seconds

    solve_command("kuhn")  # fills the code cache
    auto = "--algorithm", "auto", "--target", "1e-9"
    timers = {
        "kuhn": timer("kuhn"),
        "kuhn, the first run ever (compiles the kernels)": timer("kuhn", cold=True),
        "leduc": timer("leduc"),
        **{
            f"{name}, `auto` to 1e-9": timer(name, *auto)
            for name in ("leduc", "leduc12", "liars_dice", "battleship")
        },
    }
    times = interleaved(timers, rounds)
    rows = [
        [name, spread(own), verdict(own, at_most=1.5) if name == "kuhn" else ""]
        for name, own in times.items()
    ]
    title = "Seconds from start to exit of `solve`, with the tree walk and the run folder:"
    print_table(title, ["run", "seconds", "target"], rows)


def large(_rounds: int) -> None:
    solve_command("kuhn")
    flags = "--algorithm", "dcfr", "--target", "1e-2", "--no-cache"
    runs = {
        name: solve_command(name, *flags, watch_memory=True) for name in ("goofspiel5r", "large")
    }
    per_node = {
        name: np.array([run.seconds * 1e6, run.peak_bytes]) / run.nodes
        for name, run in runs.items()
    }
    rows = [
        [
            name,
            f"{run.nodes:,}",
            *(number(run.result["seconds"][stage]) for stage in ("compile", "solve")),
            f"{run.result['iterations']:,}",
            number(run.peak_bytes / GIB),
            *map(number, per_node[name]),
        ]
        for name, run in runs.items()
    ]
    growth = [np.array([ratio]) for ratio in per_node["large"] / per_node["goofspiel5r"]]
    memory = verdict(np.array([runs["large"].peak_bytes / GIB]), at_most=3)
    rows.append(
        [
            "target",
            "",
            "",
            "",
            "",
            memory,
            *(f"{spread(g, '×')}, {verdict(g, at_most=2)}" for g in growth),
        ]
    )
    heading = ["game", "nodes", "compile, s", "solve, s", "iterations", "largest process, GiB"]
    title = "`dcfr` to NashConv 1e-2 as one command, once each:"
    print_table(title, [*heading, "µs a node", "bytes a node"], rows)
