"""What the compiled engine keeps of a spot, and how the NumPy engine takes that over."""

import numpy as np

from efg_normcert.engine import passes
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.protocol import Dynamics
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.support.archives import Arrays


def is_matching(dynamics: Dynamics) -> bool:
    return isinstance(dynamics.minimizer, RegretMatchingRule)


def attributes_of(dynamics: Dynamics) -> tuple[str, ...]:
    """Those of the minimizer that get a table. Plain regret matching plays its regrets."""
    rule = dynamics.minimizer
    if isinstance(rule, RegretMatchingRule):
        return ("regrets", "strategy") if rule.predictive else ("regrets",)
    return ("regrets", "strategy", "pre_iterate", "shifted", "prediction")


class NumpySpotEngine(NumpyEngine):
    def restore(self, state: Arrays) -> None:
        if "squares" in state:  # the compiled engine's
            state = {name: np.asarray(array, float) for name, array in state.items()}
            unit = float(state["age"]) ** self.dynamics.gamma
            for player, treeplex in enumerate(self._game.treeplexes):
                own = f"minimizer{player}"
                state[f"average{player}"] = state[f"recent{player}"] * unit
                state.setdefault(f"{own}.strategy", state[f"{own}.regrets"])
                for name in {f"{own}.strategy", f"{own}.pre_iterate"} & state.keys():
                    weights = np.append(1.0, np.maximum(state[name], 0.0))
                    state[name] = passes.behaviour(treeplex, weights)[1:]
        super().restore(state)
