"""Flags that several commands share."""

import argparse
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from typing import Any

from efg_normcert.engine.conditional import FORMS
from efg_normcert.methods.choice import names
from efg_normcert.solver.settings import ENGINES, PRECISIONS, UPDATES, Settings
from efg_normcert.sources.options import (
    DECIMALS,
    DELIMITERS,
    KEYS,
    LABELS,
    PAYOFFS,
    SUMMARIES,
    WALKERS,
    LoadOptions,
)

GAME_HELP = (
    "an OpenSpiel game string; a .csv, .tsv, .txt, .md, .xlsx, .npy, .efg, .nfg, .gbt or "
    ".agg file; or a hold'em spot in .toml, or in PioSOLVER's or TexasSolver's .txt"
)
ALGORITHM_HELP = (
    f"{', '.join(names())} (default: {names()[0]}; for a hold'em spot and with --qre, auto)"
)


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
        return text if "%" in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is no number, and no share like 0.5%") from None


def add_limit_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("when to stop and check").add_argument
    add(
        "--target",
        type=number_or_share,
        metavar="EPS",
        help="stop at this NashConv; 0 never stops early (default: 1e-7 × the payoff range). For a "
        "hold'em spot, also exploitability as a share of the pot (default: 0.5%%)",
    )
    add(
        "--max-iterations",
        type=whole_number,
        metavar="N",
        help="counted across resumes (default: 100000)",
    )
    add("--max-seconds", type=float, metavar="S", help="of solving, in this invocation")
    add("--schedule", metavar="S", help="exact checks: adaptive (default), paper or every:N")


def add_method_flags(parser: argparse.ArgumentParser, many: bool = False) -> None:
    """Add the flags of an algorithm's settings. With `many`, each takes several values."""
    add = parser.add_argument_group("how to iterate").add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend"} if many else {}
    add("--updates", choices=UPDATES, help="whether the players take turns", **several)
    add("--alpha", type=float, help="discount power of positive regrets (dcfr, pdcfr+)", **several)
    add("--beta", type=float, help="discount power of negative regrets (dcfr)", **several)
    add("--gamma", type=float, help="iteration t has weight t^GAMMA in the average", **several)
    add(
        "--restarts",
        action="store_true",
        default=None,
        help="restart when the gap has fallen to a quarter",
    )
    add("--finish", action="store_true", default=None, help="try the exact LP finish")
    add(
        "--refine",
        action="store_true",
        default=None,
        help="return an equilibrium that is also sensible where play does not go",
    )
    add("--seed", type=whole_number, metavar="N", help="chooses the path of homotopy (default: 0)")
    add(
        "--qre",
        type=float,
        metavar="LAMBDA",
        help="find the logit quantal response equilibrium; --target is then its residual "
        "(default: 1e-9)",
    )
    add("--qre-form", choices=FORMS, help="(default: agent; for mmd, reduced)")
    add(
        "--precision",
        choices=PRECISIONS,
        help="bits for each stored number of a spot (default: auto, which is 16 on a large spot "
        "down to a target of 0.1%%)",
    )
    add("--engine", choices=ENGINES, help="(default: numba)")
    threads = "1 for each job" if many else "all on a large game, else 1"
    add("--threads", type=whole_number, metavar="N", help=f"cores to use (default: {threads})")


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("game files (detected when left out)").add_argument
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--delimiter", choices=DELIMITERS, help="between a table's cells")
    add("--decimal", choices=DECIMALS, help="a table's decimal mark")
    add("--labels", choices=LABELS, help="what a table has labels for")
    add("--summaries", choices=SUMMARIES, help="what to do with rows and columns like totals")
    add(
        "--payoffs", choices=PAYOFFS, help="whether a table has one payoff a cell, or both players'"
    )
    add("--sheet", metavar="NAME", help="a workbook's sheet, by its name or its place from 1")
    add("--skip-rows", type=whole_number, metavar="N", help="lines to pass over above a table")


def add_game_flags(parser: argparse.ArgumentParser, cluster: bool = True) -> None:
    add = parser.add_argument_group("compiling the game").add_argument
    add(
        "--recall",
        action="store_true",
        default=None,
        help="let each player also remember their own earlier information states and actions",
    )
    add(
        "--keys",
        choices=KEYS,
        help="what tells an OpenSpiel game's information sets apart (default: as the game says)",
    )
    add(
        "--walker",
        choices=WALKERS,
        help="what walks an OpenSpiel tree; native fails rather than falls back (default: auto)",
    )
    add(
        "--no-isomorphism",
        dest="isomorphism",
        action="store_false",
        default=None,
        help="in a hold'em spot, solve every card, also those that only differ by suit",
    )
    add(
        "--max-nodes",
        type=whole_number,
        metavar="N",
        help=f"refuse larger trees (default: {LoadOptions.max_nodes})",
    )
    add(
        "--max-depth",
        type=whole_number,
        metavar="N",
        help=f"refuse deeper trees (default: {LoadOptions.max_depth})",
    )
    add(
        "--max-memory",
        type=float,
        metavar="GIB",
        help="refuse games that need more (default: what is free)",
    )
    add(
        "--no-cache",
        dest="cache",
        action="store_false",
        default=None,
        help="neither read nor write the cache of compiled games",
    )
    if cluster:
        add(
            "--workers",
            type=whole_number,
            metavar="N",
            help="threads or processes that walk the tree (default: all cores if it is large)",
        )
        add("--scheduler", metavar="ADDRESS", help="walk the tree on this Dask cluster")
    add_file_flags(parser)


def given(flags: argparse.Namespace, kind: type[LoadOptions] | type[Settings]) -> dict[str, Any]:
    """The flags that the user gave, of those that are fields of `kind`."""
    values = {field.name: getattr(flags, field.name, None) for field in fields(kind)}
    return {name: value for name, value in values.items() if value is not None}
