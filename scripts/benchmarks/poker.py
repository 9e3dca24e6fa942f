"""OpenSpiel's poker games by their public trees: flop hold'em, and agents."""

from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import efg_normcert as en
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.views import Holdings, Views, decisions_on, pieces
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import POKER, SPOTS
from scripts.benchmarks.holdem import costs_per_sequence
from scripts.benchmarks.kronecker import random_network
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import interleaved, number, print_table, seconds_of, spread, verdict

_FLOP_HOLDEM, _SMALL = POKER["flop hold'em"], POKER["20 cards, limit"]
_VALUE = 5.447, 5.463  # the bounds that a separate program found
_MOST_GIB = {16: 1.1, 32: 2.0}


def flop_holdem(rounds: int) -> None:
    """Time an iteration beside a flop's and on two threads, and then solve it whole."""
    spot = SPOTS / "flop_two_tone.toml"
    runs = {"spot": (spot, 1), "one": (_FLOP_HOLDEM, 1), "two": (_FLOP_HOLDEM, 2)}
    costs = costs_per_sequence(runs, rounds)
    ratio, gain = costs["one"] / costs["spot"], costs["one"] / costs["two"]
    print(
        f"\nOn one thread, a sequence and an iteration of flop hold'em take "
        f"{spread(costs['one'], ' ns')}, which is {spread(ratio, '×')} those of {spot.name} "
        f"({verdict(ratio, at_most=1.3)}). Two threads give {spread(gain, '×')} "
        f"({verdict(gain, 1.7)})."
    )
    rows = []
    for bits, most in _MOST_GIB.items():
        flags = "--target", "1mbb", "--threads", "1", "--precision", str(bits)
        run = solve_command(_FLOP_HOLDEM, *flags, watch_memory=True)
        result, peak = run.result, np.array([run.peak_bytes / GIB])
        value, gap = result["values"][0], result["nash_conv"]
        is_right = _VALUE[0] - gap <= value <= _VALUE[1] + gap
        rows.append(
            [
                *(str(bits), str(result["iterations"]), f"{result['exploitability_mbb']:.3f}"),
                f"{value:.4f}, {'within' if is_right else 'OUTSIDE'} the bounds",
                *(number(result["seconds"]["solve"]), number(run.seconds)),
                f"{number(peak[0])} ({verdict(peak, at_most=most)})",
            ]
        )
    heading = ["bits", "iterations", "mbb", "value", "seconds to solve", "in all", "GiB"]
    print_table("The whole command to 1 mbb on one thread, once each:", heading, rows)


def agents(rounds: int) -> None:
    """Time the tensors beside the network that reads them."""
    game: Any = en.load_game(_SMALL, isomorphism=False)
    network, spent = random_network(game.openspiel, [256] * 3), [0.0]

    def timed(tensors: Any, legal: Any) -> Any:
        answers = []
        spent[0] += seconds_of(lambda: answers.append(network(tensors, legal)))
        return answers[0]

    def evaluating() -> float:
        spent[0] = 0.0
        return seconds_of(partial(en.evaluate, game, en.BatchedPolicy(timed)))

    timers = {"whole": evaluating, "reading": lambda: spent[0]}
    with threadpool_limits(1):
        times = interleaved(timers | {"making": partial(seconds_of, partial(_make, game))}, rounds)
    ratio = times["making"] / times["reading"]
    print(
        f"\nOn the limit game of 20 cards, making all {game.infosets:,} tensors and masks takes "
        f"{spread(times['making'], ' s')}, and a network with three layers of 256 reads them in "
        f"{spread(times['reading'], ' s')}. The ratio is {spread(ratio)} "
        f"({verdict(ratio, at_most=1)}). All of `evaluate` takes {spread(times['whole'], ' s')}."
    )


def _make(game: PokerGame) -> None:
    views = Views(game)
    for piece in pieces(game):
        for street, player in np.ndindex(len(game.boards), 2):
            holdings = Holdings.of(piece.cards, street, player)
            for _ in views.batches(decisions_on(game, street, player), holdings, None):
                pass


def flop_holdem_agent(_rounds: int) -> None:
    game = en.load_game(_FLOP_HOLDEM)
    network = random_network(game.openspiel, [64])

    def row_of(symmetrised: bool) -> list[str]:
        asked, found = [], []
        agent = en.BatchedPolicy(
            lambda tensors, legal: asked.append(len(legal)) or network(tensors, legal),  # type: ignore[func-returns-value]
            symmetrised=symmetrised,
        )
        seconds = seconds_of(lambda: found.append(en.evaluate(game, agent)))
        name = "symmetrised" if symmetrised else "as it is"
        return [name, f"{sum(asked):,}", number(seconds), f"{found[0].exploitability_mbb:,.1f}"]

    with threadpool_limits(1):
        rows = [row_of(True), row_of(False)]
    title = "A random network with one layer of 64 on flop hold'em, on one thread, once each:"
    print_table(title, ["agent", "states asked about", "seconds", "exploitability, mbb"], rows)
