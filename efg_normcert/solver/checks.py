"""An exact check of an engine's iterates, as the trace's fields."""

import math

from efg_normcert.engine.protocol import ITERATES, Engine
from efg_normcert.games.game import Game
from efg_normcert.solver.logbook import Gaps
from efg_normcert.solver.result import Row
from efg_normcert.support.errors import InputError


def check(game: Game, engine: Engine) -> tuple[Gaps, Row]:
    """Both iterates' NashConv. Outside a duel, also the better one's parts, and the CCE gap."""
    if game.is_duel:
        found, details = {iterate: engine.nash_conv(iterate) for iterate in ITERATES}, {}
    else:
        gains = {iterate: engine.gains(iterate) for iterate in ITERATES}
        found = {iterate: sum(each) for iterate, each in gains.items()}
        details = {"gains": min(gains.values(), key=sum), "cce_gap": engine.cce_gap()}
    require_finite(*found.values())
    return found, details


def require_finite(*figures: float) -> None:
    if not all(map(math.isfinite, figures)):
        raise InputError("the iterates are no longer finite; rescale the game's payoffs")
