"""`efg-normcert cache`"""

import argparse

from efg_normcert.cli.program import FINISHED
from efg_normcert.sources.openspiel import cache
from efg_normcert.support.errors import printable


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clear", action="store_true", help="delete every compiled game and walker"
    )


def run(flags: argparse.Namespace) -> int:
    if flags.clear:
        cache.clear()
    entries = cache.entries()
    size = sum(path.stat().st_size for path in entries) / 2**20
    print(f"{len(entries)} compiled game(s), {size:.1f} MiB, in {printable(str(cache.folder()))}")
    return FINISHED
