"""`air-prm+` against the best other regret minimizer for each game."""

import math
from functools import partial

import numpy as np

import efg_normcert as en
from efg_normcert.minimizers.presets import PRESETS
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.accuracy import seconds_cell, solve_seconds
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import (
    geometric_mean,
    interleaved,
    number,
    print_table,
    spread,
    verdict,
)

_OURS = "air-prm+"
_GAMES = ("leduc", "goofspiel5", "leduc12", "liars_dice", "battleship", "large")
_LEADS = {1e-3: 1, 1e-6: 3}  # the lead to reach, for each share of the payoff range
_FINEST, _AUTO_SHARE, _AUTO_LEAD = 1e-9, 1e-6, 2
_LONGEST, _FINALISTS = 120, 2
_OTHERS = {name: partial(solve_seconds, algorithm=name) for name in PRESETS if name != _OURS} | {
    f"{name} with restarts": partial(solve_seconds, algorithm=name, restarts=True)
    for name in ("pcfr+", "ir-pcfr+", "ireg-prm+")
}


def _race(game: en.Game, share: float, rounds: int) -> tuple[Floats, str, Floats]:
    """Return our times, the best other, and its times. A heat picks the others that are timed."""
    target = share * game.scale.range
    ours = partial(solve_seconds, game, _OURS, target, _LONGEST)
    limit, heat = 1.5 * ours(), {"": math.inf}
    while min(heat.values()) == math.inf and limit < _LONGEST:
        limit *= 2
        heat = {name: timer(game, target=target, limit=limit) for name, timer in _OTHERS.items()}
    finalists = [name for name in sorted(heat, key=heat.__getitem__) if heat[name] < math.inf]
    timers = {
        name: partial(_OTHERS[name], game, target=target, limit=_LONGEST)
        for name in finalists[:_FINALISTS]
    }
    times = interleaved({_OURS: ours, **timers}, rounds)
    best = min(timers, key=lambda name: np.median(times[name]))
    return times[_OURS], best, times[best]


def adaptive(rounds: int) -> None:
    for name in (*PRESETS, "lp"):  # loads the kernels
        solve_seconds(compiled("leduc"), name, 1e-2, _LONGEST)
    for share, least in _LEADS.items():
        races = {name: _race(compiled(name), share, rounds) for name in _GAMES}
        rows = [
            [name, spread(ours), best, spread(theirs), spread(theirs / ours, "×")]
            for name, (ours, best, theirs) in races.items()
        ]
        mean = geometric_mean(theirs / ours for ours, _, theirs in races.values())
        rows.append(["geometric mean", "", "", "", f"{spread(mean, '×')}; {verdict(mean, least)}"])
        heading = ["game", _OURS, "the best other", "its seconds", "sooner by"]
        print_table(f"Seconds to {share:.0e} of the payoff range, on one thread:", heading, rows)

    rows = []
    for name in _GAMES:
        game = compiled(name)
        results = [
            en.solve(game, algorithm=_OURS, target=share * game.scale.range, threads=1)
            for share in (*_LEADS, _FINEST)
        ]
        counts = (f"{r.iterations:,}" if r.status == "converged" else "MISSED" for r in results)
        rows.append([name, *counts, number(results[-1].seconds["solve"])])
    heading = ["game", *(f"{share:.0e}" for share in (*_LEADS, _FINEST)), "seconds for the last"]
    print_table("Its iterations to a share of the payoff range:", heading, rows)

    game = compiled("large")
    timers = {
        name: partial(solve_seconds, game, name, _AUTO_SHARE * game.scale.range, _LONGEST)
        for name in ("auto", "lp")
    }
    auto, exact = interleaved(timers, rounds).values()
    print(
        f"\nOn large, to {_AUTO_SHARE:.0e}, `auto` takes {seconds_cell(auto, _LONGEST)} seconds "
        f"and `lp` {seconds_cell(exact, _LONGEST)}, which is {spread(exact / auto, '×')}; "
        f"{verdict(exact / auto, _AUTO_LEAD)}."
    )
