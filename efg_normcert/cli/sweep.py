"""`efg-normcert sweep`"""

import argparse
from pathlib import Path
from typing import Any

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FAILED, FINISHED, say
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import columns
from efg_normcert.minimizers.rule_file import parsed_parameters
from efg_normcert.runs import names
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, printable
from efg_normcert.support.validation import flag
from efg_normcert.sweep import board_table, boards
from efg_normcert.sweep.grid import jobs_of
from efg_normcert.sweep.runner import TABLE, run_sweep


def add_flags(parser: argparse.ArgumentParser) -> None:
    add, several = shared.group(parser, shared.MAIN), dict[str, Any](nargs="+", action="extend")
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP, **several)
    add("--algorithm", metavar="NAME", help=shared.ALGORITHM_HELP, **several)
    add(
        "--out",
        required=True,
        type=Path,
        metavar="DIR",
        help="the sweep's folder; finished jobs in it are skipped",
    )
    add(
        "--boards",
        metavar="FILE",
        help="solve one spot on many boards: give a file with a board and perhaps a weight on each "
        "line, `all` for the 1,755 distinct flops, or `sample:N` for N of those, drawn by --seed",
    )
    add("--keep-policies", action="store_true", help="with --boards, also save each whole policy")
    add("--lock", metavar="FILE", help="with --boards, a lock to hold fixed on every board")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: a local cluster)")
    add(
        "--workers",
        type=shared.whole_number,
        metavar="N",
        help="the processes of the local cluster (default: one for each core)",
    )
    shared.add_limit_flags(parser)
    shared.add_method_flags(parser, many=True)
    shared.add_game_flags(parser, cluster=False)


def run(flags: argparse.Namespace) -> int:
    options = LoadOptions(**shared.given(flags, LoadOptions))
    if flags.boards is not None:
        return _run_boards(flags, options)
    if flags.lock:
        raise InputError("--lock is for --boards here; solve each locked game with solve")
    if flags.keep_policies:
        raise InputError("--keep-policies is for --boards, and other sweeps keep all; leave it out")
    given = shared.given(flags, Settings) | {"param": parsed_parameters(flags.param or ())}
    jobs = jobs_of(flags.game, given, options)
    rows = run_sweep(jobs, flags.out, options.scheduler, options.workers)
    mark_saved(flags.out)

    aim = jobs[0].settings.aim  # which all jobs share
    measures = {aim.field: aim.measure, "nash_conv": "NashConv"}
    heading = ["game", "algorithm", "status", "iterations", *measures.values(), "value", "seconds"]

    def cells(row: dict[str, Any]) -> list[str]:
        start = [row["game"], f"{row['algorithm']} {row['settings']}".strip(), row["status"]]
        if row["error"]:
            return start + [""] * (len(heading) - len(start))
        counts = [f"{row['iterations']:,}", *(f"{row[field]:.3g}" for field in measures)]
        return [*start, *counts, f"{row['value']:.6g}", f"{row['solve_seconds']:.2f}"]

    print(columns([heading, *map(cells, rows)]))
    failed = [row for row in rows if row["error"]]
    print(f"\ntable      {printable(str(flags.out / TABLE))}")
    if len(failed) < len(rows):
        print(f"dashboard  {printable(str(flags.out / names.DASHBOARD))}")
    for row in failed:
        say("failed", f"{row['game']}, {row['algorithm']}: {row['error']}")
    return FAILED if failed else FINISHED


def _run_boards(flags: argparse.Namespace, options: LoadOptions) -> int:
    given = shared.given(flags, Settings) | {"game": flags.game}
    for name, values in given.items():
        if isinstance(values, list) and len(values) > 1:
            raise InputError(f"with --boards, {flag(name)} takes one value; run a sweep for each")
    given = {name: own[0] if isinstance(own, list) else own for name, own in given.items()}
    given["param"] = shared.one_of_each(flags.param)
    *rows, mean = boards.sweep_boards(
        given.pop("game"), flags.boards, given, options, flags.out, flags.keep_policies, flags.lock
    )
    mark_saved(flags.out)
    failed = [row for row in rows if row.get("error")]
    lines = [("boards", board_table.progress_text(rows))]
    for name, value in mean.items():
        if name.startswith(("oop", "ip")) and value is not None:
            lines.append((name, f"{value:.6g}" if name.endswith(" ev") else f"{value:.1%}"))
    print(
        columns(
            [
                *lines,
                ("table", str(flags.out / board_table.TABLE)),
                ("page", str(flags.out / board_table.PAGE)),
            ]
        )
    )
    for row in failed:
        say("failed", f"{row['board']}: {row['error']}")
    return FAILED if failed else FINISHED
