"""IR-PRM+ for one tile, of float64 or of float32."""

from efg_normcert.engine.kernels.jit import inlined
from efg_normcert.engine.kernels.lanes import (
    Lanes,
    lanes_in,
    least_in,
    load,
    maximum,
    sqrt,
    store,
    where,
    zeros_for,
)
from efg_normcert.engine.kernels.layout import (
    AVERAGE,
    PLAN,
    PRE_ITERATE,
    PREDICTION,
    REGRETS,
    SHIFTED,
    STRATEGY,
    UTILITY,
)
from efg_normcert.engine.kernels.passes import best
from efg_normcert.engine.kernels.shift import level_of_many, level_of_three, level_of_two
from efg_normcert.minimizers.shift import FAR_BELOW
from efg_normcert.support.arrays import Floats


@inlined
def shift(at: int, actions: int, state: Floats) -> None:
    """Take the utilities as the prediction, shift the regrets by it, and set the strategy."""
    regrets, pre_iterate, utility = state[REGRETS], state[PRE_ITERATE], state[UTILITY]
    shifted, prediction, strategy = state[SHIFTED], state[PREDICTION], state[STRATEGY]
    lanes, top = lanes_in(state), best(at, actions, utility)
    unit = zeros_for(state)
    for action in range(actions):
        unit += load(regrets, at + action * lanes)
    moving = unit > least_in(state)
    scale = where(moving, 1.0 / unit, 0.0)

    # In units of their sum the regrets are the pre-iterate. `strategy` is scratch space here.
    squared = overlap = zeros_for(state)
    for action in range(actions):
        slot = at + action * lanes
        share = load(pre_iterate, slot)
        value = maximum(share + (load(utility, slot) - top) * scale, FAR_BELOW)
        store(strategy, slot, value)
        squared += share * share
        overlap += share * value
    first, second = load(strategy, at), load(strategy, at + lanes)
    if actions == 2:
        level = level_of_two(first, second, squared)
    elif actions == 3:
        level = level_of_three(first, second, load(strategy, at + 2 * lanes), squared)
    else:
        # Two lower bounds: by Cauchy-Schwarz, and because no entry can exceed the norm.
        level = maximum(overlap - squared, best(at, actions, strategy) - sqrt(squared))
        level = level_of_many(at, actions, strategy, squared, level)

    total = zeros_for(state)
    for action in range(actions):
        slot = at + action * lanes
        value = load(regrets, slot) + (load(utility, slot) - top) - level * unit
        store(shifted, slot, where(moving, value, 0.0))
        store(prediction, slot, where(moving, load(utility, slot), 0.0))
        total += maximum(load(shifted, slot), 0.0)
    _play(at, actions, shifted, total, pre_iterate, strategy)


@inlined
def correct(at: int, actions: int, state: Floats, weight: float) -> tuple[Lanes, Lanes]:
    """Average the plan, update the regrets, and return the plain and the weighted energy."""
    regrets, shifted, prediction = state[REGRETS], state[SHIFTED], state[PREDICTION]
    strategy, utility, plan, average = state[STRATEGY], state[UTILITY], state[PLAN], state[AVERAGE]
    lanes, base = lanes_in(state), load(utility, at) - load(prediction, at)
    mean = zeros_for(state)
    for action in range(1, actions):
        slot = at + action * lanes
        mean += (load(utility, slot) - load(prediction, slot) - base) * load(strategy, slot)

    energy = weighted = total = zeros_for(state)
    for action in range(actions):
        slot = at + action * lanes
        update = load(utility, slot) - load(prediction, slot) - base - mean
        regret = maximum(load(shifted, slot) + update, 0.0)
        energy += update * update
        weighted += update * update * load(plan, slot)
        store(regrets, slot, regret)
        total += regret
        store(average, slot, load(average, slot) + load(plan, slot) * weight)
    _play(at, actions, regrets, total, strategy, state[PRE_ITERATE])
    return energy, weighted


@inlined
def _play(
    at: int, actions: int, regrets: Floats, total: Lanes, otherwise: Floats, strategy: Floats
) -> None:
    for action in range(actions):
        slot = at + action * lanes_in(regrets)
        share = maximum(load(regrets, slot), 0.0) / total
        store(strategy, slot, where(total > least_in(regrets), share, load(otherwise, slot)))
