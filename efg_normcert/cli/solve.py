"""`efg-normcert solve`"""

import argparse
import json
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED, INTERRUPTED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import summary
from efg_normcert.loading import kind_of
from efg_normcert.runs.folder import new_folder, require_no_run
from efg_normcert.session import Session, resumed
from efg_normcert.solver.result import Result
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import held_signals

_RUNS = Path("runs")


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.usage = f"{parser.prog} (--game SPEC | --resume DIR) [flags]"
    add = shared.group(parser, shared.MAIN)
    add("--game", metavar="SPEC", help=shared.GAME_HELP)
    add("--algorithm", metavar="NAME", help=shared.ALGORITHM_HELP)
    add("--out", type=Path, metavar="DIR", help="the run folder (default: a new one under runs/)")
    add("--resume", type=Path, metavar="DIR", help="go on from this folder's checkpoint")
    add("--json", action="store_true", help="print result.json instead of the summary")
    shared.add_limit_flags(parser)
    shared.group(parser, shared.ANY_GAME)(
        "--lock",
        metavar="FILE",
        help="a partial policy to hold fixed, as JSON or CSV; for a spot, also TOML",
    )
    shared.add_method_flags(parser)
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    settings, options = shared.given(flags, Settings), shared.given(flags, LoadOptions)
    settings["param"] = shared.one_of_each(flags.param)
    if flags.resume is not None:
        if flags.lock or (flags.out and flags.out.resolve() != flags.resume.resolve()):
            raise InputError(
                "a resumed run keeps its folder and its lock; leave out --out and --lock"
            )
        with resumed(flags.resume, flags.game, settings, options, True) as session, held_signals():
            return _report(session.run(flags.resume), session, flags.json)

    if flags.game is None:
        raise InputError("no game was given; name one, as in --game leduc_poker, or use --resume")
    if flags.out is not None:
        require_no_run(flags.out)
    loading = LoadOptions(**options)
    chosen = Settings.of_user(settings, kind_of(flags.game, loading).defaults)
    place = flags.out or _RUNS
    session = Session.start(
        flags.game,
        chosen,
        flags.lock,
        loading,
        True,
        folder=place,
        start=flags.start,
    )
    with held_signals():
        folder = flags.out or new_folder(_RUNS, flags.game)
        return _report(session.run_in_new(folder), session, flags.json)


def _report(result: Result, session: Session, as_json: bool) -> int:
    mark_saved(result.folder)
    print(
        json.dumps(result.to_dict(), indent=2) if as_json else summary(result, session.driver.plan)
    )
    return INTERRUPTED if result.status == "interrupted" else FINISHED
