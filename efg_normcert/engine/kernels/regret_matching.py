"""The CFR family's update for one tile."""

from typing import NamedTuple

from efg_normcert.engine.kernels.jit import inlined
from efg_normcert.engine.kernels.lanes import LANES, Lanes, load, maximum, splat, store, where
from efg_normcert.engine.kernels.layout import AVERAGE, PLAN, REGRETS, STRATEGY, UTILITY
from efg_normcert.engine.kernels.passes import expected
from efg_normcert.minimizers import regret_matching
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats

discount = inlined(regret_matching.discount)


class Weights(NamedTuple):
    """The numbers that change from one iteration to the next."""

    average: float
    positive: float
    negative: float
    optimism: float


@inlined
def match_regrets(at: int, actions: int, state: Floats, weights: Weights) -> Lanes:
    """Average the plan, update the regrets and the strategy, and return the value before."""
    regrets, strategy, utility = state[REGRETS], state[STRATEGY], state[UTILITY]
    average, plan = state[AVERAGE], state[PLAN]
    value = expected(at, actions, strategy, utility)
    total = splat(0.0)
    for action in range(actions):
        slot = at + action * LANES
        store(average, slot, load(average, slot) + load(plan, slot) * weights.average)
        gain = load(utility, slot) - value
        regret = load(regrets, slot) + gain
        regret *= where(regret > 0.0, weights.positive, weights.negative)
        store(regrets, slot, regret)
        share = maximum(regret + gain * weights.optimism, 0.0)
        store(strategy, slot, share)
        total += share
    for action in range(actions):
        slot = at + action * LANES
        share = load(strategy, slot) / total
        store(strategy, slot, where(total > SMALLEST_NORMAL, share, 1 / actions))
    return value
