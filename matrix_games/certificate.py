"""The ratio law on one recording: its exponent θ, its deviation, and the assembled κ."""

from dataclasses import dataclass

import numpy as np

from efg_normcert.monitor.ratio_law import MIN_POINTS, forward_deviation, guarded, slope
from efg_normcert.support.arrays import Floats
from matrix_games.orbit import Recording
from matrix_games.spectrum import Face


@dataclass(frozen=True)
class Window:
    """The guarded intervals of the linear regime."""

    times: Floats
    rates: Floats
    gaps: Floats  # geometric means of the intervals' ends
    norms: Floats

    def theta(self) -> float:
        return slope(np.log(self.gaps), np.log(self.rates))

    def theta_from_time_slopes(self) -> float:
        return slope(self.times, np.log(self.rates)) / slope(self.times, np.log(self.gaps))

    def kappa_empirical(self) -> float:
        return float(np.exp(np.ptp(np.log(self.gaps) - np.log(self.rates) / 2)))

    def forecast_deviation(self, calibrated_at: float = 0.0) -> float:
        """Return the deviation of the estimate calibrated at this share of the window."""
        start = int(len(self.gaps) * calibrated_at)
        return forward_deviation(self.rates[start:], self.gaps[start:])

    def kappa_assembled(self, face: Face) -> float:
        """The paper's first-order benchmark for κ, over the window's range of scales."""
        (xi, psi), sigmas = face.strategies, face.singular_values
        a, b = (self.norms / [np.linalg.norm(xi), np.linalg.norm(psi)]).T
        steps, a_low, b_low = 1 / np.sqrt(a * b), a.min(), b.min()
        n_low, n_high = (steps.min() * sigmas[-1]) ** 4 / 2, 2 * (steps.max() * sigmas[0]) ** 4
        spread = np.sqrt(2 * sigmas[0] ** 2 * steps.max() ** 4 + a_low**-2 + b_low**-2)
        transfer = sigmas[-1] * steps.min() ** 2 / spread
        sharpness = min(xi.min(), psi.min()) / (2 * np.sqrt(len(xi))) * transfer
        lipschitz = np.sqrt(2) * max(
            sigma * np.linalg.norm(np.array([[-sigma, a_low], [b_low, sigma]]) / (a_low * b_low), 2)
            for sigma in sigmas
        )
        return float(lipschitz / sharpness * np.sqrt(n_high / n_low))


def windows(recording: Recording, start: int) -> dict[str, Window | None]:
    """Return the windows of the three numerators from `start` on; None if too few are guarded."""
    squared_norms = np.square(recording.norms).sum(axis=1)
    numerators = {
        "support": (recording.support_energy[1:], recording.support_energy.cumsum()),
        "full": (recording.energy[1:], recording.energy.cumsum()),
        "telescoped": (np.diff(squared_norms), squared_norms),
    }
    times, gaps = recording.times, np.sqrt(recording.gaps[1:] * recording.gaps[:-1])
    found: dict[str, Window | None] = {}
    for name, (increments, totals) in numerators.items():
        keep = guarded(increments, totals[1:], gaps) & (times[:-1] >= start)
        series = times[1:], increments / np.diff(times), gaps, recording.norms[1:]
        found[name] = Window(*(each[keep] for each in series)) if keep.sum() >= MIN_POINTS else None
    return found
