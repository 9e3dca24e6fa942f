"""Regret matching with discounts and optimism: the local rule of the whole CFR family."""

import math
from dataclasses import dataclass

import numpy as np

from efg_normcert.minimizers.rule import Rule
from efg_normcert.minimizers.simplex import redirected
from efg_normcert.support.arrays import Floats


def discount(iteration: float, power: float) -> float:
    """Return `t^power / (t^power + 1)`. An infinite power keeps everything, or nothing."""
    if math.isinf(power):
        return 1.0 if power > 0 else 0.0
    weight = iteration**power
    return weight / (weight + 1.0)


@dataclass(frozen=True)
class RegretMatchingRule:
    """Makes regret matching whose positive regrets fade with `alpha`, and negative with `beta`."""

    alpha: float = math.inf
    beta: float = math.inf
    predictive: bool = False

    def __call__(self, actions: int, infosets: int) -> "RegretMatching":
        return RegretMatching(self, actions, infosets)


class RegretMatching(Rule):
    """Regret matching. With utilities u and instantaneous regrets g = u - ⟨u, x⟩:

    regrets = discounted(regrets + g);   x ∝ [regrets]⁺, or [regrets + g]⁺ if predictive
    """

    def __init__(self, rule: RegretMatchingRule, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.rule, self.regrets = rule, np.zeros((actions, infosets))

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        gains, rule = utilities - value, self.rule
        regrets = self.regrets + gains
        kept = discount(iteration, rule.alpha), discount(iteration, rule.beta)
        self.regrets = regrets * np.where(regrets > 0.0, *kept)
        self.play(self.regrets + gains if rule.predictive else self.regrets)
        return value

    def restart(self, strategy: Floats) -> None:
        self.strategy = strategy.copy()
        self.regrets = redirected(self.regrets, strategy)
