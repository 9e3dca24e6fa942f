"""Increasing-regret predictive regret matching, IR-PRM+, as Li and Huang state it."""

import numpy as np

from efg_normcert.minimizers.shift import shifted
from efg_normcert.minimizers.simplex import normalised, redirected
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


class _IRPRMPlus:
    """With prediction m and utilities u:

        r = regrets + m - γ,  where ‖[r]⁺‖ = ‖regrets‖;   x = [r]⁺ / ‖[r]⁺‖₁
        g = (u - m) - ⟨u - m, x⟩;                         regrets = [r + g]⁺

    r is not clipped before the update. While the regrets are zero, m = r = 0 and x stays.
    """

    def __init__(self, actions: int, infosets: int) -> None:
        self.strategy = np.full((actions, infosets), 1 / actions)
        self.pre_iterate = self.strategy.copy()
        self.regrets = np.zeros((actions, infosets))
        self.shifted = np.zeros((actions, infosets))
        self.prediction = np.zeros((actions, infosets))

    def _shift(self, prediction: Floats) -> None:
        self.prediction = np.where(self.regrets.sum(axis=0) > SMALLEST_NORMAL, prediction, 0.0)
        self.shifted = shifted(self.regrets, prediction)
        self.strategy = normalised(np.maximum(self.shifted, 0.0), self.pre_iterate)

    def observe(self, utilities: Floats, iteration: int) -> Floats:
        surprise = utilities - self.prediction
        # Equal surprises must give no regret at all, not rounding dust, which would end the
        # uniform start and pick an action at random.
        surprise -= surprise[0].copy()
        update = surprise - (surprise * self.strategy).sum(axis=0)
        self.regrets = np.maximum(self.shifted + update, 0.0)
        self.pre_iterate = normalised(self.regrets, self.strategy)
        return update

    def restart(self, strategy: Floats) -> None:
        self.strategy, self.pre_iterate = strategy.copy(), strategy.copy()
        self.regrets = redirected(self.regrets, strategy)
        self.shifted = self.regrets.copy()
        self.prediction = np.zeros_like(strategy)


class ExtraGradientIRPRM(_IRPRMPlus):
    """Predicts the utilities of the pre-iterates: Algorithm 1 of Li and Huang."""

    def predict(self, prediction: Floats) -> None:
        self._shift(prediction)


class OptimisticIRPRM(_IRPRMPlus):
    """Predicts that the last counterfactual utilities come again."""

    def observe(self, utilities: Floats, iteration: int) -> Floats:
        update = super().observe(utilities, iteration)
        self._shift(utilities)
        return update
