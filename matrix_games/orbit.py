"""IREG-PRM+ on one matrix, run by the production engine and recorded as the paper describes."""

from dataclasses import dataclass

import numpy as np

from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.presets import PRESETS
from efg_normcert.sources.matrix import Matrix, compile_matrix
from efg_normcert.support.arrays import Floats, offsets
from matrix_games.observer import Watch, observe

Regrets = tuple[Floats, Floats]
_SNAPSHOT_FROM, _SNAPSHOT_EVERY, SNAPSHOT_FALL = 200, 10, 1e-4


class Orbit:
    """The state of the iteration, with the time at which its zero pattern last changed."""

    def __init__(self, payoffs: Floats, clipped: bool = False) -> None:
        self._game = compile_matrix("", Matrix(payoffs))
        self.engine = NumbaEngine(self._game, PRESETS["ireg-prm+"], threads=1)
        slots = [own[1:] for own in self.engine.layout.slots]
        bounds = offsets(np.array([len(own) for own in slots]))
        patterns = np.zeros((2, bounds[-1]), bool)
        self.watch = Watch(
            np.concatenate(slots),
            bounds,
            patterns,
            np.zeros(2, np.int64),
            np.zeros(1),
            *map(self.engine.array, ("regrets", "shifted", "prediction")),
        )
        self._clipped = clipped

    def run_to(self, iteration: int) -> None:
        engine, halves = self.engine, (self.engine.halves[0], self.engine.halves[1])
        observe(
            engine.machine, halves, engine.age, iteration - engine.age, self.watch, self._clipped
        )
        engine.age = iteration

    @property
    def freeze_time(self) -> int:
        return int(self.watch.changed[0])

    def norms(self) -> list[float]:
        return self.engine.regret_norms() or []

    def gap(self) -> float:
        return self.engine.nash_conv("last")

    def regrets(self) -> Regrets:
        state, none = self.engine.state(), np.zeros(1)
        return state.get("minimizer0.regrets", none), state.get("minimizer1.regrets", none)

    def one_round(self, regrets: Regrets) -> Regrets:
        """The map Φ. It leaves the orbit at the image of `regrets`."""
        state = self.engine.state()
        for player, own in enumerate(regrets):
            state[f"minimizer{player}.regrets"] = own
            if own.any():
                state[f"minimizer{player}.pre_iterate"] = own / own.sum()
        self.engine.restore(state)
        self.engine.step(1)
        return self.regrets()

    def next_shift(self) -> float:
        """Run one more iteration, and return the first player's γ in it."""
        before = self.regrets()[0]
        self.run_to(self.engine.age + 1)
        state, action = self.engine.state(), before.argmax()
        moved = state["minimizer0.shifted"][action] - before[action]
        return float(state["minimizer0.prediction"][action] - moved) + self._game.scale.offset


@dataclass(frozen=True)
class Snapshot:
    time: int
    gap: float
    regrets: Regrets


@dataclass(frozen=True)
class Recording:
    """Series at the recorded times. Energies are of the interval that ends there."""

    orbit: Orbit
    times: Floats
    gaps: Floats
    support_energy: Floats
    energy: Floats
    norms: Floats  # [times, players]
    snapshot: Snapshot | None


def record(
    payoffs: Floats, horizon: int, stride: int | None = None, floor: float = -1.0
) -> Recording:
    """Record iteration 1, every `stride`-th and the last. Stop early at a gap of `floor`."""
    stride = stride or max(10, horizon // 4000)
    orbit = Orbit(payoffs)
    engine, rows, snapshot = orbit.engine, list[list[float]](), None
    while engine.age < horizon and not (rows and rows[-1][1] <= floor):
        now = engine.age
        recorded = min((now // stride + 1) * stride, horizon) if now else 1
        trigger = max(_SNAPSHOT_FROM, (now // _SNAPSHOT_EVERY + 1) * _SNAPSHOT_EVERY)
        orbit.run_to(recorded if snapshot else min(recorded, trigger))
        gap = orbit.gap()
        if not snapshot and engine.age == trigger and 0 < gap < SNAPSHOT_FALL * rows[0][1]:
            snapshot = Snapshot(trigger, gap, orbit.regrets())
        if engine.age == recorded:
            energies = orbit.watch.support_energy[0], engine.machine.energy[1]
            rows.append([recorded, gap, *energies, *orbit.norms()])
            orbit.watch.support_energy[0] = 0.0
            engine.start_interval()
    table = np.array(rows)
    return Recording(
        orbit, table[:, 0], table[:, 1], table[:, 2], table[:, 3], table[:, 4:], snapshot
    )
