"""Action values as arrays, beside `evaluate` and OpenSpiel's own."""

from open_spiel.python.algorithms.action_value import TreeWalkCalculator

import efg_normcert as en
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import (
    interleaved,
    per_call,
    print_table,
    seconds_of,
    spread,
    verdict,
)


def action_values(rounds: int) -> None:
    game = compiled("liars_dice")
    policy = en.solve(game, algorithm="cfr", max_iterations=3).policy
    theirs, calculator = policy.to_openspiel(), TreeWalkCalculator(game.openspiel)

    def ours() -> object:
        found = en.action_values(game, policy, 0)
        return found.q, found.legal

    timers = {
        "ours": per_call(ours),
        "evaluate": per_call(lambda: en.evaluate(game, policy)),
        "theirs": lambda: seconds_of(lambda: calculator([theirs, theirs], theirs)),
    }
    times = interleaved(timers, rounds)
    slower = times["ours"] / times["evaluate"]
    quicker = times["theirs"] / (2 * times["ours"])  # OpenSpiel's walk serves both players
    rows = [
        ["`action_values`, one player, with `q` and `legal`", spread(1e3 * times["ours"]), "", ""],
        [
            "`evaluate`",
            spread(1e3 * times["evaluate"]),
            f"we take {spread(slower, '×')}",
            verdict(slower, at_most=5),
        ],
        [
            "OpenSpiel, both players",
            spread(1e3 * times["theirs"]),
            f"takes {spread(quicker, '×')} two of ours",
            verdict(quicker, 100),
        ],
    ]
    print_table("On liars_dice:", ["call", "ms", "ratio", "target"], rows)
