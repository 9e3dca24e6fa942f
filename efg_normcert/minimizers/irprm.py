"""Increasing-regret predictive regret matching, IR-PRM+, as Li and Huang state it."""

import numpy as np

from efg_normcert.minimizers.rule import Rule
from efg_normcert.minimizers.shift import shift_for
from efg_normcert.minimizers.simplex import normalised, redirected
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


class _IRPRMPlus(Rule):
    """The two halves of IR-PRM+. With prediction m and utilities u:

        r = regrets + m - γ,  where ‖[r]⁺‖ = ‖regrets‖;   x = [r]⁺ / ‖[r]⁺‖₁
        g = (u - m) - ⟨u - m, x⟩;                         regrets = [r + g]⁺

    r is not clipped before the update. While the regrets are zero, m = r = 0 and x stays.
    """

    def __init__(self, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.pre_iterate = self.strategy.copy()
        self.regrets = np.zeros((actions, infosets))
        self.shifted = np.zeros((actions, infosets))
        self.prediction = np.zeros((actions, infosets))

    def _shift(self, prediction: Floats) -> None:
        # In units of their sum, the regrets are the pre-iterate.
        unit = self.regrets.sum(axis=0)
        moving = unit > SMALLEST_NORMAL
        # Without its maximum, the prediction cannot swallow regrets that are far smaller.
        below = prediction - prediction.max(axis=0)
        level = shift_for(self.pre_iterate, below * (1.0 / np.where(moving, unit, np.inf)))
        self.shifted = np.where(moving, self.regrets + below - level * unit, 0.0)
        self.prediction = np.where(moving, prediction, 0.0)
        self.strategy = normalised(np.maximum(self.shifted, 0.0), self.pre_iterate)

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        surprise = utilities - self.prediction
        # Equal surprises must give no regret at all, not rounding dust, which would end the
        # uniform start and pick an action at random.
        surprise = surprise - surprise[0]
        change = surprise - (surprise * self.strategy).sum(axis=0)
        self.regrets = np.maximum(self.shifted + change, 0.0)
        self.pre_iterate = normalised(self.regrets, self.strategy)
        self.add_energy(change)
        return value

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

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        super().update(utilities, value, iteration)
        self._shift(utilities)
        return value
