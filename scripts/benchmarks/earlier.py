"""Spots from the file to the result, in turns with a checkout of an earlier commit."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np

from efg_normcert.support.errors import InputError, quoted
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.timing import (
    geometric_mean,
    number,
    print_table,
    spread,
    verdict,
)

_TURNS = ("turn_two_tone", "turn_rainbow", "turn_geometric", "turn_thresholds", "turn_rake")
_FLOPS, _RIVER = ("flop_donks", "flop_small", "flop_two_tone", "three_bet_pot"), "river_wide"
# A river loads the compiled code first. A solve of under a second is the best of five.
_SOLVE = """
import json, resource, sys, time
import efg_normcert as en
en.solve(sys.argv[3], precision=16), en.solve(sys.argv[3])
times = []
while len(times) < 5 and sum(times) < 1:
    started = time.perf_counter()
    result = en.solve(sys.argv[1], target=sys.argv[2], threads=1)
    times.append(time.perf_counter() - started)
    assert result.status == "converged"
    iterations, result = result.iterations, None
print(json.dumps([min(times), iterations, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]))
"""


def _solved(checkout: Path, name: str, target: str) -> list[float]:
    """Return the seconds, the iterations and the peak in KiB of one solve in a new process."""
    spots = (str(SPOTS / f"{each}.toml") for each in (name, "river_polar"))
    command = [sys.executable, "-c", _SOLVE, next(spots), target, next(spots)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return list(json.loads(subprocess.check_output(command, cwd=checkout, env=environment)))


def against_earlier(rounds: int, checkout: Path | None = None) -> None:
    if checkout is None:
        print("\nThe comparison with an earlier commit needs --earlier.")
        return
    if not (checkout / "efg_normcert").is_dir():
        raise InputError(f"{quoted(checkout)} is no checkout; make one with git worktree add")
    checkouts = {"earlier": checkout.resolve(), "present": Path(__file__).parents[2]}
    for each in checkouts.values():  # so that no peak is the compiler's
        _solved(each, _RIVER, "0.5%")
    for target in ("0.5%", "0.1%"):
        rows, gains = [], {}
        for name in (*_TURNS, *_FLOPS, _RIVER):
            timers = {key: partial(_solved, own, name, target) for key, own in checkouts.items()}
            samples = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
            gains[name] = samples[:, 0, 0] / samples[:, 1, 0]
            seconds, iterations, peaks = np.median(samples, axis=0).T
            pairs = iterations, seconds, peaks / 1024
            cells = (" and ".join(map(number, pair)) for pair in pairs)
            rows.append([name, *cells, spread(gains[name], "×")])
        mean = geometric_mean(gains[name] for name in (*_TURNS, *_FLOPS))
        rows.append(["turns and flops", "", "", "", f"{spread(mean, '×')}, {verdict(mean, 1.5)}"])
        title = f"To {target} of the pot on one thread, the earlier commit and the present one:"
        print_table(title, ["spot", "iterations", "seconds", "MiB", "faster by"], rows)
