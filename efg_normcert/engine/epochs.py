"""The epochs of a rule that restarts by itself. They depend only on the iteration."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from efg_normcert.minimizers.presets import Dynamics


class Epochs:
    """The average is over the present epoch. Most rules have just one, which never ends.

    It leaves out the plan that an epoch starts from, or an action that the updates have given up
    would come back at every restart. That plan only stands in for it until there is another.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._rule: Any = dynamics.minimizer(2, 1) if dynamics.has_epochs else None
        self._gamma = dynamics.gamma
        self._start = self._end = 0

    def _around(self, age: int) -> tuple[int, float]:
        """Return the iterations before the epoch that has this one, and its last."""
        if self._rule is None:
            return 0, math.inf
        if age <= self._start:
            self._start = self._end = 0
        while self._end < max(age, 1):
            self._start, self._end = self._end, max(self._rule.epoch_end(self._end), self._end + 2)
        return self._start, self._end

    def stretches(self, age: int, iterations: int) -> Iterable[tuple[int, int]]:
        """Cut the next iterations at the epochs' ends.

        Each is how many to run, and the length of the epoch that ends before them, or else 0. So a
        restart comes just before the next iteration, and the average can still be checked.
        """
        if self._rule is None:
            return [(iterations, 0)] if iterations else []
        return self._cut(age, age + iterations)

    def _cut(self, age: int, goal: int) -> Iterator[tuple[int, int]]:
        while age < goal:
            before, (start, end) = self._around(age)[0], self._around(age + 1)
            count = int(min(goal, end)) - age
            yield count, start - before
            age += count

    def end_after(self, age: int) -> int | None:
        """Return the last iteration of the next epoch to end, or None if none ever does."""
        return None if self._rule is None else int(self._around(age + 1)[1])

    def origin(self, age: int) -> int:
        """Count the iterations that the average leaves out, as of this one."""
        return self._around(age)[0] + (self._rule is not None)

    def weight(self, age: int) -> float:
        """Return an iteration's weight in the average."""
        return float(max(age - self.origin(age), 1)) ** self._gamma

    def total_weight(self, length: int) -> float:
        """Sum the weights of an epoch of this length."""
        return math.fsum(float(place) ** self._gamma for place in range(1, length))
