"""Each kind of iteration as a program for the compiled engine. `NumpyEngine` is its twin."""

from collections.abc import Iterable

import numpy as np

from efg_normcert.engine.kernels import machine as op
from efg_normcert.engine.kernels.layout import (
    AVERAGE,
    CHECKED,
    CHECKED_PLAN,
    PLAN,
    PRE_ITERATE,
    STRATEGY,
)
from efg_normcert.engine.protocol import Dynamics
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM, OptimisticIRPRM
from efg_normcert.support.arrays import Ints

_PLAYERS = (0, 1)


def _each(players: Iterable[int], operation: int, source: int = 0, target: int = 0) -> Ints:
    return np.array([(operation, player, source, target) for player in players])


def _both(operation: int, source: int = 0, target: int = 0) -> Ints:
    return _each(_PLAYERS, operation, source, target)


_TALLY = _each([0], op.TALLY)
PLANS = _both(op.EXTEND_PLAN, STRATEGY, PLAN)
AVERAGES = _both(op.NORMALISE, AVERAGE, CHECKED)
# The two halves of an extra-gradient iteration.
PREDICTION = np.vstack(
    [_both(op.EXTEND_PLAN, PRE_ITERATE, PLAN), _both(op.PRODUCT, PLAN), _both(op.PREDICT), PLANS]
)
CORRECTION = np.vstack([_both(op.PRODUCT, PLAN), _both(op.CORRECT), _TALLY])
CHECKS = {
    "last": np.vstack([_both(op.PRODUCT, PLAN), _both(op.BEST_RESPOND)]),
    "average": np.vstack(
        [
            AVERAGES,
            _both(op.EXTEND_PLAN, CHECKED, CHECKED_PLAN),
            _both(op.PRODUCT, CHECKED_PLAN),
            _both(op.BEST_RESPOND),
        ]
    ),
}


def iteration(dynamics: Dynamics) -> Ints:
    """Every program leaves the plans of the last strategies in `PLAN`."""
    if dynamics.minimizer is ExtraGradientIRPRM:
        return np.vstack([PREDICTION, CORRECTION])
    optimistic = dynamics.minimizer is OptimisticIRPRM
    steps = []
    for players in dynamics.turns(len(_PLAYERS)):
        steps.append(_each(players, op.PRODUCT, PLAN))
        for operation in (op.CORRECT, op.SHIFT) if optimistic else (op.MATCH_REGRETS,):
            steps.append(_each(players, operation))
        steps.append(_each(players, op.EXTEND_PLAN, STRATEGY, PLAN))
    return np.vstack([*steps, _TALLY] if optimistic else steps)
