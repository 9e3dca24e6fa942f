"""The residuals and Jacobians of the path's equations, and of the equilibrium conditions.

A point has z, the logarithm of each sequence's plan; v, each information set's multiplier; in the
agent form w, the logarithm of each set's reach by chance and the others; and the path's parameter.
"""

from typing import Any, NamedTuple

import numpy as np

from efg_normcert.methods.homotopy.layout import Tables
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.support.arrays import Floats, Ints

# What becomes of a Jacobian's entries.
SKIPPED, DENSE, RECORDED, SLOTTED = range(4)
_DAMPING = 1e-9


class Entries(NamedTuple):
    """The storage of a Jacobian, whose entries always come in the same order."""

    mode: int
    size: int  # of a column
    data: Floats  # all of it column by column, or else a sparse matrix's values
    slots: Ints  # for each entry, its place in `data`; or where its place in the whole is recorded


@inlined
def _add(out: Entries, count: int, row: Any, column: int, value: float) -> int:
    """Add to an entry, unless the column is an empty sequence's. Returns the new count."""
    if column < 0 or out.mode == SKIPPED:
        return count
    if out.mode == DENSE:
        out.data[column * out.size + row] += value
    elif out.mode == SLOTTED:
        out.data[out.slots[count]] += value
    elif count < len(out.slots):
        out.slots[count] = column * out.size + row
    return count + 1


@kernel
def path_equations(
    tables: Tables,
    is_logit: bool,
    weights: Floats,
    point: Floats,
    scratch: Floats,
    residual: Floats,
    out: Entries,
) -> int:
    """Compute the residual and the Jacobian, and return the number of its entries.

    For each sequence: heat × payoff + the values of the next sets - v + cool × R = 0. For each set,
    the probabilities sum to 1. The logit R is minus the logarithm of the action's probability, with
    heat = λ and cool = 1. Else R is a weight over the plan, or over the probability in the agent
    form, with cool = 1 / (1 + λ) = 1 - heat; the parameter is then log(1 + λ).
    """
    owners, parents, others = tables.owners, tables.parents, tables.others
    sequences, sets, last = len(owners), len(parents), len(point) - 1
    reaches, is_agent, count = sequences + sets, last > sequences + sets, 0
    cool = 1.0 if is_logit else np.exp(-point[last])
    heat = point[last] if is_logit else 1.0 - cool
    heating, cooling = (1.0, 0.0) if is_logit else (cool, -cool)
    logs, plans = scratch[: sequences + 1], scratch[sequences + 1 : 2 * sequences + 2]
    earned, spent = scratch[2 * sequences + 2 : 3 * sequences + 2], scratch[3 * sequences + 2 :]
    logs[sequences], plans[sequences] = 0.0, 1.0
    for own in range(sequences):
        logs[own], plans[own], earned[own] = point[own], np.exp(point[own]), 0.0
    for infoset in range(sets):
        residual[sequences + infoset], spent[infoset] = -1.0, 0.0
        if is_agent:
            is_live, at = tables.is_live[infoset], reaches + infoset
            residual[at] = -1.0 if is_live else point[at]
            count = _add(out, count, at, at, 0.0 if is_live else 1.0)

    for term in range(len(tables.own)):
        own, value = tables.own[term], tables.values[term]
        if is_agent:
            exponent = -point[reaches + owners[own]]
            for other in range(others.shape[1]):
                exponent += logs[others[term, other]]
            value *= np.exp(exponent)
        else:
            for other in range(others.shape[1]):
                value *= plans[others[term, other]]
        if term < tables.first_chance:
            earned[own] += value
            row, value = np.int64(own), heat * value
        else:
            row = reaches + owners[own]
            residual[row] += value
            count = _add(out, count, row, row, -value)
        for other in range(others.shape[1] * (out.mode != SKIPPED)):
            count = _add(out, count, row, others[term, other], value)

    for own in range(sequences):
        infoset = owners[own]
        parent, at = parents[infoset], sequences + infoset
        share = np.exp(logs[own] - logs[parent])
        if is_logit:
            pull, slope = logs[parent] - logs[own], -1.0
        else:
            pull = weights[own] / (share if is_agent else plans[own])
            slope = -pull
        residual[own] = heat * earned[own] - point[at] + cool * pull
        count = _add(out, count, own, own, cool * slope)
        count = _add(out, count, own, parent, -cool * slope if is_logit or is_agent else 0.0)
        count = _add(out, count, own, at, -1.0)
        count = _add(out, count, own, last, heating * earned[own] + cooling * pull)
        residual[at] += share
        count = _add(out, count, at, own, share)
        count = _add(out, count, at, parent, -share)
        if is_agent:
            count = _add(out, count, own, reaches + infoset, -heat * earned[own])
            spent[infoset] += share * pull
        if is_agent and parent >= 0 and tables.is_live[infoset]:
            onward = np.exp(point[reaches + infoset] - point[reaches + owners[parent]])
            change = onward * cool * share * (pull + slope)
            count = _add(out, count, parent, own, -change)
            count = _add(out, count, parent, parent, change)

    for infoset in range(sets):
        parent, at = parents[infoset], sequences + infoset
        if parent < 0 or not tables.is_live[infoset]:
            continue
        if not is_agent:
            residual[parent] += point[at]
            count = _add(out, count, parent, at, 1.0)
            continue
        # An agent earns the next agent's payoff, without its R, as far as play goes on to there.
        here, above = reaches + infoset, reaches + owners[parent]
        onward = np.exp(point[here] - point[above])
        value = onward * (point[at] - cool * spent[infoset])
        residual[parent] += value
        count = _add(out, count, parent, at, onward)
        count = _add(out, count, parent, here, value)
        count = _add(out, count, parent, above, -value)
        count = _add(out, count, parent, last, -onward * cooling * spent[infoset])
        if parent == tables.firsts[owners[parent]]:
            residual[above] += onward
            count = _add(out, count, above, here, onward)
            count = _add(out, count, above, above, -onward)
    return count


