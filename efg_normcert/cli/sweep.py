"""`efg-normcert sweep`"""

import argparse
from pathlib import Path
from typing import Any

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FAILED, FINISHED, say
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import columns
from efg_normcert.runs import names
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import printable
from efg_normcert.sweep.grid import jobs_of
from efg_normcert.sweep.runner import TABLE, run_sweep


def add_flags(parser: argparse.ArgumentParser) -> None:
    add, several = parser.add_argument, dict[str, Any](nargs="+", action="extend")
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP, **several)
    add("--algorithm", metavar="NAME", help=shared.ALGORITHM_HELP, **several)
    add("--out", required=True, type=Path, metavar="DIR", help="finished jobs in it are skipped")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: a local cluster)")
    add(
        "--workers",
        type=shared.whole_number,
        metavar="N",
        help="of the local cluster (default: one for each core)",
    )
    shared.add_limit_flags(parser)
    shared.add_method_flags(parser, many=True)
    shared.add_game_flags(parser, cluster=False)


def run(flags: argparse.Namespace) -> int:
    options = LoadOptions(**shared.given(flags, LoadOptions))
    jobs = jobs_of(flags.game, shared.given(flags, Settings), options)
    rows = run_sweep(jobs, flags.out, options.scheduler, options.workers)
    mark_saved(flags.out)

    def cells(row: dict[str, Any]) -> list[str]:
        start = [row["game"], f"{row['algorithm']} {row['settings']}".strip(), row["status"]]
        if row["error"]:
            return [*start, "", "", "", ""]
        counts = [f"{row['iterations']:,}", f"{row['nash_conv']:.3g}"]
        return [*start, *counts, f"{row['value']:.6g}", f"{row['solve_seconds']:.2f}"]

    heading = ["game", "algorithm", "status", "iterations", "NashConv", "value", "seconds"]
    print(columns([heading, *map(cells, rows)]))
    failed = [row for row in rows if row["error"]]
    print(f"\ntable      {printable(str(flags.out / TABLE))}")
    if len(failed) < len(rows):
        print(f"dashboard  {printable(str(flags.out / names.DASHBOARD))}")
    for row in failed:
        say("failed", f"{row['game']}, {row['algorithm']}: {row['error']}")
    return FAILED if failed else FINISHED
