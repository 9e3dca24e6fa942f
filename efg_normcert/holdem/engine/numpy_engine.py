"""The NumPy engine on a spot, which can take over from the compiled one."""

import numpy as np

from efg_normcert.engine import passes
from efg_normcert.engine.numpy_engine import Facts, NumpyEngine
from efg_normcert.holdem.engine.rule_passes import AVERAGE, shift_of
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.minimizers.rule import RANGE_REACH, STREETS_LEFT
from efg_normcert.minimizers.traced import traced
from efg_normcert.support.archives import Arrays
from efg_normcert.support.short_floats import stored_as


class NumpySpotEngine(NumpyEngine):
    """The NumPy engine, which also restores the compiled one's state from its other units."""

    _game: HoldemGame

    def _facts(self, player: int) -> Facts:
        facts, payoffs = super()._facts(player), self._game.payoffs
        choices, plan = payoffs.choices[player], self._learners[1 - player].plan
        if RANGE_REACH in self._asked:
            facts[RANGE_REACH] = [payoffs.range_reach(node, plan) for node in choices]
        if STREETS_LEFT in self._asked:
            last = float(len(payoffs.cards.deals))
            facts[STREETS_LEFT] = [np.full(payoffs.width(n), last - n.street) for n in choices]
        return facts

    def restore(self, state: Arrays) -> None:
        state = {name: np.asarray(array) for name, array in state.items()}
        if "squares" in state:  # the compiled engine's, which sums no joint play
            state = {
                n: stored_as(float, own, shift_of(n)).astype(float) for n, own in state.items()
            }
            self._sums = self._sums[:0]
            unit = self._epochs.weight(int(state["age"]))
            played = traced(self.dynamics).weights or "strategy"
            for player, treeplex in enumerate(self._game.treeplexes):
                own = f"minimizer{player}"
                state[f"average{player}"] = state[f"{AVERAGE}{player}"] * unit
                state[f"{own}.strategy"] = state[f"{own}.{played}"]
                for name in {f"{own}.strategy", f"{own}.pre_iterate"} & state.keys():
                    weights = np.append(1.0, np.maximum(state[name], 0.0))
                    state[name] = passes.behaviour(treeplex, weights)[1:]
        super().restore(state)
