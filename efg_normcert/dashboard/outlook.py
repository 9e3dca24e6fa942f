"""An estimate of the time left to the target, from the best exact gaps so far."""

import math
from dataclasses import dataclass

import numpy as np

from efg_normcert.monitor.ratio_law import slope
from efg_normcert.runs.trace import Row

_GAPS = ("nash_conv_last", "nash_conv_average", "nash_conv_lp", "nash_conv_best")
# A plateau: over the latter half of the run, the best gap fell by less than this factor.
_PROGRESS = 1.2
_MIN_CHECKS = 4
# Further ahead than this many times the run so far, a trend says nothing.
_HORIZON = 1e4


@dataclass(frozen=True)
class Outlook:
    seconds: float | None
    note: str


def best_gaps(rows: list[Row]) -> list[tuple[float, float]]:
    """For each checked row, its iteration and the best exact gap up to there."""
    best, points = math.inf, []
    for row in rows:
        if any(row.get(name) is not None for name in _GAPS[:3]):
            best = min(best, *(row[name] for name in _GAPS if row.get(name) is not None))
            points.append((row["iteration"], best))
    return points


def outlook(rows: list[Row], target: float | None) -> Outlook:
    points = [point for point in best_gaps(rows) if point[0] > 0]
    if not target or target < 0:
        return Outlook(None, "the run has no target")
    if points and points[-1][1] <= target:
        return Outlook(None, "the target is reached")
    if len(points) < _MIN_CHECKS or not rows[-1].get("seconds"):
        return Outlook(None, "too few checks so far")
    times, gaps = np.array(points, float).T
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
    now = max(rows[-1]["iteration"], times[-1])
    if arrival <= now:
        return Outlook(None, "due at the next checks")
    seconds = float((arrival - now) * rows[-1]["seconds"] / now)
    return Outlook(seconds, f"if the trend holds, near iteration {float(f'{arrival:.2g}'):,.0f}")
