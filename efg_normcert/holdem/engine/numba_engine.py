"""The compiled spot engine: `NumpyEngine`'s iterations in float32, stored in 16 or 32 bits.

Below a hand's own locked action, its regrets here are not scaled by that action's probability.
Regret matching plays the same either way.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import Any
from weakref import WeakSet

import numpy as np

from efg_normcert.engine.averaging import Averaging
from efg_normcert.engine.epochs import Epochs
from efg_normcert.engine.numpy_engine import no_strategy
from efg_normcert.engine.protocol import Energy, Iterate, Profile
from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator
from efg_normcert.holdem.engine.evaluators import earnings_and_gains
from efg_normcert.holdem.engine.rule_passes import (
    AVERAGE,
    played_by,
    shift_of,
    spot_pass,
    tables_of,
)
from efg_normcert.holdem.engine.workspace import Workspace
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.kernels import learning
from efg_normcert.holdem.kernels.reaches import Hands
from efg_normcert.holdem.kernels.tables import HELD, STREET
from efg_normcert.holdem.kernels.walk import Span
from efg_normcert.holdem.profile import SpotProfile, Weights
from efg_normcert.holdem.tree import Node
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import DEPTH, OTHERS_REACH, POKER_FACTS, arrays_of, move
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.minimizers.traced import once_per_preset, traced
from efg_normcert.minimizers.trial import require_same_as_numpy
from efg_normcert.simd.compiled_passes import CompiledPass, CompiledPasses
from efg_normcert.simd.lanes import WIDE
from efg_normcert.simd.tracing import PER_ACTION, PER_SET
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros, chunks_of
from efg_normcert.support.short_floats import SIGNED, stored_as

# Where another array is also the strategy, a restart leaves at least this much of it.
_TRACE = 1e-30
_FIRSTS, _SLOTS = slice(1, 4), 5  # among the columns of `over_choices`


@once_per_preset
def _passes(dynamics: Dynamics, has_locks: bool, bits: int) -> list[CompiledPass]:
    rule, kinds = traced(dynamics), (False, True) if has_locks else (False,)
    pairs = ((method, is_locked) for is_locked in kinds for method in rule.methods)
    return [CompiledPass.of(spot_pass(rule, *pair, dynamics.gamma, bits)) for pair in pairs]


def _full_name(table: str, player: int) -> str:
    return f"{table}{player}" if table == AVERAGE else f"minimizer{player}.{table}"


class SpotEngine:
    """Runs a rule on a spot, in compiled code."""

    def __init__(
        self,
        game: HoldemGame,
        dynamics: Dynamics,
        threads: int | None = None,
        bits: int = 32,
        evaluator: CompiledEvaluator | None = None,
    ) -> None:
        """It holds the same piece of the game as the `evaluator` does, and by default all."""
        self.dynamics, self.age, self._game, self._bits = dynamics, 0, game, bits
        self._evaluator = evaluator or CompiledEvaluator(game, threads)
        self._held = held = self._evaluator.held
        self.workspace = Workspace(held, np.float32, threads)
        self.threads = self.workspace.pool.threads
        self._rule = rule = traced(dynamics)
        if rule.is_own:
            require_same_as_numpy(rule, (len(n.children) for n in game.tree.nodes if n.is_choice))
        self._epochs, self._averaging = Epochs(dynamics), Averaging(dynamics)
        self._names, self._set_names = [AVERAGE, *tables_of(rule)], rule.names(PER_SET)
        self._played = self._names.index(played_by(rule, "update"))

        self._lent: WeakSet[Weights] = WeakSet()  # the profiles that point into the state
        self._figures: dict[Iterate, Any] = {}

        def zeros(names: list[str], bounds: list[Any], dtype: Any) -> Any:
            return tuple(aligned_zeros((len(names), b[-1] - b[0]), dtype) for b in bounds)

        dtype = np.uint16 if bits == 16 else np.float32
        self._state = zeros(self._names, held.bounds, dtype)
        passes = _passes(dynamics, bool(game.payoffs.locks), bits)
        actions = max(len(node.children) for node in game.tree.nodes)
        tables, depth = self.workspace.tables, [DEPTH] if DEPTH in rule.facts else []
        self._learner = learning.Learner(
            state=(self._state[0].view(np.uint16), self._state[1].view(np.uint16)),
            shift=SIGNED if bits == 16 else 0,
            sets=zeros(self._set_names + depth, held.set_bounds, np.float32),
            chances=tables.chances,
            hands=Hands.of(tables) if OTHERS_REACH in rule.facts else None,
            standing=tables.places.own if {*POKER_FACTS} & {*rule.facts} else -1,
            walks=np.array(self._walks()),
            rule=CompiledPasses.of(passes, self.threads, actions),
            methods=len(rule.methods),
            sums=aligned_zeros((self.workspace.parts + 1, learning.SUMS * WIDE), np.float32),
            energy=np.zeros(3),
            squares=np.zeros(2),
        )
        starts = cache(lambda actions: arrays_of(dynamics.minimizer(actions, 1)))
        for node in self._nodes:
            arrays = self._blocks(node)
            for name, start in starts(len(node.children)).items():
                if name in arrays and name != rule.weights and start.any():  # no weight is uniform
                    arrays[name][:] = stored_as(arrays[name].dtype, start, SIGNED)
        if depth:
            self._fill_depths()
        self.part_sums = self._learner.sums[:-1]
        self.give([self._epochs.origin(0)])
        self._iterate(0)
        if dynamics.has_epochs:  # so that it is compiled
            learning.over_choices(self._learner, self._choices[:0], 0, np.zeros(2))
        self._evaluator.warm_up()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a new engine and a state, since threads and aligned memory do not pickle."""
        return SpotEngine, (self._game, self.dynamics, self.threads, self._bits), self.state()

    def __setstate__(self, state: Arrays) -> None:
        self.restore(dict(state))

    def _fill_depths(self) -> None:
        payoffs = self._held
        for node in self._nodes:
            depth = sum(own.kind == node.kind and own.is_choice for own in node.path()[:-1])
            first = payoffs.first_sets[node.index]
            self._learner.sets[node.kind][-1, first : first + payoffs.width(node)] = depth

    def _walks(self) -> list[tuple[int, int, int]]:
        predicts = "predict" in self._rule.methods
        first = [(self._names.index(played_by(self._rule, "predict")), 3, 1)] if predicts else []
        turns = (sum(1 << player for player in turn) for turn in self.dynamics.turns(2))
        return first + [(self._played, players, 0) for players in turns]

    @cached_property
    def _nodes(self) -> list[Node]:
        """The choices that have slots here."""
        return [node for own in self._held.choices for node in own if self._held.width(node)]

    @cached_property
    def _choices(self) -> Ints:
        """The rows that `over_choices` takes, over all slots."""
        payoffs, boards = self._held, self.workspace.tables.boards
        firsts, sets, width = payoffs.firsts, payoffs.first_sets, payoffs.width
        held = boards[np.unique(boards[:, STREET], return_index=True)[1], HELD : HELD + 2]
        rows = [
            (n.kind, firsts[n.index] - 1, sets[n.index], held[n.street, n.kind], len(n.children))
            + (width(n),) * 2
            for n in self._nodes
        ]
        return np.array(rows, np.int64).reshape(-1, 7)

    def _blocks(self, node: Node) -> dict[str, Any]:
        """Return a choice's part of each table, as `[actions, slots]` or `[slots]`."""
        held, actions, width = self._held, len(node.children), self._held.width(node)
        first, infoset = held.firsts[node.index] - 1, held.first_sets[node.index]
        state = self._state[node.kind][:, first : first + actions * width]
        sets = self._sets(node.kind)[:, infoset : infoset + width]
        tables = [*state.reshape(-1, actions, width), *sets]
        return dict(zip(self._names + self._set_names, tables, strict=True))

    def _sets(self, player: int) -> Any:
        """Return the rule's own tables over a player's information sets."""
        return self._learner.sets[player][: len(self._set_names)]

    def _tables(self) -> Iterator[tuple[str, int, bool, Any]]:
        """Yield each table after its name in a checkpoint, its player and if it is by action."""
        for player in (0, 1):
            tables = [*self._state[player], *self._sets(player)]
            for name, table in zip(self._names + self._set_names, tables, strict=True):
                yield _full_name(name, player), player, name in self._names, table

    @cached_property
    def vectors(self) -> Arrays:
        return {name: table for name, *_, table in self._tables()}

    def _before_change(self) -> None:
        """Give each profile that is still in use a copy of its own. No other is ever copied."""
        for weights in self._lent:
            weights.stored = weights.stored.copy()
        self._lent.clear()
        self._figures = {}

    def step(self, iterations: int) -> None:
        self._before_change()
        for count, ended in self._epochs.stretches(self.age, int(iterations)):
            if ended:
                self._start_epoch(ended)
            if not self._averaging:
                self._iterate(count)
                continue
            for table in self._averaging.tables(self.age, count):
                self.give([self.age], table)
                self._iterate(len(table))

    def give(self, scalars: Sequence[float], table: Floats | None = None) -> None:
        """Give the rule's passes their scalars, and then any table of the average's factors."""
        self._given = scalars, table
        self._learner.rule.give(*scalars, *(() if table is None else (table.ctypes.data,)))

    def _iterate(self, count: int) -> None:
        self.walk(self._learner.walks, count, self.workspace.whole)
        self.age += count

    def walk(self, walks: Ints, count: int, span: Span) -> None:
        """Make these walks, or a span of them, for each of the next iterations."""
        workspace, learner = self.workspace, self._learner._replace(walks=walks)
        task = workspace.tables, learner, workspace.no_watch, span, self.age, count
        workspace.pool.run(lambda worker: learning.iterate(*task, workspace.scratch, worker))

    def _start_epoch(self, ended: int) -> None:
        epochs, sums = self._epochs, np.zeros(2)
        weight = epochs.total_weight(ended) / epochs.weight(self.age)  # in units of the latest
        for method in ("measure", "start_epoch"):
            self.give([epochs.origin(self.age + 1), weight, ended, *sums])
            sums += self.over_parts(self._rule.methods.index(method)).sum(axis=0)

    def over_parts(self, index: int) -> Floats:
        """Run a pass that needs no walk, and return its two totals on each part."""
        by_part, rows = self._held.cards.slots_by_part, self._choices.copy()
        counts = by_part[[node.street for node in self._nodes], rows[:, 0]]
        totals = np.zeros((by_part.shape[-1], 2))
        for slots, total in zip(counts.T, totals, strict=True):
            rows[:, _SLOTS] = slots
            learning.over_choices(self._learner, rows[slots > 0], index, total)
            rows[:, _FIRSTS] += slots[:, None]
        return totals

    def profile(self, iterate: Iterate) -> SpotProfile:
        name = self._names[self._played] if iterate == "last" else AVERAGE
        shift = shift_of(name) if self._bits == 16 else 0
        weights = tuple(Weights(self.vectors[_full_name(name, each)], shift) for each in (0, 1))
        if self.dynamics.is_own and (
            np.isnan(self._learner.energy[0]) or not self._are_finite(weights)
        ):
            raise no_strategy()
        self._lent.update(weights)
        return SpotProfile(weights, self._game.payoffs.locks, self._figures.setdefault(iterate, {}))

    def _are_finite(self, weights: Sequence[Weights]) -> bool:
        return all(own.are_finite() for own in weights)

    def nash_conv(self, iterate: Iterate) -> float:
        if not self._game.constant_sum:
            return sum(self.gains(iterate))
        return max(sum(self._evaluator.best_values(self.profile(iterate))), 0.0)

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
        given = SpotProfile.of(profile)
        # Each choice is read before it is written, so the one to move to needs no copy.
        self._lent -= set(given.weights) if self._game.is_large else set()
        self._before_change()
        self.age, payoffs, free = 0, self._game.payoffs, SpotProfile(given.weights)
        for player, choices in enumerate(payoffs.choices):
            squares = sum(self.move(node, free.block(payoffs, node)) for node in choices)
            self._learner.squares[player] = np.sum(squares)

    def move(self, node: Node, weights: Any) -> Floats:
        """Restart one choice from these weights, and return its squared regrets on each part."""
        cards, tables = self._held.cards, self._blocks(node)
        tables.pop(AVERAGE)[:] = 0
        rule: Any = self.dynamics.minimizer(*weights.shape)
        vars(rule).update(
            {name: stored_as(float, own, SIGNED).astype(float) for name, own in tables.items()}
        )
        move(rule, normalised(weights.astype(float), 1 / len(weights)))
        arrays = arrays_of(rule)
        if played := self._rule.weights:
            arrays[played] = np.maximum(arrays[played], _TRACE * rule.strategy)
        for name, table in tables.items():
            table[:] = stored_as(table.dtype, arrays[name], SIGNED)
        is_real = cards.streets[node.street].rows[node.kind].hands >= 0
        squares = np.square(np.atleast_2d(arrays.get("regrets", 0) * is_real)).sum(axis=0)
        slots = cards.slots_by_part[node.street, node.kind]
        parts = np.repeat(np.arange(len(slots)), slots)
        return np.bincount(parts, squares, len(slots)).astype(float)

    def state(self) -> Arrays:
        """Return views, which change with the next step. A copy could double the memory."""
        learner = self._learner
        found = {"age": np.array(self.age), "energy": learner.energy, "squares": learner.squares}
        return found | self.vectors

    def restore(self, state: Arrays) -> None:
        """Copy a state of either engine and any precision, chunk by chunk."""
        self._before_change()
        self.age = int(state["age"])
        self.give([self._epochs.origin(self.age)])
        if "squares" not in state:  # the NumPy engine's
            state, unit = dict(state), self._epochs.weight(max(self.age, 1))
            for player in (0, 1):
                state[f"{AVERAGE}{player}"] = np.asarray(state[f"average{player}"]) / unit
            regrets = (state.get(f"minimizer{player}.regrets", 0.0) for player in (0, 1))
            state["squares"] = np.array([np.square(own).sum() for own in regrets])
        for name, own in self.state().items():
            if name == "age" or not len(own) or state[name] is own:
                continue
            if len(state[name]) != len(own):
                raise ValueError(f"{name} does not fit the game")
            for part in chunks_of(own):
                own[part] = stored_as(own.dtype, state[name][part], shift_of(name))
