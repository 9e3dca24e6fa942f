"""The cost of one iteration and of one evaluation."""

import contextlib
import io
import os
import tempfile
from typing import Any
from unittest import mock

import numpy as np
import pyspiel

import efg_normcert as en
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.minimizers.presets import PRESETS
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import (
    Timer,
    geometric_mean,
    interleaved,
    per_call,
    per_step,
    print_table,
    spread,
    verdict,
)

_GAMES = ("leduc", "goofspiel5", "leduc12", "liars_dice", "battleship")
_IN_THE_MEAN = ("leduc", "goofspiel5", "liars_dice")
_TARGETS = {"cfr+": 2500, "ireg-prm+": 1000, "cfr+, NumPy": 50}
_PRODUCT_PAIRS = {"cfr+": 1, "ireg-prm+": 2, "cfr+, NumPy": 1}


def _lite_efg(game: Any) -> Timer | None:
    try:
        import LiteEFG
        from LiteEFG.baselines import CFRplus
    except ImportError:
        return None
    # It writes the game to the home folder, and talks on standard output.
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, HOME=home),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        environment, graph = LiteEFG.OpenSpielEnv(game), CFRplus.graph()
        environment.set_graph(graph)

    def iterate() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy())

    return per_call(iterate)


def _timers(game: en.Game) -> dict[str, Timer]:
    plans = [np.random.default_rng(0).random(treeplex.size) for treeplex in game.treeplexes]
    timers = {
        "OpenSpiel": per_call(pyspiel.CFRPlusSolver(game.openspiel).evaluate_and_update_policy),
        "LiteEFG": _lite_efg(game.openspiel),
        "cfr+": per_step(NumbaEngine(game, PRESETS["cfr+"], 1).step),
        "ireg-prm+": per_step(NumbaEngine(game, PRESETS["ireg-prm+"], 1).step),
        "cfr+, NumPy": per_step(NumpyEngine(game, PRESETS["cfr+"]).step),
        "SciPy products": per_call(lambda: [game.utilities(player, plans) for player in (0, 1)]),
    }
    return {name: timer for name, timer in timers.items() if timer}


def iterations(rounds: int) -> None:
    times = {name: interleaved(_timers(compiled(name)), rounds) for name in _GAMES}
    rows = [[name, *(spread(1e3 * each) for each in own.values())] for name, own in times.items()]
    print_table("Milliseconds for one iteration, on one thread:", ["game", *times["leduc"]], rows)

    gains = {
        name: [own["OpenSpiel"] / own[ours] for ours in _TARGETS] for name, own in times.items()
    }
    means = geometric_mean(gains[name] for name in _IN_THE_MEAN)
    rows = [[name, *(spread(each, "×") for each in own)] for name, own in gains.items()]
    rows.append([f"geometric mean of {', '.join(_IN_THE_MEAN)}", *(spread(m, "×") for m in means)])
    rows.append(["target", *map(verdict, means, _TARGETS.values())])
    print_table(
        "Times faster than an iteration of `pyspiel.CFRPlusSolver`:", ["game", *_TARGETS], rows
    )

    rows = [
        [
            name,
            *(
                spread(own[ours] / (pairs * own["SciPy products"]), "×")
                for ours, pairs in _PRODUCT_PAIRS.items()
            ),
        ]
        for name, own in times.items()
    ]
    title = "An iteration as a multiple of its bare payoff products in SciPy:"
    print_table(title, ["game", *_PRODUCT_PAIRS], rows)


def threads(rounds: int) -> None:
    rows = []
    for name in ("kuhn", "leduc", "liars_dice", "battleship", "goofspiel5r"):
        for algorithm in ("cfr+", "ireg-prm+"):
            counts = {"one": 1, "two": 2, "default": None}
            engines = {
                k: NumbaEngine(compiled(name), PRESETS[algorithm], n) for k, n in counts.items()
            }
            times = interleaved({k: per_step(engine.step) for k, engine in engines.items()}, rounds)
            two, default = times["one"] / times["two"], times["one"] / times["default"]
            target = verdict(two, 1.5) if name == "goofspiel5r" else ""
            chosen = str(engines["default"].threads)
            rows.append([name, algorithm, spread(two, "×"), target, chosen, spread(default, "×")])
    heading = ["game", "algorithm", "two threads", "target", "default threads", "default"]
    print_table("Times faster than one thread:", heading, rows)


def evaluation(rounds: int) -> None:
    game = compiled("liars_dice")
    policy = en.solve(game, algorithm="dcfr", max_iterations=20).policy
    table = policy.table(0) | policy.table(1)
    theirs = pyspiel.TabularPolicy({state: list(row.items()) for state, row in table.items()})
    timers = {
        "`pyspiel.nash_conv`": per_call(lambda: pyspiel.nash_conv(game.openspiel, theirs)),
        "`evaluate`, a `Policy`": per_call(lambda: en.evaluate(game, policy)),
        "`evaluate`, reading OpenSpiel's policy first": per_call(lambda: en.evaluate(game, theirs)),
    }
    times = interleaved(timers, rounds)
    peer = times["`pyspiel.nash_conv`"]
    rows = [[name, spread(1e3 * own), spread(peer / own, "×"), ""] for name, own in times.items()]
    rows[1][-1] = verdict(peer / times["`evaluate`, a `Policy`"], 1000)
    title = "NashConv of a policy on liars_dice, with the game compiled:"
    print_table(title, ["", "milliseconds", "times faster", "target"], rows)
