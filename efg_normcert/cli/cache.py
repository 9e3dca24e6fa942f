"""`efg-normcert cache`"""

import argparse

from efg_normcert.cli.program import FINISHED
from efg_normcert.sources.openspiel import cache
from efg_normcert.support.errors import printable


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clear", action="store_true", help="delete every compiled game and walker"
    )
    parser.add_argument(
        "--warm", action="store_true", help="compile all machine code now, so that no run has to"
    )


def run(flags: argparse.Namespace) -> int:
    if flags.clear:
        cache.clear()
    if flags.warm:
        from efg_normcert.warming import warm

        for part in warm():
            print(f"compiling for {part}", flush=True)
    entries = cache.entries()
    size = sum(path.stat().st_size for path in entries) / 2**20
    print(f"{len(entries)} compiled game(s), {size:.1f} MiB, in {printable(str(cache.folder()))}")
    return FINISHED
