"""The monitor for a solver of your own."""

import math

from efg_normcert.monitor.monitor import Sampler
from efg_normcert.support.errors import InputError
from efg_normcert.support.validation import require_number


class Monitor:
    """Estimates the gap of any iterative solver, and says when an exact check is worthwhile.

    Call `update` after each iteration. If it returns True, compute the gap and call `record`. The
    energy is believed only once checks have borne it out, and until then the gaps' trend decides.

    Args:
        target: The gap at which you will stop, or 0 for none.
        check_cost: What a check costs, in iterations. Checks then take about a tenth of the time.

    Attributes:
        iterations: The calls of `update` so far.
        checks: The calls of `record` so far.
    """

    def __init__(self, target: float = 0.0, check_cost: float = 0.0) -> None:
        for name, value in (("target", target), ("check_cost", check_cost)):
            require_number(name, value, 0)
        cost = math.ceil(check_cost or 0)
        self._sampler = Sampler(None, target or 0.0, use_energy=True, wary=True, cost=cost)
        self.iterations = self.checks = self._sampled = 0
        self._energy = self._rate = 0.0  # since the last sample, and in the interval before it
        self._estimate: float | None = None
        self._is_open = False  # whether the present iteration is a sample that has not ended

    @property
    def estimate(self) -> float | None:
        """The estimated gap of the last iterate, or None while the energy is not borne out."""
        return self._estimate

    @property
    def estimate_average(self) -> float | None:
        """The estimated gap of the average, or None before the first check.

        If `record` is given one gap only, this follows the trend of that gap.
        """
        return self._sampler.estimate_average(self.iterations)

    def update(self, energy: float = 0.0) -> bool:
        """Count an iteration, and say whether to check now.

        Args:
            energy: The sum of the squares of this iteration's changes to the regrets.
        """
        if not 0 <= energy < math.inf:
            raise InputError(f"the energy is {energy}; give a sum of squares")
        if self._is_open:
            self._end_sample(None)
        self.iterations += 1
        self._energy += float(energy)
        if self.iterations < self._sampler.next_sample():
            return False
        self._open_sample()
        return self._sampler.wants_check(self.iterations, self._estimate)

    def record(self, gap: float, average: float | None = None) -> None:
        """Take in an exact check of the present iteration, also one that was not asked for.

        Args:
            gap: That of the last iterate, or of the only one that you check.
            average: That of the average, if you check both.
        """
        for name, value in (("gap", gap), ("average", average)):
            require_number(name, value, 0)
        if not self._is_open and self.iterations == self._sampled:
            raise InputError("no iteration came since the last check; call update first")
        if not self._is_open:
            self._open_sample()
        self._end_sample((float(gap), float(gap if average is None else average)))
        self.checks += 1

    def _open_sample(self) -> None:
        self._rate, self._is_open = self._energy / (self.iterations - self._sampled), True
        self._estimate = self._sampler.estimate(self.iterations, self._rate)

    def _end_sample(self, gaps: tuple[float, float] | None) -> None:
        self._sampler.record(self.iterations, self._rate, gaps)
        self._energy, self._sampled, self._is_open = 0.0, self.iterations, False
