"""The `efg-normcert` command: flags, summaries and exit codes."""

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from efg_normcert.cli.program import Parser, as_process, run_program
from efg_normcert.version import __version__

_COMMANDS = {
    "solve": "find an equilibrium",
    "evaluate": "compute the values and NashConv of a policy",
    "equilibria": "list a game's equilibria",
    "diagnose": "explain and predict how IREG-PRM+ converges on a game",
    "explore": "walk a solved game in the browser",
    "dashboard": "build a page from run folders",
    "sweep": "solve many games with many algorithms, on Dask",
    "cache": "show or clear the cache of compiled games",
}


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(lambda: _dispatch(list(sys.argv[1:] if arguments is None else arguments)))


def run(arguments: Sequence[str] | None = None) -> NoReturn:
    as_process(lambda: main(arguments))


def _dispatch(arguments: list[str]) -> int:
    parser = Parser(prog="efg-normcert", description="Solve extensive-form and matrix games.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if arguments[:1] == [name]:  # the others' imports would only slow the start
            module = import_module(f"{__name__}.{name}")
            module.add_flags(command)
            command.set_defaults(run=module.run)
    flags = parser.parse_args(arguments)
    return int(flags.run(flags))
