"""A game as a table of payoffs: its own, or a tree's reduced normal form.

A *strategy* is a pure one, with an action at each information set that it does not itself avoid.
It is stored as the sequences that it plays.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.games.game import Game, by_sequence
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import EPSILON, Floats, Ints
from efg_normcert.support.errors import InputError

ROUNDING = 2 * EPSILON  # of a payoff that took a few operations, as a share of it
_MOST_CELLS, _MOST_TREE_CELLS = 10**8, 10**6
Strategy = tuple[int, ...]
_LISTED = WeakKeyDictionary[Treeplex, list[Strategy]]()


def is_table(game: Game) -> bool:
    """Say whether each player decides at most once."""
    return all(sum(len(block.parents) for block in own.blocks) <= 1 for own in game.treeplexes)


def _count(treeplex: Treeplex) -> float:
    counts = np.ones(treeplex.size)
    with np.errstate(over="ignore"):
        for block in reversed(treeplex.blocks):
            np.multiply.at(counts, block.parents, block.view(counts).sum(axis=0))
    return float(counts[0])


def fits(game: Game) -> bool:
    """Say whether the table is small enough to build. This builds nothing."""
    cells = math.prod(map(_count, game.treeplexes))
    if is_table(game):
        return cells <= _MOST_CELLS
    return cells <= _MOST_TREE_CELLS and math.prod(t.size for t in game.treeplexes) <= _MOST_CELLS


def require_fit(game: Game) -> None:
    if not fits(game):
        counts = map(_count, game.treeplexes)
        texts = (f"{own:,.0f}" if own < 1e9 else f"{min(own, 1e300):.2g}" for own in counts)
        raise InputError(
            f"the normal form has {' × '.join(texts).replace('1e+300', 'over 1e+300')} strategies, "
            f"and at most {_MOST_CELLS if is_table(game) else _MOST_TREE_CELLS:,} cells are "
            "built; make the game smaller, or find a Nash equilibrium with solve"
        )


def shape_of(game: Game) -> tuple[int, ...]:
    return tuple(int(_count(own)) for own in game.treeplexes)


def strategies_of(treeplex: Treeplex) -> list[Strategy]:
    """List a player's strategies. The action at their last information set changes fastest."""
    if treeplex in _LISTED:
        return _LISTED[treeplex]
    choices: dict[int, list[list[Strategy]]] = defaultdict(list)  # at each set after a sequence

    def onward(sequence: int) -> list[Strategy]:
        sets = sorted(choices.pop(sequence, []), key=lambda ways: treeplex.moves[ways[0][0]])
        return [(sequence, *chain(*ways)) for ways in product(*sets)]

    for block in reversed(treeplex.blocks):
        by_set = block.view(np.arange(treeplex.size)).T.tolist()
        for parent, actions in zip(block.parents.tolist(), by_set, strict=True):
            choices[parent].append([way for action in actions for way in onward(action)])
    return _LISTED.setdefault(treeplex, onward(0))


def table_of(game: Game, player: int) -> Floats:
    """Return a player's payoffs less their offset, with an axis for each player's strategies."""
    return by_strategy(game, by_sequence(game, player, game.payoff_terms(player)))


def by_strategy(game: Game, table: Any, kept: Sequence[Ints] | None = None) -> Any:
    """Turn a table over sequences into one over all strategies, or over those that are `kept`."""
    for player, treeplex in enumerate(game.treeplexes):
        strategies, rows = strategies_of(treeplex), np.ascontiguousarray(table)
        chosen = strategies if kept is None else [strategies[place] for place in kept[player]]
        table = np.empty((len(chosen), *rows.shape[1:]), rows.dtype)
        for place, strategy in enumerate(chosen):
            table[place] = rows[list(strategy)].sum(axis=0)
        table = np.moveaxis(table, 0, -1)
    return table


def plan_of(treeplex: Treeplex, mixture: Any) -> Any:
    """Return the realization plan of a mixture of strategies, in its floats or fractions."""
    plan, strategies = np.full(treeplex.size, 0 * mixture[0]), strategies_of(treeplex)
    for place in np.flatnonzero(mixture):
        plan[list(strategies[place])] += mixture[place]
    return plan


def behaviour_of(treeplex: Treeplex, plan: Any) -> Any:
    """Return a plan's probabilities by sequence. Where it never goes, it takes the first action."""
    shares = plan / plan[0]
    for block in treeplex.blocks:
        rows = block.view(shares)
        rows[0, rows.sum(axis=0) == 0] += 1
        rows /= rows.sum(axis=0)
    return shares


def rounding_of(game: Game, player: int) -> float:
    """Return how far rounding may have moved a player's largest payoff."""
    return ROUNDING * (_own(game.scale.offsets, player) + _own(game.scale.ranges, player))


def lead_of(game: Game, player: int) -> float:
    """Return a difference between two of a player's cells that cannot be rounding."""
    is_summed = game.locked or not game.is_matrix
    return (1e6 if is_summed else 2) * rounding_of(game, player)


def _own(figures: list[float], player: int) -> float:
    """Return the size of a player's figure. Two players with a constant sum share one."""
    return abs(figures[player % len(figures)])


def pure_equilibria(game: Game) -> Ints:
    """Return `[equilibria, players]` of strategies, the best total payoff first."""
    is_stable, totals = np.ones(shape_of(game), bool), np.zeros(shape_of(game))
    for player in range(len(game.players)):
        table, offset = table_of(game, player), _own(game.scale.offsets, player)
        best = table.max(axis=player, keepdims=True)
        is_stable &= table >= best - 2 * ROUNDING * (np.abs(best) + offset)
        totals += table
    return np.argwhere(is_stable)[np.argsort(-totals[is_stable], kind="stable")]
