"""Compute the figures of the paper's statistics table from the instances' records."""

from collections.abc import Callable
from typing import Any

import numpy as np

from matrix_games.suite.protocols import Record

Figures = dict[str, float | None]
_SAMPLE_SIZE, _SAMPLE_SEED = 32, 0


def _of(records: list[Record], name: str) -> Any:
    return np.array([r[name] for r in records if r.get(name) is not None], float)


def _having(records: list[Record], *names: str) -> list[Record]:
    return [r for r in records if all(r.get(name) is not None for name in names)]


def _reduced(values: Any, reduce: Callable[[Any], Any]) -> float | None:
    return float(reduce(values)) if len(values) else None


def _spread(name: str, values: Any) -> Figures:
    levels = {"p10": 0.1, "median": 0.5, "p90": 0.9, "max": 1.0}
    return {
        f"{name}_{key}": float(np.quantile(values, q)) if len(values) else None
        for key, q in levels.items()
    }


def statistics(records: list[Record], monitored: list[Record]) -> Figures:
    figures = _freezing(records) | _rates(records) | _limits(records)
    figures |= _exponents(records) | _certificate(_having(records, "theta")) | _controls(records)
    for run in monitored:
        figures |= {f"{run['name']}_{key}": value for key, value in run.items() if key != "name"}
    return figures


def _freezing(records: list[Record]) -> Figures:
    shares = _of(records, "freeze_time") / _of(records, "horizon")
    return {
        "instances": len(records),
        "converged": int(_of(records, "converged").sum()),
        "measurable": len(_having(records, "snapshot_time")),
        "support_differs_from_lp": int((1 - _of(records, "support_matches_lp")).sum()),
        "frozen_fraction": _reduced(shares < 0.5, np.mean),
        **_spread("freeze_share", shares),
        **_spread(
            "relative_freeze_share", _of(records, "relative_freeze_time") / _of(records, "horizon")
        ),
        **_spread("shift_error", _of(records, "shift_error")),
    }


def _rates(records: list[Record]) -> Figures:
    measured, predicted = _of(records, "measured_slope"), _of(records, "predicted_slope")
    reasons = [record.get("excluded") for record in records]
    return {
        "rate_instances": len(measured),
        "no_snapshot": reasons.count("no snapshot"),
        "no_fittable_segment": reasons.count("no fittable segment"),
        "rate_correlation": float(np.corrcoef(measured, predicted)[0, 1])
        if len(measured) > 2
        else None,
        **_spread("rate_ratio", measured / predicted),
    }


def _limits(records: list[Record]) -> Figures:
    errors, products = _of(records, "closed_form_error"), _of(records, "eta_sigma_max")
    sample = np.random.default_rng(_SAMPLE_SEED).permutation(errors)[:_SAMPLE_SIZE]
    settled = _of([record for record in records if record.get("frozen_in_rerun")], "eta_sigma_max")
    return {
        "closed_form_instances": len(sample),
        **_spread("closed_form_error", sample),
        **_spread("eta_sigma", products),
        "eta_sigma_violations": int((products > 1).sum()),
        "eta_sigma_above_95": int((products > 0.95).sum()),
        "eta_sigma_closest_approach": _reduced(np.abs(1 - products**2), np.min),
        "unfrozen_in_rerun": len(products) - len(settled),
        "eta_sigma_max_frozen": _reduced(settled, np.max),
        "eta_sigma_max_at_horizon": _reduced(_of(records, "eta_sigma_max_at_horizon"), np.max),
    }


def _exponents(records: list[Record]) -> Figures:
    figures: Figures = {"theta_instances": len(_having(records, "theta"))}
    for name in ("theta", "theta_full", "theta_ratio"):
        values = _of(records, name)
        figures |= _spread(name, values)
        figures[f"{name}_near_2"] = _reduced(np.abs(values - 2) <= 0.2, np.mean)
    return figures


def _certificate(usable: list[Record]) -> Figures:
    assembled, forecasts = _having(usable, "kappa"), _of(usable, "forecast_deviation_support")
    figures: Figures = {
        "kappa_instances": len(assembled),
        "kappa_excluded": len(usable) - len(assembled),
        "kappa_median": _reduced(_of(assembled, "kappa"), np.median),
        **_spread("kappa_emp", _of(assembled, "kappa_emp_support")),
        **_spread("forecast_deviation", forecasts),
        "forecast_below_2": _reduced(forecasts < 2, np.mean),
        "forecast_above_kappa_emp": int(
            (forecasts > _of(usable, "kappa_emp_support") * (1 + 1e-12)).sum()
        ),
        "calibration_sensitivity_median": _reduced(
            _of(usable, "calibration_sensitivity"), np.median
        ),
    }
    for numerator in ("support", "full", "telescoped"):
        pool = _having(assembled, f"kappa_emp_{numerator}")
        holds = _of(pool, f"kappa_emp_{numerator}") <= _of(pool, "kappa")
        figures[f"certificate_holds_{numerator}"] = _reduced(holds, np.mean)
    for kind in ("regular", "near-degenerate", "degenerate"):
        members, key = [r for r in usable if r["class"] == kind], kind.replace("-", "_")
        figures[f"{key}_instances"] = len(members)
        figures[f"{key}_kappa_emp_median"] = _reduced(_of(members, "kappa_emp_support"), np.median)
        figures[f"{key}_forecast_below_2"] = _reduced(
            _of(members, "forecast_deviation_support") < 2, np.mean
        )
    return figures


def _controls(records: list[Record]) -> Figures:
    finite = [record for record in records if record.get("excluded") == "no snapshot"]
    both = _having(finite, "zero_round", "zero_round_60_digits")
    lags = np.abs(_of(both, "zero_round") - _of(both, "zero_round_60_digits"))
    clipped = _having(records, "clipped_freeze_time")
    frozen = _of(clipped, "clipped_freeze_time") < _of(clipped, "horizon") / 2
    return {
        "pure_saddles": int(_of(finite, "pure_saddle").sum()),
        "exactly_zero_fraction": len(both) / len(finite) if finite else None,
        "zero_in_same_round": int((lags == 0).sum()),
        "zero_round_lag_max": _reduced(lags, np.max),
        "zero_round_max": _reduced(_of(both, "zero_round_60_digits"), np.max),
        "clipped_instances": len(clipped),
        "clipped_frozen_fraction": _reduced(frozen, np.mean),
    }
