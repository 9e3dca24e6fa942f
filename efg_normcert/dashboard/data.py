"""Gather what the page shows of one run."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.dashboard.outlook import best_gaps, outlook
from efg_normcert.monitor.ratio_law import fit_trace
from efg_normcert.runs import names
from efg_normcert.runs.summaries import read_diagnosis, read_result, read_strategy
from efg_normcert.runs.trace import NUMBERS, Row, are_numbers, read_trace
from efg_normcert.support.errors import InputError, quoted

_FIT_POINTS = 1500


def run_data(run: Path) -> dict[str, Any]:
    """Gather the page's data from a run folder or a trace file."""
    is_folder = os.path.isdir(run)
    if is_folder and not os.path.exists(run / names.TRACE):
        raise InputError(f"{quoted(run)} has no {names.TRACE}; give the folder of a run")
    trace = read_trace(run / names.TRACE if is_folder else run)
    folder = run if is_folder else run.parent if run.name == names.TRACE else None
    header, rows = trace.header, trace.rows
    iterations = rows[-1]["iteration"] if rows else 0
    result = read_result(folder) if folder else None
    if result and result["iterations"] < iterations:
        result = None  # the run has been resumed since

    target = header.get("target") and min(header["target"], _target(result) or math.inf)
    columns = {name: [row.get(name) for row in rows] for name in NUMBERS}
    checks = best_gaps(columns)[1].tolist()
    passes = (rows[-1].get("passes") if rows else None) or len(checks)
    ended = result or {"nash_conv": checks[-1] if checks else None, "nash_conv_passes": passes}
    players = max(
        [2, *(len(row.get(key) or ()) for row in rows for key in ("regret_norms", "gains"))]
    )
    players = 1 if header.get("player_count") == 1 else players
    norms, gains = (_by_player(rows, key, max(players, 2)) for key in ("regret_norms", "gains"))
    constant_sum = header.get("constant_sum") is not False
    is_two_player_constant_sum = constant_sum and header.get("player_count", 2) == 2
    other_kinds = {f"player_{player}_gain": own for player, own in enumerate(gains[:players])}
    other_kinds["cce_gap"] = [row.get("cce_gap") for row in rows]
    has_energy = any(row.get("energy_rate") is not None for row in rows)
    return {
        "name": (folder or run).resolve().name,
        **{
            key: str(header.get(key) or ended.get(key) or "unknown")
            for key in ("game", "algorithm")
        },
        "parameters": _parameters(header.get("settings")),
        **{key: ended.get(key) for key in ("status", "nash_conv", "values", "iterate", "cce_gap")},
        **{key: ended.get(key) for key in ("qre", "qre_form", "qre_residual")},
        "players": players,
        "constant_sum": constant_sum,
        "is_two_player_constant_sum": is_two_player_constant_sum,
        "passes": ended.get("nash_conv_passes"),
        "iterations": iterations,
        "seconds": rows[-1].get("seconds") if rows else None,
        "target": target,
        "pot": header.get("pot"),
        "locked": bool(header.get("locked_infosets")),
        "keys": str(header.get("keys") or ""),
        "estimator": str(header.get("estimator") or ("energy" if has_energy else "trend")),
        "outlook": vars(outlook(columns, target)),
        "columns": {
            **columns,
            # The paper's N₁ and N₂, under the names that programs may already read.
            **{f"regret_norm_{player + 1}": own for player, own in enumerate(norms[:2])},
            **{name: [str(row.get(name) or "") for row in rows] for name in ("phase", "event")},
            **{f"player_{player}_regret_norm": own for player, own in enumerate(norms)},
            **({} if is_two_player_constant_sum else other_kinds),
        },
        "law": _law(rows, header.get("payoff_range") or 1.0),
        "diagnosis": read_diagnosis(folder) if folder else None,
        "strategy": read_strategy(folder) if folder and result else None,
    }


def _target(result: dict[str, Any] | None) -> float | None:
    """Return the target that a finished run was held to, which may be finer than its first."""
    finer = result.get("finer_targets") if result else None
    return sum(filter(None, finer)) if isinstance(finer, list) and are_numbers(finer) else None


def _by_player(rows: list[Row], key: str, players: int) -> list[list[float | None]]:
    padded = [[*(row.get(key) or ()), *[None] * players] for row in rows]
    return [[each[player] for each in padded] for player in range(players)]


def _law(rows: list[Row], unit: float) -> dict[str, Any] | None:
    law = fit_trace(rows, unit)
    if law is None:
        return None
    stride = -(-len(law.gaps) // _FIT_POINTS)
    return {
        "gaps": law.gaps[::stride].tolist(),
        "rates": law.rates[::stride].tolist(),
        "centre": [float(np.exp(np.log(values).mean())) for values in (law.gaps, law.rates)],
        "slope": law.slope,
        "correlation": law.correlation,
        "deviation": law.deviation,
    }


def _parameters(settings: Any) -> str:
    """Spell the parameters of a user's minimizer."""
    named = settings.get("parameters") if isinstance(settings, dict) else None
    pairs = named.items() if isinstance(named, dict) else ()
    return ", ".join(f"{name}={value}" for name, value in pairs)
