"""Regret matching with discounts and optimism: the local rule of the whole CFR family."""

import math
from dataclasses import dataclass

import numpy as np

from efg_normcert.minimizers.simplex import normalised, redirected
from efg_normcert.support.arrays import Floats


def discount(iteration: int, power: float) -> float:
    """`t^power / (t^power + 1)`. An infinite power keeps everything, or nothing."""
    if math.isinf(power):
        return 1.0 if power > 0 else 0.0
    weight = float(iteration) ** power
    return weight / (weight + 1.0)


@dataclass(frozen=True)
class RegretMatchingRule:
    """Positive regrets are discounted with power `alpha`, negative ones with `beta`."""

    alpha: float = math.inf
    beta: float = math.inf
    predictive: bool = False

    def __call__(self, actions: int, infosets: int) -> "RegretMatching":
        return RegretMatching(self, actions, infosets)


class RegretMatching:
    """With utilities u and instantaneous regrets g = u - ⟨u, x⟩:

        regrets = discounted(regrets + g);   x ∝ [regrets]⁺, or [regrets + g]⁺ if predictive

    Play is uniform where nothing is positive.
    """

    def __init__(self, rule: RegretMatchingRule, actions: int, infosets: int) -> None:
        self.rule = rule
        self.strategy = np.full((actions, infosets), 1 / actions)
        self.regrets = np.zeros((actions, infosets))

    def observe(self, utilities: Floats, iteration: int) -> None:
        gains = utilities - (utilities * self.strategy).sum(axis=0)
        regrets = self.regrets + gains
        self.regrets = np.maximum(regrets, 0.0) * discount(iteration, self.rule.alpha)
        if kept := discount(iteration, self.rule.beta):
            self.regrets += np.minimum(regrets, 0.0) * kept
        weights = self.regrets + gains if self.rule.predictive else self.regrets
        self.strategy = normalised(np.maximum(weights, 0.0), 1 / len(weights))

    def restart(self, strategy: Floats) -> None:
        self.strategy = strategy.copy()
        self.regrets = redirected(self.regrets, strategy)
