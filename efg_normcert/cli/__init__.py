"""The `efg-normcert` command: flags, summaries and exit codes."""

import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from efg_normcert.cli.program import Parser, as_process, run_program
from efg_normcert.support.errors import InputError
from efg_normcert.version import __version__

_COMMANDS = {
    "solve": "find an equilibrium",
    "evaluate": "compute the values and NashConv of a policy",
    "equilibria": "list a game's equilibria",
    "diagnose": "explain and predict how IREG-PRM+ converges on a game",
    "explore": "walk a solved game in the browser",
    "export": "write a whole solution as JSON or CSV",
    "chart": "solve push or fold at many stacks",
    "dashboard": "build a page from run folders",
    "sweep": "solve many games or one spot on many boards, on Dask",
    "cache": "show or clear the cache of compiled games, or compile all code now",
}


def main(arguments: Sequence[str] | None = None) -> int:
    return run_program(lambda: _dispatch(list(sys.argv[1:] if arguments is None else arguments)))


def run(arguments: Sequence[str] | None = None) -> NoReturn:
    as_process(lambda: main(arguments))


def _parser_of(name: str) -> Parser:
    """Build one command's parser. Only that command is imported, so that it starts quickly."""
    summary = _COMMANDS[name]
    parser = Parser(prog=f"efg-normcert {name}", description=f"{summary[0].upper()}{summary[1:]}.")
    module = import_module(f"{__name__}.{name}")
    module.add_flags(parser)
    parser.set_defaults(run=module.run)
    return parser


def _dispatch(arguments: list[str]) -> int:
    if arguments and arguments[0] in _COMMANDS:
        flags = _parser_of(arguments[0]).parse_args(arguments[1:])
        return int(flags.run(flags))
    parser = Parser(prog="efg-normcert", description="Solve extensive-form and matrix games.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary)
    parser.parse_args(arguments)
    raise InputError("the command must come first; see --help")
