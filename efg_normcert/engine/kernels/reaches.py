"""How likely chance and the others are to lead to each information set, for a rule that asks."""

from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine.kernels.layout import Layout
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.joint import others_of
from efg_normcert.games.payoffs.protocol import Terms
from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import item, put
from efg_normcert.support.arrays import Floats, Ints, offsets


class Reaches(NamedTuple):
    """A set's reach is a sum over the leaves that follow if its player takes only first actions."""

    players: Ints  # the bounds of each player's information sets
    bounds: Ints  # of each set's terms
    slots: Any  # [terms, other players]
    chances: Floats


def reaches_of(game: Game, layout: Layout) -> Reaches:
    parts = [_terms_of(game, layout, player) for player in range(len(game.players))]
    sets, slots, chances = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    order, count, tree = np.argsort(sets, kind="stable"), len(layout.tree.parents), layout.tree
    players = np.append(tree.tasks[tree.levels[tree.players[:-1]], 1], count)
    bounds = offsets(np.bincount(sets, minlength=count))
    return Reaches(players, bounds, np.ascontiguousarray(slots.T[order]), chances[order])


def _terms_of(game: Game, layout: Layout, player: int) -> Terms:
    """List a player's terms, by the place of their set and by the others' slots."""
    treeplex, others = game.treeplexes[player], len(game.players) - 1
    if game.is_matrix:  # the others' empty sequences are certain
        only, roots = layout.sets[player], np.delete(layout.bounds[:-1], player)
        return Terms(only, np.tile(roots[:, None], len(only)), np.ones(len(only)))
    # For each first action, the place of its set and the sequence before it.
    places, parents = np.full(treeplex.size, -1), np.zeros(treeplex.size, np.int64)
    done = 0
    for block in treeplex.blocks:
        block.view(places)[0] = layout.sets[player][done : done + len(block.parents)]
        block.view(parents)[0] = block.parents
        done += len(block.parents)
    leaves = game.chance_terms(player)
    own, terms = leaves.own, np.arange(len(leaves.own))
    sets, chosen = [own[:0]], [terms[:0]]
    while (is_first := places[own] >= 0).any():
        own, terms = own[is_first], terms[is_first]
        sets.append(places[own])
        chosen.append(terms)
        own = parents[own]
    terms = np.concatenate(chosen)
    theirs = others_of(player, layout.slots)
    slots = [each[last[terms]] for each, last in zip(theirs, leaves.others, strict=True)]
    shaped = np.array(slots, np.int64).reshape(others, len(terms))
    return Terms(np.concatenate(sets), shaped, leaves.values[terms])


@inlined
def add_terms(reaches: Reaches, first: int, end: int, plans: Floats, found: Floats) -> None:
    """Compute the reach of the sets from `first` to `end`."""
    others = reaches.slots.shape[1]
    for infoset in range(first, end):
        total = 0.0
        for term in range(item(reaches.bounds, infoset), item(reaches.bounds, infoset + 1)):
            reach = item(reaches.chances, term)
            for other in range(others):
                reach *= item(plans, item(reaches.slots, term * others + other))
            total += reach
        put(found, infoset, total)
