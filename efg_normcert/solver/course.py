"""Which method runs next, and when it restarts.

These decisions change the iterates, so they rest on checks at times of their own: the monitor's
schedule has no say in them.
"""

import math
from dataclasses import asdict, dataclass, field
from itertools import cycle
from operator import truediv
from typing import Any

from efg_normcert.engine.in_play import sizes_in_play
from efg_normcert.engine.protocol import Engine, Iterate
from efg_normcert.games.game import Game

# Restart once the gap has fallen by this factor since the last restart.
_RESTART_FACTOR = 4.0
_REVIEW_SHARE, _LEAST_REVIEW = 0.1, 10
# In a race everyone runs this long; then those behind get this share of the leader's iterations.
_TRIAL, _TRAILING_SHARE = 50, 0.2
# Regrets of this many times the payoffs in play are shrunk, at iterations this factor apart.
_STALLING, _SHRINK_GROWTH = 100, 2


@dataclass
class _Record:
    iterations: int = 0
    best_gap: float | None = None
    gap_at_restart: float | None = None


@dataclass
class Contender:
    name: str
    engine: Engine
    restarts: bool
    record: _Record = field(default_factory=_Record)


class Course:
    def __init__(self, contenders: list[Contender], iteration: int = 0) -> None:
        self.contenders = contenders
        self._active, self._reviewed, self._shrunk = 0, iteration, 0

    @property
    def active(self) -> Contender:
        return self.contenders[self._active]

    @property
    def leader(self) -> Contender:
        return min(self.contenders, key=_best_gap)

    def cce_gap(self) -> float | None:
        """Of the first contender that sums up its joint play."""
        found = (contender.engine.cce_gap() for contender in self.contenders)
        return next((gap for gap in found if gap is not None), None)

    def next_review(self, iteration: int) -> float:
        if len(self.contenders) == 1 and not self.active.restarts:
            return math.inf
        age_then = self.active.engine.age - (iteration - self._reviewed)
        return self._reviewed + max(_LEAST_REVIEW, int(age_then * _REVIEW_SHARE))

    def review(self, iteration: int, iterate: Iterate, gap: float) -> bool:
        """Act on the active method's better iterate and its gap. Says whether it restarted."""
        active, record = self.active, self.active.record
        record.iterations += iteration - self._reviewed
        record.best_gap = min(gap, _best_gap(active))
        self._reviewed = iteration

        reference = record.gap_at_restart
        restart = active.restarts and reference is not None and gap * _RESTART_FACTOR < reference
        if restart:
            active.engine.restart(active.engine.profile(iterate))
        if restart or reference is None:
            record.gap_at_restart = gap

        owed = max(_TRIAL, _TRAILING_SHARE * self.leader.record.iterations)
        behind = (each for each in self.contenders if each.record.iterations < owed)
        self._active = self.contenders.index(next(behind, self.leader))
        return restart

    def shrink_regrets(self, game: Game, iteration: int) -> bool:
        """Restart with smaller regrets, if huge payoffs that are out of play have set them.

        Regret norms act as inverse step sizes, so those would stall the run. Says whether it did.
        """
        engine = self.active.engine
        sample = engine.dynamics.minimizer(2, 1)
        if iteration < _SHRINK_GROWTH * self._shrunk or not hasattr(sample, "restart"):
            return False
        profile, norms = engine.profile("last"), engine.regret_norms()
        sizes = sizes_in_play(game, profile)
        if not (sizes and norms) or max(map(truediv, norms, cycle(sizes))) < _STALLING:
            return False
        state = engine.state()
        for player, (norm, size) in enumerate(zip(norms, cycle(sizes))):
            if norm > size:
                state[f"minimizer{player}.regrets"] *= size / norm
        engine.restore(state)
        engine.restart(profile)
        self._reviewed = self._shrunk = iteration
        return True

    def state(self) -> dict[str, Any]:
        records = [asdict(contender.record) for contender in self.contenders]
        times = {"reviewed": self._reviewed, "shrunk": self._shrunk}
        return {"active": self._active, "records": records} | times

    def restore(self, state: dict[str, Any]) -> None:
        self._active, self._reviewed = state["active"], state["reviewed"]
        self._shrunk = state.get("shrunk", 0)
        for contender, record in zip(self.contenders, state["records"], strict=True):
            contender.record = _Record(**record)


def _best_gap(contender: Contender) -> float:
    return math.inf if contender.record.best_gap is None else contender.record.best_gap
