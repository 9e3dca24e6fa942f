"""The compiled engine: the same iterations as `NumpyEngine`, many to a call."""

import math
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.crew import Crew
from efg_normcert.engine.kernels import layout as rows
from efg_normcert.engine.kernels.joints import Joints, joints_of
from efg_normcert.engine.kernels.layout import Layout
from efg_normcert.engine.kernels.machine import Machine, run
from efg_normcert.engine.kernels.panels import Panels, panels_of
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.programs import programs_for
from efg_normcert.engine.protocol import Dynamics, Energy, Iterate, Profile
from efg_normcert.games.game import Game
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros
from efg_normcert.support.machine import cores

# A thread pays once it has this many panel entries and slots to itself.
_WORK_PER_THREAD = 200_000
_ARRANGED: WeakKeyDictionary[Game, tuple[Layout, Panels, Joints, int]] = WeakKeyDictionary()


def _arranged(game: Game) -> tuple[Layout, Panels, Joints, int]:
    """The last is the number of slots."""
    if game not in _ARRANGED:
        layout = Layout.of(game.treeplexes)
        joints, columns, slots = joints_of(game, layout)
        _ARRANGED[game] = layout, panels_of(game, layout, columns), joints, slots
    return _ARRANGED[game]


class NumbaEngine:
    def __init__(self, game: Game, dynamics: Dynamics, threads: int | None = None) -> None:
        self.dynamics = dynamics
        self.age = 0
        self._game = game
        self.layout, panels, joints, slots = _arranged(game)
        tree = self.layout.tree
        work = int(panels.bounds[-1]) + slots
        self.threads = min(threads or max(1, work // _WORK_PER_THREAD), cores())
        self._crew = Crew(self.threads)

        rule = dynamics.minimizer
        self._has_energy = not isinstance(rule, RegretMatchingRule)
        self._attributes = rows.ROWS if self._has_energy else rows.ROWS[:2]
        rule = rule if isinstance(rule, RegretMatchingRule) else RegretMatchingRule()
        # Rows an odd number of cache lines apart do not evict each other.
        stride = 8 * (-(-slots // 8) | 1)
        self.machine = Machine(
            tree=tree,
            panels=panels,
            state=aligned_zeros(rows.ROW_COUNT * stride).reshape(-1, stride),
            values=aligned_zeros(len(tree.parents)),
            task_energy=np.zeros((len(tree.tasks), 2)),
            energy=np.zeros(3),
            settings=np.array([dynamics.gamma, rule.alpha, rule.beta, rule.predictive], float),
        )
        self._joints = None if game.is_duel else joints
        self._sums_up = dynamics.sum_joint_play(game)
        self.programs = programs_for(len(game.players), self.layout.bounds[-1] * self._sums_up)
        self.program = self.programs.iteration(dynamics)
        self._roots = self.layout.bounds[:-1]
        state = self.machine.state
        for row in (rows.PLAN, rows.CHECKED, rows.CHECKED_PLAN):
            state[row, self._roots] = 1.0
        self.run_passes(self.programs.averages)  # of nothing yet, which is uniform play
        state[rows.STRATEGY] = state[rows.CHECKED]
        if self._has_energy:
            state[rows.PRE_ITERATE] = state[rows.CHECKED]
        self.run_passes(self.programs.plans)

    def __reduce__(self) -> tuple[Any, ...]:
        """Threads and aligned memory do not pickle, so a copy is built anew and restored."""
        return NumbaEngine, (self._game, self.dynamics, self.threads), self.state()

    def __setstate__(self, state: Arrays) -> None:
        self.restore(state)

    def run_passes(self, program: Ints, repeats: int = 1) -> None:
        task = self.machine, program, self.age, repeats
        self._crew.run(lambda team: run(*task, team, self._joints))

    def _vectors(self, row: int) -> list[Floats]:
        return [self.machine.state[row][slots] for slots in self.layout.slots]

    def step(self, iterations: int) -> None:
        self.run_passes(self.program, iterations)
        self.age += iterations

    def profile(self, iterate: Iterate) -> Profile:
        if iterate == "last":
            return self._vectors(rows.STRATEGY)
        self.run_passes(self.programs.averages)
        return self._vectors(rows.CHECKED)

    def nash_conv(self, iterate: Iterate) -> float:
        if not self._game.is_duel:
            return sum(self.gains(iterate))
        self.run_passes(self.programs.checks[iterate])
        return max(sum(self.machine.state.item(rows.UTILITY, root) for root in self._roots), 0.0)

    def gains(self, iterate: Iterate) -> list[float]:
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
        if not (self._sums_up and self.age):
            return None
        sums = zip(self._vectors(rows.SUMMED), self._vectors(rows.EARNED), strict=True)
        return gaps.cce_gap(self._game, sums, self.machine.state.item(rows.AVERAGE, 0))

    def energy(self) -> Energy | None:
        return Energy(*self.machine.energy.tolist()) if self._has_energy else None

    def start_interval(self) -> None:
        self.machine.energy[1:] = 0.0

    def regret_norms(self) -> list[float]:
        regrets, bounds = self.machine.state[rows.REGRETS], self.layout.bounds
        parts = (regrets[bounds[player] : bounds[player + 1]] for player in range(len(self._roots)))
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
            for row, name in enumerate(self._attributes if len(slots) > 1 else ()):
                saved.append((f"minimizer{player}.{name}", self.machine.state[row], slots[1:]))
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
        for name, row, slots in self._saved():
            row[slots] = state[name]
        self.run_passes(self.programs.plans)
