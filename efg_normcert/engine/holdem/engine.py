"""The compiled engine for spots: `NumpyEngine`'s iterations, on a float32 state.

Below a hand's own locked action, its regrets here are not scaled by that action's probability.
Regret matching plays the same either way.
"""

import math
from typing import Any

import numpy as np

from efg_normcert.engine.choice import earnings_and_gains
from efg_normcert.engine.holdem.compiled_judge import CompiledJudge
from efg_normcert.engine.holdem.states import attributes_of, is_matching
from efg_normcert.engine.holdem.workshop import Workshop
from efg_normcert.engine.kernels import layout
from efg_normcert.engine.kernels.holdem import learning
from efg_normcert.engine.kernels.holdem.learning import (
    AVERAGE,
    CORRECT,
    MATCH,
    PRE_ITERATE,
    REGRETS,
    SHIFT,
    STRATEGY,
    Learner,
)
from efg_normcert.engine.kernels.lanes import WIDE
from efg_normcert.engine.kernels.team import Team
from efg_normcert.engine.protocol import Dynamics, Energy, Iterate, Profile
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.simplex import normalised, redirected
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import aligned_zeros

# Where the regrets are also the strategy, a restart leaves at least this much of them.
_TRACE = 1e-30


class SpotEngine:
    def __init__(self, game: SpotGame, dynamics: Dynamics, threads: int | None = None) -> None:
        self.dynamics, self.age, self._game = dynamics, 0, game
        self._shop = Workshop(game.payoffs, np.float32, threads)
        self.threads = self._shop.crew.threads
        self._judge = CompiledJudge(game, self.threads)
        self._attributes, self._matches = attributes_of(dynamics), is_matching(dynamics)
        self._played = STRATEGY if "strategy" in self._attributes else REGRETS
        self._kernel = learning.match_regrets if self._matches else learning.run_irprm

        rule: Any = dynamics.minimizer if self._matches else RegretMatchingRule()
        shapes = ((1 + len(self._attributes), bounds[-1] - 1) for bounds in game.payoffs.bounds)
        first, second = (aligned_zeros(shape, np.float32) for shape in shapes)
        actions = max(len(node.children) for node in game.tree.nodes)
        self._learner = Learner(
            state=(first, second),
            passes=np.array(self._passes()),
            powers=np.array([dynamics.gamma, rule.alpha, rule.beta]),
            tiles=aligned_zeros((self.threads, layout.ROW_COUNT, WIDE * actions), np.float32),
            sums=aligned_zeros((self._shop.parts + 1, learning.SUMS * WIDE), np.float32),
            energy=np.zeros(3),
            squares=np.zeros(2),
        )
        for node, state in () if self._matches else self._blocks():
            state[[STRATEGY, PRE_ITERATE]] = 1 / len(node.children)
        self.step(0)
        self._judge.warm_up()

    def __reduce__(self) -> tuple[Any, ...]:
        """Threads and aligned memory do not pickle, so a copy is built anew and restored."""
        return SpotEngine, (self._game, self.dynamics, self.threads), self.state()

    def __setstate__(self, state: Arrays) -> None:
        self.restore(dict(state))

    def _passes(self) -> list[tuple[int, int, int]]:
        if hasattr(self.dynamics.minimizer, "predict"):
            return [(PRE_ITERATE, 3, SHIFT), (STRATEGY, 3, CORRECT)]
        turns = (sum(1 << player for player in turn) for turn in self.dynamics.turns(2))
        return [(self._played, each, MATCH if self._matches else CORRECT | SHIFT) for each in turns]

    def _blocks(self) -> list[tuple[Any, Any]]:
        """Each choice, and its part of the state as `[rows, actions, slots]`."""
        blocks, payoffs = [], self._game.payoffs
        for state, nodes, bounds in zip(
            self._learner.state, payoffs.choices, payoffs.bounds, strict=True
        ):
            for node, start, stop in zip(nodes, bounds - 1, bounds[1:] - 1, strict=False):
                blocks.append(
                    (node, state[:, start:stop].reshape(len(state), len(node.children), -1))
                )
        return blocks

    def step(self, iterations: int) -> None:
        shop = self._shop
        task = shop.tables, self._learner, shop.no_watch, self.age, int(iterations), shop.scratch
        shop.crew.run(lambda team: self._kernel(*task, team))
        self.age += iterations

    def _rows(self, iterate: Iterate) -> list[Any]:
        return [own[self._played if iterate == "last" else AVERAGE] for own in self._learner.state]

    def profile(self, iterate: Iterate) -> Profile:
        rows = self._rows(iterate)
        profile: Any = [np.empty(1 + len(row), np.float32) for row in rows]

        def copy(team: Team) -> None:
            for weights, row in zip(profile, rows, strict=True):
                weights[0] = 1.0
                own, into = (
                    np.array_split(a, team.threads)[team.thread] for a in (row, weights[1:])
                )
                np.maximum(own, 0.0, out=into)

        self._shop.crew.run(copy)
        return list(profile)

    def nash_conv(self, iterate: Iterate) -> float:
        return max(sum(self._judge.best_values_of_rows(self._rows(iterate))), 0.0)

    def gains(self, iterate: Iterate) -> list[float]:
        return earnings_and_gains(self._game, self.profile(iterate), self.threads)[1]

    def cce_gap(self) -> None:
        return None

    def energy(self) -> Energy | None:
        return None if self._matches else Energy(*self._learner.energy.tolist())

    def start_interval(self) -> None:
        self._learner.energy[1:] = 0.0

    def regret_norms(self) -> list[float]:
        return [math.sqrt(squares) for squares in self._learner.squares]

    def restart(self, profile: Profile) -> None:
        self.age, self._learner.squares[:] = 0, 0.0
        for node, state in self._blocks():
            weights = self._game.payoffs.block(node, profile[node.kind]).astype(float)
            strategy = normalised(weights, 1 / len(weights))
            regrets = redirected(state[REGRETS].astype(float), strategy)
            if self._played == REGRETS:
                regrets = np.maximum(regrets, _TRACE * strategy)
            self._learner.squares[node.kind] += np.square(regrets).sum()
            # The average, and then each of `layout.ROWS`.
            for row, value in zip(
                state, (0.0, regrets, strategy, strategy, regrets, 0.0), strict=False
            ):
                row[:] = value

    def state(self) -> Arrays:
        """Views, since a copy could double the memory. They change with the next step."""
        learner = self._learner
        found = {"age": np.array(self.age), "energy": learner.energy, "squares": learner.squares}
        for player, own in enumerate(learner.state):
            names = [f"recent{player}", *(f"minimizer{player}.{name}" for name in self._attributes)]
            found |= dict(zip(names, own, strict=True))
        return found

    def restore(self, state: Arrays) -> None:
        """Takes the arrays out of `state`, so that each is freed as soon as it is copied."""
        self.age = int(state["age"])
        if "squares" not in state:  # the NumPy engine's
            unit = float(max(self.age, 1)) ** self.dynamics.gamma
            state |= {f"recent{player}": state[f"average{player}"] / unit for player in (0, 1)}
            regrets = (state.get(f"minimizer{player}.regrets", 0.0) for player in (0, 1))
            state["squares"] = [np.square(own).sum() for own in regrets]
        for name, own in self.state().items():
            if name != "age" and own.size:
                own[:] = state.pop(name)
