"""The reference equilibrium of a matrix game, by linear programming."""

import math
from dataclasses import dataclass

import numpy as np

from efg_normcert.exact.lp import MaxMinProgram
from efg_normcert.sources.matrix import Matrix, compile_matrix
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError

_SUPPORT = 1e-8


@dataclass(frozen=True)
class Equilibrium:
    strategies: tuple[Floats, Floats]
    supports: tuple[Ints, Ints]
    value: float
    margin: float  # the least loss from an action off the support; infinite if there is none
    gap: float


def lp_equilibrium(payoffs: Floats) -> Equilibrium:
    game = compile_matrix("", Matrix(payoffs))
    found = [MaxMinProgram(game, player).solve().strategy for player in range(2)]
    if found[0] is None or found[1] is None:
        raise InputError("HiGHS could not solve this matrix; bring its entries closer in size")
    x, y = game.players[0].probabilities(found[0])[1:], game.players[1].probabilities(found[1])[1:]
    centred = payoffs - game.scale.offset
    rows, columns, value = centred @ y, x @ centred, float(x @ centred @ y)
    losses = np.concatenate([value - rows[x <= _SUPPORT], columns[y <= _SUPPORT] - value])
    return Equilibrium(
        strategies=(x, y),
        supports=(np.flatnonzero(x > _SUPPORT), np.flatnonzero(y > _SUPPORT)),
        value=value + game.scale.offset,
        margin=float(losses.min(initial=math.inf)),
        gap=max(float(rows.max() - columns.min()), 0.0),
    )
