"""The driver: it steps an engine, asks the monitor when to check, and keeps the best strategy."""

import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from efg_normcert.engine import gaps
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.protocol import ITERATES, Dynamics, Engine, Iterate, Profile
from efg_normcert.games.game import Game
from efg_normcert.monitor.monitor import Monitor
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.policy.policy import policy_of
from efg_normcert.solver.algorithms import TRACKED_BY_ENERGY
from efg_normcert.solver.course import Contender, Course
from efg_normcert.solver.finish import Finish, Ledger
from efg_normcert.solver.result import Result, Row, Status
from efg_normcert.solver.settings import DEFAULT_TARGET, Settings
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.arrays import EPSILON
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import StoppedError

_BATCH_SECONDS = 0.1
# Once the trace has this many rows, it only gets one each time the run has grown by this factor.
_DENSE_ROWS, _SPARSE_GROWTH = 2000, 1.01


@dataclass(frozen=True)
class _Checked:
    """A profile whose gap was computed exactly."""

    profile: Profile
    nash_conv: float
    iterate: str
    iteration: int


class Driver:
    def __init__(self, game: Game, settings: Settings, load_seconds: float = 0.0) -> None:
        started = time.perf_counter()
        self.game, self.settings = game, settings
        default_target = DEFAULT_TARGET * game.scale.range
        self.target = default_target if settings.target is None else float(settings.target)
        self.course = Course(
            [
                Contender(name, _engine(game, dynamics, settings), restarts)
                for name, dynamics, restarts in settings.contenders()
            ]
        )
        schedule = fixed_schedule(settings.schedule, settings.max_iterations)
        self.monitor = Monitor(schedule, self.target, settings.algorithm in TRACKED_BY_ENERGY)
        finishing = settings.finish or settings.algorithm == "auto"
        self._finish = Finish(game, self.target) if finishing else None

        self.iterations = self._passes = 0
        self.trace: list[Row] = []
        self.latest: Row = {"iteration": 0}  # of the last look, whether or not the trace has it
        self._best: _Checked | None = None
        self._converged = False
        self._finish_is_due = False  # the latest row waits for the finish's outcome
        self._batch = 1
        self._lap = time.perf_counter()
        self._seconds = {"compile": load_seconds + self._lap - started, "solve": 0.0, "checks": 0.0}

    def run(
        self, interrupted: Callable[[], object] = bool, report: Callable[[], object] = bool
    ) -> Result:
        """Go on to the target or a limit. `report` is called after every batch."""
        limit, seconds = self.settings.max_iterations, self.settings.max_seconds
        deadline = math.inf if seconds is None else time.perf_counter() + seconds

        def stopping() -> bool:
            return bool(interrupted()) or time.perf_counter() >= deadline

        while not self._converged and (self.iterations < limit or self._finish_is_due):
            if self.iterations and stopping():
                return self.result("interrupted" if interrupted() else "time_limit")
            self.advance(limit, stopping)
            report()
        return self.result("iteration_limit")

    def advance(self, limit: int, stopping: Callable[[], object]) -> None:
        """One batch of iterations, short enough to stay responsive, and any look that is due."""
        self._lap = time.perf_counter()
        if self._finish is not None and self._finish_is_due:
            self._try_finish(self._finish, stopping)
        else:
            look = min(self.monitor.next_look(), self.course.next_review(self.iterations))
            count = int(min(look, limit, self.iterations + self._batch)) - self.iterations
            self.course.active.engine.step(count)
            self.iterations += count
            pace = max(time.perf_counter() - self._lap, 1e-9) / count
            self._batch = max(1, int(_BATCH_SECONDS / pace))
            if self.iterations == look:
                self._look()
        self._clock()

    def _clock(self) -> float:
        before, self._lap = self._lap, time.perf_counter()
        self._seconds["solve"] += self._lap - before
        return self._seconds["solve"]

    def _look(self) -> None:
        now, engine = self.iterations, self.course.active.engine
        self.latest = row = self._row()
        review, finish = now == self.course.next_review(now), self._wants_finish()
        measured = None
        if self.monitor.wants_check(now, row["estimate"]) or review or finish:
            self._passes += 1
            iterate, best = self._check(row)
            self._keep(best)
            measured = row["nash_conv_last"], row["nash_conv_average"]
            if review and self.course.review(now, iterate, row[f"nash_conv_{iterate}"]):
                row["event"] = "restart"
        self.monitor.record(now, row["weighted_energy_rate"] or 0.0, measured)
        engine.start_interval()
        self._finish_is_due = finish and not self._converged
        if not self._finish_is_due:
            self._log(row)

    def _row(self) -> Row:
        now, engine = self.iterations, self.course.active.engine
        energy, span = engine.energy(), max(1, now - self.latest["iteration"])
        weighted_rate = energy.weighted_interval / span if energy else None
        return {
            "iteration": now,
            "seconds": self._clock(),
            "energy": energy.total if energy else None,
            "energy_rate": energy.interval / span if energy else None,
            "weighted_energy_rate": weighted_rate,
            "regret_norms": engine.regret_norms(),
            "estimate": self.monitor.estimate(now, weighted_rate or 0.0),
            "nash_conv_last": None,
            "nash_conv_average": None,
            "nash_conv_lp": None,
            "nash_conv_best": self._best.nash_conv if self._best else None,
            "passes": self._passes,
            "phase": self.course.active.name,
            "event": None,
        }

    def _log(self, row: Row) -> None:
        trace = self.trace
        crowded = len(trace) >= _DENSE_ROWS and not row["event"]
        if not crowded or row["iteration"] >= trace[-1]["iteration"] * _SPARSE_GROWTH:
            trace.append(row)

    def _check(self, row: Row) -> tuple[Iterate, _Checked]:
        """Put both exact gaps in the row. Returns the better iterate, and the best so far."""
        started, engine, best = time.perf_counter(), self.course.active.engine, self._best
        found = {iterate: engine.nash_conv(iterate) for iterate in ITERATES}
        if not all(map(math.isfinite, found.values())):
            raise InputError("the iterates are no longer finite; rescale the game's payoffs")
        better, gap = min(found.items(), key=lambda pair: pair[1])
        if best is None or gap < best.nash_conv:
            best = _Checked(engine.profile(better), gap, better, self.iterations)
        row.update({f"nash_conv_{iterate}": gap for iterate, gap in found.items()})
        row.update(nash_conv_best=best.nash_conv, passes=row["passes"] + 1)
        self._seconds["checks"] += time.perf_counter() - started
        return better, best

    def _keep(self, best: _Checked) -> None:
        if best is not self._best:
            self._best, self._converged = best, self._meets_target(best)

    def _meets_target(self, checked: _Checked) -> bool:
        """A gap within rounding of the target could be above it, and does not count."""
        room = self.target - checked.nash_conv
        if self.settings.target == 0 or room < 0:
            return False
        surely = room >= 8 * EPSILON * self.game.scale.range
        return surely or room >= gaps.rounding(self.game, checked.profile)

    def _wants_finish(self) -> bool:
        finish, best = self._finish, self._best
        if finish is None or best is None or best.nash_conv <= finish.goal:
            return False
        return self.iterations >= finish.ledger.next_attempt

    def _try_finish(self, finish: Finish, stopping: Callable[[], object]) -> None:
        now, row, engine = self.iterations, self.latest, self.course.leader.engine
        gap, iterate = min((engine.nash_conv(iterate), iterate) for iterate in ITERATES)
        try:
            found = finish.attempt(engine.profile(iterate), gap, now, self._clock(), stopping)
        except StoppedError:
            return
        if found is not None:
            profile, gap = found
            if gap < row["nash_conv_best"]:
                self._keep(_Checked(profile, gap, "lp", now))
            best = min(gap, row["nash_conv_best"])
            outcome = {"event": "finish", "nash_conv_lp": gap, "nash_conv_best": best}
            self.latest = row = row | outcome | {"seconds": self._clock()}
        self._finish_is_due = False
        self._log(row)

    def result(self, otherwise: Status) -> Result:
        """Check the present iterates if that is still to do, and return the best so far.

        Such a closing check stays out of the run's state unless it meets the target, so that a
        run that is stopped and resumed equals one that never was.
        """
        self._lap = time.perf_counter()
        now, best = self.iterations, self._best
        row = self.latest if self.latest["iteration"] == now > 0 else self._row()
        trace = [*(each for each in self.trace if each["iteration"] < now), row]
        if best is None or row["nash_conv_last"] is None:
            trace[-1] = row = dict(row)
            _, best = self._check(row)
            if now and self._meets_target(best):
                self._keep(best)
                self._passes, self.trace, self.latest = row["passes"], list(trace), row
                self.course.active.engine.start_interval()
                self.monitor.record(now, row["weighted_energy_rate"] or 0.0, None)
        values = self.game.values(gaps.plans_of(self.game, best.profile))
        self._clock()
        return Result(
            game=self.game.name,
            algorithm=self.settings.algorithm_name,
            status="converged" if self._converged else otherwise,
            iterations=now,
            nash_conv=best.nash_conv,
            values=values,
            iterate=best.iterate,
            policy_iteration=best.iteration,
            nash_conv_passes=row["passes"],
            locked_infosets=self.game.locked,
            seconds=dict(self._seconds),
            settings=self.settings.to_dict() | {"target": self.target},
            policy=policy_of(self.game, best.profile),
            trace=trace,
        )

    def state(self) -> tuple[dict[str, Any], Arrays]:
        """All that changes during a run: what fits JSON, and the arrays."""
        arrays: Arrays = {}
        for index, contender in enumerate(self.course.contenders):
            arrays |= prefixed(f"engine{index}", contender.engine.state())
        best = self._best
        if best is not None:
            arrays |= prefixed("best", {str(i): each for i, each in enumerate(best.profile)})
        numbers = {
            "iterations": self.iterations,
            "passes": self._passes,
            "seconds": self._seconds,
            "best": best and [best.nash_conv, best.iterate, best.iteration],
            "monitor": self.monitor.state(),
            "course": self.course.state(),
            "finish": self._finish and asdict(self._finish.ledger),
            "finish_is_due": self._finish_is_due,
            "latest": self.latest,
            "trace": self.trace,
        }
        return numbers, arrays

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        for index, contender in enumerate(self.course.contenders):
            contender.engine.restore(section(f"engine{index}", arrays))
        if numbers["best"] is not None:
            profile = [arrays[f"best.{player}"] for player in range(len(self.game.players))]
            self._keep(_Checked(profile, *numbers["best"]))
        self.iterations, self._passes = numbers["iterations"], numbers["passes"]
        compiling = self._seconds["compile"] + numbers["seconds"]["compile"]
        self._seconds = numbers["seconds"] | {"compile": compiling}
        self.monitor.restore(numbers["monitor"])
        self.course.restore(numbers["course"])
        if self._finish is not None:
            self._finish.ledger = Ledger(**numbers["finish"])
        self._finish_is_due = numbers["finish_is_due"]
        self.latest, self.trace = numbers["latest"], numbers["trace"]


def _engine(game: Game, dynamics: Dynamics, settings: Settings) -> Engine:
    if settings.engine_name == "numpy":
        return NumpyEngine(game, dynamics)
    from efg_normcert.engine.numba_engine import NumbaEngine

    return NumbaEngine(game, dynamics, settings.threads)
