"""Compile all machine code now, by solving a tiny game of each kind."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyspiel

import efg_normcert as en
from efg_normcert.kronecker.compiler import compile_kronecker
from efg_normcert.minimizers.presets import PRESETS
from efg_normcert.sources.options import LoadOptions

_FEW: dict[str, Any] = {"max_iterations": 12, "target": 0}
_FRESH = LoadOptions(cache=False)


def warm() -> Iterator[str]:
    """Compile each part in turn, and yield its name before it starts."""
    yield "trees and tables"
    leduc, table = en.load_game("leduc_poker", _FRESH), np.random.default_rng(0).random((2, 9, 9))
    for name in PRESETS:
        en.solve(leduc, algorithm=name, **_FEW)
    en.solve(table[0], **_FEW)

    yield "linear programs"
    for game in (leduc, table[0]):
        en.solve(game, algorithm="lp")
    en.solve(leduc, algorithm="auto", qre=1.0, qre_form="reduced", max_iterations=12)
    en.solve(leduc, algorithm="mmd", qre=1.0, max_iterations=12)

    yield "general sums, more players and lists of equilibria"
    for other in (en.load_game("kuhn_poker(players=3)", _FRESH), (table[0], table[1])):
        en.solve(other, algorithm="auto")
        en.solve(other, algorithm="homotopy")
    en.solve(en.load_game("sheriff", _FRESH), algorithm="homotopy", max_iterations=1)

    yield "hold'em spots"
    ranges = {"oop": "AA,76s", "ip": "KK"}
    spot = en.Spot(board="Qs9h4d2c", pot=10, stack=10, bets="a", raises="", ranges=ranges)
    for name in ("auto", *PRESETS):
        en.solve(spot, algorithm=name, precision=32, **_FEW)
    for precision in (16, 32):
        for lock in (None, {"": "check"}):
            en.solve(spot, precision=precision, lock=lock, **_FEW).policy.cursor().to_dict()

    yield "all-in equities before the flop"
    en.evaluate(en.Spot(blinds=(1, 2), stack=4, raises="a"), "uniform")

    yield "large trees, and games too large to walk"
    en.solve(en.load_game("liars_dice", _FRESH), **_FEW)
    dice = "liars_dice(dice_sides=2)"
    en.solve(compile_kronecker(pyspiel.load_game(dice), dice, _FRESH, False), **_FEW)
