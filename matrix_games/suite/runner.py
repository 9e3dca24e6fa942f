"""Run the suite on all cores, and keep each measurement so that a rerun goes on from there."""

import os
import zlib
from concurrent.futures import as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import efg_normcert
from efg_normcert.dashboard.page import write_page
from efg_normcert.monitor.ratio_law import PAPER_MONITORING
from efg_normcert.runs.folder import claimed
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import read_json, write_json, writing
from efg_normcert.support.interrupts import interruptibly
from efg_normcert.support.machine import cores
from efg_normcert.support.progress import progress_bar
from efg_normcert.support.spreadsheets import require_own_csv, write_csv
from efg_normcert.support.workers import pool
from matrix_games.orbit import Orbit
from matrix_games.suite.protocols import Record, measure, monitor
from matrix_games.suite.report import render_report
from matrix_games.suite.statistics import statistics
from matrix_games.suite.verdicts import verdicts
from matrix_games.testbed import INSTANCES, Instance

FORMAT_VERSION = 1
SUMMARY, TABLE, REPORT = "summary.json", "instances.csv", "report.html"


def run_suite(
    instances: tuple[Instance, ...], folder: Path, scheduler: str | None, workers: int | None
) -> dict[str, Any]:
    """Write the three files, and return the content of `summary.json`."""
    _require_own_folder(folder, len(instances))
    with claimed(folder):
        found = _measure_all(instances, folder / "measurements", scheduler, workers or cores())
        records = [found[instance.name] for instance in instances]
        figures = statistics(records, [found[game] for game in PAPER_MONITORING])
        rows = verdicts(figures, subset=len(instances) < len(INSTANCES))
        passed = all(row["verdict"] != "FAIL" for row in rows)
        summary = {"format_version": FORMAT_VERSION, "passed": passed, **figures, "verdicts": rows}
        columns = list(dict.fromkeys(name for record in records for name in record))
        write_page(folder / REPORT, render_report(summary, records))
        write_csv(folder / TABLE, columns, (map(record.get, columns) for record in records))
        write_json(folder / SUMMARY, summary)
    return summary


def _require_own_folder(folder: Path, count: int) -> None:
    require_own_csv(folder / TABLE, ("index", "name", "size"))
    if os.path.exists(folder / SUMMARY):
        earlier = read_json(folder / SUMMARY)
        if not (
            isinstance(earlier, dict) and "verdicts" in earlier and earlier["instances"] <= count
        ):
            raise InputError(
                f"{quoted(folder / SUMMARY)} is of a larger suite or of another program, and "
                "would be lost; choose another --out"
            )


def _measure_all(
    instances: tuple[Instance, ...], store: Path, scheduler: str | None, workers: int
) -> dict[str, Record]:
    # The longest first, so that no core is left with one at the end.
    jobs: dict[str, Any] = {game: (monitor, game) for game in PAPER_MONITORING}
    jobs |= {each.name: (measure, each) for each in sorted(instances, key=lambda each: -each.size)}
    with writing(store):
        store.mkdir(exist_ok=True)
    code, found = _code_digest(), {}
    for name in jobs:
        with suppress(InputError, KeyError, TypeError):
            kept = read_json(store / f"{name}.json")
            if kept["code"] == code:
                found[name] = kept["record"]
    if len(found) == len(jobs):
        return found

    with progress_bar(True, total=len(jobs), initial=len(found), unit="instance") as bar:
        if scheduler is None:
            # Compile once here, not once in every worker.
            interruptibly(lambda: Orbit(np.eye(2)).run_to(1))
        with pool(scheduler, workers) as executor:
            running = {
                executor.submit(*job): name for name, job in jobs.items() if name not in found
            }
            for future in as_completed(running):
                name = running[future]
                found[name] = future.result()
                kept = {"format_version": FORMAT_VERSION, "code": code, "record": found[name]}
                write_json(store / f"{name}.json", kept)
                bar.update()
    return found


def _code_digest() -> int:
    """Return a digest of the code, since measurements of other code verify nothing about it."""
    roots = Path(efg_normcert.__file__).parent, Path(__file__).parents[1]
    return zlib.crc32(
        b"".join(path.read_bytes() for root in roots for path in sorted(root.rglob("*.py")))
    )
