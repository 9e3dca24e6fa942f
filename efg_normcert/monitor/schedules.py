"""The fixed schedules of exact checks."""

import re
from bisect import bisect_right
from typing import Protocol

import numpy as np

from efg_normcert.support.errors import InputError, quoted


class Schedule(Protocol):
    """A fixed plan of exact checks."""

    def after(self, iteration: int) -> int:
        """Return the first check later than `iteration`."""


class Every:
    def __init__(self, period: int) -> None:
        self.period = period

    def after(self, iteration: int) -> int:
        return (iteration // self.period + 1) * self.period


class PaperSchedule:
    """Log-spaced times, every tenth iteration below 2,000, and 400 even steps to the horizon."""

    def __init__(self, horizon: int) -> None:
        start = max(1, horizon // 16)
        logarithmic = {round(time) for time in np.geomspace(1, horizon, 250).tolist()}
        even = range(start, horizon + 1, max(1, (horizon - start) // 400))
        times = {*logarithmic, *range(1, 2000, 10), *even, horizon}
        self.times = sorted(time for time in times if time <= horizon)

    def after(self, iteration: int) -> int:
        index = bisect_right(self.times, iteration)
        return self.times[index] if index < len(self.times) else 2 * iteration


def fixed_schedule(name: str, horizon: int) -> Schedule | None:
    """The schedule with this name, or None for the adaptive one."""
    if name == "adaptive":
        return None
    if name == "paper":
        return PaperSchedule(horizon)
    if match := re.fullmatch(r"every:([1-9][0-9]{0,17})", str(name)):
        return Every(int(match[1]))
    raise InputError(
        f"unknown --schedule {quoted(name)}; give adaptive, paper, or every:N with N at least 1"
    )
