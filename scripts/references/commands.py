"""Every command's flags, from its parser."""

import argparse
import re
from collections.abc import Iterator

from efg_normcert import cli
from efg_normcert.cli.flags import MAIN
from matrix_games import cli as verification
from scripts.references import table

_OPENING = """In a clone, run a command as `python scripts/solve.py`, or as
`python -m efg_normcert solve`. Once the package is installed, `efg-normcert solve` works from any
folder. `--help` prints the same flags, and [another page](running.md) has the exit statuses."""


def blocks() -> Iterator[str]:
    yield from ("# Commands", _OPENING)
    parsers = {name: cli._parser_of(name) for name in cli._COMMANDS}
    of_solve = {_row(action) for action in parsers["solve"]._actions}
    for name, parser in (parsers | {"verify": verification._parser()}).items():
        usage = parser.usage or parser.short_usage()
        yield from (f"## {name}", str(parser.description), f"```text\n{usage}\n```")
        shared = []
        for group in parser._action_groups:
            is_main = group.title in (MAIN, "options", "positional arguments")
            rows = [_row(action) for action in group._group_actions if action.dest != "help"]
            if name != "solve" and not is_main:
                shared += [row[0].split()[0].strip("`") for row in rows if row in of_solve]
                rows = [row for row in rows if row not in of_solve]
            if rows:
                title = str(group.title)
                yield from [] if is_main else [f"**{title[0].upper()}{title[1:]}**"]
                yield table(["flag", "meaning"], rows)
        if shared:
            yield f"It also takes these flags of [`solve`](#solve): `{'`, `'.join(shared)}`."


def _row(action: argparse.Action) -> tuple[str, str]:
    value = "" if action.nargs == 0 else str(action.metavar or action.dest.upper())
    value = f"{{{','.join(map(str, action.choices))}}}" if action.choices else value
    flag = " ".join([*action.option_strings, value, "..." * (action.nargs == "+")]).strip()
    return f"`{flag}`", re.sub(r"--[a-z-]+", r"`\g<0>`", str(action.help).replace("%%", "%"))
