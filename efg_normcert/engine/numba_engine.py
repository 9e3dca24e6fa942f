"""The compiled engine: the same iterations as `NumpyEngine`, many to a call."""

import math
from functools import cache, partial
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.averaging import Averaging
from efg_normcert.engine.epochs import Epochs
from efg_normcert.engine.kernels import layout as rows
from efg_normcert.engine.kernels.block_rows import BlockRows, block_rows_of
from efg_normcert.engine.kernels.joints import Joints, joints_of
from efg_normcert.engine.kernels.layout import Layout
from efg_normcert.engine.kernels.machine import Machine, run
from efg_normcert.engine.kernels.reaches import Reaches, reaches_of
from efg_normcert.engine.numpy_engine import NumpyEngine, no_strategy, require_distributions
from efg_normcert.engine.programs import programs_for
from efg_normcert.engine.protocol import Energy, Iterate, Profile, sums_joint_play
from efg_normcert.engine.rule_passes import fact_places, places_of, tree_passes
from efg_normcert.games.game import Game
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import DEPTH, OTHERS_REACH, arrays_of
from efg_normcert.minimizers.traced import traced
from efg_normcert.minimizers.trial import require_same_as_numpy
from efg_normcert.simd.compiled_passes import CompiledPasses
from efg_normcert.simd.lanes import LANES
from efg_normcert.simd.pool import ThreadPool
from efg_normcert.simd.tracing import PER_ACTION, PER_SET
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros
from efg_normcert.support.machine import cores

# A thread pays once it has this many block row entries and slots to itself.
_WORK_PER_THREAD = 200_000
_ARRANGED: WeakKeyDictionary[Game, tuple[Layout, BlockRows, Joints, int]] = WeakKeyDictionary()


def _arranged(game: Game) -> tuple[Layout, BlockRows, Joints, int]:
    """Return the game as the kernels read it, and its number of slots."""
    if game not in _ARRANGED:
        layout = Layout.of(game.treeplexes)
        joints, columns, slots = joints_of(game, layout)
        _ARRANGED[game] = layout, block_rows_of(game, layout, columns), joints, slots
    return _ARRANGED[game]


