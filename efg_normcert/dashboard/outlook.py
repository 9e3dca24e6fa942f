"""An estimate of the time left to the target, from the best exact gaps so far."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.monitor.ratio_law import slope
from efg_normcert.support.arrays import Floats

Columns = dict[str, list[Any]]
_GAPS = (
    "nash_conv_last",
    "nash_conv_average",
    "nash_conv_lp",
    "nash_conv_homotopy",
    "nash_conv_best",
)
# A plateau: over the latter half of the run, the best gap fell by less than this factor.
_PROGRESS = 1.2
_MIN_CHECKS = 4
# Further ahead than this many times the run so far, a trend says nothing.
_HORIZON = 1e4


@dataclass(frozen=True)
class Outlook:
    seconds: float | None
    note: str


def best_gaps(columns: Columns) -> tuple[Floats, Floats]:
    """The iteration of each check, and the best exact gap up to there."""
    gaps = np.array([columns[name] for name in _GAPS], float)
    checked = ~np.isnan(gaps[:3]).all(axis=0)
    best = np.minimum.accumulate(np.fmin.reduce(gaps[:, checked]))
    return np.array(columns["iteration"], float)[checked], best


def outlook(columns: Columns, target: float | None) -> Outlook:
    times, gaps = best_gaps(columns)
    times, gaps = times[times > 0], gaps[times > 0]
    if not target or target < 0:
        return Outlook(None, "the run has no target")
    if len(gaps) and gaps[-1] <= target:
        return Outlook(None, "the target is reached")
    if len(gaps) < _MIN_CHECKS or not columns["seconds"][-1]:
        return Outlook(None, "too few checks so far")
    start = max(0, int(np.searchsorted(times, times[-1] / 2, side="right")) - 1)
    if gaps[start] < _PROGRESS * gaps[-1] or times[start] >= times[-1]:
        return Outlook(None, "withheld: the gap is on a plateau")

    # Averages fall as a power of time, last iterates geometrically. Take the closer fit.
    times, logs, to_fall = times[start:], np.log(gaps[start:]), math.log(target / gaps[-1])
    geometric = abs(np.corrcoef(times, logs)[0, 1]) > abs(np.corrcoef(np.log(times), logs)[0, 1])
    if geometric and len(times) > 2:
        arrival = times[-1] + to_fall / slope(times, logs)
    else:
        arrival = times[-1] * math.exp(min(to_fall / slope(np.log(times), logs), 100.0))
    if not arrival <= _HORIZON * times[-1]:
        return Outlook(None, "withheld: too far off at the present rate")
    now = max(columns["iteration"][-1], times[-1])
    if arrival <= now:
        return Outlook(None, "due at the next checks")
    seconds = float((arrival - now) * columns["seconds"][-1] / now)
    return Outlook(seconds, f"if the trend holds, near iteration {float(f'{arrival:.2g}'):,.0f}")
