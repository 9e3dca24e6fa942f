"""`auto` to an exact equilibrium, beside the best LP solver."""

import ctypes
import re
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

import efg_normcert as en
from efg_normcert.support.arrays import Floats
from efg_normcert.support.workers import local_processes
from scripts.benchmarks.accuracy import seconds_cell, solve_seconds
from scripts.benchmarks.games import compiled
from scripts.benchmarks.lp_peers import SECONDS, Timed, peers_for, standard_form
from scripts.benchmarks.timing import (
    Timer,
    geometric_mean,
    interleaved,
    number,
    print_table,
    spread,
    verdict,
)

_TREES = ("leduc", "goofspiel5", "leduc12", "liars_dice", "battleship")
_TARGET = 1e-9


def _timers(game: en.Game) -> dict[str, Timer]:
    """Solving once for the value also loads our kernels."""
    value, form = en.solve(game, algorithm="lp").values[0], standard_form(game)
    peers = {name: Timed(peer, game, form, value) for name, peer in peers_for(game).items()}
    return {"`auto`": partial(solve_seconds, game, "auto", _TARGET, 600), **peers}


def _race(game: en.Game, rounds: int) -> tuple[dict[str, Floats], str]:
    """Everyone's times, and the peer with the least median."""
    with threadpool_limits(1):
        times = interleaved(_timers(game), rounds)
    return times, min(list(times)[1:], key=lambda name: float(np.median(times[name])))


def against_lp(rounds: int) -> None:
    random = np.random.default_rng(0)
    games = {name: compiled(name) for name in ("kuhn", *_TREES)}
    games |= {f"random {n}×{n}": en.load_game(random.normal(size=(n, n))) for n in (50, 500, 1000)}
    floors = dict.fromkeys(_TREES, 0.8) | dict.fromkeys(list(games)[-2:], 3.0)
    _race(games["kuhn"], 1)  # loads the peers
    rows, gains = [], {}
    for name, game in games.items():
        times, best = _race(game, rounds)
        gains[name] = times[best] / times["`auto`"]
        cells = [seconds_cell(np.median(each, keepdims=True), SECONDS) for each in times.values()]
        judged = verdict(gains[name], floors[name]) if name in floors else ""
        rows.append([name, *cells, spread(gains[name], "×"), judged])
    mean = geometric_mean(gains[name] for name in _TREES)
    label = "geometric mean, leduc to battleship"
    rows.append([label, *[""] * len(times), spread(mean, "×"), verdict(mean, 2)])
    kernels = {each.get("architecture") for each in threadpool_info() if each["user_api"] == "blas"}
    blas = ", ".join(map(str, kernels))
    title = f"Median seconds to NashConv 1e-9, on one thread (BLAS kernels: {blas}):"
    print_table(title, ["game", *times, "`auto` against the best", "target"], rows)


def growth(rounds: int) -> None:
    rows = []
    for name in ("leduc12", "leduc26"):
        game = compiled(name)
        times, best = _race(game, rounds)
        row = [name, f"{game.nodes:,}", best]
        for contender in ("`auto`", best):
            with local_processes(1) as fresh:
                mebibytes = fresh.submit(_added_mebibytes, name, contender).result()
            row += [spread(times[contender]), number(mebibytes)]
        rows.append([*row, spread(times[best] / times["`auto`"], "×")])
    heading = ["game", "nodes", "best peer", "`auto`, s", "MiB", "peer, s", "MiB", "faster by"]
    print_table("To NashConv 1e-9, and the most memory that the solve adds:", heading, rows)


def _added_mebibytes(name: str, contender: str) -> float:
    """By Linux's high-water mark, after handing all freed memory back."""
    timer = _timers(compiled(name))[contender]
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _high_water()
    timer()
    return (_high_water() - before) / 1024


def _high_water() -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
