"""Follow paths to an end: a Nash equilibrium, a sequential one, or a QRE.

The work comes in *legs*. One ends once λ has grown fourfold, or after a few steps.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.engine import conditional, gaps
from efg_normcert.engine.conditional import Logit
from efg_normcert.engine.protocol import Profile
from efg_normcert.methods.homotopy.factors import Plan, fitting_threads
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.methods.homotopy.path import Path, Position
from efg_normcert.methods.homotopy.polish import Polisher
from efg_normcert.methods.incumbent import Incumbent
from efg_normcert.support.archives import Arrays
from efg_normcert.support.interrupts import StoppedError, Stopping

_GROWTH, _STEPS_IN_A_LEG = 4.0, 25
# The lengths of paths have a heavy tail, so one that takes long is given up for another.
_FIRST_BUDGET, _BUDGET_GROWTH = 300, 1.5
# The deviation of the weights' logarithms. A small one breaks ties; a large one leads elsewhere.
_SPREAD, _SEEDED_SPREAD = 0.3, 1.5
_FIRST_POLISH = 4.0  # λ, for each sequence
_NASH_END, _SEQUENTIAL_END = 1e18, 1e12  # λ at which a path has nothing more to give


@dataclass
class Progress:
    paths: int = 0  # that were given up
    steps: int = 0  # on this path
    leg_steps: int = 0
    leg_end: float = _GROWTH  # λ
    factorisations: int = 0  # in all
    has_arrived: bool = False


class Search:
    """Follows barrier paths to a Nash equilibrium, and polishes their points."""

    is_logit, is_agent, usual_end = False, False, _NASH_END

    def __init__(self, layout: Layout, plan: Plan, seed: int = 0) -> None:
        self.layout, self.plan, self._seed, self.progress = layout, plan, seed, Progress()
        self.polished: Profile | None = None  # of the present point
        self.end, self._is_started = self.usual_end * layout.fineness, False

    @cached_property
    def path(self) -> Path:
        return Path(self.layout, self.plan, self.is_logit, self.is_agent)

    @cached_property
    def polisher(self) -> Polisher:
        return Polisher(self.layout, self.plan)

    def start(self) -> None:
        """Start the next path."""
        draws = np.random.default_rng([self._seed, self.progress.paths])
        spread = _SEEDED_SPREAD if self._seed else _SPREAD
        with np.errstate(all="ignore"):
            self.path.start(np.exp(spread * draws.standard_normal(self.layout.sequences)))
        self._is_started = True

    def profile(self) -> Profile:
        """Return the present point, polished if that has worked."""
        return self.polished or list(map(np.exp, self.path.log_strategies()))

    def leg(self, stopping: Stopping) -> None:
        """Go on to the end of the leg. If that is stopped, the next call takes it up again."""
        with fitting_threads(self.layout), np.errstate(all="ignore"):
            if not self._is_started:
                self.start()
            elif not self.progress.leg_steps and self._is_given_up():
                done = self.progress
                self.progress = Progress(done.paths + 1, factorisations=done.factorisations)
                self.start()
            path, progress, self.polished = self.path, self.progress, None
            while progress.leg_steps < _STEPS_IN_A_LEG and not self._ends_leg():
                if progress.leg_steps and stopping():
                    raise StoppedError
                path.step()
                progress.steps, progress.leg_steps = progress.steps + 1, progress.leg_steps + 1
                progress.factorisations += 1
            progress.leg_steps = 0
            if path.rationality >= min(progress.leg_end, self.end):
                progress.leg_end = _GROWTH * path.rationality
                self._at_milestone()

    def _ends_leg(self) -> bool:
        return self.path.is_lost or self.path.rationality >= min(self.progress.leg_end, self.end)

    def _is_given_up(self) -> bool:
        budget = _FIRST_BUDGET * _BUDGET_GROWTH ** min(self.progress.paths, 100)
        is_over = self.path.is_lost or self.path.rationality >= self.end
        return is_over or self.progress.steps >= budget

    def _at_milestone(self) -> None:
        if self.path.rationality >= _FIRST_POLISH * self.layout.sequences:
            self.polished = self.polish(self.profile())

    def polish(self, profile: Profile) -> Profile | None:
        with fitting_threads(self.layout), np.errstate(all="ignore"):
            found = self.polisher.polished(profile)
        self.progress.factorisations += self.polisher.steps
        return found

    def has_ended(self, incumbent: Incumbent) -> bool:
        """Say whether the present point is as good as float64 allows."""
        return self.polished is not None and incumbent.is_at_rounding(self.polished)

    def state(self) -> tuple[dict[str, Any], Arrays]:
        arrays = self.path.at.arrays() if self._is_started else {}
        polished = {"polished": self.layout.joined(self.polished)} if self.polished else {}
        return asdict(self.progress), arrays | polished

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.progress = Progress(**numbers)
        if "point" in arrays:
            self.start()
            if arrays["point"].shape != self.path.at.point.shape:
                raise ValueError("the point does not fit the game")
            self.path.at = Position.of(arrays)
        self.polished = self.layout.split(arrays["polished"], 1.0) if "polished" in arrays else None


class LogitSearch(Search):
    """Follows the principal branch of the logit QRE to where it first has a given λ."""

    is_logit = True

    def __init__(self, layout: Layout, plan: Plan, logit: Logit) -> None:
        super().__init__(layout, plan)
        self.is_agent = logit.form == "agent"
        self.end = logit.rationality * layout.game.scale.range

    def _is_given_up(self) -> bool:
        return False

    def has_ended(self, incumbent: Incumbent) -> bool:
        return self.progress.has_arrived or self.path.is_lost

    def _at_milestone(self) -> None:
        if self.path.rationality >= self.end:
            self.progress.has_arrived = not self.end or self.path.settle_at(self.end)
            self.progress.leg_end = self.end


class SequentialSearch(Search):
    """Follows barrier paths of the agent form, whose limits are sequential equilibria."""

    is_agent, usual_end = True, _SEQUENTIAL_END

    def _at_milestone(self) -> None:
        """Do not polish, since the tiny probabilities carry the beliefs."""

    def best(self, targets: list[float], paths: int, stopping: Stopping) -> Profile | None:
        """Return the totally mixed profile with the least of both gaps, if they meet the targets.

        Each player's gains count as shares of that player's target. The search ends with the first
        path on which both gaps met them, or after so many.
        """
        game, least, found = self.layout.game, np.inf, None
        while True:
            self.leg(stopping)
            profile = self.profile()
            later = conditional.sequential_gains(game, list(map(np.log, profile)))
            gains = gaps.earnings_and_gains(game, gaps.plans_of(game, profile))[1]
            worst = max(np.divide(later, targets).max(), np.divide(gains, targets).sum())
            if worst < least:
                least, found = worst, profile
            if self._is_given_up() and (least <= 1 or self.progress.paths + 1 == paths):
                return found if least <= 1 else None
