"""Passes over one player's information sets, in NumPy."""

from collections.abc import Iterator

import numpy as np

from efg_normcert.games.treeplex import Block, Treeplex
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Floats


def plan(treeplex: Treeplex, strategy: Floats) -> Floats:
    """Return a strategy's realization plan: the probability of playing each whole sequence."""
    reach = np.ones(treeplex.size)
    for block in treeplex.blocks:
        np.multiply(block.view(strategy), reach[block.parents], out=block.view(reach))
    return reach


def behaviour(treeplex: Treeplex, weights: Floats) -> Floats:
    """The strategy of a plan, or of a multiple of one. It is uniform where the plan is zero."""
    strategy = np.ones(treeplex.size)
    for block in treeplex.blocks:
        block.view(strategy)[:] = shares_of(block, block.view(weights))
    return strategy


def shares_of(block: Block, weights: Floats) -> Floats:
    """Normalise a block's weights over its allowed actions."""
    if block.allowed is None:
        return normalised(weights, 1 / block.actions)
    return normalised(weights * block.allowed, block.allowed / block.allowed.sum(axis=0))


def _offers(block: Block, utilities: Floats) -> Floats:
    """Return a block's utilities as a best response sees them."""
    own = block.view(utilities)
    return own if block.allowed is None else np.where(block.allowed, own, -np.inf)


def counterfactuals(
    treeplex: Treeplex, utilities: Floats, strategy: Floats
) -> Iterator[tuple[int, Floats]]:
    """Each block's index and counterfactual utilities, children first. Overwrites `utilities`."""
    for index in reversed(range(len(treeplex.blocks))):
        block = treeplex.blocks[index]
        local = block.view(utilities)
        np.add.at(utilities, block.parents, (local * block.view(strategy)).sum(axis=0))
        yield index, local


def best_value(treeplex: Treeplex, utilities: Floats) -> float:
    """What a best response earns. Leaves each sequence's best value in `utilities`."""
    for block in reversed(treeplex.blocks):
        np.add.at(utilities, block.parents, _offers(block, utilities).max(axis=0))
    return float(utilities[0])


def best_response(treeplex: Treeplex, utilities: Floats) -> Floats:
    """A pure best response. Ties go to the first action."""
    utilities = utilities.copy()
    best_value(treeplex, utilities)
    strategy = np.ones(treeplex.size)
    for block in treeplex.blocks:
        best = _offers(block, utilities).argmax(axis=0)
        block.view(strategy)[:] = np.arange(block.actions)[:, None] == best
    return strategy
