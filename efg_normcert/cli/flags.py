"""Flags that several commands share."""

import argparse
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any, cast

from efg_normcert.methods import rules
from efg_normcert.methods.choice import all_parameters, names, swept_parameters
from efg_normcert.methods.parameters import ENGINE, EQUILIBRIA, Parameter
from efg_normcert.minimizers.rule_file import parsed_parameters
from efg_normcert.solver.settings import PRECISIONS, UNIT, Settings, keywords
from efg_normcert.sources.options import (
    DECIMALS,
    DELIMITERS,
    KEYS,
    LABELS,
    NAMES,
    PAYOFFS,
    SUMMARIES,
    WALKERS,
    LoadOptions,
)
from efg_normcert.support.errors import InputError
from efg_normcert.support.validation import flag

GAME_HELP = (
    "an OpenSpiel game string; a .csv, .tsv, .txt, .md, .xlsx, .npy, .efg, .nfg, .gbt, .agg "
    "or .game file; or a hold'em spot in .toml, or in PioSOLVER's or TexasSolver's .txt"
)
ALGORITHM_HELP = (
    f"{', '.join(names())} (default: {names()[0]}; for a hold'em spot and with --qre, auto); "
    "or a rule of your own, as FILE.py:CLASS"
)

_HEADINGS = MAIN, ANY_GAME, _OPENSPIEL, SPOTS, _TABLES = (
    "main flags",
    "any game",
    "OpenSpiel games",
    "hold'em spots",
    "payoff tables (the reader asks if it needs one of these)",
)
_SWITCH: dict[str, Any] = {"action": "store_true", "default": None}
_THREADS = "all cores on a large game, else one"


def whole_number(text: str) -> int:
    """An integer, which may be written as 1e6."""
    try:
        number = Decimal(text)
        if number.adjusted() < 30 and number == number.to_integral_value():
            return int(number)
    except (InvalidOperation, ValueError, OverflowError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no whole number")


def number_or_share(text: str) -> float | str:
    try:
        return text if UNIT.search(text) else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is no number, and no share like 0.5% or 1mbb"
        ) from None


def group(parser: argparse.ArgumentParser, title: str) -> Callable[..., Any]:
    """Return the function that adds a flag under one of the headings, which keep their order."""
    if not (groups := vars(parser).setdefault("headings", {})):
        groups.update(
            {
                each: parser.add_argument_group(each)
                for each in (*_HEADINGS, EQUILIBRIA, rules.HEADING)
            }
        )
    if title not in groups:
        groups[title] = parser.add_argument_group(title)
    return cast(Callable[..., Any], groups[title].add_argument)


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    add = group(parser, MAIN)
    add(
        "--target",
        type=number_or_share,
        metavar="EPS",
        help="stop at this NashConv, or never early with 0 (default: 1e-7 × the payoff range); a "
        "hold'em spot also takes its exploitability as a share of the pot (default: 0.5%%), and "
        "universal_poker in thousandths of the big blind, as 1mbb",
    )
    add("--max-seconds", type=float, metavar="S", help="stop after solving for this long")
    add = group(parser, ANY_GAME)
    add(
        "--max-iterations",
        type=whole_number,
        metavar="N",
        help="stop after this many iterations, counted across resumes (default: 100000)",
    )
    add(
        "--schedule",
        metavar="S",
        help="when to compute the exact NashConv: adaptive (default), paper or every:N",
    )


def add_engine_flags(parser: argparse.ArgumentParser, threads: str = _THREADS) -> None:
    _add_parameter(parser, ENGINE)
    add = group(parser, ANY_GAME)
    add("--threads", type=whole_number, metavar="N", help=f"cores to use (default: {threads})")


def _add_parameter(parser: argparse.ArgumentParser, own: Parameter, many: bool = False) -> None:
    style: dict[str, Any] = {"nargs": "+", "action": "extend"} if many else {}
    if own.kind is bool:
        style = _SWITCH
    elif own.choices:
        style["choices"] = own.choices
    else:
        style |= {"type": whole_number if own.kind is int else own.kind, "metavar": own.metavar}
    group(parser, own.heading)(flag(own.name), help=own.help.replace("%", "%%"), **style)


