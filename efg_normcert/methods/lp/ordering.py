"""Orders in which to eliminate the unknowns: the game's own, from its end to its start.

Once all later play is eliminated, a point of the game is tied only to what the players may have
done before it, so the factor fills in no more than what they cannot tell apart. The sequence form
does not say how the two players' moves interleave, so there are a few guesses.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from efg_normcert.methods.lp.program import Polytope, Program
from efg_normcert.support.arrays import Ints

_NEVER = 1 << 30


def orders(program: Program) -> Iterator[Ints]:
    """Yield some orders. Each has a set's value after its variables, so that no pivot is zero."""
    polytopes, payoffs = program.polytopes, program.payoffs
    depths = [_depths(polytope) for polytope in polytopes]
    yield _latest_first(polytopes, depths, 1)
    # Where players do not just take turns, add the fewest moves that the other makes to an end.
    times = []
    for player, matrix in enumerate((payoffs, payoffs.T.tocsr())):
        others = depths[1 - player][polytopes[1 - player].owners]
        times.append(depths[player] + _least_below(polytopes[player], matrix, others))
    yield _latest_first(polytopes, times, 1)
    yield _latest_first(polytopes, depths, 0)
    yield _latest_first(polytopes, times, 0)


def _latest_first(polytopes: tuple[Polytope, Polytope], times: list[Ints], later: int) -> Ints:
    """Order the unknowns by their sets' `times`. The player `later` goes first at a tie."""
    variables, values = [], []
    for player, (polytope, time) in enumerate(zip(polytopes, times, strict=True)):
        values.append(3 * (2 * time + (player == later)))
        variables.append(values[-1][polytope.owners] + 2)
        variables[-1][polytope.parents[1:]] -= 1  # after the actions that end the player's part
    keys = np.concatenate(variables + values)
    keys = keys.max() - keys
    return np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")


def _depths(polytope: Polytope) -> Ints:
    """For each information set, how many of the player's decisions lead up to it and through."""
    depths = np.zeros(polytope.treeplex.size, np.int64)
    for block in polytope.treeplex.blocks:
        block.view(depths)[:] = depths[block.parents] + 1
    return polytope.by_infoset(depths[polytope.sequences])


def _least_below(polytope: Polytope, payoffs: Any, labels: Ints) -> Ints:
    """For each information set, the least label of a column with a payoff at or below it."""
    least, paying = np.full(polytope.treeplex.size, _NEVER), np.diff(payoffs.indptr) > 0
    starts = payoffs.indptr[:-1][paying]
    least[polytope.sequences[paying]] = np.minimum.reduceat(labels[payoffs.indices], starts)
    for block in reversed(polytope.treeplex.blocks):
        block.view(least)[:] = lowest = block.view(least).min(axis=0)
        np.minimum.at(least, block.parents, lowest)
    least[0] = 0
    return polytope.by_infoset(np.minimum(least[polytope.sequences], labels.max()))
