"""Whole commands, from start to exit."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from scripts.benchmarks.games import SPECS
from scripts.benchmarks.timing import interleaved, print_table, spread, verdict

_SOLVE = Path(__file__).parents[1] / "solve.py"


@dataclass(frozen=True)
class Outcome:
    seconds: float
    peak_bytes: int  # of all its processes together
    result: dict[str, Any]
    nodes: int


def solve_command(
    name: str, *flags: str, cold: bool = False, watch_memory: bool = False, cap: int | None = None
) -> Outcome:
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
        if cap is not None:
            process.rlimit(psutil.RLIMIT_AS, (cap, cap))
        while watch_memory and process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
        if process.wait():
            raise subprocess.CalledProcessError(process.returncode, command)
        seconds = time.perf_counter() - started
        result = json.loads((folder / "result.json").read_text())
        if result["status"] != "converged":
            raise RuntimeError(f"{name} did not converge")
        with (folder / "trace.jsonl").open() as trace:
            return Outcome(seconds, peak, result, json.loads(next(trace))["nodes"])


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
