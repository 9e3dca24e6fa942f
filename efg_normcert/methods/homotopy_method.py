"""Path following as a method. Each leg of a path counts as an iteration."""

from typing import Any

from efg_normcert.engine import conditional, gaps
from efg_normcert.methods.aims import QRE, Nash
from efg_normcert.methods.parameters import SEED
from efg_normcert.methods.protocol import Check, Method, Row, Series, Stage, State, Step
from efg_normcert.methods.requirements import TERMS
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.interrupts import Stopping, interruptibly


class Homotopy(Method):
    """Follows a path to a Nash equilibrium, or to the run's QRE. Both iterates are its point."""

    parameters = (SEED,)
    iterates = {"homotopy": Series("homotopy's point")}
    requires = (TERMS,)
    aims = {Nash: {}, QRE: {}}

    def start(self, stopping: Stopping = bool) -> None:
        interruptibly(self._prepare, stopping)

    def _prepare(self) -> None:
        from efg_normcert.methods.homotopy.search import LogitSearch, Search  # which imports Numba

        run = self.run
        self._search: Search
        if isinstance(run.aim, QRE):
            self._search = LogitSearch(*run.costs.affordable_path("--qre"), run.aim.logit)
        else:
            path = run.costs.affordable_path(f"--algorithm {run.algorithm}")
            self._search = Search(*path, run.parameters["seed"])
        self._search.start()
        self._has_ended = False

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
        game, aim = self.run.game, self.run.aim
        profile = self._search.profile()
        residuals = None
        if isinstance(aim, QRE):
            logs = self._search.path.log_strategies()
            residuals = {"homotopy": conditional.qre_residual(game, aim.logit, profile, logs)}
        gap = gaps.nash_conv(game, profile)
        return Check({"homotopy": gap}, lambda _: profile, residuals=residuals)

    def state(self) -> State:
        numbers, arrays = self._search.state()
        return {"homotopy": numbers}, prefixed("homotopy", arrays)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.start()
        self._search.restore(numbers["homotopy"], section("homotopy", arrays))
        self._has_ended = self._search.has_ended(self.run.incumbent)
