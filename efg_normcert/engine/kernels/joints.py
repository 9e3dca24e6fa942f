"""The others' joint plan, for a game of three or more players, and the sums of joint play.

A player's block rows read the joint plan from slots beyond all players' own. It is built one
player at a time, so tuples that start alike share that part of their product.
"""

from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine.kernels.layout import EARNED, PLAN, SUMMED, UTILITY, Layout
from efg_normcert.games.game import Game
from efg_normcert.games.payoffs.joint import JointPayoffs, others_of
from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import LANES, gather, load, store
from efg_normcert.support.arrays import Floats, Ints


class Joints(NamedTuple):
    players: Ints  # bounds of each player's stages
    stages: Ints  # bounds of each stage's part of `left` and `right`
    targets: Ints  # each stage's first slot
    left: Any  # the slots to multiply
    right: Any


def joints_of(game: Game, layout: Layout) -> tuple[Joints, list[Ints], int]:
    """Plan the joint plans, and return also each player's columns' slots and the end of all."""
    lefts, rights = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    players, targets, columns, end = [0], [], [], layout.bounds[-1]
    for player in range(len(game.players)):
        others, free = others_of(player, layout.slots), layout.bounds[-1]
        if not isinstance(game.payoffs, JointPayoffs):
            slots = others[0]
        elif not others:
            slots = layout.slots[player][:1]  # the empty sequence, whose weight is 1
        else:
            tuples = game.payoffs.tuples[player]
            slots = others[0][tuples[0]]
            for own, sequences in zip(others[1:], tuples[1:], strict=True):
                new = (np.diff(slots, prepend=-1) != 0) | (np.diff(sequences, prepend=-1) != 0)
                padding = 0, -int(new.sum()) % LANES
                lefts.append(np.pad(slots[new], padding))
                rights.append(np.pad(own[sequences[new]], padding))
                targets.append(free)
                slots, free = free + np.cumsum(new) - 1, free + len(lefts[-1])
        players.append(len(targets))
        columns.append(slots)
        end = max(end, free)
    stages = np.cumsum([len(each) for each in lefts])
    left, right = (np.concatenate(side).astype(np.uint32) for side in (lefts, rights))
    return Joints(np.array(players), stages, np.array(targets, np.int64), left, right), columns, end


@inlined
def multiply(joints: Joints, start: int, stop: int, shift: int, plan: Floats) -> None:
    """Compute the products `start` to `stop`, each into the slot that is `shift` further on."""
    while start < stop:
        product = gather(plan, joints.left, start) * gather(plan, joints.right, start)
        store(plan, start + shift, product)
        start += LANES


@inlined
def add_up(start: int, stop: int, weight: float, state: Floats) -> None:
    """Add these slots' utilities, and what the plan earns from them, to the weighted sums."""
    while start < stop:
        weighted = load(state[UTILITY], start) * weight
        store(state[SUMMED], start, load(state[SUMMED], start) + weighted)
        earned = weighted * load(state[PLAN], start)
        store(state[EARNED], start, load(state[EARNED], start) + earned)
        start += LANES
