"""Iterate a regret minimizer, or race a portfolio of them, with restarts.

These decisions change the iterates, so they rest on checks at times of their own: the monitor's
schedule has no say in them.
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from itertools import cycle
from operator import truediv
from typing import Any, ClassVar

import numpy as np

from efg_normcert.engine.epochs import Epochs
from efg_normcert.engine.in_play import sizes_in_play
from efg_normcert.engine.protocol import ITERATES, Engine, Profile
from efg_normcert.methods import rules
from efg_normcert.methods.parameters import Parameter
from efg_normcert.methods.protocol import Check, Method, Row, Series, State, Step
from efg_normcert.minimizers.presets import UNNAMED_RACE
from efg_normcert.operations import operations_on
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.interrupts import Stopping, interruptibly

# Restart once the gap has fallen by this factor since the last restart.
_RESTART_FACTOR = 4.0
_CHECK_SHARE, _LEAST_BETWEEN_CHECKS = 0.1, 10
# In a race everyone runs this long; then those behind get this share of the leader's iterations.
_TRIAL, _TRAILING_SHARE = 50, 0.2
# Regrets of this many times the payoffs in play are shrunk, at iterations this factor apart.
_STALLING, _SHRINK_GROWTH = 100, 2
_WARMING, _ROUND = 50, 10  # the iterations before a warm start, and between its returns


@dataclass
class _Record:
    """How one candidate has done at its restart checks."""

    iterations: int = 0
    best_gap: float | None = None
    gap_at_restart: float | None = None

    @property
    def gap(self) -> float:
        return math.inf if self.best_gap is None else self.best_gap


class RegretMethod(Method):
    """Runs the run's candidates, one at a time. The one with the best gap gets most iterations."""

    parameters: ClassVar[tuple[Parameter, ...]] = rules.PARAMETERS
    iterates = {"last": Series("last iterate", True), "average": Series("average", True)}
    _engines: Sequence[Engine] = ()

    def start(self, stopping: Stopping = bool) -> None:
        run, build = self.run, operations_on(self.run.game).engine

        def engines() -> list[Engine]:
            how = run.engine, run.threads, run.precision
            return [build(each.dynamics, *how) for each in run.candidates]

        self._engines = interruptibly(engines, stopping)
        self._epochs = Epochs(run.candidates[0].dynamics)
        self._records = [_Record() for _ in self._engines]
        self._active, self._restart_checked, self._shrunk = 0, run.iterations, 0

    def move_to(self, profile: Profile) -> None:
        """Let the regrets grow where play around the profile is unstable, and then begin there."""
        for engine in self._engines:
            for done in range(_ROUND, _WARMING + 1, _ROUND):
                engine.step(_ROUND)
                engine.restart(profile)
                # The count goes on, or the first iterations' discounts would undo it all.
                age = np.array(0 if engine.dynamics.has_epochs else done)
                engine.restore(engine.state() | {"age": age, "energy": np.zeros(3)})

    @property
    def _engine(self) -> Engine:
        return self._engines[self._active]

    @property
    def _leading(self) -> int:
        return min(range(len(self._records)), key=lambda index: self._records[index].gap)

    @property
    def leader(self) -> Engine:
        return self._engines[self._leading]

    def _next_restart_check(self) -> float:
        if len(self._engines) == 1 and not self.run.candidates[0].restarts:
            return math.inf
        age_then = self._engine.age - (self.run.iterations - self._restart_checked)
        return self._restart_checked + max(_LEAST_BETWEEN_CHECKS, int(age_then * _CHECK_SHARE))

    def step(self, most: int, stopping: Stopping) -> Step:
        left = self._next_restart_check() - self.run.iterations
        self._engine.step(count := int(min(most, left)))
        return Step(count, wants_check=count == left)

    def metrics(self, span: int) -> Row:
        row: Row = {"phase": self.run.candidates[self._active].name}
        if energy := self._engine.energy():
            row["energy"], row["energy_rate"] = energy.total, energy.interval / span
            row["weighted_energy_rate"] = energy.weighted_interval / span
        return row | {"regret_norms": self._engine.regret_norms()}

    def best_check_after(self, iteration: int) -> int | None:
        return None if self._engines[1:] else self._epochs.end_after(iteration)

    def check(self) -> Check:
        """Check both iterates. A routine check that the run goes on from skips one that lags."""
        run, engine = self.run, self._engine
        is_duel = run.game.is_two_player_constant_sum
        gains_of = cache(lambda each: [engine.nash_conv(each)] if is_duel else engine.gains(each))
        lags = run.iterations < engine.dynamics.lag and not run.parameters.get("start")
        skips = lags and run.is_routine and sum(gains_of("average")) > run.incumbent.target
        gains = {each: gains_of(each) for each in (("average",) if skips else ITERATES)}
        details = (
            {} if is_duel else {"gains": min(gains.values(), key=sum), "cce_gap": engine.cce_gap()}
        )
        return Check({name: sum(each) for name, each in gains.items()}, engine.profile, details)

    def end_sample(self, check: Check | None) -> str | None:
        self._engine.start_interval()
        if check is None:
            return None
        is_due = self.run.iterations == self._next_restart_check()
        has_restarted = is_due and self._restart_and_race(check)
        return "restart" if has_restarted or (self.run.needs_help and self._shrink()) else None

    def _restart_and_race(self, check: Check) -> bool:
        """Restart if the gap has fallen enough, and choose who runs next. Says whether it did."""
        record, gap = self._records[self._active], check.gaps[check.better]
        record.iterations += self.run.iterations - self._restart_checked
        record.best_gap, self._restart_checked = min(gap, record.gap), self.run.iterations

        reference, may_restart = record.gap_at_restart, self.run.candidates[self._active].restarts
        restarts = may_restart and reference is not None and gap * _RESTART_FACTOR < reference
        # A large game has no copy of the answer that a restart would change.
        restarts = restarts and not (self.run.game.is_large and self.run.incumbent.converged)
        if restarts:
            self.run.incumbent.release()
            self._engine.restart(check.profile(check.better))
        if restarts or reference is None:
            record.gap_at_restart = gap

        owed = max(_TRIAL, _TRAILING_SHARE * self._records[self._leading].iterations)
        behind = (index for index, each in enumerate(self._records) if each.iterations < owed)
        self._active = next(behind, self._leading)
        return restarts

    def _shrink(self) -> bool:
        """Restart with smaller regrets, if huge payoffs that are out of play have set them.

        Regret norms act as inverse step sizes, so those would stall the run. Says whether it did.
        """
        engine, now = self._engine, self.run.iterations
        if now < _SHRINK_GROWTH * self._shrunk or not engine.dynamics.has("restart"):
            return False
        profile, norms = engine.profile("last"), engine.regret_norms()
        sizes = sizes_in_play(self.run.game, profile)
        if not (sizes and norms) or max(map(truediv, norms, cycle(sizes))) < _STALLING:
            return False
        state = engine.state()
        for player, (norm, size) in enumerate(zip(norms, cycle(sizes))):
            if norm > size:
                state[f"minimizer{player}.regrets"] *= size / norm
        engine.restore(state)
        engine.restart(profile)
        self._restart_checked = self._shrunk = now
        return True

    def cce_gap(self) -> float | None:
        found = (engine.cce_gap() for engine in self._engines)
        return next((gap for gap in found if gap is not None), None)

    def close(self) -> None:
        for engine in self._engines:
            getattr(engine, "close", bool)()

    @property
    def _has_moved(self) -> bool:
        """Whether the engines differ from new ones. Else none is saved, as they may be large."""
        return bool(self.run.iterations or self.run.parameters.get("start"))

    def state(self) -> State:
        arrays: Arrays = {}
        for index, engine in enumerate(self._engines if self._has_moved else ()):
            arrays |= prefixed(f"engine{index}", engine.state())
        times = {"reviewed": self._restart_checked, "shrunk": self._shrunk}
        records = list(map(asdict, self._records))
        names = [each.name for each in self.run.candidates]
        course = {"active": self._active, "records": records, "candidates": names}
        return {"course": course | times}, arrays

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        saved, operations = numbers["course"], operations_on(self.run.game)
        if self.run.candidates == operations.portfolio():  # it goes on with those who began it
            names = saved.get("candidates", UNNAMED_RACE[-len(saved["records"]) :])
            self.run.candidates = operations.portfolio_of(names)
        self.start()
        self._active, self._restart_checked = saved["active"], saved["reviewed"]
        self._shrunk = saved.get("shrunk", 0)
        self._records = [_Record(**each) for each in saved["records"]]
        for index, engine in enumerate(self._engines if self._has_moved else ()):
            own = section(f"engine{index}", arrays)
            for name in own:  # they may be most of the memory
                del arrays[f"engine{index}.{name}"]
            engine.restore(own)