@kernel
def nash_conditions(
    tables: Tables, point: Floats, scratch: Floats, residual: Floats, out: Entries
) -> int:
    """Compute the residual and a damped Jacobian of min(x, Eᵀv - g(x)) = 0 and E x = e.

    The point has the plans x and the sets' values v. Returns the number of entries.
    """
    owners, parents, others = tables.owners, tables.parents, tables.others
    sequences, count = len(owners), 0
    plans, played = scratch[: sequences + 1], scratch[sequences + 1 : 2 * sequences + 1]
    plans[sequences] = 1.0
    for own in range(sequences):
        plans[own], residual[own] = point[own], point[sequences + owners[own]]
    for infoset in range(len(parents)):
        residual[sequences + infoset] = -plans[parents[infoset]]
        if parents[infoset] >= 0:
            residual[parents[infoset]] -= point[sequences + infoset]
    for term in range(len(tables.own)):
        value = tables.values[term]
        for other in range(others.shape[1]):
            value *= plans[others[term, other]]
        residual[tables.own[term]] -= value

    for own in range(sequences):
        at, played[own] = sequences + owners[own], plans[own] > residual[own]
        residual[own] = min(residual[own], plans[own])
        residual[at] += plans[own]
        count = _add(out, count, own, own, _DAMPING if played[own] else 1.0)
        count = _add(out, count, own, at, played[own])
        count = _add(out, count, at, own, 1.0)
    for infoset in range(len(parents)):
        parent, at = parents[infoset], sequences + infoset
        count = _add(out, count, at, parent, -1.0)
        count = _add(out, count, at, at, -_DAMPING)
        if parent >= 0:
            count = _add(out, count, parent, at, -played[parent])
    for term in range(len(tables.own) * (out.mode != SKIPPED)):
        own = tables.own[term]
        for moved in range(others.shape[1]):
            value = -played[own] * tables.values[term]
            for other in range(others.shape[1]):
                value *= 1.0 if other == moved else plans[others[term, other]]
            count = _add(out, count, own, others[term, moved], value)
    return count


@kernel
def column_sizes(starts: Ints, earlier: Ints, sizes: Ints, most: float, scratch: Any) -> bool:
    """Count the unknowns below each set in its columns of the factor, into `scratch[0]`.

    Set i meets the sets `earlier[starts[i] : starts[i + 1]]`, and has `sizes[i]` unknowns. Gives
    up, and says so, once the factor has more than `most` blocks.
    """
    below, parents, marks, blocks = scratch[0], scratch[1], scratch[2], 0
    for row in range(len(sizes)):
        below[row], parents[row], marks[row] = 0, -1, row
        for at in range(starts[row], starts[row + 1]):
            column = earlier[at]
            while column < row and marks[column] != row:  # up the elimination tree
                below[column] += sizes[row]
                marks[column], blocks = row, blocks + 1
                parents[column] = row if parents[column] < 0 else parents[column]
                column = parents[column]
        if blocks > most:
            return False
    return True


@kernel
def determinant_sign(diagonal: Floats, swaps: Any) -> int:
    """Return the sign of the product of some pivots, after LAPACK's swaps of rows."""
    sign = 1
    for place in range(len(diagonal)):
        sign *= -1 if (diagonal[place] < 0) != (swaps[place] != place) else 1
    return sign
