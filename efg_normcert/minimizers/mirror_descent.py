"""Magnetic mirror descent (Sokota et al.), with the entropy dilated over the tree."""

from dataclasses import dataclass

import numpy as np

from efg_normcert.minimizers.rule import Rule
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


@dataclass(frozen=True)
class MirrorDescentRule:
    """Makes mirror descent with the step size η, toward the QRE of rationality λ."""

    step: float
    rationality: float

    def __call__(self, actions: int, infosets: int) -> "MirrorDescent":
        return MirrorDescent(self, actions, infosets)


class MirrorDescent(Rule):
    """With utilities u, the next strategy maximises ⟨u, x′⟩ + entropy(x′) / λ - KL(x′, x) / η:

        x′ ∝ (x exp(η u))^k,   k = λ / (λ + η)

    That maximum is the value that goes up the tree. The fixed point is the logit QRE of the reduced
    normal form.
    """

    def __init__(self, rule: MirrorDescentRule, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.rule, self.log_strategy = rule, np.log(self.strategy)

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        step, kept = self.rule.step, 1 / (1 + self.rule.step / self.rule.rationality)
        logits = kept * (self.log_strategy + step * utilities)
        best = logits.max(axis=0)
        weights = np.exp(logits - best)
        total = weights.sum(axis=0)
        level = best + np.log(total)
        self.strategy, self.log_strategy = weights / total, logits - level
        return level * (1 / (kept * step))

    def restart(self, strategy: Floats) -> None:
        self.strategy = strategy.copy()
        self.log_strategy = np.log(np.maximum(strategy, SMALLEST_NORMAL))
