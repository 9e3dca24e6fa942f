"""The driver: it steps a method, checks its iterates, keeps the best, and records the trace."""

import math
from collections.abc import Callable
from typing import Any

from efg_normcert.engine.protocol import Profile
from efg_normcert.methods.costs import Costs
from efg_normcert.methods.incumbent import Checked, Incumbent
from efg_normcert.methods.protocol import Check, Row, Run, State, Step
from efg_normcert.methods.refining import require_room_to_refine
from efg_normcert.monitor.monitor import Sampler
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.operations import operations_on
from efg_normcert.rational.search import ExactSearch
from efg_normcert.solver.plan import Plan
from efg_normcert.solver.result import Status
from efg_normcert.solver.stopwatch import Stopwatch
from efg_normcert.solver.trace import Trace, gaps_in, with_check, with_event
from efg_normcert.support.archives import Arrays, prefixed
from efg_normcert.support.clock import clock
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import StoppedError, Stopping

_BATCH_SECONDS = 0.1


class Driver:
    """Takes a method to a target or a limit. Call `start` or `restore` first."""

    _due = 0  # the next sample's iteration, if nothing has happened that could move it
    exact: ExactSearch | None = None

    def __init__(self, plan: Plan, load_seconds: float, max_memory: float | None = None) -> None:
        game, settings = plan.game, plan.settings
        self.plan, self.game, self.settings, self.target = plan, game, settings, plan.target
        self.incumbent = Incumbent(game, plan.target, is_default=settings.target is None)
        self.run = Run(
            game=game,
            algorithm=settings.algorithm_name,
            aim=plan.aim,
            parameters=plan.parameters,
            candidates=plan.candidates,
            engine=plan.engine,
            threads=settings.threads,
            max_seconds=settings.max_seconds,
            costs=Costs(game, 0.0 if settings.target is None else plan.target, max_memory),
            incumbent=self.incumbent,
            precision=plan.precision,
        )
        self.method = plan.method(self.run)
        self.monitor = Sampler(
            fixed_schedule(settings.schedule, settings.max_iterations),
            plan.target,
            use_energy=plan.follows_energy,
            wary=plan.is_wary,
            cost=game.check_cost,
            best_time=self.method.best_check_after,
        )
        self.trace = Trace()
        self.stopwatch = Stopwatch(load_seconds)
        self._batch = 1
        if settings.refine:
            with self.stopwatch.preparing():
                require_room_to_refine(self.run)
        if settings.exact:
            with self.stopwatch.preparing():
                self.exact = ExactSearch(game, settings.max_seconds)

    @property
    def iterations(self) -> int:
        return self.run.iterations

    def start(self, profile: Profile | None = None) -> None:
        """Start the method. A profile to start from is checked, and is the first incumbent."""
        with self.stopwatch.preparing():
            self.method.start()
        if profile is not None:
            with self.stopwatch:
                self.method.move_to(profile)
                row, _, best = self._checked(self._new_row())
            self.incumbent.offer(best)
            self.trace.record(row | {"nash_conv_average": None})  # which is of no plan yet

    def solve(
        self, stopping: Callable[[], Status | None], report: Callable[[], object]
    ) -> Status | None:
        """Go on to the target or the iteration limit, or return why it was stopped before that.

        `report` is called after every step.
        """
        has_tried = bool(self.iterations)
        while not self._is_done():
            if has_tried and (reason := stopping()):
                return reason
            self.advance(self.settings.max_iterations, stopping)
            report()
            has_tried = True
        return None

    def _is_done(self) -> bool:
        stage, incumbent = self.method.stage, self.incumbent
        if self.iterations >= self.settings.max_iterations and not stage.has_step_due:
            return True
        if stage.is_closing_in and incumbent.is_default:
            return False
        return incumbent.converged or incumbent.is_at_precision_limit or stage.is_exhausted

    def advance(self, limit: int, stopping: Stopping) -> None:
        """Make one step of the method, short enough to stay responsive, and any sample after it."""
        with self.stopwatch as started:
            self.incumbent.release()
            due, self._due = self._due or self.monitor.next_sample(), 0
            most = min(self._batch, min(due, limit) - self.run.iterations)
            try:
                self._take(self.method.step(most, stopping), due, started)
            except StoppedError:
                return

    def _take(self, step: Step, due: int, started: float) -> None:
        """Account for a step, and sample it if that is due."""
        if step.found is not None:
            self.incumbent.offer(step.found)
            found = step.found.iterate, step.found.nash_conv, self.stopwatch.read()
            self.trace.record(with_event(self.trace.latest, "finish", *found))
        if not step.iterations:
            return
        seconds = max(clock.now() - started, 1e-9)
        self._batch = max(1, int(_BATCH_SECONDS * step.iterations / seconds))
        self.run.iterations += step.iterations
        is_monitored = self.method.stage.is_monitored
        if step.wants_check or self.run.iterations == due or not is_monitored:
            self._sample(step.wants_check, is_monitored)
        else:
            self._due = due

    def _sample(self, is_wanted: bool, is_monitored: bool) -> None:
        """Record the method's metrics, with an exact check if it or the monitor asks for one."""
        row, check = self._new_row(), None
        is_wanted |= self.method.wants_check()
        if is_monitored or self.settings.schedule != "adaptive":
            is_wanted |= self.monitor.wants_check(self.iterations, row["estimate"])
        if is_wanted:
            row, check, best = self._checked(row, self.settings.schedule == "adaptive")
            self.incumbent.offer(best)
            del best  # so that the incumbent alone holds it
        row["event"] = self.method.end_sample(check)
        misses = check.misses if check and is_monitored else None
        least = min(misses.values()) if misses else 0.0  # stands for an iterate that it lacks
        gaps = (misses.get("last", least), misses.get("average", least)) if misses else None
        self.monitor.record(self.iterations, row["weighted_energy_rate"] or 0.0, gaps)
        self.trace.record(row)

    def _new_row(self) -> Row:
        now, best = self.iterations, self.incumbent.nash_conv
        best = self.trace.latest.get("nash_conv_best") if best is None else best
        row = self.trace.blank(now, self.stopwatch.read(), best)
        row |= self.method.metrics(max(1, now - self.trace.latest["iteration"]))
        if self.method.stage.is_monitored and self.plan.aim.is_gap:
            row["estimate"] = self.monitor.estimate(now, row["weighted_energy_rate"] or 0.0)
            if "average" in self.method.iterates:
                row["estimate_average"] = self.monitor.estimate_average(now)
        return row

    def _checked(self, row: Row, is_routine: bool = False) -> tuple[Row, Check, Checked]:
        """Check the present iterates, and pick the best of them and the incumbent."""

        def candidate(iterate: str) -> Checked:
            found = check.profile(iterate), check.gaps[iterate], iterate, self.iterations
            return Checked(*found, (check.residuals or {}).get(iterate))

        self.run.is_routine = is_routine
        with self.stopwatch.checking():
            check, best = self.method.check(), self.incumbent.best
            require_finite(*check.gaps.values(), *check.misses.values())
            if best is None or check.misses[check.better] < best.miss:
                best = candidate(check.better)
            # Where each player has a target of their own, a greater sum may meet them all.
            for each in map(candidate, check.gaps if self.incumbent.is_coarse else ()):
                best = each if self.incumbent.meets_target(each) else best
        row = with_check(row, check.gaps, best.nash_conv) | check.details
        if check.residuals:
            row[self.plan.aim.column] = min(check.residuals.values())
        return row, check, best

    def present_row(self) -> Row:
        """Return the row of this iteration's sample, or else one that is not recorded."""
        latest = self.trace.latest
        return latest if latest["iteration"] == self.iterations > 0 else self._new_row()

    def closing_check(self) -> tuple[Row, Checked]:
        """Check the present iterates, if that is still to do.

        This check stays out of the run's state unless it meets the target, so that a run that is
        stopped and resumed equals one that never was.
        """
        now, row, best = self.iterations, self.present_row(), self.incumbent.best
        skipped_last = gaps_in(row).keys() == {"average"} and "last" in self.method.iterates
        if best is None or skipped_last or not gaps_in(row):
            row, _, best = self._checked(row)
            if now and self.incumbent.meets_target(best):
                self.incumbent.offer(best)
                self.method.end_sample(None)
                self.monitor.record(now, row["weighted_energy_rate"] or 0.0, None)
                self.trace.record(row, always=True)
        return row, best

    def state(self) -> State:
        """Return all that changes during a run, as a checkpoint holds it."""
        (numbers, arrays), best = self.method.state(), self.incumbent.best
        if best and not self.game.is_large:  # else it is one of the present iterates
            arrays |= prefixed("best", {str(i): own for i, own in enumerate(best.profile)})
        return numbers | {
            "iterations": self.iterations,
            "precision": self.run.precision,
            "passes": self.trace.passes,
            "seconds": self.stopwatch.seconds,
            "best": best and [best.nash_conv, best.iterate, best.iteration, best.residual],
            "monitor": self.monitor.state(),
            "latest": self.trace.latest,
            "trace": self.trace.rows,
        }, arrays

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        """Go on from what `state` gave. The method's arrays are used up."""
        self.run.iterations = numbers["iterations"]
        with self.stopwatch.preparing():
            self.method.restore(numbers, arrays)
        if numbers["best"] is not None:
            self._restore_best(arrays, *numbers["best"])
        compiling = self.stopwatch.seconds["compile"] + numbers["seconds"]["compile"]
        self.stopwatch.seconds = numbers["seconds"] | {"compile": compiling}
        self.monitor.restore(numbers["monitor"])
        self.trace.latest, self.trace.rows = numbers["latest"], numbers["trace"]
        if self.method.stage.has_step_due:  # up to version 3, the latest row waited for it
            self.trace.record(self.trace.latest)

    def _restore_best(
        self,
        arrays: Arrays,
        gap: float,
        iterate: Any,
        iteration: int,
        residual: float | None = None,
    ) -> None:
        if "best.0" in arrays or not self.game.is_large:
            vectors = [arrays[f"best.{each}"] for each in range(len(self.game.players))]
            profile = operations_on(self.game).as_stored(vectors, self.run.precision)
            self.incumbent.offer(Checked(profile, gap, iterate, iteration, residual))
        elif iteration == self.iterations:  # checked again, since the precision may be another
            leader = self.method.leader
            found = leader.profile(iterate), leader.nash_conv(iterate)
            self.incumbent.offer(Checked(*found, iterate, iteration))


def require_finite(*figures: float) -> None:
    if not all(map(math.isfinite, figures)):
        raise InputError("the iterates are no longer finite; rescale the game's payoffs")
