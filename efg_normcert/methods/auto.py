"""`auto`: the method that is predicted to be quickest, or iterations with one beside them."""

from typing import Any

from efg_normcert.engine.conditional import Logit
from efg_normcert.methods import mirror
from efg_normcert.methods.aims import QRE, Nash
from efg_normcert.methods.homotopy_method import Homotopy
from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.parameters import ENGINE, SEED
from efg_normcert.methods.polishing import Polishing
from efg_normcert.methods.protocol import Composite, Method, Stage, Step
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.methods.rules import FINISH, START
from efg_normcert.methods.tracing import Tracing
from efg_normcert.support.archives import Arrays
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import Stopping

_E_FOLDS = 20  # from the start of mirror descent to the default residual


class Auto(Composite):
    """Chooses between the LP and iterating, which also takes over if the LP falls short.

    Without an LP it traces beside the iterations. For a QRE it traces, or descends on a large tree.
    """

    parameters = (FINISH, START, ENGINE, SEED)
    iterates = {**Polishing.iterates, **Homotopy.iterates}
    estimates = LPMethod.estimates
    aims = {Nash: {}, QRE: {}}

    def start(self, stopping: Stopping = bool) -> None:
        run, target = self.run, self.run.incumbent.target
        if isinstance(run.aim, QRE):
            if run.parameters["start"]:
                raise InputError("a path to a QRE takes no --start; choose --algorithm mmd")
            descends = self._descending_is_quicker(run.aim.logit)
            self.inner = self._descending() if descends else Homotopy(run)
        elif run.parameters["start"]:  # only iterations can use it
            self.inner = self._iterating()
        elif run.game.has_lp and run.costs.factorising_is_quicker(target, run.max_seconds):
            self.inner = LPMethod(run)
        else:
            self.inner = self._iterating()
        self.inner.start(stopping)

    def _iterating(self) -> Method:
        if self.run.game.has_lp:
            return Polishing(self.run, is_asked=True)
        return Tracing(self.run) if self.run.game.has_terms else RegretMethod(self.run)

    def _descending(self) -> Method:
        self.run.candidates = mirror.Mirror.candidates(self.run.game, self.run.aim)
        return mirror.Mirror(self.run)

    def _descending_is_quicker(self, logit: Logit) -> bool:
        game, costs = self.run.game, self.run.costs
        if not mirror.Mirror.supports(game) or not (logit.form == "reduced" or game.is_matrix):
            return False
        work = costs.iteration * _E_FOLDS * (1 + logit.rationality * game.scale.range / mirror.STEP)
        if not game.has_terms or not costs.has_room(costs.path_set_up_bytes):
            return True
        if costs.is_small:  # then the path's last digits are worth more than its time
            return False
        return work < costs.path_set_up or work < costs.path_work

    @property
    def stage(self) -> Stage:
        stage = self.inner.stage
        return Stage(is_monitored=False) if self._hands_over(stage) else stage

    def _hands_over(self, stage: Stage) -> bool:
        return stage.is_exhausted and self.run.aim.is_gap

    def step(self, most: int, stopping: Stopping) -> Step:
        if not self._hands_over(self.inner.stage):
            return self.inner.step(most, stopping)
        following = Polishing(self.run, is_asked=True)
        following.start(stopping)
        following.give_up()
        self.inner = following
        return Step(0)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        if isinstance(self.run.aim, QRE):
            self.inner = Homotopy(self.run) if "homotopy" in numbers else self._descending()
        else:
            self.inner = LPMethod(self.run) if numbers.get("lp") else self._iterating()
        self.inner.restore(numbers, arrays)
