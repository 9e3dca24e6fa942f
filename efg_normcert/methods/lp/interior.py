"""Mehrotra's predictor and corrector, on both players' linear programs at once.

With plans x and y, values u and v of the information sets, and slacks s and t:

    s = Eᵀu − A y ≥ 0,   t = Fᵀv + Aᵀx ≥ 0,   E x = e,   F y = f,   x∘s = y∘t = μ → 0.

A slack is what an action loses against the best one, and x·s + y·t bounds NashConv. The
*unknowns* are (x, y, u, v) in one vector, and the *weights* are its part (x, y).
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Bools, Floats
from efg_normcert.support.interrupts import Stopping

_MARGINS = 1e-4, 1e-2  # a step stops this far from the boundary: nearer, the better it is going
_REFINED_BELOW = 1e-9  # at such a duality gap a solve's own error begins to matter


class NewtonSystem(Protocol):
    """The KKT system: the linear part of the conditions, with payoffs in the program's unit."""

    work: float  # of one factorisation and its solves, in numbers read by a payoff product
    bytes: float
    can_run: bool

    def threads(self) -> AbstractContextManager[object]:
        """Return the context in which to use the system."""

    def product(self, unknowns: Floats) -> Floats:
        """Return (Eᵀu − A y, Fᵀv + Aᵀx, E x, F y)."""

    def solver(
        self, diagonal: Floats, inexact: bool, stopping: Stopping
    ) -> Callable[[Floats], Floats]:
        """Return nearly the inverse of `product`, with `diagonal * weights` in its first rows.

        It may overwrite its argument. If `inexact`, it may be rougher.
        """


@dataclass(frozen=True)
class Point:
    unknowns: Floats
    slacks: Floats
    vanishing: Bools  # the weights that the last step shrank more than their slacks

    @property
    def weights(self) -> Floats:
        return self.unknowns[: len(self.slacks)]

    @cached_property
    def duality_gap(self) -> float:
        # Not `@`, which would wake BLAS's threads.
        return float(np.einsum("i,i", self.weights, self.slacks))


def start(program: Program) -> Point:
    """Return the point at each polytope's analytic centre."""
    x, y = (each.centre for each in program.polytopes)
    stake = float((x * (abs(program.payoffs) @ y)).sum()) / program.unit or 1.0
    values = np.zeros(sum(len(each.parents) for each in program.polytopes))
    weights = np.append(x, y)
    slacks = stake / len(weights) / weights
    return Point(np.append(weights, values), slacks, np.zeros(len(weights), bool))


def step(
    program: Program, system: NewtonSystem, point: Point, inexact: bool, stopping: Stopping
) -> Point:
    weights, slacks, count = point.weights, point.slacks, program.size
    first, first_values = program.polytopes[0].size, count + len(program.polytopes[0].parents)
    diagonal = slacks / weights
    solve = system.solver(diagonal, inexact, stopping)
    residuals = -system.product(point.unknowns)
    residuals[count] += 1.0
    residuals[first_values] += 1.0

    def direction(new_slacks: Floats | float, refined: bool = False) -> tuple[Floats, ...]:
        """Find the step toward `new_slacks`, also as shares of the weights and the slacks."""
        goal = residuals.copy()
        goal[:count] += new_slacks
        move = solve(goal.copy() if refined else goal)
        if refined:
            goal -= system.product(move)
            goal[:count] -= diagonal * move[:count]
            move += solve(goal)
        slack_move = new_slacks - slacks - diagonal * move[:count]
        return move, slack_move, move[:count] / weights, slack_move / slacks

    def take(growth: Floats, slack_growth: Floats, share: float) -> tuple[float, float]:
        """Make the growths the factors of a step that goes this share of the way to a boundary.

        It has one length in (x, v, t), the first player's program, and another in (y, u, s).
        """
        lengths = []
        for parts in (
            (growth[:first], slack_growth[first:]),
            (growth[first:], slack_growth[:first]),
        ):
            lengths.append(-share / min(parts[0].min(), parts[1].min(), -share))
            for part in parts:
                part *= lengths[-1]
        growth += 1.0
        slack_growth += 1.0
        return lengths[0], lengths[1]

    _, slack_move, growth, slack_growth = direction(0.0)
    second_order = growth * slack_move
    # After a short step the second-order term misleads.
    second_order *= min(1.0, 3 * min(take(growth, slack_growth, 1.0)))
    gap = point.duality_gap
    left = float(np.einsum("i,i", growth * weights, slack_growth * slacks)) / gap
    centre = left**3 * gap / count

    new_slacks = centre / weights - second_order
    move, _, growth, slack_growth = direction(new_slacks, refined=gap < _REFINED_BELOW)
    one, other = take(growth, slack_growth, 1 - min(max(left, _MARGINS[0]), _MARGINS[1]))
    unknowns = point.unknowns.copy()
    unknowns[:count] *= growth
    unknowns[count:first_values] += other * move[count:first_values]
    unknowns[first_values:] += one * move[first_values:]
    return Point(unknowns, slacks * slack_growth, growth < slack_growth)
