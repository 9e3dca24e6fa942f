"""The driver: it steps an engine, asks the monitor when to check, and keeps the best strategy."""

import math
import time
from collections.abc import Callable

from efg_normcert.engine import gaps
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.protocol import ITERATES, Dynamics, Engine
from efg_normcert.games.game import Game
from efg_normcert.monitor.monitor import Monitor
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.policy.policy import policy_of
from efg_normcert.solver.algorithms import TRACKED_BY_ENERGY
from efg_normcert.solver.course import Contender, Course
from efg_normcert.solver.finish import Finish
from efg_normcert.solver.incumbent import Checked, Incumbent
from efg_normcert.solver.logbook import Gaps, Logbook, gaps_in, with_check, with_finish
from efg_normcert.solver.result import Result, Row, Status
from efg_normcert.solver.settings import DEFAULT_TARGET, Settings
from efg_normcert.solver.stopwatch import Stopwatch
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import StoppedError

_BATCH_SECONDS = 0.1


class Driver:
    def __init__(self, game: Game, settings: Settings, load_seconds: float) -> None:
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
        self.finish = Finish(game, self.target) if finishing else None
        self.finish_is_due = False  # the latest row waits for the finish's outcome
        self.incumbent = Incumbent(game, self.target, stops_early=settings.target != 0)
        self.log = Logbook()
        self.iterations = 0
        self._batch = 1
        self.stopwatch = Stopwatch(load_seconds + time.perf_counter() - started)

    def run(self, interrupted: Callable[[], object], report: Callable[[], object]) -> Result:
        """Go on to the target or a limit. `report` is called after every batch."""
        limit, seconds = self.settings.max_iterations, self.settings.max_seconds
        deadline = math.inf if seconds is None else time.perf_counter() + seconds

        def stopping() -> bool:
            return bool(interrupted()) or time.perf_counter() >= deadline

        while not self.incumbent.converged and (self.iterations < limit or self.finish_is_due):
            if self.iterations and stopping():
                return self.result("interrupted" if interrupted() else "time_limit")
            self.advance(limit, stopping)
            report()
        return self.result("iteration_limit")

    def advance(self, limit: int, stopping: Callable[[], object]) -> None:
        """The finish if it is due; else a batch of iterations, and any look that follows it."""
        with self.stopwatch.solving():
            if self.finish is not None and self.finish_is_due:
                self._try_finish(self.finish, stopping)
                return
            look = min(self.monitor.next_look(), self.course.next_review(self.iterations))
            self._iterate(min(look, limit))
            if self.iterations == look:
                self._look()

    def _iterate(self, goal: float) -> None:
        """Toward the goal, for no longer than keeps the run responsive."""
        count = int(min(goal, self.iterations + self._batch)) - self.iterations
        started = time.perf_counter()
        self.course.active.engine.step(count)
        self.iterations += count
        self._batch = max(1, int(_BATCH_SECONDS * count / max(time.perf_counter() - started, 1e-9)))

    def _look(self) -> None:
        """Read the energy, and spend an exact check if anyone asks for one."""
        now, engine, row = self.iterations, self.course.active.engine, self._new_row()
        review = now == self.course.next_review(now)
        finish = self.finish is not None and self.finish.is_wanted(now, self.incumbent.nash_conv)
        if self.monitor.wants_check(now, row["estimate"]) or review or finish:
            found, best = self._check()
            self.incumbent.offer(best)
            row = with_check(row, found, best.nash_conv)
            better = min(found, key=found.__getitem__)
            if review and self.course.review(now, better, found[better]):
                row["event"] = "restart"
        self._end_look(row, engine)
        self.finish_is_due = finish and not self.incumbent.converged
        if not self.finish_is_due:
            self.log.file(row)

    def _new_row(self) -> Row:
        seconds, best = self.stopwatch.read(), self.incumbent.nash_conv
        return self.log.new_row(self.iterations, seconds, self.course.active, self.monitor, best)

    def _check(self) -> tuple[Gaps, Checked]:
        """Both iterates' exact gaps, and the best of them and the incumbent."""
        engine, best = self.course.active.engine, self.incumbent.best
        with self.stopwatch.checking():
            found = _gaps_of(engine)
            better = min(found, key=found.__getitem__)
            if best is None or found[better] < best.nash_conv:
                best = Checked(engine.profile(better), found[better], better, self.iterations)
        return found, best

    def _end_look(self, row: Row, engine: Engine, calibrate: bool = True) -> None:
        found = gaps_in(row) if calibrate else None
        measured = (found["last"], found["average"]) if found else None
        self.monitor.record(self.iterations, row["weighted_energy_rate"] or 0.0, measured)
        engine.start_interval()
        self.log.latest = row

    def _try_finish(self, finish: Finish, stopping: Callable[[], object]) -> None:
        now, row, leader = self.iterations, self.log.latest, self.course.leader
        just_checked = row["phase"] == leader.name and row["event"] != "restart"
        found = (just_checked and gaps_in(row)) or _gaps_of(leader.engine)
        gap, iterate = min((gap, iterate) for iterate, gap in found.items())
        try:
            start = leader.engine.profile(iterate)
            outcome = finish.attempt(start, gap, now, self.stopwatch.read(), stopping)
        except StoppedError:
            return
        if outcome is not None:
            profile, gap = outcome
            self.incumbent.offer(Checked(profile, gap, "lp", now))
            self.log.latest = with_finish(row, gap, self.stopwatch.read())
        self.finish_is_due = False
        self.log.file(self.log.latest)

    def result(self, otherwise: Status) -> Result:
        """The best strategy so far, the present iterates included."""
        with self.stopwatch.solving():
            row, best = self._closing_check()
            values = self.game.values(gaps.plans_of(self.game, best.profile))
        _require_finite(*values, best.nash_conv)
        return Result(
            game=self.game.name,
            algorithm=self.settings.algorithm_name,
            status="converged" if self.incumbent.converged else otherwise,
            iterations=self.iterations,
            nash_conv=best.nash_conv,
            values=values,
            iterate=best.iterate,
            policy_iteration=best.iteration,
            nash_conv_passes=row["passes"],
            locked_infosets=self.game.locked,
            seconds=dict(self.stopwatch.seconds),
            settings=self.settings.to_dict() | {"target": self.target},
            policy=policy_of(self.game, best.profile),
            trace=self.log.ending_with(row),
            recall=self.game.recall,
            keys=self.game.reading.keys,
            table=self.game.table,
        )

    def _closing_check(self) -> tuple[Row, Checked]:
        """Check the present iterates, if that is still to do.

        This check stays out of the run's state unless it meets the target, so that a run that is
        stopped and resumed equals one that never was.
        """
        now, latest, best = self.iterations, self.log.latest, self.incumbent.best
        row = latest if latest["iteration"] == now > 0 else self._new_row()
        if best is None or gaps_in(row) is None:
            found, best = self._check()
            row = with_check(row, found, best.nash_conv)
            if now and self.incumbent.meets_target(best):
                self.incumbent.offer(best)
                self._end_look(row, self.course.active.engine, calibrate=False)
                self.log.rows = self.log.ending_with(row)
        return row, best


def _gaps_of(engine: Engine) -> Gaps:
    found = {iterate: engine.nash_conv(iterate) for iterate in ITERATES}
    _require_finite(*found.values())
    return found


def _require_finite(*figures: float) -> None:
    if not all(map(math.isfinite, figures)):
        raise InputError("the iterates are no longer finite; rescale the game's payoffs")


def _engine(game: Game, dynamics: Dynamics, settings: Settings) -> Engine:
    if settings.engine_name == "numpy":
        return NumpyEngine(game, dynamics)
    from efg_normcert.engine.numba_engine import NumbaEngine

    return NumbaEngine(game, dynamics, settings.threads)
