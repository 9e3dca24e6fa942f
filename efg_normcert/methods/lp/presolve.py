"""Leave out weakly dominated actions, round after round.

An equilibrium of what is left is one of the whole game, since a best response can swap a
dominated action for the one that dominates it.
"""

from typing import Any

import numpy as np

from efg_normcert.methods.lp.program import Polytope, Program
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.support.arrays import Bools, Floats, Ints, offsets

_WORTH_A_ROUND, _WORTH_ANOTHER = 0.9, 0.6  # shares of the variables that are left
_RIVALS = 32  # that an action is compared with, which keeps the time linear


def presolved(program: Program) -> Program:
    while program.is_sparse:
        sides = zip(program.polytopes, (program.payoffs, -program.payoffs.T.tocsr()), strict=True)
        allowed = [_undominated(polytope, payoffs) for polytope, payoffs in sides]
        share = sum(int(each.sum()) for each in allowed) / program.size
        if share < _WORTH_A_ROUND:
            program = program.keeping(allowed)
        if share > _WORTH_ANOTHER:
            break
    return program


def _undominated(polytope: Polytope, payoffs: Any) -> Bools:
    payoffs = payoffs if payoffs.has_sorted_indices else payoffs.sorted_indices()
    kept, final = np.ones((2, polytope.size), bool)
    rows = payoffs.indptr.astype(np.int64), payoffs.indices.astype(np.int64), payoffs.data
    members, starts = (
        np.argsort(polytope.owners, kind="stable"),
        offsets(np.bincount(polytope.owners)),
    )
    _mark(rows, members, starts, polytope.parents, final, kept)
    return kept


@kernel
def _mark(
    rows: tuple[Ints, Ints, Floats],
    members: Ints,
    starts: Ints,
    parents: Ints,
    final: Bools,
    kept: Bools,
) -> None:
    """Compare the *final* actions: those after which no choice of the player changes a payoff."""
    for infoset in range(len(parents) - 1, 0, -1):
        for place in range(starts[infoset], starts[infoset + 1]):
            action = members[place]
            if not final[action] or rows[0][action] < rows[0][action + 1]:
                final[parents[infoset]] = False
            for earlier in range(max(starts[infoset], place - _RIVALS), place):
                rival = members[earlier]
                if final[action] and final[rival] and kept[action] and kept[rival]:
                    better, worse = _compared(rows, action, rival)
                    kept[action], kept[rival] = better, worse or not better


@inlined
def _compared(rows: tuple[Ints, Ints, Floats], row: int, other: int) -> tuple[bool, bool]:
    """Whether the row is anywhere greater than the other, and whether it is anywhere less."""
    bounds, columns, values = rows
    at, end, other_at, other_end = bounds[row], bounds[row + 1], bounds[other], bounds[other + 1]
    better = worse = False
    while (at < end or other_at < other_end) and not (better and worse):
        mine = at < end and (other_at == other_end or columns[at] <= columns[other_at])
        theirs = other_at < other_end and (at == end or columns[other_at] <= columns[at])
        difference = (values[at] if mine else 0.0) - (values[other_at] if theirs else 0.0)
        better, worse = better or difference > 0, worse or difference < 0
        at, other_at = at + mine, other_at + theirs
    return better, worse
