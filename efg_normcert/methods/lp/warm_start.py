"""A start for a matrix game that already tells most unplayed actions from the played ones."""

import numpy as np

from efg_normcert.methods.lp.interior import Point
from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Floats

ITERATIONS = 50
_LEAST_GAP = 1e-6  # float32 can show no less


def warm_start(program: Program) -> Point:
    """Move a rough equilibrium onto the central path, at its own gap."""
    payoffs = program.rough_payoffs
    x, y = plans = _rough_equilibrium(payoffs)
    earnings = (payoffs @ y).astype(float), -(x @ payoffs).astype(float)
    values = [float(own[1:] @ plan[1:]) for own, plan in zip(earnings, plans, strict=True)]
    gap = sum(own[1:].max() - value for own, value in zip(earnings, values, strict=True))
    product = max(gap, _LEAST_GAP) / program.size
    weights, roots = [], []
    for plan, own, value in zip(plans, earnings, values, strict=True):
        # Keep each action's `rate * weight - slack`, and give it `weight * slack == product`.
        losses = value - own[1:]
        rate = max(float(np.abs(losses).sum()), _LEAST_GAP)
        lead = rate * plan[1:] - losses
        weights += [np.ones(1), (lead + np.sqrt(lead**2 + 4 * product * rate)) / (2 * rate)]
        roots += [own[0] + value + product, value]
    joined = np.concatenate(weights)
    return Point(np.append(joined, roots), product / joined, np.zeros(len(joined), bool))


def _rough_equilibrium(payoffs: Floats) -> list[Floats]:
    """Alternating PCFR+, in the matrix's own precision. Setting an engine up would take longer."""
    plans = [np.full(size, 1 / (size - 1), payoffs.dtype) for size in payoffs.shape]
    regrets, averages = ([np.zeros_like(plan[1:]) for plan in plans] for _ in range(2))
    plans[0][0] = plans[1][0] = 1.0
    for iteration in range(1, ITERATIONS + 1):
        for player, (plan, own, average) in enumerate(zip(plans, regrets, averages, strict=True)):
            gains = -(plans[0] @ payoffs)[1:] if player else (payoffs @ plans[1])[1:]
            gains -= gains @ plan[1:]
            np.maximum(own + gains, 0.0, out=own)
            hopes = np.maximum(own + gains, 0.0)
            if (total := hopes.sum()) > 0:
                np.divide(hopes, total, out=plan[1:])
            average += iteration**2 * plan[1:]
    for plan, average in zip(plans, averages, strict=True):
        plan[1:] = average / average.sum()
    return plans
