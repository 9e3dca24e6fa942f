"""The chart of pushes and calls: one spot before the flop, solved at each of some stacks."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.api import solve
from efg_normcert.holdem.cards import RANKS
from efg_normcert.holdem.preflop import PreflopGame
from efg_normcert.holdem.sources.files import spot_in
from efg_normcert.holdem.sources.spot import Spot
from efg_normcert.loading import load_game
from efg_normcert.solver.result import Result
from efg_normcert.sources.kinds import path_of
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted, within
from efg_normcert.support.spreadsheets import write_csv

FORMAT_VERSION = 1
PUSH_OR_FOLD = Spot(blinds=(0.5, 1), preflop={"raises": "a", "limp": False})
ACTIONS = ("push", "call")  # of the small blind and of the big one
_MOST_STACKS = 1000
_NUMBER = r"(\d{1,9}\.?\d{0,6}|\.\d{1,6})"
_RUN = re.compile(rf"{_NUMBER}(?:-{_NUMBER}(?::{_NUMBER})?)?")


def _kind(row: int, column: int) -> str:
    high, low = (RANKS[~each] for each in sorted((row, column)))
    return high + low + ("" if row == column else "s" if row < column else "o")


GRID = [[_kind(row, column) for column in range(13)] for row in range(13)]


@dataclass(frozen=True)
class Stack:
    """One stack's solution."""

    stack: float
    facts: dict[str, Any]  # some fields of its result
    overall: dict[str, float]  # by action, the share of the range's combos that take it
    by_kind: dict[str, dict[str, float]]  # the same for each cell of the grid that is in the range


def stacks_in(words: Iterable[str]) -> list[float]:
    """Read stacks such as `5`, `2-20`, or `2-10:0.5` with a step."""
    found: set[float] = set()
    for word in (word for text in words for word in re.split(r"[ ,;]+", text) if word):
        match = _RUN.fullmatch(word)
        first, last, step = (0.0, -1.0, 1.0)
        if match:
            first, last, step = float(match[1]), float(match[2] or match[1]), float(match[3] or 1)
        if not (first <= last and step and (last - first) / step < _MOST_STACKS):
            raise InputError(
                f"--stacks has {quoted(word, 60)}; give up to {_MOST_STACKS:,} numbers, as 5 7.5, "
                "2-20, or 2-10:0.5 with a step"
            )
        found.update(np.arange(first, last + step / 1e6, step).round(6).tolist())
    if not found:
        raise InputError("--stacks is empty; give some, as 2-20")
    return sorted(found)


def spot_of(source: str | None, ante: float | None, options: LoadOptions) -> Spot:
    spot = PUSH_OR_FOLD if source is None else spot_in(path_of(source), options)
    return spot if ante is None else replace(spot, ante=ante)


def _at(spot: Spot, stack: float) -> Spot:
    """Set the stack. With ICM that is the shorter player's chips."""
    if spot.icm is None:
        return replace(spot, stack=stack)
    load_game(replace(spot, stack=None))  # which checks the keys
    shorter, longer = sorted(("ip", "oop"), key=spot.icm.__getitem__)
    if stack > spot.icm[longer]:
        raise InputError(f"it is more than icm.{longer}, the longer stack; give less")
    return replace(spot, stack=stack, icm={**spot.icm, shorter: stack})


def solved(spot: Spot, stacks: Sequence[float], target: Any) -> Iterator[Stack]:
    """Solve each stack. All are loaded first, so that a refusal comes at once."""
    games = []
    for stack in stacks:
        with within(f"the stack {stack:g}"):
            games.append(game := load_game(_at(spot, stack)))
        if not (isinstance(game, PreflopGame) and game.is_push_or_fold):
            raise InputError(
                'a chart is of push or fold; give blinds, and raises = "a" and limp = false under '
                "[preflop]"
            )
    for stack in stacks:
        yield _read(stack, solve(games.pop(0), target=target))


def _read(stack: float, result: Result) -> Stack:
    if result.status == "interrupted":
        raise KeyboardInterrupt
    start: Any = result.policy.cursor()
    overall, by_kind = {}, {}
    for action, point in zip(ACTIONS, (start, start.play(1)), strict=True):
        # A big blind who is all-in by posting has no choice.
        decision = point.decision("ip" if point is start else "oop")
        shares = decision.strategy[:, -1] if decision.actions else np.ones(len(decision.hands))
        kinds = np.array(
            [h[0] + h[2] + "os"[h[1] == h[3]] * (h[0] != h[2]) for h in decision.hands]
        )
        weights = decision.weights
        overall[action] = float(np.average(shares, weights=weights))
        by_kind[action] = {
            kind: float(np.average(shares[kinds == kind], weights=weights[kinds == kind]))
            for kind in dict.fromkeys(kinds.tolist())
        }
    names = "status", "iterations", "values", "nash_conv", "exploitability"
    return Stack(stack, {name: getattr(result, name) for name in names}, overall, by_kind)


def deepest(chart: Sequence[Stack], action: str, kind: str) -> str:
    """Return the largest stack at which a hand mostly takes an action, as a cell's text."""
    if kind not in chart[0].by_kind[action]:
        return ""
    taken = [each.by_kind[action][kind] > 0.5 for each in chart]
    if not any(taken):
        return "-"
    last = max(place for place, own in enumerate(taken) if own)
    return f"{chart[last].stack:g}" + "+" * (last + 1 == len(chart)) + "*" * (not all(taken[:last]))


def to_csv(path: Path, chart: Sequence[Stack]) -> None:
    rows = (
        [each.stack, kind, *(each.by_kind[action].get(kind) for action in ACTIONS)]
        for each in chart
        for row in GRID
        for kind in row
    )
    write_csv(path, ["stack", "hand", *ACTIONS], rows)


def to_dict(chart: Sequence[Stack]) -> dict[str, Any]:
    stacks = [
        {"stack": each.stack, **each.facts, **each.overall, "hands": each.by_kind} for each in chart
    ]
    return {"format_version": FORMAT_VERSION, "stacks": stacks}
