"""`efg-normcert evaluate`"""

import argparse
import json
import os
import re
import warnings
from pathlib import Path

from efg_normcert.cli import flags as shared
from efg_normcert.cli.program import FINISHED
from efg_normcert.cli.summary import columns, gains_text, reading_lines, values_text
from efg_normcert.evaluation import evaluation_of, exact_evaluation
from efg_normcert.loading import load_game
from efg_normcert.operations import operations_on
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.files import replacing
from efg_normcert.support.fractions import shortened


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = shared.group(parser, shared.MAIN)
    add("--game", required=True, metavar="SPEC", help=shared.GAME_HELP)
    add(
        "--policy",
        required=True,
        nargs="+",
        action="extend",
        metavar="FILE",
        help="a policy file (JSON, CSV or .npz), a run folder or `uniform`; or one for each player",
    )
    add("--best-response", type=Path, metavar="FILE", help="write the best responses as a policy")
    add("--csv", type=Path, metavar="FILE", help="write the policy as CSV, with action names")
    add("--exact", action="store_true", help="read and compute all in exact fractions")
    add("--json", action="store_true", help="print JSON instead of the summary")
    add = shared.group(parser, shared.SPOTS)
    add(
        "--line",
        metavar="PLAY",
        help='the decision to show and to write as CSV: "check, bet 60, call, 7h"',
    )
    add("--ranges", type=Path, metavar="FILE", help="write both ranges at that decision as text")
    add(
        "--spot",
        type=Path,
        metavar="FILE",
        help="write the rest of the hand as a new spot, if that decision starts a street",
    )
    shared.add_game_flags(parser)


def run(flags: argparse.Namespace) -> int:
    written = list(filter(None, (flags.best_response, flags.csv, flags.ranges, flags.spot)))
    for path in written:
        if os.path.lexists(path) or written.count(path) > 1:
            raise InputError(f"{quoted(path)} would be overwritten; choose another name")
    line = flags.line or "" if flags.ranges or flags.spot else flags.line
    game = load_game(flags.game, LoadOptions(**shared.given(flags, LoadOptions)), progress=True)
    sources = flags.policy if len(flags.policy) > 1 else flags.policy[0]
    policy = operations_on(game).read_policy(sources)
    if flags.best_response:
        policy.require_suffix(flags.best_response)
    with warnings.catch_warnings(action=None if flags.json else "ignore"):  # the summary says it
        decision = policy.decision_to_show(line, is_exported=bool(flags.csv))
    spot = decision.to_spot() if flags.spot else None
    evaluation = exact_evaluation(game, sources) if flags.exact else evaluation_of(policy)
    if spot is not None:
        spot.save(flags.spot)
    if flags.ranges:
        with replacing(flags.ranges) as file:
            file.writelines(f'{name} = "{text}"\n' for name, text in decision.ranges.items())
            if re.search("[shdc][2-9TJQKA][shdc]", "".join(decision.ranges.values())):
                file.write("# These name single hands, which TexasSolver does not take.\n")
    if flags.best_response:
        evaluation.best_response.save(flags.best_response)
    if flags.csv:
        (decision or policy).to_csv(flags.csv)
    lines = [
        *game.headline(evaluation.values),
        ("game", game.name),
        *reading_lines(game),
        ("values", values_text(evaluation.values, game.scale.range)),
        ("gains", gains_text(evaluation.gains)),
        ("NashConv", f"{evaluation.nash_conv:.6g}"),
        *game.gap_lines(evaluation.nash_conv),
    ]
    if evaluation.exact_values and evaluation.exact_nash_conv:
        lines.append(("exact values", ", ".join(map(shortened, evaluation.exact_values))))
        lines.append(("exact NashConv", shortened(evaluation.exact_nash_conv)))
    content = evaluation.to_dict()
    if decision is not None:
        lines += decision.summary()
        content["decision"] = decision.to_dict()
    print(json.dumps(content, indent=2) if flags.json else columns(lines))
    return FINISHED
