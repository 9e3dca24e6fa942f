"""`efg-normcert chart`"""

import argparse
import json
import os
from collections.abc import Sequence
from pathlib import Path

from efg_normcert import charting
from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED
from efg_normcert.cli.summary import columns
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.progress import progress_bar

_TITLES = {"push": "The small blind pushes", "call": "The big blind calls"}
_LEGEND = "+ also at the largest stack solved; * but not at every smaller one; - at none"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add(
        "--stacks",
        required=True,
        nargs="+",
        action="extend",
        metavar="STACK",
        help="the stacks before the blinds, as 5 7.5, 2-20, or 2-10:0.5 with a step",
    )
    add("--ante", type=float, metavar="AMOUNT", help="what each player posts besides a blind")
    add(
        "--game",
        metavar="FILE",
        help="a push-or-fold spot with other blinds, ranges, rake or ICM (default: blinds of 0.5 "
        "and 1)",
    )
    add(
        "--target",
        type=shared.number_or_share,
        metavar="EPS",
        help="as in solve (default: 0.001%% of the pot)",
    )
    add("--csv", type=Path, metavar="FILE", help="write each hand's shares at each stack")
    add("--json", action="store_true", help="print JSON instead of the chart")


def run(flags: argparse.Namespace) -> int:
    if flags.csv and os.path.lexists(flags.csv):
        raise InputError(f"{quoted(flags.csv)} would be overwritten; choose another name")
    stacks, chart = charting.stacks_in(flags.stacks), []
    spot = charting.spot_of(flags.game, flags.ante, LoadOptions())
    with progress_bar(True, total=len(stacks), unit="stack") as bar:
        for each in charting.solved(spot, stacks, flags.target):
            chart.append(each)
            bar.update()
    if flags.csv:
        charting.to_csv(flags.csv, chart)
    value = "small blind's prize" if spot.icm else "small blind wins"
    print(json.dumps(charting.to_dict(chart), indent=2) if flags.json else _text(chart, value))
    return FINISHED


def _text(chart: Sequence[charting.Stack], value: str) -> str:
    rows = [["stack", "pushes", "calls", value, "exploitability", "status"]]
    for each in chart:
        shares = (f"{each.overall[action]:.2%}" for action in charting.ACTIONS)
        figures = f"{each.facts['values'][1]:.5g}", f"{each.facts['exploitability']:.2g}"
        rows.append([f"{each.stack:g}", *shares, *figures, each.facts["status"]])
    parts, ranks = [columns(rows)], [row[0][1] for row in charting.GRID]
    for action, title in _TITLES.items():
        cells = [[charting.deepest(chart, action, kind) for kind in row] for row in charting.GRID]
        grid = [["", *ranks], *([rank, *row] for rank, row in zip(ranks, cells, strict=True))]
        parts.append(
            f"{title} up to this stack. Suited hands are above the pairs.\n{columns(grid)}"
        )
    return "\n\n".join([*parts, _LEGEND])
