"""All measurements of one instance, by the paper's appendix "Experimental Details"."""

import math
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.monitor.ratio_law import PAPER_MONITORING, fit_trace, slope
from efg_normcert.support.arrays import Floats
from matrix_games import precise
from matrix_games.certificate import windows
from matrix_games.equilibrium import lp_equilibrium
from matrix_games.orbit import Orbit, Recording, Snapshot, record
from matrix_games.spectrum import Face, numerical_rate
from matrix_games.testbed import Instance

Record = dict[str, Any]
_NEAR_DEGENERATE_MARGIN = 1.2e-3
_AT_FLOOR = 1e-13
_LARGEST_CONTROL = 20


def measure(instance: Instance) -> Record:
    """A flat record. What could not be measured is absent, and `excluded` says why."""
    payoffs, horizon = instance.matrix(), instance.horizon
    reference, run = lp_equilibrium(payoffs), record(payoffs, horizon)
    supports = [np.flatnonzero(own) for own in run.orbit.regrets()]
    found: Record = {
        "index": instance.index,
        "name": instance.name,
        "size": instance.size,
        "horizon": horizon,
        "value": reference.value,
        "lp_gap": reference.gap,
        "margin": reference.margin if math.isfinite(reference.margin) else None,
        "support_matches_lp": all(map(np.array_equal, supports, reference.supports)),
        "freeze_time": run.orbit.freeze_time,
        "relative_freeze_time": int(run.orbit.watch.changed[1]),
        "final_gap": float(run.gaps[-1]),
        "converged": bool(run.gaps[-1] <= 1e-10 * run.gaps[0]),
        "shift_error": abs(run.orbit.next_shift() - reference.value),
    }
    if run.snapshot is None:
        return found | _finite_step(payoffs)
    found |= _rate(payoffs, run, run.snapshot)
    rerun = Orbit(payoffs)
    rerun.run_to(min(horizon, 4 * run.snapshot.time + 2000))
    face = Face(payoffs, rerun.regrets())
    found |= _limit(face, frozen=found["freeze_time"] <= rerun.engine.age)
    found["eta_sigma_max_at_horizon"] = Face(payoffs, run.orbit.regrets()).eta_sigma_max
    found |= _ratio_law(run, max(run.snapshot.time, found["freeze_time"]), face)
    near = reference.margin < _NEAR_DEGENERATE_MARGIN
    found["class"] = (
        "degenerate" if found["unit_band"] > 2 else "near-degenerate" if near else "regular"
    )
    # Clipping only shows on actions off the support.
    if instance.size <= _LARGEST_CONTROL and sum(map(len, supports)) < 2 * instance.size:
        clipped = Orbit(payoffs, clipped=True)
        clipped.run_to(horizon)
        found["clipped_freeze_time"] = clipped.freeze_time
    return found


def _finite_step(payoffs: Floats) -> Record:
    gaps = record(payoffs, precise.ROUNDS, stride=1, floor=0.0).gaps
    return {
        "excluded": "no snapshot",
        "pure_saddle": bool(payoffs.min(axis=1).max() == payoffs.max(axis=0).min()),
        "zero_round": len(gaps) if gaps[-1] == 0 else None,
        "zero_round_60_digits": precise.first_zero_round(payoffs),
    }


def _rate(payoffs: Floats, run: Recording, snapshot: Snapshot) -> Record:
    """Measure the rate, as in the paper's verification 2."""
    numerical = numerical_rate(payoffs, snapshot.regrets)
    found: Record = {
        "snapshot_time": snapshot.time,
        "unit_band": numerical.unit_band,
        "jacobian_consistency": numerical.consistency,
    }
    floor = run.gaps[run.gaps > 0].min()
    lowest = floor * (1e3 if floor < _AT_FLOOR else 1.5)
    segment = (run.gaps >= lowest) & (run.gaps <= 0.5 * snapshot.gap)
    if segment.sum() >= 5 and numerical.rate > 0:
        times, logs = run.times[segment], np.log(run.gaps[segment])
        measured = slope(times, logs)
        if measured < 0 and np.corrcoef(times, logs)[0, 1] ** 2 >= 0.9:
            return found | {"measured_slope": measured, "predicted_slope": math.log(numerical.rate)}
    return found | {"excluded": "no fittable segment"}


def _limit(face: Face, frozen: bool) -> Record:
    """Measure the limit, as in the paper's verifications 3 and 5."""
    numerical = numerical_rate(face.payoffs, face.regrets).rate
    norms = [float(np.linalg.norm(own)) for own in face.regrets]
    return {
        # Under the paper's numbers, which programs may already read, and under the players' own.
        **{f"regret_norm_{player + 1}": norm for player, norm in enumerate(norms)},
        **{f"player_{player}_regret_norm": norm for player, norm in enumerate(norms)},
        "frozen_in_rerun": frozen,
        "eta_sigma_max": face.eta_sigma_max,
        "closed_form_rate": face.rate(),
        # With every mode in the unit band there is no numerical rate, which counts as a miss.
        "closed_form_error": abs(face.rate() - numerical) / numerical if numerical else 1.0,
        "degenerate_kernel": face.is_degenerate,
    }


def _ratio_law(run: Recording, start: int, face: Face) -> Record:
    """Measure the ratio law, as in the paper's verifications 4, 6 and 7."""
    numerators = windows(run, start)
    support, full = numerators["support"], numerators["full"]
    if support is None or full is None:
        return {}
    later = [support.forecast_deviation(share) for share in (1 / 3, 1 / 2)]
    found: Record = {
        "theta": support.theta(),
        "theta_full": full.theta(),
        "theta_ratio": full.theta_from_time_slopes(),
        "theta_decades": float(np.ptp(np.log10(support.gaps))),
        "calibration_sensitivity": max(later) / support.forecast_deviation(),
        "kappa": None if face.is_degenerate else support.kappa_assembled(face),
    }
    for name, window in numerators.items():
        if window is not None:
            found[f"kappa_emp_{name}"] = window.kappa_empirical()
            found[f"forecast_deviation_{name}"] = window.forecast_deviation()
    return found


def monitor(game: str) -> Record:
    """Measure the monitor, as in the paper's verification 8."""
    horizon = PAPER_MONITORING[game].iterations
    result = en.solve(game, target=0, schedule="paper", max_iterations=horizon, threads=1)
    law, passes, seconds = fit_trace(result.trace), result.nash_conv_passes, result.seconds
    # A check is two passes, of the last iterate and of the average.
    cost = seconds["checks"] / (2 * passes) / ((seconds["solve"] - seconds["checks"]) / horizon)
    return {
        "name": game,
        "correlation": law and law.correlation,
        "deviation": law and law.deviation,
        "passes": passes,
        "pass_saving": horizon / passes,
        "pass_cost": cost,
    }
