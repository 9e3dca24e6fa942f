"""The paper's figures (Li and Huang, "Full statistics" and its appendix) and our tolerances."""

import math
from dataclasses import dataclass, replace
from typing import Any

from efg_normcert.monitor.ratio_law import PAPER_MONITORING
from matrix_games.suite.statistics import Figures

Range = tuple[float, float]


@dataclass(frozen=True)
class Claim:
    """One figure of the paper's.

    Without a range, a figure is only shown. `subset` is the range for part of the testbed.
    """

    key: str
    label: str
    paper: float | None
    full: Range | None = None
    subset: Range | None = None
    is_share: bool = False  # of the instances


def _always(key: str, label: str, paper: float | None, low: float, high: float) -> Claim:
    return Claim(key, label, paper, (low, high), (low, high))


def _share(claim: Claim) -> Claim:
    return replace(claim, is_share=True)


def _monitoring(game: str) -> list[Claim]:
    paper, name = PAPER_MONITORING[game], game.partition("_")[0].title()
    cost = {"kuhn_poker": 0.076, "leduc_poker": 0.087}[game]
    return [
        _always(f"{game}_correlation", f"{name}: correlation", paper.correlation, 0.99, 1),
        _always(
            f"{game}_deviation",
            f"{name}: worst deviation",
            paper.deviation,
            1,
            round(1.25 * paper.deviation, 2),
        ),
        _always(
            f"{game}_pass_saving",
            f"{name}: times fewer passes",
            paper.pass_saving,
            paper.pass_saving - 1,
            math.inf,
        ),
        Claim(f"{game}_pass_cost", f"{name}: a pass, in iterations", cost),
    ]


CLAIMS = {
    "1. Support freezing": [
        Claim("instances", "instances", 216, (216, 216)),
        Claim("converged", "converged", 216, (215, 216)),
        _share(_always("frozen_fraction", "frozen before T/2", 0.995, 0.99, 1)),
        Claim("freeze_share_median", "freeze time / T, median", 2.7e-4, (2e-4, 3.5e-4), (0, 1e-3)),
        _always("shift_error_median", "|γ - v*|, median", 4.47e-17, 0, 1e-15),
        Claim("support_differs_from_lp", "support differs from the LP's", 34),
    ],
    "2. Rate against the Jacobian": [
        Claim("measurable", "measurable", 184, (182, 186)),
        Claim("rate_instances", "with a fitted slope", 155, (150, 160)),
        Claim("no_snapshot", "excluded: no snapshot", 32),
        Claim("no_fittable_segment", "excluded: no segment to fit", 29),
        _always("rate_ratio_median", "measured / predicted, median", 1.000, 0.99, 1.01),
        Claim("rate_ratio_p10", "10th percentile", 0.984, (0.95, 1)),
        Claim("rate_ratio_p90", "90th percentile", 1.016, (1, 1.05)),
        _always("rate_correlation", "correlation", 0.9982, 0.99, 1),
    ],
    "3. Closed-form spectrum": [
        Claim("closed_form_instances", "sampled", 32),
        _always("closed_form_error_median", "relative error, median", 2.4e-10, 0, 1e-8),
        _always("closed_form_error_max", "relative error, largest", 4.1e-7, 0, 1e-5),
    ],
    "4. Exponent θ": [
        Claim("theta_instances", "usable", 129, (124, 134)),
        _always("theta_median", "on-support energy, median", 1.986, 1.95, 2.05),
        _share(Claim("theta_near_2", "within 1.8 to 2.2", 0.961, (0.9, 1))),
        _always("theta_full_median", "full energy, median", 1.995, 1.95, 2.05),
        _share(Claim("theta_full_near_2", "within 1.8 to 2.2", 0.984, (0.9, 1))),
        _always("theta_ratio_median", "ratio of slopes, median", 2.004, 1.95, 2.05),
        _share(Claim("theta_ratio_near_2", "within 1.8 to 2.2", 0.984, (0.9, 1))),
    ],
    "5. Self-stabilisation": [
        Claim("eta_sigma_median", "η·σ_max, median", 0.790, (0.78, 0.80), (0.5, 1)),
        Claim("eta_sigma_max", "largest at the rerun's end", 0.9985),
        Claim("eta_sigma_violations", "above 1 there", 0),
        _always("unfrozen_in_rerun", "not yet frozen there", None, 0, 1),
        _always("eta_sigma_max_frozen", "largest of the frozen", 0.9985, 0, 1),
        _always("eta_sigma_max_at_horizon", "largest of all, at T", None, 0, 1),
        Claim("eta_sigma_above_95", "above 0.95", 18, (16, 20)),
        Claim("eta_sigma_closest_approach", "least |1 - (η·σ_max)²|", 0.0029),
    ],
    "6. Ratio certificate": [
        Claim("kappa_instances", "with an assembled κ", 124, (119, 129)),
        Claim("kappa_excluded", "excluded: degenerate kernel", 5),
        _share(_always("certificate_holds_support", "holds, on-support energy", 1, 1, 1)),
        _share(_always("certificate_holds_full", "holds, full energy", 1, 1, 1)),
        _share(Claim("certificate_holds_telescoped", "holds, differenced norms", 0.967)),
        Claim("kappa_emp_median", "κ_emp, median", 1.63, (1.5, 1.8), (1, 2.5)),
        Claim("kappa_emp_p90", "90th percentile", 2.35, (1, 2.7)),
        Claim("kappa_emp_max", "largest", 4.1),
        Claim("kappa_median", "assembled κ, median", 1.7e8, (5e7, 5e8)),
        Claim("degenerate_instances", "degenerate class", 8, (6, 10)),
        Claim("degenerate_kappa_emp_median", "its κ_emp, median", 1.80, (1, 2.5)),
        _share(Claim("degenerate_forecast_below_2", "its forecasts within 2×", 0.875, (0.6, 1))),
        Claim("near_degenerate_instances", "near-degenerate class", 13),
        Claim("near_degenerate_kappa_emp_median", "its κ_emp, median", 1.61),
        Claim("regular_instances", "regular class", 108),
        Claim("regular_kappa_emp_median", "its κ_emp, median", 1.63),
    ],
    "7. Point estimate": [
        Claim("forecast_deviation_median", "worst deviation, median", 1.50, (1.35, 1.65), (1, 2)),
        Claim("forecast_deviation_p90", "90th percentile", 1.90, (1, 2.2)),
        Claim("forecast_deviation_max", "largest", 3.9),
        _share(Claim("forecast_below_2", "below 2", 0.915, (0.85, 1))),
        Claim("calibration_sensitivity_median", "calibration sensitivity, median", 1.13),
        Claim("forecast_above_kappa_emp", "above κ_emp", 0),
    ],
    "8. Monitoring": [claim for game in PAPER_MONITORING for claim in _monitoring(game)],
    "Finite-step convergers, 60 digits": [
        _share(_always("exactly_zero_fraction", "gap exactly zero", 1, 1, 1)),
        Claim("pure_saddles", "with a pure saddle", 31),
        Claim("zero_in_same_round", "in the same round as float64", 30),
        _always("zero_round_lag_max", "rounds apart, at most", 1, 0, 1),
        Claim("zero_round_max", "latest such round", 29),
    ],
    "Negative control: clipping": [
        Claim("clipped_instances", "instances", None),
        _share(_always("clipped_frozen_fraction", "frozen before T/2", None, 0, 0.75)),
    ],
}

