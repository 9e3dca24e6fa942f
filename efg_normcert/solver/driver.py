"""The driver: it steps an engine, asks the monitor when to check, and keeps the best strategy."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

from efg_normcert.engine.choice import engine_for
from efg_normcert.engine.protocol import Engine
from efg_normcert.exact.method import Method
from efg_normcert.games.game import Game
from efg_normcert.monitor.monitor import Monitor
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.solver.algorithms import TRACKED_BY_ENERGY
from efg_normcert.solver.checks import check
from efg_normcert.solver.conclusion import result_of
from efg_normcert.solver.costs import Costs
from efg_normcert.solver.course import Contender, Course
from efg_normcert.solver.finish import Finish
from efg_normcert.solver.incumbent import Checked, Incumbent
from efg_normcert.solver.logbook import (
    Logbook,
    gaps_in,
    with_check,
    with_finish,
)
from efg_normcert.solver.opening import Opening
from efg_normcert.solver.result import Result, Row, Status
from efg_normcert.solver.settings import Settings
from efg_normcert.solver.stopwatch import Stopwatch
from efg_normcert.support.interrupts import StoppedError, Stopping, interruptibly

_BATCH_SECONDS = 0.1


class Driver:
    """A run is an `opening` by the exact method, a `course` of iterations, or both in turn."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        load_seconds: float,
        max_memory: float | None = None,
        resuming: bool = False,
    ) -> None:
        """When `resuming`, the checkpoint says which of the two to set up."""
        settings.require_fit(game)
        self.game, self.settings = game, settings
        self.target, asked = settings.target_on(game), settings.target is not None
        self.costs = Costs(game, self.target if asked else 0.0, max_memory)
        self.opening: Opening | None = None
        self.course: Course | None = None
        schedule = fixed_schedule(settings.schedule, settings.max_iterations)
        by_energy = settings.algorithm in TRACKED_BY_ENERGY
        self.monitor = Monitor(schedule, self.target, by_energy, not game.is_duel, game.check_cost)
        finishing = settings.finish or (settings.algorithm == "auto" and game.has_lp)
        # Without being asked for, the finish steps in where huge payoffs keep the answer coarse.
        self._is_finishing = finishing
        stands_by = game.has_lp and not asked
        self.finish = Finish(game, self.target, self.costs) if finishing or stands_by else None
        self.finish_is_due = False  # the latest row waits for the finish's outcome
        self.incumbent = Incumbent(game, self.target, is_default=not asked)
        self.log = Logbook()
        self.iterations = 0
        self.may_intervene = True  # where huge payoffs stall the algorithm that was asked for
        self._batch = 1
        self.stopwatch = Stopwatch(load_seconds)
        with self.stopwatch.preparing():
            if settings.refine:
                self.costs.affordable_method("--refine")
            if not resuming:
                (self.open_exactly if self._should_factorise() else self.start_course)()

    def _should_factorise(self) -> bool:
        if self.settings.algorithm == "auto" and self.game.has_lp:
            return self.costs.factorising_is_quicker(self.target, self.settings.max_seconds)
        return self.settings.algorithm == "lp"

    def open_exactly(self) -> Method:
        asker = f"--algorithm {self.settings.algorithm}"
        self.opening = Opening(self.costs.affordable_method(asker))
        return self.opening.method

    def start_course(self, stopping: Stopping = bool) -> Course:
        engine, threads = self.settings.engine_name, self.settings.threads

        def contenders() -> list[Contender]:
            return [
                Contender(name, engine_for(self.game, dynamics, engine, threads), restarts)
                for name, dynamics, restarts in self.settings.contenders_on(self.game)
            ]

        self.course = Course(interruptibly(contenders, stopping), self.iterations)
        self.opening = None
        return self.course

    @property
    def leader(self) -> Engine | Opening:
        """What holds the present iterates."""
        return self.opening or self._course.leader.engine

    @property
    def _course(self) -> Course:
        assert self.course is not None
        return self.course

    @property
    def is_exhausted(self) -> bool:
        return self.settings.algorithm == "lp" and bool(self.opening and self.opening.method.ended)

    @property
    def is_at_precision_limit(self) -> bool:
        """Whether float64, and not a limit of the user's, keeps the run from its target."""
        has_tried_lp = self.finish is not None and self.finish.has_given_up
        is_coarse = self.incumbent.is_coarse and has_tried_lp
        return self.is_exhausted or is_coarse or self.incumbent.is_at_precision_limit

    @property
    def _is_done(self) -> bool:
        """Without a target of the user's, the exact method takes its last few digits too."""
        if self.opening and self.settings.target is None and self.opening.method.is_closing_in:
            return False
        incumbent = self.incumbent
        return incumbent.converged or incumbent.is_at_precision_limit or self.is_exhausted

    def run(self, interrupted: Stopping, report: Callable[[], object]) -> Result:
        """Go on to the target or a limit. `report` is called after every batch."""
        limit, seconds = self.settings.max_iterations, self.settings.max_seconds
        deadline = math.inf if seconds is None else time.perf_counter() + seconds

        def stopping() -> Status | None:
            late = time.perf_counter() >= deadline
            return "interrupted" if interrupted() else "time_limit" if late else None

        tried = bool(self.iterations)
        while not self._is_done and (self.iterations < limit or self.finish_is_due):
            if tried and (reason := stopping()):
                return result_of(self, stopping, reason)
            self.advance(limit, stopping)
            report()
            tried = True
        return result_of(self, stopping)

    def advance(self, limit: int, stopping: Stopping) -> None:
        """An exact step, or the finish if it is due; else a batch, and any look that follows it."""
        with self.stopwatch.solving(), suppress(StoppedError):
            if self.opening is not None:
                self._step_exactly(self.opening, stopping)
            elif self.finish is not None and self.finish_is_due:
                self._try_finish(self.finish, stopping)
            else:
                look = min(self.monitor.next_look(), self._course.next_review(self.iterations))
                self._iterate(min(look, limit))
                if self.iterations == look:
                    self._look()

    def _step_exactly(self, opening: Opening, stopping: Stopping) -> None:
        """A step counts as an iteration. Once the method has ended, the iterations take over."""
        if opening.method.ended:
            self.start_course(stopping)
            if self.finish is not None:
                self.finish.give_up()
            return
        has_checked = opening.method.step(stopping)
        self.iterations += 1
        row = self._new_row()
        by_plan = self.settings.schedule != "adaptive"
        if has_checked or (by_plan and self.monitor.wants_check(self.iterations, None)):
            row, best = self._checked(row)
            self.incumbent.offer(best)
        self.monitor.record(self.iterations, 0.0, None)
        self.log.latest = row
        self.log.file(row)

    def _iterate(self, goal: float) -> None:
        """Toward the goal, for no longer than keeps the run responsive."""
        count = int(min(goal, self.iterations + self._batch)) - self.iterations
        started = time.perf_counter()
        self._course.active.engine.step(count)
        self.iterations += count
        self._batch = max(1, int(_BATCH_SECONDS * count / max(time.perf_counter() - started, 1e-9)))

    def _look(self) -> None:
        """Read the energy, and spend an exact check if anyone asks for one."""
        course, now, row = self._course, self.iterations, self._new_row()
        engine, review = course.active.engine, now == course.next_review(now)
        finish = self._wants_finish()
        if self.monitor.wants_check(now, row["estimate"]) or review or finish:
            row, best = self._checked(row)
            self.incumbent.offer(best)
            found = gaps_in(row)
            better = min(found, key=found.__getitem__)
            has_restarted = review and course.review(now, better, found[better])
            if has_restarted or (self._needs_help and course.shrink_regrets(self.game, now)):
                row["event"] = "restart"
        self._end_look(row, engine)
        self.finish_is_due = finish and not self.incumbent.converged
        if not self.finish_is_due:
            self.log.file(row)

    @property
    def _needs_help(self) -> bool:
        return self.may_intervene and self.incumbent.is_coarse

    def _wants_finish(self) -> bool:
        finish, incumbent = self.finish, self.incumbent
        if finish is None or not (self._is_finishing or self._needs_help):
            return False
        finish.aim_at(incumbent.finer_targets)
        return finish.is_wanted(self.iterations, incumbent.nash_conv)

    def _new_row(self) -> Row:
        now, seconds, best = self.iterations, self.stopwatch.read(), self.incumbent.nash_conv
        if self.opening is not None:
            return self.log.new_lp_row(now, seconds, self.opening.method.estimate, best)
        return self.log.new_row(now, seconds, self._course.active, self.monitor, best)

    def _checked(self, row: Row) -> tuple[Row, Checked]:
        """The row with the present iterates' exact gaps, and the best of them and the incumbent."""
        best, now = self.incumbent.best, self.iterations
        with self.stopwatch.checking():
            if self.opening is not None:
                checked = self.opening.method.checked()
                if best is None or checked.gap < best.nash_conv:
                    best = Checked(checked.profile, checked.gap, "lp", now)
                return with_check(row, {"lp": checked.gap}, best.nash_conv), best
            engine = self._course.active.engine
            found, details = check(self.game, engine)
            better = min(found, key=found.__getitem__)
            if best is None or found[better] < best.nash_conv:
                best = Checked(engine.profile(better), found[better], better, now)
            for iterate in found if self.incumbent.is_coarse else ():
                each = Checked(engine.profile(iterate), found[iterate], iterate, now)
                best = each if self.incumbent.meets_target(each) else best
        return with_check(row, found, best.nash_conv) | details, best

    def _end_look(self, row: Row, engine: Engine, calibrate: bool = True) -> None:
        found = gaps_in(row) if calibrate else None
        measured = (found["last"], found["average"]) if found else None
        self.monitor.record(self.iterations, row["weighted_energy_rate"] or 0.0, measured)
        engine.start_interval()
        self.log.latest = row

    def _try_finish(self, finish: Finish, stopping: Stopping) -> None:
        now, row, leader = self.iterations, self.log.latest, self._course.leader
        just_checked = row["phase"] == leader.name and row["event"] != "restart"
        found = (just_checked and gaps_in(row)) or check(self.game, leader.engine)[0]
        gap, iterate = min((gap, iterate) for iterate, gap in found.items())
        finish.aim_at(self.incumbent.finer_targets)
        outcome = finish.attempt(leader.engine.profile(iterate), gap, now, stopping)
        if outcome is not None:
            self.incumbent.offer(Checked(outcome.profile, outcome.gap, "lp", now))
            self.log.latest = with_finish(row, outcome.gap, self.stopwatch.read())
        self.finish_is_due = False
        self.log.file(self.log.latest)

    def closing_check(self) -> tuple[Row, Checked]:
        """Check the present iterates, if that is still to do.

        This check stays out of the run's state unless it meets the target, so that a run that is
        stopped and resumed equals one that never was.
        """
        now, latest, best = self.iterations, self.log.latest, self.incumbent.best
        row = latest if latest["iteration"] == now > 0 else self._new_row()
        if best is None or not (gaps_in(row) or row["nash_conv_lp"] is not None):
            row, best = self._checked(row)
            if now and self.incumbent.meets_target(best):
                self.incumbent.offer(best)
                self.log.latest, self.log.rows = row, self.log.ending_with(row)
                if self.course is not None:
                    self._end_look(row, self.course.active.engine, calibrate=False)
        return row, best
