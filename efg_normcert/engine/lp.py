"""The sequence-form linear program (Koller, Megiddo and von Stengel), for one player."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.engine import passes
from efg_normcert.games.game import Game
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
    reply: Floats | None = None  # from the duals: the opponent's best against these sequences


@dataclass(frozen=True)
class MaxMinProgram:
    """A player's best guarantee with only some sequences, against an opponent who has all.

    The variables are the plan on `sequences`, then the opponent's value at each information set.
    """

    treeplexes: tuple[Treeplex, Treeplex]  # the player's and the opponent's
    sequences: Ints
    replies: Ints  # the opponent's sequence for each inequality, then for the last equalities
    problem: dict[str, Any]  # arguments of `scipy.optimize.linprog`

    @classmethod
    def of(
        cls, game: Game, player: int, allowed: Bools | None = None, played: Bools | None = None
    ) -> "MaxMinProgram":
        """`played` are sequences that the opponent is taken to play in some equilibrium.

        Each must then be a best response. Saying so saves the simplex method most of its pivots,
        but a wrong guess makes the program infeasible or its optimum too low.
        """
        own, other = game.treeplexes[player], game.treeplexes[1 - player]
        sequences = np.arange(own.size) if allowed is None else np.flatnonzero(allowed)
        payoffs = sparse.csr_array(game.matrices[player][sequences]).T.tocsr()
        # HiGHS's tolerances are absolute, and it drops small entries.
        payoffs = payoffs / (np.abs(payoffs.data).max(initial=0.0) or 1.0)
        replies = _relevant(other, np.diff(payoffs.indptr) > 0)
        flows, values = _constraints_on(own, sequences), _constraints_on(other, replies)
        count = values.shape[0]
        flows.resize(flows.shape[0], len(sequences) + count)
        guarantees = sparse.hstack([-payoffs[replies], values.T], format="csr")
        tight = np.zeros(len(replies), bool) if played is None else played[replies]
        equalities = sparse.vstack([flows, guarantees[tight]], format="csr")
        problem = {
            "c": -np.eye(1, len(sequences) + count, len(sequences))[0],
            "A_ub": guarantees[~tight],
            "b_ub": np.zeros(len(replies) - tight.sum()),
            "A_eq": equalities,
            "b_eq": np.eye(1, equalities.shape[0])[0],
            "bounds": np.repeat([[0, np.inf], [-np.inf, np.inf]], [len(sequences), count], axis=0),
        }
        return cls((own, other), sequences, np.append(replies[~tight], replies[tight]), problem)

    @property
    def rows(self) -> int:
        return int(self.problem["A_ub"].shape[0] + self.problem["A_eq"].shape[0])

    @property
    def entries(self) -> int:
        return int(self.problem["A_ub"].nnz + self.problem["A_eq"].nnz)

    def solve(self, method: str = "highs-ds", **options: Any) -> Solution:
        from scipy.optimize import linprog

        answer = linprog(**self.problem, method=method, options=options)
        if answer.status != 0:
            return Solution(int(answer.nit))
        loose, equal = answer.ineqlin.marginals, answer.eqlin.marginals
        duals = np.append(loose, equal[len(equal) + len(loose) - len(self.replies) :])
        strategy = _strategy(self.treeplexes[0], self.sequences, answer.x[: len(self.sequences)])
        return Solution(
            int(answer.nit), strategy, _strategy(self.treeplexes[1], self.replies, -duals)
        )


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
