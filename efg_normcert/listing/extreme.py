"""The extreme equilibria of a two-player table, or of a tree's reduced normal form."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.listing import tables, vertices
from efg_normcert.listing.fractions import Fractions
from efg_normcert.listing.results import Equilibrium, of_mixtures
from efg_normcert.listing.sequential import SequentialTest
from efg_normcert.operations import operations_on
from efg_normcert.support.interrupts import StoppedError, Stopping

_NEAR_TIE = 64  # roundings
_MOST_TREE_STRATEGIES = 4096  # of one player, before the dominated ones are gone


def extreme_equilibria(game: Game, stop: Stopping) -> tuple[list[Equilibrium], bool] | None:
    """Return them, and whether rounding may have lost some. None if the game is too large."""
    shape = tables.shape_of(game)
    if max(shape) > _MOST_TREE_STRATEGIES and not tables.is_table(game):
        return None
    first, second = (tables.table_of(game, player) for player in (0, 1))
    kept = vertices.undominated(first, second, [tables.lead_of(game, each) for each in (0, 1)])
    if not vertices.is_affordable(*map(len, kept)):
        return None
    fractions, margins = Fractions(game), list[float]()
    payoffs, listed = fractions.tables(kept), dict[Any, Equilibrium]()
    is_exact = fractions.are_simple
    for pair in vertices.extreme_equilibria(*payoffs, stop, None if is_exact else margins):
        if stop():
            raise StoppedError
        mixtures = [np.full(count, Fraction(0)) for count in shape]
        for whole, places, own in zip(mixtures, kept, pair, strict=True):
            whole[places] = own
        plans = tuple(map(tuple, map(tables.plan_of, game.treeplexes, mixtures)))
        if plans in listed:  # in a tree, several mixtures can be one way to play
            continue
        found = of_mixtures(game, mixtures, is_exact and not game.locked)
        if is_exact:
            values = tuple(np.array(pair[0]) @ own @ np.array(pair[1]) for own in payoffs)
            found = replace(found, values=tuple(map(float, values)), exact_values=values)
        listed[plans] = found
    may_hide = any(
        0 < margin * float(np.ptp(payoffs[player])) < _NEAR_TIE * tables.rounding_of(game, player)
        for player, margin in enumerate(margins)
    )
    return list(listed.values()) if game.is_matrix else _with_outcomes(game, listed, stop), may_hide


def _with_outcomes(
    game: Game, by_plans: dict[Any, Equilibrium], stop: Stopping
) -> list[Equilibrium]:
    """Number the outcomes, and mark those that a sequential equilibrium is found for."""
    ours, (theirs,), _ = game.chance_terms(0)
    groups: dict[Any, list[Equilibrium]] = {}
    for (first, second), each in by_plans.items():
        groups.setdefault(tuple(np.take(first, ours) * np.take(second, theirs)), []).append(each)
    test, found = SequentialTest(game, stop), []
    for number, group in enumerate(groups.values()):
        is_found = test.finds_one([operations_on(game).profile(each.policy) for each in group])
        found += [replace(each, outcome=number, sequential_outcome=is_found) for each in group]
    return found
