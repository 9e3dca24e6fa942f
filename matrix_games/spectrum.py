"""A numerical Jacobian, against which the closed-form spectrum is tested."""

from dataclasses import dataclass

import numpy as np

from efg_normcert.diagnosis.matrix_face import Face
from efg_normcert.support.arrays import Floats
from matrix_games.orbit import Orbit, Regrets

__all__ = ["Face", "NumericalRate", "numerical_rate"]

_UNIT_BAND = 1e-5
_STEP = 1e-7  # of the largest regret


@dataclass(frozen=True)
class NumericalRate:
    rate: float  # the largest modulus below the unit band
    unit_band: int
    consistency: float  # median relative change of a column under a tenfold step


def numerical_rate(payoffs: Floats, regrets: Regrets) -> NumericalRate:
    """Compute the rate from a finite-difference Jacobian of the engine's own round."""
    orbit, point = Orbit(payoffs), np.concatenate(regrets)

    def image(state: Floats) -> Floats:
        return np.concatenate(orbit.one_round((state[: len(payoffs)], state[len(payoffs) :])))

    def column(index: int, step: float) -> Floats:
        move = step * (np.arange(len(point)) == index)
        if point[index] > 10 * step:
            return (image(point + move) - image(point - move)) / (2 * step)
        return (image(point + move) - image(point)) / step  # regrets are never negative

    step = _STEP * point.max()
    jacobian = np.column_stack([column(index, step) for index in range(len(point))])
    sizes = np.linalg.norm(jacobian, axis=0)
    probes = [
        np.linalg.norm(column(index, 10 * step) - jacobian[:, index]) / sizes[index]
        for index in np.flatnonzero(sizes)[:6]
    ]
    moduli = np.abs(np.linalg.eigvals(jacobian))
    band = moduli > 1 - _UNIT_BAND
    return NumericalRate(
        float(moduli[~band].max(initial=0.0)), int(band.sum()), float(np.median(probes))
    )
