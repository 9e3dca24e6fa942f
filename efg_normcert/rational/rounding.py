"""Turn an equilibrium in floats into the exact one beside it.

The floats say which moves are played and which tie. That gives each player's plan its linear
equations: its own flow, and the other's indifference. Whatever they leave free is rounded.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq

from efg_normcert.games.infosets import Infosets
from efg_normcert.rational.elimination import Eliminated, Row, combined
from efg_normcert.rational.game import RationalGame, Scaled, best_values, greatest_in_each
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import StoppedError, Stopping

_TOLERANCES = (1e-9, 1e-11, 1e-7, 1e-13, 1e-5, 1e-3)
_GRIDS = (1, 2, 6, 12, 60, 10**3, 10**6, 10**9, 10**15)  # the coarse ones give short fractions


def rounded_plans(
    game: RationalGame, shares: Sequence[Floats], stopping: Stopping
) -> list[Any] | None:
    """Return the numerators of both players' exact plans, or None if none are found."""
    plans = [own.path_products(each) for own, each in zip(game.infosets, shares, strict=True)]
    for tolerance in _TOLERANCES:
        played = [_support(*pair, tolerance) for pair in zip(game.infosets, plans, strict=True)]
        found = []
        for player in (0, 1):
            flow = _flow(game.infosets[player], played[player])
            ties = _indifference(game, 1 - player, plans[player], played, tolerance)
            system = Eliminated([*flow, *ties], stopping)
            if (plan := _on_a_grid(game, player, system, plans[player], played, stopping)) is None:
                break
            found.append(plan)
        else:
            return found
    return None


def _support(infosets: Infosets, plan: Floats, tolerance: float) -> Bools:
    is_played = plan > tolerance
    is_played[greatest_in_each(infosets, plan)] = True
    return np.asarray(infosets.path_products(is_played))  # type: ignore[arg-type]


def _flow(infosets: Infosets, is_played: Bools) -> Iterator[Row]:
    played = is_played.tolist()
    for parent, moves in zip(
        infosets.parents.tolist(), pairwise(infosets.starts.tolist()), strict=True
    ):
        if played[parent]:
            yield {parent: -1} | {move: 1 for move in range(*moves) if played[move]}


def _indifference(
    game: RationalGame, player: int, faced: Floats, played: Sequence[Bools], tolerance: float
) -> Iterator[Row]:
    """Equate the moves that a player makes or that tie with their best, also off the path."""
    infosets, own, other = game.infosets[player], game.moves[player], game.moves[1 - player]
    terms = game.rough[player] * faced[other], np.abs(game.rough[player])
    (values, best), (_, sizes) = (
        best_values(infosets, np.bincount(own, each, infosets.moves).astype(float))
        for each in terms
    )
    is_tied = played[player].copy()
    is_tied[1:] |= values[1:] >= (best - tolerance * sizes)[infosets.owners[1:]]
    anchors = greatest_in_each(infosets, np.where(played[player], np.inf, values)).tolist()

    # Each tied move's value, as a row over the other's moves.
    forms: dict[int, Row] = {move: {} for move in np.flatnonzero(is_tied).tolist()}
    used = np.flatnonzero(is_tied[own] & played[1 - player][other] & (game.payoffs[player] != 0))
    for move, theirs, payoff in zip(
        own[used].tolist(), other[used].tolist(), game.payoffs[player][used], strict=True
    ):
        forms[move][theirs] = payoff
    starts, parents = infosets.starts.tolist(), infosets.parents.tolist()
    for each in (each for sets in reversed(infosets.generations) for each in sets.tolist()):
        anchor = forms.pop(anchors[each])
        for move in range(starts[each], starts[each + 1]):
            if move in forms and (row := combined(forms.pop(move), 1, anchor, -1)):
                yield row
        if parents[each] in forms and parents[each]:
            above = forms[parents[each]]
            for variable, payoff in anchor.items():
                if total := above.pop(variable, 0) + payoff:
                    above[variable] = total


def _on_a_grid(
    game: RationalGame,
    player: int,
    system: Eliminated,
    rough: Floats,
    played: Sequence[Bools],
    stopping: Stopping,
) -> Any:
    """Return the first plan to which all of the other's played moves are best responses."""
    free = sorted(set(np.flatnonzero(played[player]).tolist()) - system.bound)
    theirs, their_moves = game.infosets[1 - player], 1 + np.flatnonzero(played[1 - player][1:])
    for grid in _GRIDS if free else _GRIDS[:1]:
        if stopping():
            raise StoppedError
        given = {move: fmpq(round(float(rough[move]) * grid), grid) for move in free}
        values = None
        with suppress(ZeroDivisionError):  # floats took a singular system for a regular one
            values = system.solution(given)
        if values is None:
            continue
        plan = np.zeros(len(rough), object)
        plan[list(values)] = Scaled.of(values.values()).numerators
        worth, best = best_values(theirs, game.utilities(1 - player, plan))
        is_best = (worth[their_moves] == best[theirs.owners[their_moves]]).all()
        if is_best and _flows(game.infosets[player], plan):
            return plan
    return None


def _flows(infosets: Infosets, plan: Any) -> bool:
    """Say whether a vector is a plan. A row of its flow may have been dropped."""
    return (
        not len(infosets)
        or (np.add.reduceat(plan, infosets.starts[:-1]) == plan[infosets.parents]).all()
    )
