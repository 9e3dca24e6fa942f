"""LP polishing, the `finish`: the whole linear program once it is affordable, and smaller ones
before. It works beside the iterations, and never changes them."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import ITERATES, Profile
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.methods.costs import WORK_PER_SECOND
from efg_normcert.methods.incumbent import Checked
from efg_normcert.methods.lp.guarantees import Guarantees
from efg_normcert.methods.lp.solver import EXACT, LPSolver
from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.protocol import Check, Composite, Run, Stage, State, Step
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import Stopping

_WORK_RATIO = 4.0  # the programs may take this many times the iterations' work
_KEPT = 1e-3  # the share of its information set's largest probability that keeps an action
_WIDENING = 10.0
_FIRST_ATTEMPT, _NEVER = 200, 2**62
_DELAY = 1.2  # by this factor an attempt is put off that cannot yet be afforded


@dataclass
class Ledger:
    """When the next attempt may come, and what the restricted programs have cost so far."""

    next_attempt: int = _FIRST_ATTEMPT
    failures: int = 0
    work: float = 0.0


def unused_state() -> dict[str, Any]:
    """Return the state of polishing that has never been tried."""
    return {"finish": asdict(Ledger()), "finish_is_due": False}


class Polishing(Composite):
    """Iterates, and tries the LP now and then. Unasked, it does so only beside huge payoffs."""

    iterates = {**RegretMethod.iterates, **LPMethod.iterates}

    def __init__(self, run: Run, is_asked: bool = False) -> None:
        super().__init__(run)
        is_asked = is_asked or run.parameters["finish"]
        self.inner, self.ledger = RegretMethod(run), Ledger()
        self._is_asked, self._is_wanted, self._is_due = is_asked, False, False
        self._game, self._costs = run.game, run.costs

    @property
    def goal(self) -> float:
        """The NashConv at which an attempt stops."""
        target, finer = self.run.incumbent.target, self.run.incumbent.finer_targets
        return min(finer) / 100 if finer else max(target, EXACT * self._game.scale.range)

    @property
    def stage(self) -> Stage:
        is_stuck = self.ledger.next_attempt == _NEVER and self.run.incumbent.is_coarse
        return Stage(has_step_due=self._is_due, is_at_precision_limit=is_stuck)

    def start(self, stopping: Stopping = bool) -> None:
        self.inner.start(stopping)

    def give_up(self) -> None:
        """Make no more attempts, since the whole program has been solved as well as it can be."""
        self.ledger.next_attempt = _NEVER

    def wants_check(self) -> bool:
        run, gap = self.run, self.run.incumbent.nash_conv
        is_time = (self._is_asked or run.needs_help) and run.iterations >= self.ledger.next_attempt
        self._is_wanted = is_time and gap is not None and gap > self.goal
        return self._is_wanted

    def end_sample(self, check: Check | None) -> str | None:
        self._is_due = self._is_wanted and check is not None and not self.run.incumbent.converged
        return self.inner.end_sample(check)

    def step(self, most: int, stopping: Stopping) -> Step:
        if not self._is_due:
            return self.inner.step(most, stopping)
        now, leader = self.run.iterations, self.leader
        gap, iterate = min((leader.nash_conv(iterate), iterate) for iterate in ITERATES)
        found = self.attempt(leader.profile(iterate), gap, now, stopping)
        self._is_due = False
        return Step(0, found=Checked(found.profile, found.gap, "lp", now) if found else None)

    def state(self) -> State:
        numbers, arrays = self.inner.state()
        return numbers | {"finish": asdict(self.ledger), "finish_is_due": self._is_due}, arrays

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.inner.restore(numbers, arrays)
        saved, self._is_due = dict(numbers["finish"] or {}), numbers["finish_is_due"]
        if saved.pop("seconds", None) is not None:  # version 1 counted work in modelled seconds
            saved["work"] *= WORK_PER_SECOND
        self.ledger = Ledger(**saved)

    def attempt(
        self, profile: Profile, gap: float, iteration: int, stopping: Stopping
    ) -> Guarantees | None:
        """Return the best strategies found, or None if no program was worth starting.

        `gap` is that of `profile`. An attempt that is stopped raises `StoppedError`, and counts
        for nothing.
        """
        costs, ledger = self._costs, self.ledger
        # Near the target, iterating on is cheaper.
        is_linear = self.run.candidates[0].dynamics.has_epochs
        to_come = iteration * costs.share_to_come(gap, self.goal, is_linear) * costs.iteration
        budget = min(_WORK_RATIO * iteration * costs.iteration - ledger.work, to_come)
        if budget > 3 * costs.set_up and costs.can_set_up():
            whole = costs.whole(stopping)
            if whole.work <= budget and costs.has_room(whole.bytes):
                best = whole.anew().solved(self.goal, stopping)
                # A tighter target on resume may still use it.
                self.ledger.next_attempt = iteration + 1 if best.gap <= self.goal else _NEVER
                return best
            # Beside a linear rate, the smaller programs seldom win back their cost.
            restricts = self.run.parameters["finish"] or self.run.needs_help or not is_linear
            if restricts and (whole.work > 2 * budget or not costs.has_room(whole.bytes)):
                return self._on_supports(profile, iteration, budget, stopping)
        self.ledger.next_attempt = int(_DELAY * iteration)
        return None

    def _on_supports(
        self, profile: Profile, iteration: int, budget: float, stopping: Stopping
    ) -> Guarantees | None:
        """Solve two programs, in each of which one player keeps to what they play.

        Restricting both would give the right value, but exploitable strategies.
        """
        game, costs, ledger = self._game, self._costs, self.ledger
        kept = _KEPT / _WIDENING**ledger.failures
        allowed, work = self._supports(profile, kept), 0.0
        best, solved = Guarantees.none().with_best_of(game, profile), False
        while best.gap > self.goal and work + costs.set_up < budget and kept > EXACT:
            methods = self._methods(allowed, stopping)
            work += costs.set_up
            needed = sum(method.bytes for method in methods)
            if work + sum(method.work for method in methods) > budget or not costs.has_room(needed):
                break
            first, second = (method.solved(self.goal / 4, stopping).profile for method in methods)
            best, solved = best.with_best_of(game, [first[0], second[1]]), True
            work += sum(method.steps * method.step_work for method in methods)
            # Widen by smaller probabilities, and by the best responses to the free players'
            # strategies, which are the sequences that the programs missed most.
            kept /= _WIDENING
            responses = gaps.best_responses(game, gaps.plans_of(game, [second[0], first[1]]))
            parts = allowed, self._supports(profile, kept), self._supports(responses, 1.0)
            allowed = [old | small | missed for old, small, missed in zip(*parts, strict=True)]
        delay = 2 if solved else _DELAY**2
        self.ledger = Ledger(int(delay * iteration), ledger.failures + solved, ledger.work + work)
        return best if solved else None

    def _supports(self, profile: Profile, share: float) -> list[Bools]:
        pairs = zip(self._game.treeplexes, profile, strict=True)
        return [_support(treeplex, strategy, share) for treeplex, strategy in pairs]

    def _methods(self, allowed: list[Bools], stopping: Stopping) -> list[LPSolver]:
        first, second = allowed
        return [
            LPSolver.prepared(stopping, self._game, self.goal / 4, self._costs.has_room, pair)
            for pair in ([first, np.ones_like(second)], [np.ones_like(first), second])
        ]


def _support(treeplex: Treeplex, strategy: Floats, share: float) -> Bools:
    kept = np.ones(treeplex.size)
    for block in treeplex.blocks:
        block.view(kept)[:] = block.view(strategy) >= share * block.view(strategy).max(axis=0)
    return passes.plan(treeplex, kept) > 0
