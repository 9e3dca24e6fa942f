"""The compiled engine for spots: `NumpyEngine`'s iterations, on a float32 state.

Below a hand's own locked action, its regrets here are not scaled by that action's probability.
Regret matching plays the same either way.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from efg_normcert.engine.epochs import Epochs
from efg_normcert.engine.numpy_engine import no_strategy
from efg_normcert.engine.protocol import Energy, Iterate, Profile
from efg_normcert.holdem.betting import Node
from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator
from efg_normcert.holdem.engine.evaluators import earnings_and_gains
from efg_normcert.holdem.engine.rule_passes import spot_pass, tables_of
from efg_normcert.holdem.engine.workspace import Workspace
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.kernels import learning
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import arrays_of
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.minimizers.traced import once_per_preset, traced
from efg_normcert.simd.compiled_passes import CompiledPass, CompiledPasses
from efg_normcert.simd.lanes import WIDE
from efg_normcert.simd.threads import Worker
from efg_normcert.simd.tracing import PER_ACTION, PER_SET
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Ints, aligned_zeros

# Where another array is also the strategy, a restart leaves at least this much of it.
_TRACE = 1e-30
_AVERAGE = "recent"  # its name in a checkpoint


@once_per_preset
def _passes(dynamics: Dynamics, has_locks: bool) -> list[CompiledPass]:
    rule, kinds = traced(dynamics), (False, True) if has_locks else (False,)
    pairs = ((method, is_locked) for is_locked in kinds for method in rule.methods)
    return [CompiledPass.of(spot_pass(rule, *pair, dynamics.gamma)) for pair in pairs]


class SpotEngine:
    """Runs a rule on a spot, in compiled code."""

    def __init__(self, game: SpotGame, dynamics: Dynamics, threads: int | None = None) -> None:
        self.dynamics, self.age, self._game = dynamics, 0, game
        self._workspace = Workspace(game.payoffs, np.float32, threads)
        self.threads = self._workspace.pool.threads
        self._evaluator = CompiledEvaluator(game, self.threads)
        self._rule = rule = traced(dynamics)
        self._epochs = Epochs(dynamics)
        self._names, self._set_names = [_AVERAGE, *tables_of(rule)], rule.names(PER_SET)
        self._played = self._names.index(rule.weights or "strategy")

        def zeros(names: list[str], bounds: list[Any]) -> Any:
            return tuple(aligned_zeros((len(names), b[-1] - b[0]), np.float32) for b in bounds)

        passes = _passes(dynamics, bool(game.payoffs.locks))
        actions = max(len(node.children) for node in game.tree.nodes)
        self._learner = learning.Learner(
            state=zeros(self._names, game.payoffs.bounds),
            sets=zeros(self._set_names, game.payoffs.set_bounds),
            walks=np.array(self._walks()),
            rule=CompiledPasses.of(passes, self.threads, actions),
            methods=len(rule.methods),
            sums=aligned_zeros((self._workspace.parts + 1, learning.SUMS * WIDE), np.float32),
            energy=np.zeros(3),
            squares=np.zeros(2),
        )
        starts = cache(lambda actions: arrays_of(dynamics.minimizer(actions, 1)))
        for node, arrays in self._blocks():
            for name, start in starts(len(node.children)).items():
                if name in arrays and name != rule.weights and start.any():  # no weight is uniform
                    arrays[name][:] = start
        self._learner.rule.give(self._epochs.origin(0))
        self._iterate(0)
        if dynamics.has_epochs:  # so that it is compiled
            learning.over_choices(self._learner, self._choices[:0], 0, np.zeros(2))
        self._evaluator.warm_up()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a new engine and a state, since threads and aligned memory do not pickle."""
        return SpotEngine, (self._game, self.dynamics, self.threads), self.state()

    def __setstate__(self, state: Arrays) -> None:
        self.restore(dict(state))

    def _walks(self) -> list[tuple[int, int, int]]:
        predicts = "predict" in self._rule.methods
        first = [(self._names.index("pre_iterate"), 3, 1)] if predicts else []
        turns = (sum(1 << player for player in turn) for turn in self.dynamics.turns(2))
        return first + [(self._played, players, 0) for players in turns]

    @cached_property
    def _choices(self) -> Ints:
        """For each choice, its player, its first sequence and set, its actions and its slots."""
        payoffs = self._game.payoffs
        firsts, sets = payoffs.firsts, payoffs.first_sets
        rows = [
            (n.kind, firsts[n.index] - 1, sets[n.index], len(n.children), payoffs.width(n))
            for own in payoffs.choices
            for n in own
        ]
        return np.array(rows, np.int64).reshape(-1, 5)

    def _blocks(self) -> Iterator[tuple[Node, dict[str, Any]]]:
        """Yield each choice, with its part of each table as `[actions, slots]` or `[slots]`."""
        nodes = (node for own in self._game.payoffs.choices for node in own)
        for node, (_, first, infoset, actions, width) in zip(
            nodes, self._choices.tolist(), strict=True
        ):
            state = self._learner.state[node.kind][:, first : first + actions * width]
            sets = self._learner.sets[node.kind][:, infoset : infoset + width]
            tables = [*state.reshape(-1, actions, width), *sets]
            yield node, dict(zip(self._names + self._set_names, tables, strict=True))

    def step(self, iterations: int) -> None:
        for count, ended in self._epochs.stretches(self.age, int(iterations)):
            if ended:
                self._start_epoch(ended)
            self._iterate(count)

    def _iterate(self, count: int) -> None:
        workspace = self._workspace
        task = (
            workspace.tables,
            self._learner,
            workspace.no_watch,
            self.age,
            count,
            workspace.scratch,
        )
        workspace.pool.run(lambda worker: learning.iterate(*task, worker))
        self.age += count

    def _start_epoch(self, ended: int) -> None:
        epochs, sums = self._epochs, np.zeros(2)
        weight = epochs.total_weight(ended) / epochs.weight(self.age)  # in units of the latest
        for method in ("measure", "start_epoch"):
            self._learner.rule.give(epochs.origin(self.age + 1), weight, ended, *sums)
            index = self._rule.methods.index(method)
            learning.over_choices(self._learner, self._choices, index, sums)

    def _rows(self, iterate: Iterate) -> list[Any]:
        rows = [own[self._played if iterate == "last" else 0] for own in self._learner.state]
        if self.dynamics.is_own and not all(row.max(initial=0.0) < math.inf for row in rows):
            raise no_strategy()
        return rows

    def profile(self, iterate: Iterate) -> Profile:
        rows = self._rows(iterate)
        profile: Any = [np.empty(1 + len(row), np.float32) for row in rows]

        def copy(worker: Worker) -> None:
            for weights, row in zip(profile, rows, strict=True):
                weights[0] = 1.0
                own, into = (
                    np.array_split(a, worker.threads)[worker.thread] for a in (row, weights[1:])
                )
                np.maximum(own, 0.0, out=into)

        self._workspace.pool.run(copy)
        return list(profile)

    def nash_conv(self, iterate: Iterate) -> float:
        return max(sum(self._evaluator.best_values_of_rows(self._rows(iterate))), 0.0)

    def gains(self, iterate: Iterate) -> list[float]:
        return earnings_and_gains(self._evaluator, self.profile(iterate))[1]

    def cce_gap(self) -> None:
        return None

    def energy(self) -> Energy | None:
        return Energy(*self._learner.energy.tolist()) if self._rule.has_energy else None

    def start_interval(self) -> None:
        self._learner.energy[1:] = 0.0

    def regret_norms(self) -> list[float] | None:
        has_regrets = self._rule.ranks.get("regrets") == PER_ACTION
        return [math.sqrt(squares) for squares in self._learner.squares] if has_regrets else None

    def restart(self, profile: Profile) -> None:
        self.age, self._learner.squares[:] = 0, 0.0
        for node, tables in self._blocks():
            weights = self._game.payoffs.block(node, profile[node.kind]).astype(float)
            tables.pop(_AVERAGE)[:] = 0.0
            rule: Any = self.dynamics.minimizer(*weights.shape)
            vars(rule).update({name: table.astype(float) for name, table in tables.items()})
            rule.restart(normalised(weights, 1 / len(weights)))
            arrays = arrays_of(rule)
            if played := self._rule.weights:
                arrays[played] = np.maximum(arrays[played], _TRACE * rule.strategy)
            self._learner.squares[node.kind] += np.square(arrays.get("regrets", 0.0)).sum()
            for name, table in tables.items():
                table[:] = arrays[name]

    def state(self) -> Arrays:
        """Return views, which change with the next step. A copy could double the memory."""
        learner = self._learner
        found = {"age": np.array(self.age), "energy": learner.energy, "squares": learner.squares}
        for player in (0, 1):
            names = (f"minimizer{player}.{name}" for name in self._names[1:] + self._set_names)
            tables = [*learner.state[player], *learner.sets[player]]
            found |= dict(zip([f"{_AVERAGE}{player}", *names], tables, strict=True))
        return found

    def restore(self, state: Arrays) -> None:
        """Takes the arrays out of `state`, so that each is freed as soon as it is copied."""
        self.age = int(state["age"])
        self._learner.rule.give(self._epochs.origin(self.age))
        if "squares" not in state:  # the NumPy engine's
            unit = self._epochs.weight(max(self.age, 1))
            state |= {f"recent{player}": state[f"average{player}"] / unit for player in (0, 1)}
            regrets = (state.get(f"minimizer{player}.regrets", 0.0) for player in (0, 1))
            state["squares"] = [np.square(own).sum() for own in regrets]
        for name, own in self.state().items():
            if name != "age" and own.size:
                own[:] = state.pop(name)
