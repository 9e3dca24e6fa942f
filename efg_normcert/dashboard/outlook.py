"""An estimate of the time left to the target, given only where several fits agree on it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.monitor.ratio_law import slope
from efg_normcert.solver.trace import BEST, GAP
from efg_normcert.support.arrays import Floats

Columns = dict[str, list[Any]]
# A plateau: over the latter half of the run, the best gap fell by less than this factor.
_PROGRESS = 1.2
_MIN_CHECKS = 4
_MIN_ITERATIONS = 30  # the first ones bring the gap down faster than any later
_STARTS = (0.5, 0.25, 0.125)  # of the stretches that are fitted, as shares of the run so far
_CLOSER = 2.0  # a law whose residual is smaller by this factor rules the other out
_AGREEMENT = 3.0  # the longest time left may be this many times the shortest
_HORIZON = 12.0  # further ahead than this many times the run so far, a trend says nothing


@dataclass(frozen=True)
class Outlook:
    seconds: float | None
    note: str


def best_gaps(columns: Columns, measure: str = BEST) -> tuple[Floats, Floats]:
    """Return the iteration of each check, and the best value of the column `measure` so far."""
    found = [name for name in columns if name.startswith(GAP) and name != BEST]
    own = np.array([columns[name] for name in (found if measure == BEST else [measure])], float)
    checked = ~np.isnan(own).all(axis=0)
    best = np.fmin(np.fmin.reduce(own), np.array(columns[measure], float))
    return np.array(columns["iteration"], float)[checked], np.minimum.accumulate(best[checked])


def outlook(
    columns: Columns, target: float | None, measure: str = BEST, is_steady: bool = True
) -> Outlook:
    """Estimate the seconds until a measure meets its target.

    A run `is_steady` if its iterations cost alike and bring the gap down by some law.
    """
    if not target or target < 0:
        return Outlook(None, "the run has no target")
    times, gaps = best_gaps(columns, measure)
    if len(gaps) and gaps[-1] <= target:
        return Outlook(None, "the target is reached")
    if not is_steady:
        return Outlook(None, "withheld: this method's steps follow no trend")
    times, gaps = times[times > 0], gaps[times > 0]
    if len(gaps) < _MIN_CHECKS or not columns["seconds"][-1]:
        return Outlook(None, "too few checks so far")
    if times[-1] < _MIN_ITERATIONS:
        return Outlook(None, "too early to tell")
    starts = [max(0, int(np.searchsorted(times, at * times[-1], "right")) - 1) for at in _STARTS]
    if gaps[starts[0]] < _PROGRESS * gaps[-1] or times[starts[0]] >= times[-1]:
        return Outlook(None, "withheld: the gap is on a plateau")

    arrivals = [each for start in starts for each in _arrivals(times[start:], gaps[start:], target)]
    if not arrivals:
        return Outlook(None, "too few checks so far")
    now, arrival = max(columns["iteration"][-1], times[-1]), float(np.median(arrivals))
    if min(arrivals) > _HORIZON * times[-1]:
        return Outlook(None, "withheld: too far off at the present rate")
    if max(arrivals) - times[-1] > _AGREEMENT * (min(arrivals) - times[-1]):
        return Outlook(None, "withheld: the fits of the trend disagree")
    if arrival <= now:
        return Outlook(None, "due at the next checks")
    seconds = float((arrival - now) * columns["seconds"][-1] / now)
    return Outlook(seconds, f"if the trend holds, near iteration {float(f'{arrival:.2g}'):,.0f}")


def _arrivals(times: Floats, gaps: Floats, target: float) -> list[float]:
    """Return the iteration at which the target is met, by each law that fits a stretch.

    An average falls as a power of time, and a last iterate geometrically.
    """
    if len(times) < 3:  # any law goes through two points, so the longer stretches decide
        return []
    logs, to_fall = np.log(gaps), math.log(target / gaps[-1])
    power, power_miss = _fit(np.log(times), logs)
    rate, rate_miss = _fit(times, logs)
    by_power = times[-1] * math.exp(min(to_fall / power, 100.0))
    by_rate = times[-1] + to_fall / rate
    if _CLOSER * power_miss < rate_miss:
        return [by_power]
    return [by_rate] if _CLOSER * rate_miss < power_miss else [by_power, by_rate]


def _fit(x: Floats, y: Floats) -> tuple[float, float]:
    """Return a straight line's slope, and the root of its mean squared residual."""
    fitted = slope(x, y)
    return fitted, float(np.std(y - fitted * x))
