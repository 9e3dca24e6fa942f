"""The rows of a run's trace."""

from collections.abc import Mapping

from efg_normcert.methods.protocol import Row

# Once the trace has this many rows, it only gets one each time the run has grown by this factor.
_DENSE_ROWS, _SPARSE_GROWTH = 2000, 1.01
GAP, BEST = "nash_conv_", "nash_conv_best"  # an iterate's column is the first and then its name
# The format gives every row these fields, whatever the method.
MEASURES = (
    *("energy", "energy_rate", "weighted_energy_rate", "regret_norms", "estimate"),
    *("nash_conv_last", "nash_conv_average", "nash_conv_lp"),
)


class Trace:
    """The samples of a run, thinned out once they are many."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.latest: Row = {"iteration": 0}  # of the last sample, whether or not `rows` has it

    @property
    def passes(self) -> int:
        return int(self.latest.get("passes", 0))

    def blank(self, now: int, seconds: float, best: float | None) -> Row:
        """Return a row with nothing measured yet."""
        start = {"iteration": now, "seconds": seconds, **dict.fromkeys(MEASURES)}
        return start | {"nash_conv_best": best, "passes": self.passes, "phase": None, "event": None}

    def record(self, row: Row, always: bool = False) -> None:
        """Add a row. It takes the place of an earlier one of the same iteration."""
        if self.rows and self.rows[-1]["iteration"] == row["iteration"]:
            self.rows.pop()
        crowded = len(self.rows) >= _DENSE_ROWS and not (row["event"] or always)
        if not crowded or row["iteration"] >= self.rows[-1]["iteration"] * _SPARSE_GROWTH:
            self.rows.append(row)
        self.latest = row

    def ending_with(self, row: Row) -> list[Row]:
        return [*(each for each in self.rows if each["iteration"] < row["iteration"]), row]


def gaps_in(row: Row) -> dict[str, float]:
    """Return a row's exact gaps, by iterate."""
    return {
        name.removeprefix(GAP): gap
        for name, gap in row.items()
        if gap is not None and name.startswith(GAP) and name != BEST
    }


def with_check(row: Row, gaps: Mapping[str, float], best: float) -> Row:
    """Add exact gaps to a row. They are by iterate."""
    found = {GAP + iterate: gap for iterate, gap in gaps.items()}
    return row | found | {"nash_conv_best": best, "passes": row["passes"] + 1}


def with_event(row: Row, event: str, iterate: str, gap: float, seconds: float) -> Row:
    """Add the gap of a profile that was found beside the iterates."""
    outcome = {GAP + iterate: gap, BEST: min(gap, row[BEST])}
    return row | outcome | {"event": event, "seconds": seconds}
