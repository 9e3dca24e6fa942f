"""Discounted regret matching with three changes that were observed to help in poker.

None of them has a proof; see docs/explanation/holdem.md.
"""

from dataclasses import dataclass

import numpy as np

from efg_normcert.minimizers.regret_matching import discount
from efg_normcert.minimizers.rule import Rule
from efg_normcert.minimizers.simplex import redirected
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


@dataclass(frozen=True)
class ReachWeightedRule:
    """Makes the rule with these parameters."""

    alpha: float = 1.3
    beta: float = 0.55  # before the last street
    last_beta: float = 0.25
    ahead: float = 0.6  # how much of the next strategy's gain goes up the tree
    floor: float = 0.005  # is added to the reach, so that no weight is huge

    def __call__(self, actions: int, infosets: int) -> "ReachWeighted":
        return ReachWeighted(self, actions, infosets)


class ReachWeighted(Rule):
    """With utilities u, their value v and the share m of the opponent's range that comes here:

    regrets = discounted(regrets + (u - v) / √(m + floor));   x ∝ [regrets]⁺

    The value that goes up the tree is v + ahead × (⟨u, x⟩ - v), with the new x.
    """

    def __init__(self, rule: ReachWeightedRule, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.rule, self.regrets = rule, np.zeros((actions, infosets))

    def update(  # type: ignore[override]
        self,
        utilities: Floats,
        value: Floats,
        iteration: float,
        range_reach: Floats,
        streets_left: Floats,
    ) -> Floats:
        gains, rule = utilities - value, self.rule
        regrets = self.regrets + gains * (1.0 / np.sqrt(range_reach + rule.floor))
        early, last = discount(iteration, rule.beta), discount(iteration, rule.last_beta)
        negative = np.where(streets_left > 0.0, early, last)
        self.regrets = regrets * np.where(regrets > 0.0, discount(iteration, rule.alpha), negative)
        self.play(self.regrets)
        positive = np.maximum(self.regrets, 0.0)
        total = np.maximum(positive.sum(axis=0), SMALLEST_NORMAL)
        return value + rule.ahead * ((positive * gains).sum(axis=0) / total)

    def restart(self, strategy: Floats) -> None:
        self.strategy = strategy.copy()
        self.regrets = redirected(self.regrets, strategy)
