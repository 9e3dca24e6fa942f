"""Path following as a method. Each leg of a path counts as an iteration."""

from typing import Any

from efg_normcert.engine import conditional, gaps
from efg_normcert.engine.protocol import Iterate, Profile
from efg_normcert.methods.protocol import Check, Method, Row, Stage, State, Step
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.interrupts import Stopping, interruptibly


class Homotopy(Method):
    """Follows a path to a Nash equilibrium, or to the run's QRE. Both iterates are its point."""

    needs_terms, qre_forms, unused = True, conditional.FORMS, ("restarts", "finish", "engine")

    def start(self, stopping: Stopping = bool) -> None:
        interruptibly(self._prepare, stopping)

    def _prepare(self) -> None:
        from efg_normcert.methods.homotopy.search import LogitSearch, Search  # which imports Numba

        run = self.run
        given = run.costs.affordable_path("--qre" if run.logit else f"--algorithm {run.algorithm}")
        self._search = LogitSearch(*given, run.logit) if run.logit else Search(*given, run.seed)
        self._search.start()
        self._has_ended = False

    @property
    def leader(self) -> "Homotopy":
        return self

    def profile(self, iterate: Iterate) -> Profile:
        return self._search.profile()

    def nash_conv(self, iterate: Iterate) -> float:
        return gaps.nash_conv(self.run.game, self.profile(iterate))

    def energy(self) -> None:
        return None

    @property
    def stage(self) -> Stage:
        ended = self._has_ended
        return Stage(is_monitored=False, is_exhausted=ended, is_at_precision_limit=ended)

    def step(self, most: int, stopping: Stopping) -> Step:
        self._search.leg(stopping)
        self._has_ended = self._search.has_ended(self.run.incumbent)
        return Step(1, wants_check=True)

    def metrics(self, span: int) -> Row:
        rationality = self._search.path.rationality / (self.run.game.scale.range or 1.0)
        return {"phase": "homotopy", "lambda": rationality}

    def check(self) -> Check:
        run, search, residuals = self.run, self._search, None
        if run.logit:
            given = search.profile(), search.path.log_strategies()
            residuals = {"homotopy": conditional.qre_residual(run.game, run.logit, *given)}
        return Check({"homotopy": self.nash_conv("last")}, self.profile, residuals=residuals)

    def state(self) -> State:
        numbers, arrays = self._search.state()
        return {"homotopy": numbers}, prefixed("homotopy", arrays)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.start()
        self._search.restore(numbers["homotopy"], section("homotopy", arrays))
        self._has_ended = self._search.has_ended(self.run.incumbent)
