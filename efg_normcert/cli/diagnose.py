"""`efg-normcert diagnose`"""

import argparse
import json
import textwrap
from pathlib import Path
from typing import Any

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED, INTERRUPTED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import columns
from efg_normcert.diagnosing import diagnose
from efg_normcert.diagnosis.report import Diagnosis
from efg_normcert.runs import names
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import printable, quoted


def add_flags(parser: argparse.ArgumentParser) -> None:
    add, whole = shared.group(parser, shared.MAIN), shared.whole_number
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP)
    add("--json", action="store_true", help="print JSON instead of the summary")
    add(
        "--out", type=Path, metavar="DIR", help="a run folder, whose dashboard shows the prediction"
    )
    add(
        "--target",
        type=shared.number_or_share,
        metavar="EPS",
        help="predict the iterations to this NashConv (default: that of solve)",
    )
    add(
        "--max-iterations",
        type=whole,
        metavar="N",
        help="watch at most this many iterations (default: 1e6, or fewer in large games)",
    )
    add("--max-seconds", type=float, metavar="S", help="stop watching after this long")
    shared.add_engine_flags(parser)
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    given = shared.given(flags, Settings) | shared.given(flags, LoadOptions)
    found = diagnose(flags.game, out=flags.out, progress=True, **given)
    if found.folder is not None:
        mark_saved(found.folder)
    print(json.dumps(found.to_dict(), indent=2) if flags.json else _summary(found))
    return INTERRUPTED if found.interrupted else FINISHED


def _summary(found: Diagnosis) -> str:
    def text(value: Any, style: str, otherwise: str = "none") -> str:
        return otherwise if value is None else style.format(value)

    frozen = "at iteration {:,}", "not yet"
    made = text(found.linearised_at, ", from the linear map at iteration {:,}", "")
    predicted, observed = found.predicted_iterations, found.observed_iterations
    arrivals = [text(predicted, "{:,} predicted", ""), text(observed, "{:,} observed", "")]
    lines = [
        ("game", found.game),
        ("run", f"{found.iterations:,} iterations of ireg-prm+, to NashConv {found.nash_conv:.3g}"),
        ("supports froze", text(found.freeze_iteration, *frozen)),
        ("regret norms froze", text(found.norm_freeze_iteration, *frozen)),
        ("predicted rate", text(found.predicted_rate, "{:.4g} an iteration") + made),
        ("observed rate", text(found.observed_rate, "{:.4g} an iteration")),
        (f"iterations to {found.target:.3g}", ", ".join(filter(None, arrivals)) or "unknown"),
    ]
    if found.folder is not None:
        lines.append(("dashboard", str(found.folder / names.DASHBOARD)))
    parts = [
        columns(lines),
        *(
            textwrap.fill(printable(t), 100, break_on_hyphens=False)
            for t in (found.reason, found.advice)
        ),
    ]
    if found.slow_infosets:
        rows = [
            [
                f"{s.share:.0%}",
                str(s.player),
                f"{s.own_reach:.3g}",
                f"{s.regret_norm:.3g}",
                quoted(s.state),
            ]
            for s in found.slow_infosets
        ]
        parts.append(
            columns(
                [["share", "player", "own reach", "regret norm", "slow information set"], *rows]
            )
        )
    return "\n\n".join(parts)