# What each group of figures is to show.
SENTENCES = {
    "1. Support freezing": "Early in a run, the set of actions that are played stops changing.",
    "2. Rate against the Jacobian": (
        "After that the gap falls geometrically, at the rate that one step's Jacobian predicts."
    ),
    "3. Closed-form spectrum": (
        "A formula in the payoffs and the regret norms gives that Jacobian's leading eigenvalue."
    ),
    "4. Exponent θ": "The energy of an iteration is proportional to the square of the gap.",
    "5. Self-stabilisation": (
        "With no tuning, the step size settles where the iteration is stable: η·σ_max ≤ 1."
    ),
    "6. Ratio certificate": (
        "The root of an iteration's energy follows the gap to within the theory's factor κ."
    ),
    "7. Point estimate": "Calibrated at one check, the energy mostly tells the gap to within 2×.",
    "8. Monitoring": "The energy follows NashConv in poker too, so that few checks are needed.",
    "Finite-step convergers, 60 digits": (
        "The runs that reach a gap of exactly zero do so in 60 digits too, so not by rounding."
    ),
    "Negative control: clipping": (
        "A variant that clips the shifted regrets at zero often fails to freeze its supports."
    ),
}


def verdicts(figures: Figures, subset: bool) -> list[dict[str, Any]]:
    """One row for each claim, with its cells as text. A missing figure fails its tolerance."""
    rows = []
    for group, claims in CLAIMS.items():
        for claim in claims:
            ours, bounds = figures[claim.key], claim.subset if subset else claim.full
            passed = bounds and ours is not None and bounds[0] <= ours <= bounds[1]
            rows.append(
                {
                    "group": group,
                    "key": claim.key,
                    "figure": claim.label,
                    "ours": _text(ours, claim.is_share),
                    "paper": _text(claim.paper, claim.is_share),
                    "tolerance": _tolerance(bounds, claim.is_share) if bounds else "",
                    "verdict": "" if bounds is None else "pass" if passed else "FAIL",
                }
            )
    return rows


def _text(value: float | None, is_share: bool) -> str:
    if value is None:
        return "-"
    if is_share:
        return f"{100 * value:.3g}%"
    return f"{value:.4g}" if value == 0 or 1e-3 <= abs(value) < 1e4 else f"{value:.3g}"


def _tolerance(bounds: Range, is_share: bool) -> str:
    low, high = bounds
    least, most = (f"{100 * each:g}%" if is_share else f"{each:g}" for each in bounds)
    if low == high:
        return f"= {least}"
    return f">= {least}" if high == math.inf else f"{least} to {most}" if low else f"<= {most}"
