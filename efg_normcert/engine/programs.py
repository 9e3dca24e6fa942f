"""Each kind of iteration as a program for the compiled engine. `NumpyEngine` is its twin."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from efg_normcert.engine.kernels import machine as op
from efg_normcert.engine.kernels.layout import (
    AVERAGE,
    CHECKED,
    CHECKED_PLAN,
    PLAN,
    STRATEGY,
)
from efg_normcert.engine.rule_passes import fact_places
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import OTHERS_REACH
from efg_normcert.minimizers.traced import METHODS, TracedRule
from efg_normcert.support.arrays import Ints


def _each(players: Iterable[int], operation: int, source: int = 0, target: int = 0) -> Ints:
    return np.array([(operation, player, source, target) for player in players])


_TALLY = _each([0], op.TALLY)


class Programs:
    """The programs for a number of players. An iteration leaves the last plans in `PLAN`."""

    def __init__(self, players: int, summed_slots: int = 0) -> None:
        """Build the programs. If all players' `summed_slots` are given, sum the joint play too."""
        self._players = everyone = range(players)
        self._add_up = _each([0], op.ADD_UP, target=summed_slots)[: bool(summed_slots)]
        self.plans = _each(everyone, op.EXTEND_PLAN, STRATEGY, PLAN)
        self.averages = _each(everyone, op.NORMALISE, AVERAGE, CHECKED)
        products = self._products(everyone)
        # The two halves of a check.
        average_plans = _each(everyone, op.EXTEND_PLAN, CHECKED, CHECKED_PLAN)
        self.utilities = {
            "last": products,
            "average": np.vstack(
                [self.averages, average_plans, self._products(everyone, CHECKED_PLAN)]
            ),
        }
        self.responses = _each(everyone, op.BEST_RESPOND)
        self.checks = {
            name: np.vstack([each, self.responses]) for name, each in self.utilities.items()
        }

    def _products(self, players: Iterable[int], plans: int = PLAN) -> Ints:
        """Return the players' payoff products. Each joint plan overwrites the one before."""
        operations = (op.JOIN, op.PRODUCT) if len(self._players) > 2 else (op.PRODUCT,)
        return np.array([(each, player, plans, 0) for player in players for each in operations])

    def prediction(self, pre_iterate: int) -> Ints:
        """Return the first half of an extra-gradient iteration, given the pre-iterates' row."""
        everyone = self._players
        plans, products = (
            _each(everyone, op.EXTEND_PLAN, pre_iterate, PLAN),
            self._products(everyone),
        )
        return np.vstack(
            [plans, products, _each(everyone, op.RULE, METHODS.index("predict")), self.plans]
        )

    def restart(self, rule: TracedRule) -> tuple[Ints, Ints]:
        """Return the two halves of the restart at an epoch's end."""
        measure, start = (
            _each(self._players, op.EPOCH, rule.methods.index(name))
            for name in ("measure", "start_epoch")
        )
        return measure, np.vstack([start, self.plans])

    def update(self, dynamics: Dynamics, rule: TracedRule) -> Ints:
        """Return the rest of an iteration, which for other rules is all of it."""
        steps = []
        for players in dynamics.turns(len(self._players)):
            if reach := fact_places(rule).get(OTHERS_REACH):
                steps.append(_each(players, op.REACH, PLAN, reach.row))
            steps += [
                self._products(players),
                self._add_up,
                _each(players, op.RULE, METHODS.index("update")),
            ]
            if "predict" not in rule.methods:
                steps.append(_each(players, op.EXTEND_PLAN, STRATEGY, PLAN))
        return np.vstack(steps + [_TALLY] * rule.has_energy)


programs_for = cache(Programs)
