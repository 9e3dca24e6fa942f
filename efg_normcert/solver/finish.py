"""The exact finish: the whole linear program once it is affordable, and smaller ones before."""

from dataclasses import dataclass

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.exact.guarantees import Guarantees
from efg_normcert.exact.method import EXACT, Method
from efg_normcert.games.game import Game
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.solver.costs import Costs, iterations_needed
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import Stopping

_WORK_RATIO = 4.0  # the programs may take this many times the iterations' work
_KEPT = 1e-3  # the share of its information set's largest probability that keeps an action
_WIDENING = 10.0
_FIRST_ATTEMPT, _NEVER = 200, 2**62
_DELAY = 1.2  # by this factor an attempt is put off that cannot yet be afforded


@dataclass
class Ledger:
    next_attempt: int = _FIRST_ATTEMPT
    failures: int = 0
    work: float = 0.0


class Finish:
    def __init__(self, game: Game, target: float, costs: Costs) -> None:
        self.ledger = Ledger()
        self.goal = self._usual_goal = max(target, EXACT * game.scale.range)
        self._game, self._costs = game, costs

    def aim_at(self, finer_targets: list[float] | None) -> None:
        self.goal = min(finer_targets) / 100 if finer_targets else self._usual_goal

    @property
    def has_given_up(self) -> bool:
        return self.ledger.next_attempt == _NEVER

    def is_wanted(self, iteration: int, best_gap: float | None) -> bool:
        short = best_gap is not None and best_gap > self.goal
        return short and iteration >= self.ledger.next_attempt

    def give_up(self) -> None:
        """The whole program has been solved as well as it can be."""
        self.ledger.next_attempt = _NEVER

    def attempt(
        self, profile: Profile, gap: float, iteration: int, stopping: Stopping
    ) -> Guarantees | None:
        """The best strategies found; None if no program was worth starting.

        `gap` is that of `profile`. An attempt that is stopped raises `StoppedError`, and counts
        for nothing.
        """
        costs, ledger = self._costs, self.ledger
        # Near the target, iterating on is cheaper.
        to_come = iteration * (iterations_needed(gap, self.goal) - 1) * costs.iteration
        budget = min(_WORK_RATIO * iteration * costs.iteration - ledger.work, to_come)
        if budget > 3 * costs.set_up and costs.can_set_up():
            whole = costs.whole(stopping)
            if whole.work <= budget and costs.has_room(whole.bytes):
                best = whole.anew().solved(self.goal, stopping)
                # A tighter target on resume may still use it.
                self.ledger.next_attempt = iteration + 1 if best.gap <= self.goal else _NEVER
                return best
            if whole.work > 2 * budget or not costs.has_room(whole.bytes):
                return self._on_supports(profile, iteration, budget, stopping)
        self.ledger.next_attempt = int(_DELAY * iteration)
        return None

    def _on_supports(
        self, profile: Profile, iteration: int, budget: float, stopping: Stopping
    ) -> Guarantees | None:
        """In each of two programs, one player keeps to what they play and the other is free.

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

    def _methods(self, allowed: list[Bools], stopping: Stopping) -> list[Method]:
        first, second = allowed
        return [
            Method.prepared(stopping, self._game, self.goal / 4, self._costs.has_room, pair)
            for pair in ([first, np.ones_like(second)], [np.ones_like(first), second])
        ]


def _support(treeplex: Treeplex, strategy: Floats, share: float) -> Bools:
    kept = np.ones(treeplex.size)
    for block in treeplex.blocks:
        block.view(kept)[:] = block.view(strategy) >= share * block.view(strategy).max(axis=0)
    return passes.plan(treeplex, kept) > 0
