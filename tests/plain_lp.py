"""The sequence-form linear program (Koller, Megiddo and von Stengel), for one player.

It shares no code with the package's builder, and so gives the tests independent answers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.engine import passes
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Bools, Floats, Ints


def constraints(treeplex: Treeplex) -> Any:
    """E, such that the plans are the x ≥ 0 with `E @ x == (1, 0, ..., 0)`."""
    rows, columns, signs, first = [np.zeros(1, int)], [np.zeros(1, int)], [np.ones(1)], 1
    for block in treeplex.blocks:
        infosets = first + np.arange(len(block.parents))
        rows.append(np.tile(infosets, block.actions + 1))
        columns += [block.parents, np.arange(block.span.start, block.span.stop)]
        signs.append(np.repeat([-1.0] + [1.0] * block.actions, len(infosets)))
        first += len(infosets)
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(signs), places), shape=(first, treeplex.size))


@dataclass(frozen=True)
class Solution:
    """The strategies are None if HiGHS stopped short."""

    iterations: int
    strategy: Floats | None = None
    reply: Floats | None = None  # from the duals: the opponent's


class MaxMinProgram:
    """A player's best guarantee, for HiGHS."""

    def __init__(self, game: Game, player: int) -> None:
        self._own, self._other = game.treeplexes[player], game.treeplexes[1 - player]
        self._payoffs = sparse.csr_array(matrices_of(game.payoffs)[player])
        paying = np.bincount(self._payoffs.indices, minlength=self._other.size) > 0
        self._replies = _relevant(self._other, paying)

    @cached_property
    def problem(self) -> dict[str, Any]:
        """For `linprog`. The variables are the plan, then the value of each opposing infoset."""
        # HiGHS's tolerances are absolute, and it drops small entries.
        payoffs = self._payoffs / (np.abs(self._payoffs.data).max(initial=0.0) or 1.0)
        flows, values = constraints(self._own), _constraints_on(self._other, self._replies)
        counts = self._own.size, values.shape[0]
        flows.resize(flows.shape[0], sum(counts))
        return {
            "c": -np.eye(1, sum(counts), counts[0])[0],
            "A_ub": sparse.hstack([-payoffs[:, self._replies].T, values.T], format="csr"),
            "b_ub": np.zeros(len(self._replies)),
            "A_eq": flows,
            "b_eq": np.eye(1, flows.shape[0])[0],
            "bounds": np.repeat([[0, np.inf], [-np.inf, np.inf]], counts, axis=0),
        }

    def solve(self, method: str = "highs-ds", **options: Any) -> Solution:
        from scipy.optimize import linprog

        answer = linprog(**self.problem, method=method, options=options)
        if answer.status != 0:
            return Solution(int(answer.nit))
        strategy = _strategy(self._own, np.arange(self._own.size), answer.x[: self._own.size])
        reply = _strategy(self._other, self._replies, -answer.ineqlin.marginals)
        return Solution(int(answer.nit), strategy, reply)


def _strategy(treeplex: Treeplex, sequences: Ints, weights: Floats) -> Floats:
    plan = np.zeros(treeplex.size)
    plan[sequences] = np.maximum(weights, 0.0)
    return passes.behaviour(treeplex, plan)


def _relevant(treeplex: Treeplex, paying: Bools) -> Ints:
    """The sequences of the information sets that have a payoff somewhere below them."""
    relevant = paying.copy()
    relevant[0] = True
    for block in reversed(treeplex.blocks):
        view = relevant[block.span].reshape(block.actions, -1)
        view[:] = view.any(axis=0)
        relevant[block.parents[view[0]]] = True
    return np.flatnonzero(relevant)


def _constraints_on(treeplex: Treeplex, sequences: Ints) -> Any:
    """The constraints of the information sets that have some of these sequences."""
    matrix = constraints(treeplex)[:, sequences]
    return matrix[(matrix > 0).sum(axis=1) > 0]
