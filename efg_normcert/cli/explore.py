"""`efg-normcert explore`"""

import argparse
import sys
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED
from efg_normcert.dashboard.server import LocalServer
from efg_normcert.exploring import Explorer, policy_of_run
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.validation import require_number


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add("folder", type=Path, metavar="RUN", help="a run folder")
    add("--port", type=int, default=0, help="the port to listen on (default: any free one)")
    add(
        "--game",
        metavar="SPEC",
        help="the run's game, if its file has moved or it came from an array",
    )
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    require_number("port", flags.port, 0, 65535, whole=True)
    policy = policy_of_run(flags.folder, flags.game, shared.given(flags, LoadOptions), True)
    with LocalServer(Explorer(flags.folder, policy).routes(), flags.port) as server:
        print(server.url, flush=True)
        print("open that address in a browser; Ctrl-C ends it", file=sys.stderr)
        server.serve_forever()
    return FINISHED
