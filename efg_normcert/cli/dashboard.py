"""`efg-normcert dashboard`"""

import argparse
import os
import sys
import time
from itertools import filterfalse
from pathlib import Path

from efg_normcert.cli.program import FINISHED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.dashboard.data import has_trace
from efg_normcert.dashboard.page import write_dashboard
from efg_normcert.dashboard.watch import WatchServer
from efg_normcert.runs import names
from efg_normcert.support.errors import printable, quoted
from efg_normcert.support.validation import require_number

_POLL_SECONDS = 0.1


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", type=Path, metavar="RUN", help="a run folder, or its trace.jsonl")
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="the page to write (default: dashboard.html, in the run folder if there is only one)",
    )
    add("--watch", action="store_true", help="serve a page on loopback that follows the runs")
    add("--port", type=int, default=0, help="the port for --watch (default: any free one)")


def run(flags: argparse.Namespace) -> int:
    runs = flags.runs
    require_number("port", flags.port, 0, 65535, whole=True)
    if flags.watch:
        # A solve that has just been started has no folder until its game is compiled.
        for each in filterfalse(has_trace, runs):
            print(printable(f"{quoted(each)} has no trace yet; waiting for one"), file=sys.stderr)
        while flags.out and not all(map(has_trace, runs)):
            time.sleep(_POLL_SECONDS)
    if flags.out or not flags.watch:
        home = runs[0] if len(runs) == 1 and os.path.isdir(runs[0]) else Path()
        path = flags.out or home / names.DASHBOARD
        write_dashboard(runs, path)
        mark_saved(path)
        print(printable(str(path)), flush=True)
    if flags.watch:
        with WatchServer(runs, flags.port) as server:
            print(server.url, flush=True)
            print("following; Ctrl-C ends it", file=sys.stderr)
            server.serve_forever()
    return FINISHED
