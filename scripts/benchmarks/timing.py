"""Interleaved timing, and tables of its medians and spread."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from efg_normcert.support.arrays import Floats

Timer = Callable[[], float]
_SAMPLE_SECONDS = 0.15


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def per_step(step: Callable[[int], object]) -> Timer:
    """A timer for one of the steps that `step(count)` runs. Finding the count warms it up."""
    count = 1
    while (seconds := seconds_of(lambda: step(count))) < _SAMPLE_SECONDS / 4:  # noqa: B023
        count *= 4
    count = max(1, round(count * _SAMPLE_SECONDS / seconds))
    return lambda: seconds_of(lambda: step(count)) / count


def per_call(work: Callable[[], object]) -> Timer:
    return per_step(lambda count: [work() and None for _ in range(count)])


def interleaved(timers: Mapping[str, Timer], rounds: int) -> dict[str, Floats]:
    """Each round times everyone once, so that a slow spell of the machine hits them alike."""
    samples = np.array([[timer() for timer in timers.values()] for _ in range(rounds)])
    return dict(zip(timers, samples.T, strict=True))


def geometric_mean(samples: Iterable[Any]) -> Floats:
    """Over the games, round by round."""
    return np.exp(np.log(list(samples)).mean(axis=0))


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def spread(samples: Floats, unit: str = "") -> str:
    """The median, with the least and the greatest."""
    low, middle, high = map(number, np.quantile(samples, [0, 0.5, 1]))
    return f"{middle}{unit}" if len(samples) == 1 else f"{middle}{unit} ({low}–{high})"


def verdict(samples: Floats, at_least: float = 0.0, at_most: float = np.inf) -> str:
    bound = f"≥ {at_least:,g}" if at_least else f"≤ {at_most:,g}"
    return f"{bound}: {'met' if at_least <= np.median(samples) <= at_most else 'MISSED'}"


def print_table(title: str, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = (f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))
    print(f"\n{title}\n", *lines, sep="\n", flush=True)