def add_method_flags(parser: argparse.ArgumentParser, many: bool = False) -> None:
    """Add the flags of all methods and aims. With `many`, some take several values."""
    add = group(parser, EQUILIBRIA)
    add("--refine", help="return an equilibrium that is also sensible off the path", **_SWITCH)
    add("--exact", help="return an equilibrium of two players in exact fractions", **_SWITCH)
    for parameter in all_parameters().values():
        if parameter is not ENGINE and not (many and parameter.is_policy):
            _add_parameter(parser, parameter, many and parameter in swept_parameters())
    group(parser, rules.HEADING)(
        "--param",
        nargs="+",
        action="extend",
        metavar="NAME=VALUE[,VALUE…]" if many else "NAME=VALUE",
        help="a parameter of your own rule",
    )
    group(parser, SPOTS)(
        "--precision",
        choices=PRECISIONS,
        help="bits for each stored number (default: auto, which is 16 on a large spot down to a "
        "target of 0.1%%)",
    )
    add_engine_flags(parser, "1 for each job" if many else _THREADS)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    add = group(parser, _TABLES)
    add("--delimiter", choices=DELIMITERS, help="what stands between the cells")
    add("--decimal", choices=DECIMALS, help="the decimal mark")
    add("--labels", choices=LABELS, help="whether the rows and the columns have labels")
    add("--summaries", choices=SUMMARIES, help="what to do with rows and columns like totals")
    add(
        "--payoffs",
        choices=PAYOFFS,
        help="whether a cell has one payoff or both players', or each row is a profile",
    )
    add("--sheet", metavar="NAME", help="a workbook's sheet, by its name or its place from 1")
    add("--skip-rows", type=whole_number, metavar="N", help="lines to pass over above the table")
    add("--encoding", metavar="NAME", help="the encoding of any text file, such as cp1251")


def add_game_flags(parser: argparse.ArgumentParser, cluster: bool = True) -> None:
    add = group(parser, ANY_GAME)
    add(
        "--max-memory",
        type=float,
        metavar="GIB",
        help="refuse a game that needs more memory (default: what is free)",
    )
    for name, kind in (("nodes", "larger"), ("depth", "deeper")):
        default = getattr(LoadOptions, f"max_{name}")
        text = f"refuse a {kind} tree (default: {default})"
        add(f"--max-{name}", type=whole_number, metavar="N", help=text)

    add = group(parser, _OPENSPIEL)
    add(
        "--recall",
        help="let each player remember their own earlier information states and actions; also "
        "for a Gambit tree",
        **_SWITCH,
    )
    add(
        "--keys",
        choices=KEYS,
        help="what tells the information sets apart (default: as the game says)",
    )
    add(
        "--walker",
        choices=WALKERS,
        help="walk the tree in C++ (native) or in Python, or read universal_poker by its public "
        "tree (default: auto)",
    )
    off = _SWITCH | {"action": "store_false"}
    add("--no-cache", dest="cache", help="neither read nor write the cache of games", **off)
    if cluster:
        add(
            "--workers",
            type=whole_number,
            metavar="N",
            help="threads or processes that walk the tree (default: all cores if it is large)",
        )
        add(
            "--scheduler",
            metavar="ADDRESS",
            help="walk the tree on this Dask cluster, or spread a hold'em game's boards over it",
        )
    group(parser, SPOTS)(
        "--no-isomorphism",
        dest="isomorphism",
        help="solve every card, also those that differ only by suit",
        **off,
    )
    add_file_flags(parser)


def one_of_each(texts: list[str] | None) -> dict[str, Any]:
    """Read `--param` for a single run."""
    found = parsed_parameters(texts or ())
    for name, values in found.items():
        if len(values) > 1:
            raise InputError(
                f"--param {name} has several values; give one, or try them all with sweep"
            )
    return {name: value for name, (value,) in found.items()}


def given(flags: argparse.Namespace, kind: type[LoadOptions] | type[Settings]) -> dict[str, Any]:
    """The flags that the user gave, of those that `kind` has."""
    known = keywords() if kind is Settings else NAMES
    values = {name: getattr(flags, name, None) for name in known}
    return {name: value for name, value in values.items() if value is not None}
