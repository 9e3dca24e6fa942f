"""Gather what the page shows of one run."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.dashboard.outlook import Columns, outlook
from efg_normcert.methods.choice import all_parameters
from efg_normcert.monitor.ratio_law import fit_trace
from efg_normcert.runs import names
from efg_normcert.runs.folder import is_claimed
from efg_normcert.runs.summaries import (
    exact_values_of,
    read_diagnosis,
    read_result,
    read_strategy,
    target_of,
)
from efg_normcert.runs.trace import Row, Trace, read_trace
from efg_normcert.solver.trace import BEST, GAP, gaps_in
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.validation import are_numbers

_FIT_POINTS = 1500
# The page's data has these, for programs that read it.
_FROM_RESULT = (
    *("status", "nash_conv", "values", "gains", "iterate", "cce_gap"),
    *("qre", "qre_form", "qre_residual"),
)


def has_trace(run: Path) -> bool:
    return os.path.isfile(run) or os.path.isfile(run / names.TRACE)


def run_data(run: Path, live: bool = False) -> dict[str, Any]:
    """Gather the page's data from a run folder or a trace file.

    If `live`, it also says whether a process is writing to the folder.
    """
    is_folder = os.path.isdir(run)
    if is_folder and not os.path.exists(run / names.TRACE):
        raise InputError(f"{quoted(run)} has no {names.TRACE}; give the folder of a run")
    folder = run if is_folder else run.parent if run.name == names.TRACE else None
    # Asked first, so that a run that ends meanwhile is not taken for one that was killed.
    is_running = is_claimed(folder) if live and folder else None
    trace = read_trace(run / names.TRACE if is_folder else run)
    header, rows, described = trace.header, trace.rows, trace.description
    iterations = rows[-1]["iteration"] if rows else 0
    result = read_result(folder) if folder and not is_running else None
    if result and result["iterations"] < iterations:
        result = None  # the run has been resumed since

    aim, ended = described.aim, result or _so_far(trace)
    target = target_of(result) if result else None
    target = aim.target if target is None else target
    answer = described.series(str(ended.get("iterate")))
    constant_sum = header.get("constant_sum") is not False
    is_two_player_constant_sum = constant_sum and len(described.players) == 2
    columns = _columns(trace, has_gains=not is_two_player_constant_sum)
    has_energy = any(row.get("energy_rate") is not None for row in rows)
    settings = header["settings"] if isinstance(header.get("settings"), dict) else {}
    measure = ended.get(aim.field)
    return {
        "name": (folder or run).resolve().name,
        "game": str(header.get("game") or ended.get("game") or "unknown"),
        "title": described.title,
        "algorithm": str(header.get("algorithm") or ended.get("algorithm") or "unknown"),
        "parameters": ", ".join(_spelled(settings.get("parameters"))),
        "variant": _variant(settings),
        "is_warm": bool(settings.get("start")),
        **{key: ended.get(key) for key in _FROM_RESULT},
        "exact_values": exact_values_of(ended),
        "is_running": is_running,
        "aim": asdict(aim)
        | {"target": target, "reached": measure if are_numbers([measure]) else None},
        "answer": answer._asdict() if ended.get("iterate") else None,
        "series": [
            {"column": GAP + each} | described.series(each)._asdict() for each in trace.iterates
        ],
        "estimates": described.estimates,
        "players": len(described.players),
        "player_names": described.players,
        "dust": described.dust,
        "constant_sum": constant_sum,
        "is_two_player_constant_sum": is_two_player_constant_sum,
        "passes": ended.get("nash_conv_passes"),
        "iterations": iterations,
        "seconds": rows[-1].get("seconds") if rows else None,
        "target": target if aim.is_gap else None,  # of NashConv
        "pot": header.get("pot"),
        "pot_in_prizes": header.get("pot_in_prizes"),
        "checked_down": bool(header.get("checked_down")),
        "big_blind": header.get("big_blind"),
        "locked": bool(header.get("locked_infosets")),
        "keys": str(header.get("keys") or ""),
        "estimator": str(header.get("estimator") or ("energy" if has_energy else "trend")),
        "outlook": vars(outlook(columns, target, aim.column, is_steady=answer.is_played)),
        "columns": columns,
        "law": _law(rows, header.get("payoff_range") or 1.0) if aim.is_gap else None,
        "diagnosis": read_diagnosis(folder) if folder else None,
        "strategy": read_strategy(folder) if folder and result else None,
    }


def _so_far(trace: Trace) -> dict[str, Any]:
    """Return a result's fields for the best check in a trace."""
    aim = trace.description.aim
    checks: list[tuple[Any, float, str]] = [
        (gap if aim.is_gap else row.get(aim.column), gap, iterate)
        for row in trace.rows
        for iterate, gap in gaps_in(row).items()
    ]
    measured = [check for check in checks if check[0] is not None]
    if not measured:
        return {"nash_conv_passes": 0}
    miss, gap, iterate = min(measured, key=lambda check: check[0])
    latest = trace.rows[-1]
    if aim.is_gap and latest.get(BEST) is not None:  # its own row may have been thinned out
        miss = gap = min(gap, latest[BEST])
    passes = latest.get("passes") or sum(bool(gaps_in(row)) for row in trace.rows)
    return {"nash_conv": gap, aim.field: miss, "iterate": iterate, "nash_conv_passes": passes}


def _columns(trace: Trace, has_gains: bool) -> Columns:
    rows, players = trace.rows, len(trace.description.players)
    norms = _by_player(rows, "regret_norms", max(players, 2))
    columns = trace.columns()
    # The paper's N₁ and N₂, under the names that programs may already read.
    columns |= {f"regret_norm_{player + 1}": own for player, own in enumerate(norms[:2])}
    columns |= {name: [str(row.get(name) or "") for row in rows] for name in ("phase", "event")}
    columns |= {f"player_{player}_regret_norm": own for player, own in enumerate(norms)}
    if has_gains:
        gains = _by_player(rows, "gains", players)
        columns |= {f"player_{player}_gain": own for player, own in enumerate(gains)}
        columns["cce_gap"] = [row.get("cce_gap") for row in rows]
    return columns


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


def _variant(settings: dict[str, Any]) -> list[str]:
    """Spell all that may tell two runs of one algorithm apart."""
    given = {name: settings.get(name) for name in all_parameters()}
    ours = {name: own for name, own in given.items() if own is not None and own is not False}
    return [*_spelled(settings.get("parameters")), *_spelled(ours)]


def _spelled(named: Any) -> list[str]:
    return [f"{name}={value}" for name, value in named.items()] if isinstance(named, dict) else []
