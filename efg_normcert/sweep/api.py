"""The Python form of a sweep."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from efg_normcert.methods.choice import swept_parameters
from efg_normcert.methods.rules import require_dictionary
from efg_normcert.sources.options import NAMES, LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import PathLike
from efg_normcert.support.validation import flag
from efg_normcert.support.workers import pool
from efg_normcert.sweep.grid import jobs_of
from efg_normcert.sweep.runner import run_sweep


def sweep(
    game: Any,
    algorithm: Any = None,
    *,
    out: PathLike,
    param: Mapping[str, Any] | None = None,
    progress: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Solve each game with each algorithm and each value of its parameters, as `sweep` does.

    Returns the rows of `sweep.csv`. A job that failed has an `error` there. Further keywords are
    those of `solve`, and `updates`, `alpha`, `beta` and `gamma` may be lists. The jobs run in
    `workers` local processes, or on the Dask cluster at `scheduler`.

    Args:
        game: A game string or a file, or a list of them.
        algorithm: A name, a `"rules.py:Mine"` or your own class, or a list of them.
        out: The sweep's folder. Finished jobs in it are skipped.
        param: For each parameter of your own rules, a value or a list of values.
        progress: Whether to show progress on standard error.
    """
    games = _listed("game", game)
    for each in games:
        if not isinstance(each, str | os.PathLike):
            raise InputError(
                f"the game {quoted(each, 60)} has no name; save it as a file, and give that"
            )
    require_dictionary(param, "{'rate': [1, 2]}")
    options = LoadOptions().updated(
        {name: settings.pop(name) for name in NAMES if name in settings}
    )
    given = {name: value for name, value in settings.items() if value is not None}
    swept = {own.name for own in swept_parameters()}
    for name, value in given.items():
        if name not in swept and _is_list(value):
            raise InputError(f"{flag(name)} takes one value; run a sweep for each")
    given |= {name: _listed(name, value) for name, value in given.items() if name in swept}
    given["algorithm"] = _listed("algorithm", algorithm)
    given["param"] = {name: _listed(name, values) for name, values in (param or {}).items()}
    jobs = jobs_of(list(map(os.fspath, games)), given, options)
    return run_sweep(jobs, Path(out), options.scheduler, options.workers, pool, progress)


def _is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def _listed(name: str, values: Any) -> list[Any]:
    if not _is_list(values):
        return [values]
    if not (found := values.tolist() if hasattr(values, "tolist") else list(values)):
        raise InputError(f"the list for {name} is empty; give at least one value")
    return found
