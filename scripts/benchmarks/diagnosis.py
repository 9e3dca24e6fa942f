"""Predicted rates against those that follow, and what a diagnosis costs."""

from typing import Any

import efg_normcert as en
from scripts.benchmarks.games import DIAGNOSED, compiled
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread, verdict

_CLOSE, _NEEDED = 0.15, 10


def _text(value: Any, style: str) -> str:
    return "none" if value is None else format(value, style)


def diagnosis(rounds: int) -> None:
    rows, close = [], 0
    for name, spec in DIAGNOSED.items():
        found, error = en.diagnose(spec), None
        if found.predicted_rate and found.observed_rate:
            error = found.predicted_rate / found.observed_rate - 1
            close += abs(error) <= _CLOSE
        times = found.freeze_iteration, found.linearised_at, found.iterations
        rates = (_text(rate, ".3g") for rate in (found.predicted_rate, found.observed_rate))
        rows.append([name, *(_text(time, ",") for time in times), *rates, _text(error, "+.1%")])
    heading = ["game", "supports froze", "linearised", "ended", "predicted", "observed", "error"]
    print_table("Iterations, and the decay of ln NashConv in each:", heading, rows)
    met = "met" if close >= _NEEDED else "MISSED"
    print(f"\n{close} of {len(rows)} are within {_CLOSE:.0%} (≥ {_NEEDED}: {met}).")

    game = compiled("leduc")
    timers = {
        "solve": lambda: seconds_of(lambda: en.solve(game, target=1e-9, max_iterations=10**6)),
        "diagnose": lambda: seconds_of(lambda: en.diagnose(game)),
    }
    solving, diagnosing = interleaved(timers, rounds).values()
    print(
        f"Leduc's diagnosis takes {spread(diagnosing, ' s')}, {spread(diagnosing / solving, '×')} "
        f"its solve to 1e-9 ({verdict(diagnosing / solving, at_most=10)})."
    )
