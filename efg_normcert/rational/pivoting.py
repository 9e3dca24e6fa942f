"""Lemke's algorithm on the sequence form, in integers, with the lexicographic rule.

It ends at an equilibrium in every two-player game, as Koller, Megiddo and von Stengel (1996) show.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from efg_normcert.games.infosets import Infosets
from efg_normcert.rational.game import RationalGame
from efg_normcert.support.arrays import offsets
from efg_normcert.support.interrupts import StoppedError, Stopping

_MOST_VARIABLES = 400


def can_pivot(game: RationalGame) -> bool:
    return sum(own.moves + 2 * (1 + len(own)) for own in game.infosets) <= _MOST_VARIABLES


def _flow(infosets: Infosets) -> Any:
    """Return the matrix that takes each plan to (1, 0, …, 0)."""
    flow = np.zeros((1 + len(infosets), infosets.moves), object)
    flow[1 + infosets.owners, np.arange(infosets.moves)] = 1
    flow[1 + np.arange(len(infosets)), infosets.parents] = -1
    return flow


def _problem(game: RationalGame) -> tuple[Any, Any]:
    """Return M and q, for which w = M z + q, and w and z are complementary.

    z has both plans, and then each player's values of their sets as two parts that are subtracted.
    """
    flows = list(map(_flow, game.infosets))
    bounds = offsets(np.array([*(f.shape[1] for f in flows), *(2 * len(f) for f in flows)]))
    matrix, constants = np.zeros((bounds[-1],) * 2, object), np.zeros(bounds[-1], object)
    for player, flow in enumerate(flows):
        # The payoffs must be negative. Taking as much off every one changes no equilibrium.
        payoffs = game.payoffs[player]
        costs = (1 + (payoffs // game.chances).max()) * game.chances - payoffs
        own, other = (bounds[each] + game.moves[each] for each in (player, 1 - player))
        matrix[own, other] = costs
        plan, duals = slice(*bounds[player : player + 2]), slice(*bounds[player + 2 : player + 4])
        both = np.vstack([flow, -flow])
        matrix[plan, duals], matrix[duals, plan] = both.T, -both
        constants[[duals.start, duals.start + len(flow)]] = 1, -1
    return matrix, constants


def pivoted_plans(game: RationalGame, stopping: Stopping) -> list[Any]:
    """Return the numerators of both players' plans in some equilibrium."""
    matrix, constants = _problem(game)
    size = len(constants)
    # The columns are the constants, w, z and the artificial variable. The first decide ties.
    tableau = np.column_stack([constants, np.eye(size, dtype=int), -matrix, np.full(size, -1)])
    basis, artificial, scale = list(range(1, size + 1)), 2 * size + 1, 1
    entering, row = artificial, int(np.flatnonzero(constants < 0)[-1])
    while True:
        if stopping():
            raise StoppedError
        pivot, kept = tableau[row, entering], tableau[row].copy()
        sign = 1 if pivot > 0 else -1
        tableau = (tableau * pivot - np.outer(tableau[:, entering], kept)) // (sign * scale)
        tableau[row], scale = sign * kept, abs(pivot)
        leaving, basis[row] = basis[row], entering
        if leaving == artificial:
            break
        entering = leaving + size if leaving <= size else leaving - size
        row = _leaving_row(tableau, entering)
    values = np.zeros(artificial + 1, object)
    values[basis] = tableau[:, 0]
    return np.split(values[size + 1 :], np.cumsum([own.moves for own in game.infosets]))[:2]


def _leaving_row(tableau: Any, column: int) -> int:
    rows: Sequence[int] = range(len(tableau))
    below = tableau[:, column].tolist()
    for above in tableau.T:
        if len(rows := least_ratios(above.tolist(), below, rows)) == 1:
            break
    return rows[0]


def least_ratios(above: list[int], below: list[int], rows: Sequence[int]) -> list[int]:
    """List the rows with the least ratio, of those whose denominator is positive."""
    least: list[int] = []
    for row in rows:
        if below[row] > 0:
            lead = above[row] * below[least[0]] - above[least[0]] * below[row] if least else -1
            least = [row] if lead < 0 else least if lead else [*least, row]
    return least
