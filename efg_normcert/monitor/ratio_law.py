"""Measure how well energy rates track gaps, with the paper's guards."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.support.arrays import EPSILON, Bools, Floats

MIN_POINTS = 6
_GAP_FLOOR = 1e-13  # for payoffs of order 1
_WINDOW_START = 10


@dataclass(frozen=True)
class PaperFigures:
    iterations: int
    correlation: float
    deviation: float
    pass_saving: int


PAPER_MONITORING = {
    "kuhn_poker": PaperFigures(100_000, 0.998, 1.80, 126),
    "leduc_poker": PaperFigures(50_000, 0.997, 3.22, 64),
}


def guarded(increments: Floats, totals: Floats, gaps: Floats, unit: float = 1.0) -> Bools:
    """The intervals whose energy shows in the running total, and whose gap is above rounding."""
    return (increments > 64 * EPSILON * totals) & (gaps > _GAP_FLOOR * unit)


def slope(x: Floats, y: Floats) -> float:
    """Return the slope of the least-squares line."""
    x = x - x.mean()
    return float((x * (y - y.mean())).sum() / np.square(x).sum())


def forward_deviation(rates: Floats, gaps: Floats) -> float:
    """The worst factor by which an estimate calibrated at the first point misses a later one."""
    errors = np.log(gaps) - np.log(rates) / 2
    return float(np.exp(np.abs(errors - errors[0]).max()))


@dataclass(frozen=True)
class RatioLaw:
    """The fit of `log(energy rate)` to `log(gap)`, for which the theory predicts slope 2."""

    rates: Floats
    gaps: Floats
    slope: float
    correlation: float
    deviation: float


def fit_trace(rows: Sequence[Mapping[str, Any]], unit: float = 1.0) -> RatioLaw | None:
    """Fit the checked rows of a trace; None if too few pass the guards.

    Each rate is paired with the gap at the end of its interval. `unit` is the size of the payoffs.
    """
    names = "iteration", "energy", "energy_rate", "nash_conv_last"
    table = np.array([[row.get(name) for name in names] for row in rows], float).reshape(-1, 4)
    times, totals, rates, gaps = table[1:].T
    keep = guarded(rates * np.diff(table[:, 0]), totals, gaps, unit) & (times > _WINDOW_START)
    rates, gaps = rates[keep], gaps[keep]
    if len(gaps) < MIN_POINTS or np.ptp(gaps) == 0 or np.ptp(rates) == 0:
        return None
    x, y = np.log(gaps), np.log(rates)
    correlation = float(np.corrcoef(x, y)[0, 1])
    return RatioLaw(rates, gaps, slope(x, y), correlation, forward_deviation(rates, gaps))
