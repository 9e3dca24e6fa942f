"""The linear program as a method. Each step of its solver counts as an iteration."""

from typing import Any

from efg_normcert.methods.protocol import Check, Method, Row, Series, Stage, State, Step
from efg_normcert.methods.requirements import CONSTANT_SUM, LP
from efg_normcert.methods.rules import RESTARTS
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.interrupts import Stopping


class LPMethod(Method):
    """Solves the LP. Its last and its average iterate are both the solver's best point."""

    iterates = {"lp": Series("LP finish")}
    estimates = {"lp": "LP's duality gap"}
    requires = (CONSTANT_SUM, LP)
    refuses = (RESTARTS,)

    def start(self, stopping: Stopping = bool) -> None:
        self._solver = self.run.costs.affordable_solver(f"--algorithm {self.run.algorithm}")

    @property
    def stage(self) -> Stage:
        ended = self._solver.ended
        return Stage(
            is_monitored=False,
            is_closing_in=self._solver.is_closing_in,
            is_exhausted=ended,
            is_at_precision_limit=ended,
        )

    def step(self, most: int, stopping: Stopping) -> Step:
        return Step(1, wants_check=self._solver.step(stopping))

    def metrics(self, span: int) -> Row:
        return {"phase": "lp", "estimate": self._solver.estimate}

    def check(self) -> Check:
        found = self._solver.checked()
        return Check({"lp": found.gap}, lambda _: found.profile)

    def state(self) -> State:
        numbers, arrays = self._solver.state()
        return {"lp": numbers}, prefixed("lp", arrays)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.start()
        self._solver.restore(numbers["lp"], section("lp", arrays))
