"""What the monitor's estimates are worth, and what a step of a `Solver` costs."""

from functools import partial
from typing import Any

import numpy as np

import efg_normcert as en
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread, verdict

# These were fixed before any error on them was seen. The estimate was tuned on other games.
_GAMES = (
    "kuhn_poker",
    "leduc_poker",
    "liars_dice(dice_sides=5)",
    "goofspiel(num_cards=5,imp_info=True,points_order=descending)",
    "goofspiel(num_cards=5,imp_info=True,points_order=descending,returns_type=point_difference)",
    "oshi_zumo(coins=6,size=1,horizon=4,min_bid=1)",
    "oshi_zumo(coins=8,size=2,horizon=4,min_bid=1)",
    "battleship(board_width=3,board_height=2,ship_sizes=[2],ship_values=[1],num_shots=2,"
    "allow_repeated_shots=False)",
    "liars_dice(dice_sides=5,bidding_rule=reset-quantity)",
    "random 100×100",
)
_ITERATIONS, _FIRST = 20_000, 10  # the first samples have too few checks behind them


def _load(name: str) -> en.Game:
    is_table = name.startswith("random")
    return en.load_game(np.random.default_rng(0).normal(size=(100, 100)) if is_table else name)


def errors_of(game: en.Game) -> tuple[str, float, float]:
    """Return the iterate that a default run returns, and two median errors in guessing its gap.

    They are those of the monitor and of repeating the last check, at all samples. A twin run gives
    the true gap there.
    """
    rows: list[dict[str, Any]] = []
    iterate = en.solve(game, max_iterations=_ITERATIONS, callback=rows.append).iterate
    field = "estimate" if iterate == "last" else "estimate_average"
    twin, checked, misses = en.Solver(game), None, []
    for row in rows:
        twin.step(row["iteration"] - twin.iterations)
        true = twin.nash_conv("last" if iterate == "last" else "average")
        if row["iteration"] >= _FIRST and row[field] and checked and true:
            misses.append(np.log([row[field] / true, checked / true]))
        checked = row[f"nash_conv_{iterate}"] or checked
    ours, repeated = np.exp(np.median(np.abs(misses), axis=0))
    return iterate, ours, repeated


def _seconds(game: en.Game, schedule: str) -> float:
    return en.solve(game, max_iterations=_ITERATIONS, schedule=schedule).seconds["solve"]


def monitor(rounds: int) -> None:
    rows, errors = [], []
    for name in _GAMES:
        iterate, ours, repeated = errors_of(game := _load(name))
        timers = {each: partial(_seconds, game, each) for each in ("adaptive", "every:100")}
        times = interleaved(timers, rounds)
        ratio = spread(times["adaptive"] / times["every:100"], "×")
        rows.append([f"`{name}`", iterate, f"{ours:.2f}×", f"{repeated:.2f}×", ratio])
        errors.append((ours, repeated))
    ours, repeated = np.array(errors).T
    wins = np.array([(ours < repeated).sum()])
    rows.append(["median", "", f"{np.median(ours):.2f}×", f"{np.median(repeated):.2f}×", ""])
    rows.append(
        ["target", "", verdict(ours, at_most=1.2), f"beaten on {wins[0]}; {verdict(wins, 8)}", ""]
    )
    heading = ["game", "returns", "the estimate", "the last check", "time against `every:100`"]
    print_table(
        "The median error in the gap of the iterate that a default run returns:", heading, rows
    )
    _steps(rounds)


def _steps(rounds: int, count: int = 20_000) -> None:
    def seconds(algorithm: str, size: int) -> float:
        solver = en.Solver(compiled("leduc"), algorithm=algorithm)

        def run() -> None:
            for _ in range(count // size):
                solver.step(size)

        return seconds_of(run) / count

    rows: list[list[str]] = []
    for algorithm in ("ireg-prm+", "cfr+"):
        timers = {str(size): partial(seconds, algorithm, size) for size in (count, 1)}
        batched, single = interleaved(timers, rounds).values()
        judged = verdict(single / batched, at_most=2) if not rows else ""
        rows.append([algorithm, spread(1e6 * batched), spread(single / batched, "×"), judged])
    heading = ["algorithm", "in one call, µs", "by `step(1)`", "target"]
    print_table("An iteration of a `Solver` on Leduc:", heading, rows)
