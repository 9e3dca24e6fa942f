"""What poker players study with: push or fold, and a whole solution as a file."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import efg_normcert as en
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.timing import interleaved, number, print_table, spread, verdict

# Each runs in a new process. A river is solved or read first, which loads the compiled code.
_SOLVE = """
import sys, time
import efg_normcert as en
en.solve(sys.argv[3], precision=16)
started = time.perf_counter()
result = en.solve(sys.argv[1], target=float(sys.argv[2]) or None, threads=1)
assert result.status == "converged"
print(time.perf_counter() - started)
"""
_EXPORT = """
import json, sys, time
import efg_normcert as en
en.export(sys.argv[1], sys.argv[2] + ".first.json", streets="flop")
started = time.perf_counter()
en.export(sys.argv[1], sys.argv[2], **json.loads(sys.argv[3]))
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - started, peak.split()[1])
"""
_PARTS = {
    "the flop and the turn": {"streets": "flop, turn"},
    "and the rivers, from 20%": {"min_frequency": "20%"},
    "from 5%": {"min_frequency": "5%"},
}


def _figures(code: str, *arguments: object, **environment: str) -> list[float]:
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return list(map(float, subprocess.check_output(command, env=os.environ | environment).split()))


def preflop(rounds: int) -> None:
    def seconds(name: str, target: float, is_cached: bool = True) -> float:
        with tempfile.TemporaryDirectory() as empty:
            cache = {} if is_cached else {"EFG_NORMCERT_CACHE": empty}
            return _figures(_SOLVE, SPOTS / name, target, SPOTS / "river_polar.toml", **cache)[0]

    push = partial(seconds, "push_fold.toml", 1e-5)
    push()
    timers = {"the first time": partial(push, False), "with its equities cached": push}
    times = interleaved(timers | {"flop": partial(seconds, "flop_small.toml", 0)}, rounds)
    rows = []
    for name, most in zip(timers, (2.0, 0.1), strict=True):
        ratio = times[name] / times["flop"]
        rows.append([name, spread(times[name]), spread(ratio, "×"), verdict(ratio, at_most=most)])
    title = "Push or fold at 10 big blinds, from the file to NashConv 1e-5:"
    print_table(title, ["", "seconds", "of flop_small.toml", "target"], rows)


def exports(_rounds: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        en.solve(SPOTS / "flop_small.toml", out=(run := Path(scratch, "run")))
        for place, (suffix, name) in enumerate((s, n) for s in (".json", ".csv") for n in _PARTS):
            path = Path(scratch, f"{place}{suffix}")
            seconds, peak = _figures(_EXPORT, run, path, json.dumps(_PARTS[name]))
            size = path.stat().st_size / 2**20
            path.unlink()
            rows.append(
                [name, suffix, *map(number, np.array([size, seconds, size / seconds, peak / 1024]))]
            )
    heading = ["part", "file", "MiB", "seconds", "MiB a second", "peak, MiB"]
    print_table("Parts of the solution of flop_small.toml, once each:", heading, rows)
