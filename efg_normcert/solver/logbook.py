"""The rows of a run's trace."""

from collections.abc import Mapping
from typing import Any

from efg_normcert.engine.protocol import ITERATES, Iterate
from efg_normcert.monitor.monitor import Monitor
from efg_normcert.solver.course import Contender
from efg_normcert.solver.result import Row

Gaps = dict[Iterate, float]
# Once the trace has this many rows, it only gets one each time the run has grown by this factor.
_DENSE_ROWS, _SPARSE_GROWTH = 2000, 1.01
_MEASURES = (
    *("energy", "energy_rate", "weighted_energy_rate", "regret_norms", "estimate"),
    *("nash_conv_last", "nash_conv_average", "nash_conv_lp"),
)


class Logbook:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.latest: Row = {"iteration": 0}  # of the last look, whether or not `rows` has it

    @property
    def passes(self) -> int:
        return int(self.latest.get("passes", 0))

    def new_row(
        self, now: int, seconds: float, method: Contender, monitor: Monitor, best: float | None
    ) -> Row:
        """What can be said without an exact check."""
        energy, span = method.engine.energy(), max(1, now - self.latest["iteration"])
        weighted_rate = energy.weighted_interval / span if energy else None
        return self._blank(now, seconds, method.name, best) | {
            "energy": energy.total if energy else None,
            "energy_rate": energy.interval / span if energy else None,
            "weighted_energy_rate": weighted_rate,
            "regret_norms": method.engine.regret_norms(),
            "estimate": monitor.estimate(now, weighted_rate or 0.0),
        }

    def new_lp_row(
        self, now: int, seconds: float, estimate: float | None, best: float | None
    ) -> Row:
        return self._blank(now, seconds, "lp", best) | {"estimate": estimate}

    def _blank(self, now: int, seconds: float, phase: str, best: float | None) -> Row:
        return {
            "iteration": now,
            "seconds": seconds,
            **dict.fromkeys(_MEASURES),
            "nash_conv_best": best,
            "passes": self.passes,
            "phase": phase,
            "event": None,
        }

    def file(self, row: Row) -> None:
        crowded = len(self.rows) >= _DENSE_ROWS and not row["event"]
        if not crowded or row["iteration"] >= self.rows[-1]["iteration"] * _SPARSE_GROWTH:
            self.rows.append(row)

    def ending_with(self, row: Row) -> list[Row]:
        return [*(each for each in self.rows if each["iteration"] < row["iteration"]), row]


def with_check(row: Row, gaps: Mapping[Any, float], best: float) -> Row:
    """`gaps` are by iterate: `last` and `average`, or `lp`."""
    found = {f"nash_conv_{iterate}": gap for iterate, gap in gaps.items()}
    return row | found | {"nash_conv_best": best, "passes": row["passes"] + 1}


def with_finish(row: Row, gap: float, seconds: float, event: str = "finish") -> Row:
    best = min(gap, row["nash_conv_best"])
    outcome = {"event": event, "nash_conv_lp": gap, "nash_conv_best": best}
    return row | outcome | {"seconds": seconds}


def gaps_in(row: Row) -> Gaps:
    """The iterates' exact gaps; none if the row has not had that check."""
    if row["nash_conv_last"] is None:
        return {}
    return {iterate: row[f"nash_conv_{iterate}"] for iterate in ITERATES}
