"""The exact finish: linear programs on the support that the iterations have shown.

The budget is kept in modelled work and not on the clock, so a resumed run decides as an unbroken
one would. The clock only backs it up.
"""

import importlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.exact.lp import MaxMinProgram, Solution
from efg_normcert.games.game import Game
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import interruptibly

# The programs may take this many times the iterations' work, and at most this many times their
# time (plus a moment, for tiny runs): four fifths and nine tenths of the run.
_WORK_RATIO, _TIME_RATIO, _MOMENT = 4.0, 9.0, 0.1
# Shares of an information set's largest probability: to stay in the support; to count as played.
_KEPT, _PLAYED = 1e-3, 3e-2
_WIDENING = 10.0
_FIRST_ATTEMPT = 200
# An attempt is put off by a factor in this range. Not by more, since the support keeps shrinking.
_DELAYS = 1.1, 1.5
_SAFETY = 1.3  # the budget must cover this many times the expected work
_EXACT = 1e-13  # of the payoff range

# The work model, in seconds on one core of a 2021 server. Only its ratios matter.
_ITERATION, _PER_PAYOFF, _PER_SEQUENCE = 1e-6, 0.5e-9, 1.5e-9
_PROGRAM, _PER_ENTRY = 4e-3, 0.5e-6
_FILL_IN = 0.02e-9  # long rows make the factors dense
_PIVOT, _PIVOT_PER_ROW, _PIVOTS_PER_ROW = 30e-6, 10e-9, 0.3


@dataclass
class Ledger:
    next_attempt: int = _FIRST_ATTEMPT
    failures: int = 0
    work: float = 0.0
    seconds: float = 0.0


class Finish:
    def __init__(self, game: Game, target: float) -> None:
        self.ledger = Ledger()
        self.goal = max(target, _EXACT * game.scale.range)
        self._game = game
        sequences = sum(treeplex.size for treeplex in game.treeplexes)
        self._iteration_work = _ITERATION + _PER_PAYOFF * game.payoffs.size
        self._iteration_work += _PER_SEQUENCE * sequences

    def is_wanted(self, iteration: int, best_gap: float | None) -> bool:
        short = best_gap is not None and best_gap > self.goal
        return short and iteration >= self.ledger.next_attempt

    def attempt(
        self,
        profile: Profile,
        gap: float,
        iteration: int,
        seconds: float,
        stopping: Callable[[], object],
    ) -> tuple[Profile, float] | None:
        """The best profile found and its exact gap; None if no program was worth starting.

        `gap` is that of `profile`, and `seconds` the time of the run so far. An attempt that is
        stopped raises `StoppedError`, and counts for nothing.
        """
        game, ledger = self._game, self.ledger
        kept = _KEPT / _WIDENING**ledger.failures
        allowed = self._supports(profile, kept)
        programs = self._programs(allowed, self._supports(profile, _PLAYED))
        expected = _expected_work(programs)
        budget = _WORK_RATIO * iteration * self._iteration_work - ledger.work
        # Near the target, iterating on is cheaper: the gap falls about as t^-1.5.
        iterations_left = iteration * ((gap / self.goal) ** (2 / 3) - 1)
        if _SAFETY * expected > budget or expected > iterations_left * self._iteration_work:
            affordable = (ledger.work + _SAFETY * expected) / (_WORK_RATIO * self._iteration_work)
            ledger.next_attempt = int(np.clip(affordable / iteration, *_DELAYS) * iteration)
            return None

        interruptibly(lambda: importlib.import_module("scipy.optimize"), stopping)
        started, work = time.perf_counter(), 0.0
        deadline = started + _MOMENT + _TIME_RATIO * (seconds - ledger.seconds) - ledger.seconds
        best, threats = list(profile), gaps.best_values(game, profile)
        while True:
            found, replies = list(best), list(best)
            for player, program in enumerate(programs):
                solution, spent = _solve(program, budget - work, deadline, stopping)
                work += spent
                if solution.strategy is not None and solution.reply is not None:
                    found[player], replies[1 - player] = solution.strategy, solution.reply
            # Each strategy stands alone: keep the one that concedes less to a best response.
            for responder, threat in enumerate(gaps.best_values(game, found)):
                if threat < threats[responder]:
                    best[1 - responder], threats[responder] = found[1 - responder], threat
            if sum(threats) <= self.goal or time.perf_counter() > deadline:
                break
            # Widen by smaller probabilities, and by the best responses to the programs' duals,
            # which are the sequences that the programs missed most.
            kept /= _WIDENING
            responses = gaps.best_responses(game, gaps.plans_of(game, replies))
            parts = allowed, self._supports(profile, kept), self._supports(responses, 1.0)
            wider = [old | small | missed for old, small, missed in zip(*parts, strict=True)]
            programs, allowed = self._programs(wider, None), wider
            if _SAFETY * _expected_work(programs) > budget - work or kept < _EXACT:
                break

        elapsed = ledger.seconds + time.perf_counter() - started
        self.ledger = Ledger(2 * iteration, ledger.failures + 1, ledger.work + work, elapsed)
        return best, max(sum(threats), 0.0)

    def _supports(self, profile: Profile, share: float) -> list[Bools]:
        pairs = zip(self._game.treeplexes, profile, strict=True)
        return [_support(treeplex, strategy, share) for treeplex, strategy in pairs]

    def _programs(self, allowed: list[Bools], played: list[Bools] | None) -> list[MaxMinProgram]:
        return [
            MaxMinProgram(self._game, player, own, played[1 - player] if played else None)
            for player, own in enumerate(allowed)
        ]


def _support(treeplex: Treeplex, strategy: Floats, share: float) -> Bools:
    kept = np.ones(treeplex.size)
    for block in treeplex.blocks:
        block.view(kept)[:] = block.view(strategy) >= share * block.view(strategy).max(axis=0)
    return passes.plan(treeplex, kept) > 0


def _costs(program: MaxMinProgram) -> tuple[float, float]:
    """The work of setting a program up, and of one pivot."""
    per_entry = _PER_PAYOFF + _FILL_IN * program.entries / program.rows
    pivot = _PIVOT + _PIVOT_PER_ROW * program.rows + per_entry * program.entries
    return _PROGRAM + _PER_ENTRY * program.entries, pivot


def _expected_work(programs: list[MaxMinProgram]) -> float:
    costs = ((program.rows, *_costs(program)) for program in programs)
    return sum(setup + pivot * _PIVOTS_PER_ROW * rows for rows, setup, pivot in costs)


def _solve(
    program: MaxMinProgram, budget: float, deadline: float, stopping: Callable[[], object]
) -> tuple[Solution, float]:
    """What HiGHS finds within the budget, and the work spent."""
    setup, pivot = _costs(program)
    pivots, seconds = math.floor((budget - setup) / pivot), deadline - time.perf_counter()
    if pivots <= 0 or seconds <= 0:
        return Solution(0), 0.0
    solution = interruptibly(
        lambda: program.solve(maxiter=min(pivots, 2**31 - 1), time_limit=seconds), stopping
    )
    return solution, setup + solution.iterations * pivot
