"""`efg-normcert equilibria`"""

import argparse
import json
import os
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED, INTERRUPTED
from efg_normcert.cli.streams import mark_saved
from efg_normcert.cli.summary import columns, strategy_text
from efg_normcert.listing.results import Equilibria, Equilibrium
from efg_normcert.listing.search import SECONDS, SEEDS, equilibria
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import writing

_SHOWN, _SHOWN_SETS = 50, 12


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP)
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
        help=f"stop looking after this long (default: {SECONDS:g} for the seeds, and no limit "
        "for enumeration)",
    )
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    if flags.out is not None and os.path.lexists(flags.out):
        with writing(flags.out):
            if not flags.out.is_dir() or any(flags.out.iterdir()):
                raise InputError(f"{quoted(flags.out)} is no empty folder; choose another --out")
    given = {name: getattr(flags, name) for name in ("seeds", "max_seconds", "lock")}
    found = equilibria(flags.game, progress=True, **given, **shared.given(flags, LoadOptions))
    if flags.out is not None:
        with writing(flags.out):
            flags.out.mkdir(parents=True, exist_ok=True)
        for number, each in enumerate(found, 1):
            each.policy.save(flags.out / f"{number}.json")
        mark_saved(flags.out)
    print(json.dumps(found.to_dict(), indent=2) if flags.json else _summary(found, flags.out))
    return INTERRUPTED if found.interrupted else FINISHED


def _summary(found: Equilibria, folder: Path | None) -> str:
    lines = [("game", found.game), ("found", f"{len(found):,}: {found.note}")]
    if folder is not None and found:
        lines.append(("saved", f"{folder / '1.json'} and on, in this order"))
    for number, each in enumerate(found[:_SHOWN], 1):
        values = each.exact_values or [f"{value + 0.0:.9g}" for value in each.values]
        figures = f"values {', '.join(map(str, values))}; NashConv {each.nash_conv:.3g}"
        lines += [("", ""), (f"equilibrium {number}", figures), *_strategies(each)]
    if len(found) > _SHOWN:
        lines += [("", ""), ("and more", "see them all with --json or --out")]
    return columns(lines)


def _strategies(found: Equilibrium) -> list[tuple[str, str]]:
    game, lines = found.policy.game, []
    if game.infosets > _SHOWN_SETS:
        return []
    for player, (own, shares) in enumerate(
        zip(game.players, found.policy.probabilities, strict=True)
    ):
        infosets = own.infosets
        for place, state in enumerate(infosets.states):
            moves = slice(*infosets.starts[place : place + 2])
            labels = [infosets.names[each] for each in infosets.name_ids[moves]]
            exact = found.exact_strategies and len(infosets) == 1 and found.exact_strategies[player]
            played = [
                pair
                for pair in zip(labels, exact or shares[moves].tolist(), strict=True)
                if pair[1]
            ]
            text = ", ".join(f"{label}: {share}" for label, share in played)
            text = text if exact else strategy_text(*map(list, zip(*played, strict=True)))
            lines.append(
                (
                    f"  player {player}",
                    text if game.is_matrix else f"at {quoted(state, 40)}, {text}",
                )
            )
    return lines
