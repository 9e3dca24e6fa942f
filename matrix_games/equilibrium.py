"""The reference equilibrium of a matrix game, by linear programming."""

import math
from dataclasses import dataclass

import numpy as np

from efg_normcert.games.game import PayoffScale
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.methods.lp.library import StandardForm, by_highs
from efg_normcert.methods.lp.program import Program
from efg_normcert.sources.matrix import Matrix, compile_matrix
from efg_normcert.support.arrays import EPSILON, Floats, Ints
from efg_normcert.support.errors import InputError

_SUPPORT = 1e-8
# What a best response may gain, as a share of the payoffs that make up its earnings.
_TOLERANCE = 1e-9
# Each further program looks at differences this much finer, and caps payoffs at this many units.
_ZOOM, _CAPS = 1e3, (1e4, 1e13)


@dataclass(frozen=True)
class Equilibrium:
    strategies: tuple[Floats, Floats]
    supports: tuple[Ints, Ints]
    value: float
    margin: float  # the least loss from an action off the support; infinite if there is none
    gap: float
    spread: float  # the range of the payoffs in play


def lp_equilibrium(payoffs: Floats) -> Equilibrium:
    """Solve a matrix with HiGHS, whose absolute tolerances let huge payoffs hide the others.

    While best responses refute its answer, it is asked again about finer differences from the
    value that it found.
    """
    centre, unit = PayoffScale(payoffs.min(), payoffs.max()).offset, None
    while True:
        for cap in _CAPS if unit else (math.inf,):
            found = _solved(payoffs - centre, unit, cap)
            if found is not None:
                centre += float(found[0] @ (payoffs - centre) @ found[1])
                if _no_one_gains(payoffs - centre, *found):
                    return _described(payoffs, centre, *found)
        sizes = np.abs(payoffs - centre)
        unit = (unit or float(sizes.max())) / _ZOOM
        if unit * _ZOOM <= sizes[sizes > 0].min(initial=math.inf):
            raise InputError(
                "no answer of the LP solver stands up to a best response on this matrix; "
                "bring its entries closer in size"
            )


def _solved(payoffs: Floats, unit: float | None, cap: float) -> tuple[Floats, Floats] | None:
    with np.errstate(over="ignore"):
        payoffs = np.clip(payoffs / unit, -cap, cap) if unit else payoffs
    x, y = (_max_min(own, unit and 1.0) for own in (payoffs, -payoffs.T))
    return None if x is None or y is None else (x, y)


def _max_min(payoffs: Floats, unit: float | None) -> Floats | None:
    """Return the row player's max-min strategy, or None if HiGHS stopped short."""
    game = compile_matrix("", Matrix(payoffs))
    program = Program.of(game.treeplexes, matrices_of(game.payoffs)[0])
    weights = by_highs(StandardForm.of(program, unit), "highs-ds")
    return game.players[0].probabilities(program.profile(weights)[0])[1:] if weights else None


def _no_one_gains(centred: Floats, x: Floats, y: Floats) -> bool:
    sizes, value = np.abs(centred), x @ centred @ y
    # The least payoff that is more than the value's rounding stands in where play meets only zeros.
    in_play = x @ sizes @ y or sizes[sizes > 0].min(initial=math.inf)
    gains = np.concatenate([centred @ y - value, value - x @ centred])
    return bool((gains <= _TOLERANCE * (in_play + np.concatenate([sizes @ y, x @ sizes]))).all())


def _described(payoffs: Floats, value: float, x: Floats, y: Floats) -> Equilibrium:
    centred = payoffs - value
    rows, columns, rest, sizes = centred @ y, x @ centred, float(x @ centred @ y), np.abs(centred)
    # A tiny probability counts if its action's payoffs are large enough to matter.
    least = _SUPPORT * max(float(x @ sizes @ y), EPSILON * abs(value))
    played = (
        (x > _SUPPORT) | (x * sizes[:, y > 0].max(axis=1) > (least or math.inf)),
        (y > _SUPPORT) | (y * sizes[x > 0].max(axis=0) > (least or math.inf)),
    )
    losses = np.concatenate([rest - rows[~played[0]], columns[~played[1]] - rest])
    return Equilibrium(
        strategies=(x, y),
        supports=(np.flatnonzero(played[0]), np.flatnonzero(played[1])),
        value=value + rest,
        margin=float(losses.min(initial=math.inf)),
        gap=max(float(rows.max() - columns.min()), 0.0),
        spread=float(np.ptp(payoffs[np.ix_(*played)])),
    )
