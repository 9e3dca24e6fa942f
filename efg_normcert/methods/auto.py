"""`auto`: solve the LP where that is predicted to be quicker, and else iterate and polish."""

from typing import Any

from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.polishing import Polishing, iterating
from efg_normcert.methods.protocol import Composite, Stage, Step
from efg_normcert.support.archives import Arrays
from efg_normcert.support.interrupts import Stopping


class Auto(Composite):
    """Chooses between the LP and iterating, which also takes over if the LP falls short."""

    unused = ("restarts",)

    def start(self, stopping: Stopping = bool) -> None:
        run, target = self.run, self.run.incumbent.target
        factorises = run.game.has_lp and run.costs.factorising_is_quicker(target, run.max_seconds)
        self.inner = LPMethod(run) if factorises else iterating(run, finish=True)
        self.inner.start(stopping)

    @property
    def stage(self) -> Stage:
        stage = self.inner.stage
        return Stage(is_monitored=False) if stage.is_exhausted else stage

    def step(self, most: int, stopping: Stopping) -> Step:
        if not self.inner.stage.is_exhausted:
            return self.inner.step(most, stopping)
        following = Polishing(self.run, is_asked=True)
        following.start(stopping)
        following.give_up()
        self.inner = following
        return Step(0)

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        self.inner = LPMethod(self.run) if numbers.get("lp") else iterating(self.run, finish=True)
        self.inner.restore(numbers, arrays)
