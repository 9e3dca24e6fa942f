"""The paper's local theory of a matrix game: the frozen face, and its closed-form spectrum."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.diagnosis.modes import eigenvalues
from efg_normcert.support.arrays import Floats

DEGENERATE = (
    "The equilibrium is degenerate (not unique, or not strictly complementary), so the local "
    "theory does not apply: the gap still goes to zero, but at no predicted rate."
)
_KERNEL = 1e-9  # of the largest q = η²σ²


@dataclass(frozen=True)
class Face:
    """The support of a fixed point `regrets`, and the payoffs on it."""

    payoffs: Floats
    regrets: tuple[Floats, Floats]

    @cached_property
    def strategies(self) -> tuple[Floats, Floats]:
        """The strategies on the support, which the paper calls ξ and ψ."""
        first, second = (own[own > 0] / own.sum() for own in self.regrets)
        return first, second

    @property
    def step_size(self) -> float:
        """The effective step size, which the paper calls η."""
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
        return eigenvalues(q)

    def rate(self) -> float:
        """Return ρ, the factor by which the distance to equilibrium falls in each iteration."""
        return float(np.abs(self.spectrum()).max(initial=0.0))

    def is_strict(self, slack: float) -> bool:
        """Whether each action is either played or loses, by more than this share."""
        x, y = (own / own.sum() for own in self.regrets)
        rows, columns, value = self.payoffs @ y, x @ self.payoffs, x @ self.payoffs @ y
        losses = np.concatenate([value - rows[x == 0], columns[y == 0] - value])
        least = min(own.min() for own in self.strategies)
        return bool(least > slack and (losses > slack * np.ptp(self._on_support)).all())
