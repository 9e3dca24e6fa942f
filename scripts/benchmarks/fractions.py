"""`--exact`, beside pygambit's rational methods and beside our own solve in floats."""

import io
import math
import re
import signal
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.support.children import ChildLostError, in_child
from scripts.benchmarks.general_games import tree
from scripts.benchmarks.timing import (
    geometric_mean,
    interleaved,
    number,
    per_call,
    print_table,
    seconds_of,
    spread,
    verdict,
)

_LEAST, _MOST = 1.0, 60.0  # pygambit's seconds on a game that counts


def _integers(side: int, is_zero_sum: bool) -> tuple[Any, Any]:
    first, second = np.random.default_rng(side).integers(-100, 101, (2, side, side))
    return first, -first if is_zero_sum else second


def _tree(types: int, moves: int, is_zero_sum: bool) -> str:
    """Draw a tree whose payoffs are whole numbers."""

    def payoffs(found: re.Match[str]) -> str:
        first, second = (round(20 * float(own)) for own in found.groups())
        return f"{{ {first} {-first if is_zero_sum else second} }}"

    return re.sub(r"\{ ([-.\d]+) ([-.\d]+) \}", payoffs, tree(2, types, moves, 0))


_GAMES: dict[str, Callable[[], Any]] = {
    **{f"{n} × {n}, zero-sum": partial(_integers, n, True) for n in (70, 90, 110)},
    **{f"{n} × {n}, general-sum": partial(_integers, n, False) for n in (80, 100, 120)},
    **{
        f"tree, {types} types, {moves} moves, {'zero' if is_zero else 'general'}-sum": partial(
            _tree, types, moves, is_zero
        )
        for types, moves in ((3, 5), (4, 5), (2, 6))
        for is_zero in (True, False)
    },
}


def _gambit(source: Any, method: str, limit: float) -> float:
    """Time one method once, in a process that a timer ends at the limit."""
    import pygambit

    is_tree = isinstance(source, str)
    game = (
        pygambit.read_efg(io.StringIO(source))
        if is_tree
        else pygambit.StrategicGame.from_arrays(*source)
    )
    first_only = {"stop_after": 1} if method == "lcp_solve" and not is_tree else {}
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        return seconds_of(lambda: getattr(pygambit.nash, method)(game, rational=True, **first_only))
    except RuntimeError:  # the LP takes only a constant sum
        return math.inf
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def _better_of_gambit(source: Any) -> tuple[float, str]:
    best = math.inf, "neither"
    for method in ("lp_solve", "lcp_solve"):
        with suppress(ChildLostError):
            work = partial(_gambit, source, method, min(best[0], _MOST))
            if (seconds := in_child(work, may_fork=True)) < best[0]:
                best = seconds, method
    return best


def _solve(source: Any, exact: bool) -> None:
    result = en.solve(source, algorithm="auto", exact=exact, cache=False, threads=1)
    if result.status != "converged" or exact != bool(result.exact_values):
        raise RuntimeError(f"{result.game} was not solved: {result.exact_note}")


def _against_gambit(rounds: int, scratch: Path) -> None:
    rows, ratios = [], []
    for name, make in _GAMES.items():
        if isinstance(ours := (source := make()), str):
            (ours := scratch / "tree.efg").write_text(source)
        _solve(ours, True)  # which compiles
        times = interleaved({name: per_call(partial(_solve, ours, True))}, rounds)[name]
        seconds, method = _better_of_gambit(source)
        ratios += [seconds / times] * (counts := _LEAST <= seconds <= _MOST)
        theirs = f"{number(seconds)}, `{method}`" if seconds <= _MOST else f"over {_MOST:g}"
        rows.append([name, spread(times), theirs, spread(ratios[-1], "×") if counts else ""])
    mean = geometric_mean(ratios)
    rows.append(["geometric mean", "", "", f"{spread(mean, '×')}, {verdict(mean, 50)}"])
    title = "Seconds to one exact equilibrium. Ours include loading, and pygambit's are taken once:"
    print_table(title, ["game", "`--exact`", "pygambit", "we are faster by"], rows)


def fractions(rounds: int) -> None:
    games = {name: name for name in ("leduc_poker", "liars_dice")}
    rows = []
    for name, source in (games | {"500 × 500 integers": _integers(500, True)[0]}).items():
        _solve(source, True)  # which compiles
        timers = {str(exact): per_call(partial(_solve, source, exact)) for exact in (False, True)}
        floats, exact = interleaved(timers, rounds).values()
        ratios = exact / floats
        rows.append(
            [name, spread(floats), spread(exact), spread(ratios, "×"), verdict(ratios, 0, 30)]
        )
    title = "Seconds of `auto` with loading, and with no cache:"
    print_table(title, ["game", "in floats", "`--exact`", "ratio", "target"], rows)
    if find_spec("pygambit"):
        with tempfile.TemporaryDirectory() as scratch:
            _against_gambit(rounds, Path(scratch))
