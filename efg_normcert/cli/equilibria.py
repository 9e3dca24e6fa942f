"""`efg-normcert equilibria`"""

import argparse
import json
import os
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED, INTERRUPTED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import Lines, columns, policy_lines
from efg_normcert.listing.concepts import CONCEPTS
from efg_normcert.listing.normal_form import normal_form
from efg_normcert.listing.results import NASH, CorrelatedEquilibrium, Equilibria
from efg_normcert.listing.search import SECONDS, SEEDS, equilibria
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import writing
from efg_normcert.support.fractions import fraction_text
from efg_normcert.support.validation import flag

_SHOWN, _ALL = 50, "see them all with --json or --out"
_SEARCH = ("concept", "leader", "seeds", "max_seconds")


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP)
    add("--concept", metavar="NAME", help=f"{', '.join([NASH, *CONCEPTS])} (default: {NASH})")
    add(
        "--leader",
        type=shared.whole_number,
        metavar="N",
        help="the player who commits under stackelberg (default: 0)",
    )
    add(
        "--normal-form",
        type=Path,
        metavar="FILE",
        help="only write the reduced normal form, as .nfg",
    )
    add("--json", action="store_true", help="print JSON, with every policy, instead of the summary")
    add("--out", type=Path, metavar="DIR", help="save the policies here, as 1.json, 2.json, ...")
    add("--lock", metavar="FILE", help="a partial policy to hold fixed, as JSON or CSV")
    add(
        "--seeds",
        type=shared.whole_number,
        metavar="N",
        help=f"paths to follow where the list cannot be complete (default: {SEEDS})",
    )
    add(
        "--max-seconds",
        type=float,
        metavar="S",
        help=f"stop looking after this long (default: {SECONDS:g} for a search and for a "
        "tree's complete list, else no limit)",
    )
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    if flags.normal_form is not None:
        return _write_normal_form(flags)
    if flags.out is not None and os.path.lexists(flags.out):
        with writing(flags.out):
            if not flags.out.is_dir() or any(flags.out.iterdir()):
                raise InputError(f"{quoted(flags.out)} is no empty folder; choose another --out")
    given = {name: getattr(flags, name) for name in (*_SEARCH, "lock")}
    found = equilibria(flags.game, progress=True, **given, **shared.given(flags, LoadOptions))
    if flags.out is not None:
        with writing(flags.out):
            flags.out.mkdir(parents=True, exist_ok=True)
        for number, each in enumerate(found, 1):
            each.save(flags.out / f"{number}.json")
        mark_saved(flags.out)
    print(json.dumps(found.to_dict(), indent=2) if flags.json else _summary(found, flags.out))
    return INTERRUPTED if found.interrupted else FINISHED


def _write_normal_form(flags: argparse.Namespace) -> int:
    path = flags.normal_form
    for name in (name for name in (*_SEARCH, "out") if getattr(flags, name) is not None):
        raise InputError(f"--normal-form looks for no equilibria; leave out {flag(name)}")
    if path.suffix.lower() != ".nfg" or os.path.lexists(path):
        raise InputError(f"{quoted(path)} is no new .nfg file; choose another --normal-form")
    given = shared.given(flags, LoadOptions)
    (form := normal_form(flags.game, lock=flags.lock, progress=True, **given)).to_nfg(path)
    mark_saved(path)
    shape = list(map(len, form.strategies))
    lines = [("strategies", " × ".join(map("{:,}".format, shape))), ("saved", str(path))]
    print(json.dumps({"shape": shape, "file": str(path)}) if flags.json else columns(lines))
    return FINISHED


def _summary(found: Equilibria, folder: Path | None) -> str:
    lines = [("game", found.game), ("found", f"{len(found):,}: {found.note}")]
    if folder is not None and found:
        lines.append(
            ("saved", f"{folder / '1.json'}" + " and on, in this order" * (len(found) > 1))
        )
    if found and isinstance(found[0], CorrelatedEquilibrium):
        return columns([*lines, *_joint_lines(found[0])])
    for _, group in groupby(enumerate(found[:_SHOWN], 1), lambda pair: pair[1].outcome):
        for place, (number, each) in enumerate(group):
            if each.outcome and not place:
                mark = "a" if each.sequential_outcome else "no"
                text = f"{mark} sequential equilibrium was found with this play"
                lines += [("", ""), (f"outcome {each.outcome}", text)]
            gap = f"NashConv {each.nash_conv:.3g}"
            if each.follower_gain is not None:
                gap = f"the follower's best response gains {each.follower_gain:.3g}"
            exact = each.exact_values and ", ".join(map(fraction_text, each.exact_values))
            lines += [("", "")] * (not each.outcome)
            lines.append(
                (f"equilibrium {number}", f"values {exact or _floats(each.values)}; {gap}")
            )
            lines += policy_lines(each.policy)
    if len(found) > _SHOWN:
        lines += [("", ""), ("and more", _ALL)]
    return columns(lines)


def _floats(values: Sequence[float]) -> str:
    return ", ".join(f"{value + 0.0:.9g}" for value in values)


def _joint_lines(found: CorrelatedEquilibrium) -> Lines:
    yield "values", f"{_floats(found.values)}, in total {_floats([sum(found.values)])}"
    yield "deviations", f"the players' best ones gain {found.gap:.3g} in all"
    yield "", ""
    yield "probability", "each player's strategy"
    for cell in (cells := found.to_dict()["distribution"])[:_SHOWN]:
        yield (
            f"{cell['probability']:.6g}",
            ", ".join(quoted(own, 200) for own in cell["strategies"]),
        )
    if len(cells) > _SHOWN:
        yield "and more", _ALL
