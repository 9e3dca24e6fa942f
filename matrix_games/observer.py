"""Watch the production engine after every iteration, at its own speed."""

from typing import NamedTuple

from efg_normcert.engine.kernels.layout import STRATEGY, UTILITY
from efg_normcert.engine.kernels.machine import Machine, run
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.threads import Worker
from efg_normcert.support.arrays import Bools, Floats, Ints

_RELATIVE = 1e-6  # of the regret norm


class Watch(NamedTuple):
    slots: Ints  # of both players' actions
    bounds: Ints  # of each player's part of `slots`
    patterns: Bools  # [(exact, relative), actions]: which regrets are positive
    changed: Ints  # the last iteration at which each pattern changed
    support_energy: Floats  # one register
    regrets: Floats  # these three are the rule's arrays
    shifted: Floats
    prediction: Floats


@inlined
def _look(state: Floats, watch: Watch, player: int, iteration: int) -> None:
    actions = range(watch.bounds[player], watch.bounds[player + 1])
    mean = squared_norm = 0.0
    for action in actions:
        slot = watch.slots[action]
        mean += (state[UTILITY, slot] - watch.prediction[slot]) * state[STRATEGY, slot]
        squared_norm += watch.regrets[slot] ** 2
    energy = 0.0
    for action in actions:
        slot = watch.slots[action]
        regret = watch.regrets[slot]
        if regret > 0:
            energy += (state[UTILITY, slot] - watch.prediction[slot] - mean) ** 2
        for kind, present in enumerate((regret > 0, regret**2 > _RELATIVE**2 * squared_norm)):
            if present != watch.patterns[kind, action]:
                watch.patterns[kind, action], watch.changed[kind] = present, iteration
    watch.support_energy[0] += energy


@kernel
def observe(
    machine: Machine, halves: tuple[Ints, Ints], age: int, repeats: int, watch: Watch, clip: bool
) -> None:
    """Run the two halves of each iteration. `clip` spoils the shifted regrets between them."""
    state, alone = machine.state, Worker(watch.changed, 0, 1)  # one thread uses no counters
    for before in range(age, age + repeats):
        for half, program in enumerate(halves):
            if half and clip:
                for slot in watch.slots:
                    watch.shifted[slot] = max(watch.shifted[slot], 0.0)
            run(machine, program, before, 1, None, None, alone)
        for player in range(2):
            _look(state, watch, player, before + 1)
