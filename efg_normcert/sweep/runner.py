"""Send a sweep's jobs to its workers, and keep what comes back."""

import os
import shutil
from collections.abc import Callable
from concurrent.futures import Executor, Future, as_completed
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from efg_normcert.dashboard.page import write_dashboard
from efg_normcert.engine.protocol import ITERATES
from efg_normcert.runs import names
from efg_normcert.runs.folder import claimed
from efg_normcert.runs.summaries import read_result
from efg_normcert.runs.trace import read_trace
from efg_normcert.solver.trace import GAP
from efg_normcert.support.children import ChildLostError
from efg_normcert.support.cluster import ClusterLostError, dask_cluster
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import PARTIAL_SUFFIX, replacing, writing
from efg_normcert.support.machine import cores
from efg_normcert.support.progress import progress_bar
from efg_normcert.support.spreadsheets import Key, require_own_csv, write_csv
from efg_normcert.sweep.grid import Job
from efg_normcert.sweep.worker import packed, solve_packed

TABLE = "sweep.csv"
_FROM_RESULT = ("iterations", "nash_conv", "iterate", "nash_conv_passes")
_GAPS = tuple(GAP + iterate for iterate in ITERATES)
_COLUMNS = (
    *("game", "algorithm", "settings", "status", *_FROM_RESULT),
    *("value", "compile_seconds", "solve_seconds", "run", "error", *_GAPS),
)


def run_sweep(
    jobs: list[Job],
    folder: Path,
    scheduler: str | None,
    workers: int | None,
    pool: Callable[[str | None, int], AbstractContextManager[Executor]] = dask_cluster,
    progress: bool = True,
) -> list[dict[str, Any]]:
    """Run what is not done yet, write the table and the dashboard, and return the table."""
    if os.path.exists(folder / names.TRACE):
        raise InputError(f"{quoted(folder)} holds a single run; choose another --out")
    require_own_csv(folder / TABLE, _COLUMNS)
    errors = {job.name: job.error for job in jobs if job.error}
    with claimed(folder):
        todo = [job for job in jobs if not job.error and not os.path.exists(folder / job.name)]
        if todo:
            with (
                pool(scheduler, min(workers or cores(), len(todo))) as executor,
                progress_bar(
                    progress, total=len(jobs), initial=len(jobs) - len(todo), unit="job"
                ) as bar,
            ):
                running = {executor.submit(solve_packed, packed(job)): job.name for job in todo}
                for future in as_completed(running):
                    name, outcome = running.pop(future), outcome_of(future)
                    if isinstance(outcome, str):
                        errors[name] = outcome
                    else:
                        _keep(folder / name, outcome)
                    bar.update()

        rows = [_row(job, folder, errors.get(job.name)) for job in jobs]
        columns = list(dict.fromkeys([*_COLUMNS, *(name for row in rows for name in row)]))
        cells = [[row.get(name) for name in columns] for row in rows]
        write_csv(folder / TABLE, columns, cells, all_ascii=str(cells).isascii())
        if finished := [folder / row["run"] for row in rows if not row["error"]]:
            write_dashboard(finished, folder / names.DASHBOARD)
    return rows


def outcome_of(future: "Future[Any]") -> Any:
    """Return what a job returned, or why it failed."""
    try:
        return future.result()
    except ClusterLostError:
        raise
    except InputError as error:
        return error.text
    except ChildLostError:
        return "a worker process died, perhaps for lack of memory; try again with --workers 1"
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _keep(folder: Path, files: dict[str, bytes]) -> None:
    """Write a job's folder whole or not at all, so that one that exists is a finished job."""
    partial = folder.with_name(f".{folder.name}{PARTIAL_SUFFIX}")
    with writing(folder):
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir()
        for name, content in files.items():
            with replacing(partial / name, binary=True) as file:
                file.write(content)
        partial.rename(folder)
    write_dashboard([folder], folder / names.DASHBOARD)


def _row(job: Job, folder: Path, error: str | None) -> dict[str, Any]:
    row: dict[str, Any] = {
        "game": job.game,
        "algorithm": job.settings.algorithm_name,
        "settings": job.varied,
    }
    result = None if error else read_result(folder / job.name)
    if result is None:
        error = error or f"{quoted(folder / job.name)} has lost its result; remove it and rerun"
        return row | {"status": "failed", "error": error}
    if len(result["values"]) != 2 or result.get("constant_sum") is False:
        row |= {f"player_{player}_value": value for player, value in enumerate(result["values"])}
        row |= {name: result.get(name) for name in ("constant_sum", "cce_gap")}
    if job.settings.exact:
        exact = result.get("exact_values") or (None, None)
        row |= {
            f"player_{player}_exact_value": value and Key(value)
            for player, value in enumerate(exact)
        }
    if not (aim := job.settings.aim).is_gap:
        row |= {name: result.get(name) for name in aim.fields(None)}
    return row | {
        **{name: result[name] for name in ("status", *_FROM_RESULT)},
        **{f"{stage}_seconds": result["seconds"][stage] for stage in ("compile", "solve")},
        **_last_gaps(folder / job.name),
        "value": result["values"][0],
        "run": job.name,
        "error": None,
    }


def _last_gaps(run: Path) -> dict[str, float | None]:
    """Return the gaps of the last and the average iterate at a run's end, where it has them."""
    last = read_trace(run / names.TRACE).rows[-1]
    return {name: last.get(name) for name in _GAPS}
