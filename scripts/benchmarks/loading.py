"""What reading a game costs, and how soon one that is too large is refused."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel

import efg_normcert as en
from efg_normcert.cli.program import BAD_INPUT
from efg_normcert.support.machine import GIB
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread, verdict

_SOLVE = Path(__file__).parents[1] / "solve.py"


def readings(rounds: int) -> None:
    def load(spec: str, **options: Any) -> float:
        return seconds_of(
            lambda: en.load_game(spec, cache=False, workers=1, walker="native", **options)
        )

    load("kuhn_poker")  # builds the walker
    timers = {
        "liars_dice, by its strings": partial(load, "liars_dice"),
        "liars_dice_ir, the same tree, with recall": partial(load, "liars_dice_ir", recall=True),
        "tic_tac_toe, by its strings": partial(load, "tic_tac_toe"),
        "tic_tac_toe, by history": partial(load, "tic_tac_toe", keys="history"),
    }
    times = list(interleaved(timers, rounds).items())
    rows = [
        [name, spread(own), spread(own / times[place - 1][1], "×") if place % 2 else ""]
        for place, (name, own) in enumerate(times)
    ]
    print_table("Compiling with one native worker:", ["game", "seconds", "of the row above"], rows)


def refusals(rounds: int) -> None:
    games = {
        "no-limit hold'em": pyspiel.hunl_game_string("fullgame"),
        "`blotto(coins=100,fields=8)`": "blotto(coins=100,fields=8)",
        "`chess`": "chess",
    }
    rows = []
    for name, spec in games.items():
        seconds, peaks = np.array([_refused(spec) for _ in range(rounds)]).T
        met = verdict(seconds, at_most=5), verdict(peaks, at_most=1)
        rows.append([name, spread(seconds), met[0], spread(peaks), met[1]])
    heading = ["game", "seconds", "target", "largest process, GiB", "target"]
    print_table("From the command to the refusal of a game that is too large:", heading, rows)


def _refused(game: str) -> tuple[float, float]:
    """A small process of its own starts the command, since a child inherits its parent's peak."""
    command = [sys.executable, str(_SOLVE), "--game", game]
    measure = (
        "import resource, subprocess, sys, time; started = time.perf_counter(); "
        "status = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL); "
        "print(status, time.perf_counter() - started, resource.getrusage(-1).ru_maxrss << 10)"
    )
    report = subprocess.check_output([sys.executable, "-c", measure, *command])
    status, seconds, peak = map(float, report.split())
    if status != BAD_INPUT:
        raise RuntimeError(f"{game} was not refused")
    return seconds, peak / GIB
