"""`auto` where there is no LP: iterate, polish, and follow a path where that is affordable.

The path is followed beside the iterations, and never changes them.
"""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from efg_normcert.engine import gaps
from efg_normcert.engine.protocol import Profile
from efg_normcert.methods.costs import WORK_PER_SECOND
from efg_normcert.methods.incumbent import Checked
from efg_normcert.methods.protocol import Check, Composite, Run, Stage, State, Step
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.interrupts import Stopping, interruptibly

_FIRST_ATTEMPT, _NEVER = 10, 2**62
_PER_CHECKED_ITERATION, _CHECKED = 1e5, 200  # the first iterations' checks cost more than they do
_USUAL_POLISH = 10  # factorisations
# A path of up to this work may start once iterating has taken this share of it. A longer one waits
# until iterating has taken as much, so that a tree that iterating solves loses little.
_BRIEF, _BRIEF_SHARE = WORK_PER_SECOND, 0.02
_WORK_RATIO = 4.0  # from then on, paths may take this many times the iterations' work
_SMALL_SHARE = 0.05  # of the iterations' work, for setting up and for polishing


@dataclass
class Ledger:
    next_attempt: int = _FIRST_ATTEMPT
    is_due: bool = False
    has_polished: bool = False  # in the attempt that is due
    allowed: float = 0.0  # factorisations in all


class Tracing(Composite):
    """Iterates, and each time that the iterations have doubled, polishes and traces."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.inner, self.ledger, self._is_wanted = RegretMethod(run), Ledger(), False

    def start(self, stopping: Stopping = bool) -> None:
        self.inner.start(stopping)

    @cached_property
    def _search(self) -> Any:
        from efg_normcert.methods.homotopy.search import Search  # which imports Numba

        return Search(*self.run.costs.path, self.run.parameters["seed"])

    @property
    def stage(self) -> Stage:
        return Stage(has_step_due=self.ledger.is_due)

    def wants_check(self) -> bool:
        self._is_wanted = self.run.iterations >= self.ledger.next_attempt
        return self._is_wanted

    def end_sample(self, check: Check | None) -> str | None:
        self.ledger.is_due = self._is_wanted and check is not None
        return self.inner.end_sample(check)

    def step(self, most: int, stopping: Stopping) -> Step:
        ledger, run = self.ledger, self.run
        if not ledger.is_due:
            return self.inner.step(most, stopping)
        if ledger.has_polished:
            self._search.leg(stopping)
            found = self._search.polished
        else:
            found, ledger.has_polished = self._polished(stopping), True
        has_ended = found is not None and run.incumbent.is_at_rounding(found)
        if (
            has_ended
            or not ledger.allowed
            or self._search.progress.factorisations >= ledger.allowed
        ):
            self.ledger = Ledger(_NEVER if has_ended else 2 * run.iterations)
        if found is None:
            return Step(0)
        return Step(
            0, found=Checked(found, gaps.nash_conv(run.game, found), "homotopy", run.iterations)
        )

    def _polished(self, stopping: Stopping) -> Profile | None:
        """Decide what this attempt may spend, and polish the best strategy if that is cheap."""
        run, costs = self.run, self.run.costs
        checks = _PER_CHECKED_ITERATION * min(run.iterations, _CHECKED)
        done = run.iterations * costs.iteration + checks
        if costs.path_set_up > max(_SMALL_SHARE * done, _BRIEF_SHARE * _BRIEF):
            return None
        if not costs.has_room(costs.path_set_up_bytes):
            return None
        plan = interruptibly(lambda: self._search.plan, stopping)
        if not costs.has_room(plan.bytes):
            return None
        if done >= costs.path_work * (_BRIEF_SHARE if costs.path_work <= _BRIEF else 1.0):
            self.ledger.allowed = (_BRIEF + _WORK_RATIO * done) / plan.work
        if not self.ledger.allowed and _USUAL_POLISH * plan.work > _SMALL_SHARE * done:
            return None
        assert run.incumbent.best is not None
        return self._search.polish(run.incumbent.best.profile)

    def state(self) -> State:
        numbers, arrays = self.inner.state()
        progress, own = self._search.state() if "_search" in vars(self) else (None, {})
        tracing = {"ledger": asdict(self.ledger), "search": progress}
        return numbers | {"tracing": tracing}, arrays | prefixed("homotopy", own)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.inner.restore(numbers, arrays)
        if saved := numbers.get("tracing"):  # which a checkpoint has from version 5 on
            self.ledger = Ledger(**saved["ledger"])
            if saved["search"]:
                self._search.restore(saved["search"], section("homotopy", arrays))
