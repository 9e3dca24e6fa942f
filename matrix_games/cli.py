"""`python -m matrix_games`: the verification suite, or the diagnosis of one matrix."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FAILED, FINISHED, Parser, as_process, run_program
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import columns, strategy_text
from efg_normcert.games.game import table_text
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, printable
from efg_normcert.support.validation import flag
from matrix_games.testbed import INSTANCES, QUICK

_SUITE_FLAGS = ("out", "quick", "scheduler", "workers")
_SHOWN_MODES = 4


def _parser() -> Parser:
    parser = Parser(
        prog="python -m matrix_games",
        description="Verify the paper's claims on its 216 matrix games.",
    )
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        metavar="DIR",
        help="a stopped run goes on from it (default: runs/verify, or runs/verify-quick)",
    )
    add("--quick", action="store_true", default=None, help=f"only {len(QUICK)} small instances")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: local processes)")
    add(
        "--workers",
        type=shared.whole_number,
        metavar="N",
        help="local processes (default: one for each core)",
    )
    add("--json", action="store_true", help="print JSON instead of a table")
    add = parser.add_argument_group("one matrix instead of the suite").add_argument
    add("--diagnose", metavar="FILE", help="a .csv, .tsv, .txt, .md, .xlsx, .npy or .nfg file")
    add("--target", type=float, metavar="EPS", help="predict the iterations to this gap")
    add(
        "--max-iterations",
        type=shared.whole_number,
        metavar="N",
        help="watch at most this many iterations",
    )
    shared.add_file_flags(parser)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(lambda: _dispatch(_parser().parse_args(arguments)))


def run() -> NoReturn:
    as_process(main)


def _dispatch(flags: argparse.Namespace) -> int:
    diagnosing = flags.diagnose is not None
    for name, value in vars(flags).items():
        if name != "json" and value is not None and (name in _SUITE_FLAGS) == diagnosing:
            fault = "does not go with" if diagnosing else "needs"
            raise InputError(f"{flag(name)} {fault} --diagnose; leave it out")
    options = LoadOptions(**shared.given(flags, LoadOptions))
    return _diagnose(flags, options) if diagnosing else _verify(flags)


def _verify(flags: argparse.Namespace) -> int:
    from matrix_games.suite.runner import REPORT, run_suite

    folder = flags.out or Path("runs", "verify-quick" if flags.quick else "verify")
    summary = run_suite(QUICK if flags.quick else INSTANCES, folder, flags.scheduler, flags.workers)
    mark_saved(folder)
    if flags.json:
        print(json.dumps(summary, indent=2))
    else:
        cells = ("ours", "paper", "tolerance", "verdict")
        rows, group = [["", *cells]], None
        for row in summary["verdicts"]:
            if row["group"] != group:
                rows.append([group := row["group"], "", "", "", ""])
            rows.append([f"  {row['figure']}", *(row[cell] for cell in cells)])
        print(columns(rows))
        if flags.quick:
            print("\nThe paper's figures are for all 216 instances; the tolerances allow for that.")
        outcome = "passed" if summary["passed"] else "FAILED"
        print(f"\nVerification {outcome}. Report: {printable(str(folder / REPORT))}")
    return FINISHED if summary["passed"] else FAILED


def _diagnose(flags: argparse.Namespace, options: LoadOptions) -> int:
    from matrix_games.diagnosis import diagnose

    found = diagnose(
        flags.diagnose, target=flags.target, max_iterations=flags.max_iterations, options=options
    )
    if flags.json:
        print(json.dumps(found.to_dict(), indent=2))
        return FINISHED

    def text(value: Any, style: str = ".6g") -> str:
        return "none" if value is None else format(value, style)

    modes = [f"{mode.real:.4f} ± {mode.imag:.4f}i" for mode in found.spectrum if mode.imag > 0]
    more = f" and {len(modes) - _SHOWN_MODES} more pairs" if len(modes) > _SHOWN_MODES else ""
    counts = text(found.predicted_iterations, ","), text(found.observed_iterations, ",")
    lines = [
        ("read", table_text([len(side) for side in found.labels], *found.labels)),
        ("value", text(found.value, ".12g")),
        ("rows", strategy_text(found.labels[0], found.strategies[0])),
        ("columns", strategy_text(found.labels[1], found.strategies[1])),
        ("supports", " × ".join(str(len(support)) for support in found.supports)),
        ("margin", text(found.margin)),
        ("observed run", f"{found.iterations:,} iterations, to a gap of {found.gap:.3g}"),
        ("freeze time", f"{found.freeze_time:,}"),
        ("regret norms", ", ".join(map(text, found.regret_norms))),
        ("bound on their sum", text(found.norm_bound)),
        ("η·σ_max(B)", text(found.eta_sigma_max)),
        ("spectrum", ", ".join(["1, 1", *modes[:_SHOWN_MODES]]) + more if modes else "none"),
        ("rate", text(found.rate, ".8g")),
        (f"iterations to {found.target:.3g}", "{} predicted, {} observed".format(*counts)),
    ]
    print(f"{columns(lines)}\n\n{found.statement}")
    return FINISHED
