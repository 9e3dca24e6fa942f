"""Three-player Leduc poker."""

from typing import Any

import numpy as np
import pyspiel

import efg_normcert as en
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.presets import PRESETS
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import compiled
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import (
    interleaved,
    number,
    per_step,
    print_table,
    seconds_of,
    spread,
    verdict,
)

_SECONDS = 60


def players(rounds: int) -> None:
    game = compiled("leduc3")
    peer = pyspiel.CFRPlusSolver(game.openspiel)
    timers = {"OpenSpiel": lambda: seconds_of(peer.evaluate_and_update_policy)}
    timers |= {
        name: per_step(NumbaEngine(game, PRESETS[name], 1).step) for name in ("cfr+", "ireg-prm+")
    }
    times = interleaved(timers, rounds)
    flags = "--algorithm", "cfr+", "--threads", "1", "--target", "1e-2", "--no-cache"
    peak = np.array([solve_command("leduc3", *flags, watch_memory=True).peak_bytes / GIB])
    gains = {name: times["OpenSpiel"] / own for name, own in times.items()}
    rows = [[name, spread(1e3 * own), spread(gains[name], "×"), ""] for name, own in times.items()]
    rows[1][-1] = verdict(gains["cfr+"], 1000)
    print_table("One iteration, on one thread:", ["", "milliseconds", "faster by", "target"], rows)
    print(
        f"\nA whole `cfr+` command, with the tree walk, takes {number(peak[0])} GiB "
        f"({verdict(peak, at_most=1)})."
    )

    rows = []
    for name in (*PRESETS, "auto"):
        limits: dict[str, Any] = {"max_seconds": _SECONDS, "max_iterations": 10**9}
        result = en.solve(game, algorithm=name, threads=1, target=0, **limits)
        cce = "" if result.cce_gap is None else f"{result.cce_gap:.1e}"
        rows.append(
            [name, f"{result.iterations:,}", f"{result.nash_conv:.1e}", result.iterate, cce]
        )
    heading = ["algorithm", "iterations", "NashConv", "of", "CCE gap"]
    print_table(f"After {_SECONDS} seconds on one thread, once each:", heading, rows)
