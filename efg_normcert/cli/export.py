"""`efg-normcert export`"""

import argparse
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.exporting import export
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import printable


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add("folder", type=Path, metavar="RUN", help="a run folder")
    add("--out", required=True, type=Path, metavar="FILE", help="a new .json or .csv file")
    add(
        "--min-frequency",
        default=0.0,
        metavar="SHARE",
        help="leave out the decisions that are reached less often, such as 1%%",
    )
    add(
        "--game",
        metavar="SPEC",
        help="the run's game, if its file has moved or it came from an array",
    )
    add = shared.group(parser, shared.SPOTS)
    add(
        "--streets",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="the streets to write, such as flop turn (default: all)",
    )
    add("--line", metavar="PLAY", help='the decision to start from: "check, bet 60, call, 7h"')
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    chosen = {name: getattr(flags, name) for name in ("streets", "line", "min_frequency", "game")}
    options = shared.given(flags, LoadOptions)
    count = export(flags.folder, flags.out, progress=True, **chosen, **options)
    mark_saved(flags.out)
    print(f"{count:,} decision{'s' * (count != 1)} in {printable(str(flags.out))}")
    return FINISHED
