"""The local theory: the frozen face, its closed-form spectrum, and a numerical Jacobian."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.support.arrays import Floats
from matrix_games.orbit import Orbit, Regrets

_KERNEL = 1e-9  # of the largest q = η²σ²
_UNIT_BAND = 1e-5
_STEP = 1e-7  # of the largest regret


@dataclass(frozen=True)
class Face:
    """The support of a fixed point `regrets`, and the payoffs on it."""

    payoffs: Floats
    regrets: Regrets

    @cached_property
    def strategies(self) -> tuple[Floats, Floats]:
        """ξ and ψ: the strategies on the support."""
        first, second = (own[own > 0] / own.sum() for own in self.regrets)
        return first, second

    @property
    def step_size(self) -> float:
        """η"""
        return float(1 / np.sqrt(self.regrets[0].sum()) / np.sqrt(self.regrets[1].sum()))

    @cached_property
    def _on_support(self) -> Floats:
        return self.payoffs[np.ix_(self.regrets[0] > 0, self.regrets[1] > 0)]

    @cached_property
    def singular_values(self) -> Floats:
        """The non-zero ones of the value-centred support matrix B, largest first."""
        value = self.strategies[0] @ self._on_support @ self.strategies[1]
        values = np.linalg.svd(self._on_support - value, compute_uv=False)
        # A single entry less the value is zero, whatever rounding leaves.
        return values[values > np.sqrt(_KERNEL) * values[0]][: min(self._on_support.shape) - 1]

    @property
    def is_degenerate(self) -> bool:
        """Whether B is not square, or has more in its kernel than the equilibrium."""
        return self._on_support.shape != (len(self.singular_values) + 1,) * 2

    @property
    def eta_sigma_max(self) -> float:
        return self.step_size * float(self.singular_values.max(initial=0.0))

    def spectrum(self) -> Any:
        """The eigenvalues `1 - q ± i√q` of one round, without the unit ones.

        q runs over the non-zero eigenvalues of `η² Ã P_ψ Ãᵀ P_ξ`, which are the `η²σ²`.
        """
        (xi, psi), scaled = self.strategies, self._on_support * self.step_size
        q = np.linalg.eigvals((scaled - (scaled @ psi)[:, None]) @ (scaled - xi @ scaled).T).real
        q = np.sort(q[q > _KERNEL * q.max()])[::-1]
        return np.concatenate([1 - q + 1j * np.sqrt(q), 1 - q - 1j * np.sqrt(q)])

    def rate(self) -> float:
        """ρ: the factor by which the distance to equilibrium falls in each iteration."""
        return float(np.abs(self.spectrum()).max(initial=0.0))


@dataclass(frozen=True)
class NumericalRate:
    rate: float  # the largest modulus below the unit band
    unit_band: int
    consistency: float  # median relative change of a column under a tenfold step


def numerical_rate(payoffs: Floats, regrets: Regrets) -> NumericalRate:
    """From a finite-difference Jacobian of the engine's own round."""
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