class NumbaEngine:
    """Runs a rule on a game in sequence form, in compiled code."""

    def __init__(self, game: Game, dynamics: Dynamics, threads: int | None = None) -> None:
        self.dynamics = dynamics
        self.age = 0
        self._game, self._is_vetted = game, not dynamics.is_own
        self.layout, block_rows, joints, slots = self._arrange(game)
        tree = self.layout.tree
        work = int(block_rows.bounds[-1]) + slots
        wanted = threads or work // _WORK_PER_THREAD
        self.threads = min(wanted, cores()) if wanted > 1 else 1
        self._pool = ThreadPool(self.threads)
        self._run: Any = None

        self._rule = rule = traced(dynamics)
        self._places = places_of(rule)
        # Rows an odd number of cache lines apart do not evict each other.
        strides = (8 * (-(-length // 8) | 1) for length in (slots, len(tree.parents) + 1))
        facts, real = fact_places(rule), 1 + len(rule.names(PER_SET))
        per_set = real + rule.is_own + len(facts)
        counts = rows.STRATEGY + len(rule.names(PER_ACTION)), per_set
        state, values = map(aligned_zeros, zip(counts, strides, strict=True))
        if rule.is_own:
            require_same_as_numpy(rule, (actions for _, _, actions, _ in self.layout.blocks))
            values[real, np.concatenate(self.layout.sets)] = 1.0
        if DEPTH in facts:
            depths = [own for treeplex in game.treeplexes for own in treeplex.depths()]
            values[facts[DEPTH].row, np.concatenate(self.layout.sets)] = np.concatenate(
                [[], *depths]
            )
        self._reaches = self._arrange_reaches() if OTHERS_REACH in facts else None
        self._averaging = Averaging(dynamics) if rule.weighs_average else None
        self.machine = Machine(
            tree=tree,
            block_rows=block_rows,
            state=state,
            values=values,
            task_energy=aligned_zeros((len(tree.tasks), 2 * LANES)),
            energy=np.zeros(3),
            rule=CompiledPasses.of(
                tree_passes(dynamics), self.threads, int(tree.tasks[:, 2].max())
            ),
            gamma=float(dynamics.gamma),
        )
        self._joints = None if game.is_two_player_constant_sum else joints
        self._sums_up = sums_joint_play(game, dynamics)
        self.programs = programs_for(len(game.players), self.layout.bounds[-1] * self._sums_up)
        self.halves = [self.programs.update(dynamics, rule)]
        if "predict" in rule.methods:
            self.halves.insert(0, self.programs.prediction(self._places["pre_iterate"].row))
        self.program, self._epochs = np.vstack(self.halves), Epochs(dynamics)
        if dynamics.has_epochs:
            self._restart = self.programs.restart(rule)
        self._roots = self.layout.bounds[:-1]
        for row in (rows.PLAN, rows.CHECKED, rows.CHECKED_PLAN, rows.STRATEGY):
            state[row, self._roots] = 1.0
        self._start_rule()
        self.machine.rule.give(self._epochs.origin(0))
        self.run_passes(self.programs.plans)

    def _arrange(self, game: Game) -> tuple[Layout, BlockRows, Joints, int]:
        return _arranged(game)

    def _arrange_reaches(self) -> Reaches | None:
        return reaches_of(self._game, self.layout)

    def _start_rule(self) -> None:
        """Fill in the rule's first arrays, also in the lanes that hold no information set."""
        starts = cache(lambda actions: arrays_of(self.dynamics.minimizer(actions, 1)))
        for first, infoset, actions, tiles in self.layout.blocks:
            for name, start in starts(actions).items():
                at = first if self._places[name].rank == PER_ACTION else infoset
                if start.any():
                    part = self.array(name)[at : at + tiles * start.size * LANES]
                    part.reshape(tiles, -1, LANES)[:] = start.reshape(-1, 1)

    def array(self, name: str) -> Floats:
        """Return one of the rule's arrays, over all slots or over all information sets."""
        place = self._places[name]
        return (self.machine.state if place.space == rows.STATE else self.machine.values)[place.row]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a new engine and a state, since threads and aligned memory do not pickle."""
        return type(self), (self._game, self.dynamics, self.threads), self.state()

    def __setstate__(self, state: Arrays) -> None:
        self.restore(state)

    def run_passes(self, program: Ints, repeats: int = 1) -> None:
        task = self.machine, program, self.age, repeats, self._joints, self._reaches
        self._run = self._run or self._pool.prepare(run, *task)
        self._pool.run(partial(self._run, *task))

    def _vectors(self, row: int) -> list[Floats]:
        return [self.machine.state[row][slots] for slots in self.layout.slots]

    def step(self, iterations: int) -> None:
        for count, ended in self._epochs.stretches(self.age, iterations):
            if ended:
                self._start_epoch(ended)
            self._iterate(count)
        self._is_vetted = not self.dynamics.is_own

    def _iterate(self, count: int) -> None:
        if not self._averaging:
            self.run_passes(self.program, count)
            self.age += count
            return
        for table in self._averaging.tables(self.age, count):
            self.machine.rule.give(self.age, table.ctypes.data)
            self.run_passes(self.program, len(table))
            self.age += len(table)

    def _start_epoch(self, ended: int) -> None:
        machine, (measure, restart) = self.machine, self._restart
        given = self._epochs.origin(self.age + 1), self._epochs.total_weight(ended), ended
        machine.rule.give(*given)
        self.run_passes(measure)
        sums = machine.task_energy.sum(axis=0).reshape(2, LANES).sum(axis=1)
        machine.rule.give(*given, *sums)
        self.run_passes(restart)

    def _vet(self) -> None:
        """Refuse a user's rule whose last or average strategy is none, before any gap."""
        if not self._is_vetted:
            if np.isnan(self.machine.state[rows.AVERAGE]).any():
                raise no_strategy()
            self.run_passes(self.programs.averages)
            for row in (rows.STRATEGY, rows.CHECKED):
                for pair in zip(self._game.treeplexes, self._vectors(row), strict=True):
                    require_distributions(*pair)
            self._is_vetted = True

    def profile(self, iterate: Iterate) -> Profile:
        self._vet()
        if iterate == "last":
            return self._vectors(rows.STRATEGY)
        self.run_passes(self.programs.averages)
        return self._vectors(rows.CHECKED)

    def nash_conv(self, iterate: Iterate) -> float:
        if not self._game.is_two_player_constant_sum:
            return sum(self.gains(iterate))
        self._vet()
        self.run_passes(self.programs.checks[iterate])
        return max(sum(self.machine.state.item(rows.UTILITY, root) for root in self._roots), 0.0)

    def gains(self, iterate: Iterate) -> list[float]:
        self._vet()
        plans = self.machine.state[rows.PLAN if iterate == "last" else rows.CHECKED_PLAN]
        utilities = self.machine.state[rows.UTILITY]
        self.run_passes(self.programs.utilities[iterate])
        spans = pairwise(self.layout.bounds)
        earned = [float((plans[root:end] * utilities[root:end]).sum()) for root, end in spans]
        self.run_passes(self.programs.responses)
        return [
            max(utilities.item(root) - own, 0.0)
            for root, own in zip(self._roots, earned, strict=True)
        ]

    def cce_gap(self) -> float | None:
        if not (self._sums_up and (weight := self.machine.state.item(rows.AVERAGE, 0))):
            return None
        sums = zip(self._vectors(rows.SUMMED), self._vectors(rows.EARNED), strict=True)
        return gaps.cce_gap(self._game, sums, weight)

    def energy(self) -> Energy | None:
        return Energy(*self.machine.energy.tolist()) if self._rule.has_energy else None

    def start_interval(self) -> None:
        self.machine.energy[1:] = 0.0

    def regret_norms(self) -> list[float] | None:
        if self._rule.ranks.get("regrets") != PER_ACTION:
            return None
        regrets = self.array("regrets")
        parts = (regrets[root:end] for root, end in pairwise(self.layout.bounds))
        if self._rule.is_own:  # its padding keeps its first regrets, which need not be zero
            parts = (regrets[slots[1:]] for slots in self.layout.slots)
        # Not `@`: BLAS would wake its own threads, which then spin beside ours.
        return [math.sqrt(np.einsum("i,i", part, part)) for part in parts]

    def restart(self, profile: Profile) -> None:
        twin = NumpyEngine(self._game, self.dynamics)
        twin.restore(self.state())
        twin.restart(profile)
        self.restore(twin.state())

    def _saved(self) -> list[tuple[str, Floats, Ints]]:
        """Each saved vector's name, its row of the state, and its slots there."""
        saved = []
        for player, slots in enumerate(self.layout.slots):
            saved.append((f"average{player}", self.machine.state[rows.AVERAGE], slots[1:]))
            for name, rank in self._rule.ranks.items() if len(slots) > 1 else ():
                own = slots[1:] if rank == PER_ACTION else self.layout.sets[player]
                saved.append((f"minimizer{player}.{name}", self.array(name), own))
            for name, row in (("summed", rows.SUMMED), ("earned", rows.EARNED)) * self._sums_up:
                saved.append((f"{name}{player}", self.machine.state[row], slots))
        weight = "weight", self.machine.state[rows.AVERAGE], np.zeros(1, np.int64)
        return saved + [weight] * self._sums_up

    def state(self) -> Arrays:
        vectors = {name: row[slots] for name, row, slots in self._saved()}
        return {"age": np.array(self.age), "energy": self.machine.energy.copy(), **vectors}

    def restore(self, state: Arrays) -> None:
        self.age = int(state["age"])
        self.machine.energy[:] = state["energy"]
        self.machine.rule.give(self._epochs.origin(self.age))
        for name, row, slots in self._saved():
            row[slots] = state[name]
        self.run_passes(self.programs.plans)
