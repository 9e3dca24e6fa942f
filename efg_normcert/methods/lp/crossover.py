"""A matrix game's equilibrium from its supports, which the steps show well before they arrive."""

import numpy as np

from efg_normcert.methods.lp.interior import Point
from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Floats

_CLEAR_BELOW = 2e-3  # the duality gap, times the number of actions
_LARGEST = 2000  # a larger system takes too long to be left unstoppable


def on_supports(program: Program, point: Point) -> list[Floats] | None:
    """The weights that make each player indifferent, if the supports look clear and square."""
    from scipy.linalg import lapack

    if point.duality_gap * program.size > _CLEAR_BELOW:
        return None
    cut = [program.polytopes[0].size]
    played = []
    for weights, slacks in zip(
        np.split(point.weights, cut), np.split(point.slacks, cut), strict=True
    ):
        played.append(1 + np.flatnonzero(weights[1:] * slacks[1:].sum() > slacks[1:]))
    rows, columns = played
    if not 0 < len(rows) == len(columns) <= _LARGEST:
        return None
    # The last row sums the weights, and the last unknown is the value.
    system = np.full((len(rows) + 1,) * 2, program.unit)
    system[:-1, :-1], system[-1, -1] = program.payoffs.take(rows, 0).take(columns, 1), 0.0
    factors, pivots, singular = lapack.dgetrf(system.T, overwrite_a=1)
    found = []
    for player, fixed in enumerate((program.payoffs[0, columns], program.payoffs[rows, 0])):
        solution = lapack.dgetrs(factors, pivots, np.append(-fixed, program.unit), trans=player)[0]
        if singular or not solution[:-1].min() >= 0:
            return None
        found.append(np.zeros(program.polytopes[player].size))
        found[-1][played[player]] = solution[:-1]
    return found
