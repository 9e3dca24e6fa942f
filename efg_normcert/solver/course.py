"""Which method runs next, and when it restarts.

These decisions change the iterates, so they rest on checks at times of their own: the monitor's
schedule has no say in them.
"""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from efg_normcert.engine.protocol import Engine, Iterate

# Restart once the gap has fallen by this factor since the last restart.
_RESTART_FACTOR = 4.0
_REVIEW_SHARE, _LEAST_REVIEW = 0.1, 10
# In a race everyone runs this long; then those behind get this share of the leader's iterations.
_TRIAL, _TRAILING_SHARE = 50, 0.2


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
        self._active, self._reviewed = 0, iteration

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

    def state(self) -> dict[str, Any]:
        records = [asdict(contender.record) for contender in self.contenders]
        return {"active": self._active, "reviewed": self._reviewed, "records": records}

    def restore(self, state: dict[str, Any]) -> None:
        self._active, self._reviewed = state["active"], state["reviewed"]
        for contender, record in zip(self.contenders, state["records"], strict=True):
            contender.record = _Record(**record)


def _best_gap(contender: Contender) -> float:
    return math.inf if contender.record.best_gap is None else contender.record.best_gap
