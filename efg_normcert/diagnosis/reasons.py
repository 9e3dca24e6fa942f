"""A diagnosis in plain words."""

import math
from collections.abc import Sequence

from efg_normcert.diagnosis.point import OFF_PATH
from efg_normcert.diagnosis.report import SlowInfoset
from efg_normcert.games.game import Game
from efg_normcert.support.errors import quoted

_QUICK = 200  # iterations for each tenfold fall
# Sets that are this many times stiffer alone than in their mode are slow only together.
_CANCELLING = 10.0
LONGER = "Raise --max-iterations or --max-seconds to diagnose a later stage."
NOTHING = "Nothing needs changing."


def other_method(game: Game) -> str:
    if game.has_lp:
        return "Solve with --algorithm auto: its exact method does not depend on this."
    return "Solve with --algorithm auto, whose average does not wait for these sets."


def _named(sets: Sequence[SlowInfoset]) -> str:
    more = " and the others listed" if len(sets) > 1 else ""
    return f"player {sets[0].player}'s {quoted(sets[0].state)}{more}" if sets else "many sets"


def linear(game: Game, rate: float, sets: Sequence[SlowInfoset], alone: float) -> tuple[str, str]:
    """Explain linear convergence, and give advice.

    `alone` is the stiffness of the first set by itself, over that of the slowest modes.
    """
    tenfold = math.log(10) / rate
    rounded = float(f"{tenfold:.2g}")
    start = f"Convergence is linear: the gap falls tenfold in about {rounded:,.0f} iterations."
    if tenfold <= _QUICK:
        return f"{start} No mode is slow; the last to fade lies at {_named(sets)}.", NOTHING
    if alone >= _CANCELLING:
        cause = (
            "Their changes nearly cancel in the opponent's payoffs, so little pushes back on them."
        )
    else:
        cause = (
            "Little is at stake there beside the regret that piled up early, so each step is small."
        )
    return f"{start} The slowest modes lie at {_named(sets)}. {cause}", other_method(game)


def unsettled(game: Game, sets: Sequence[SlowInfoset], frozen: bool) -> tuple[str, str]:
    """Explain a run that has no rate yet. `sets` carry the gap that the modes do not remove."""
    away = [each for each in sets if each.own_reach <= OFF_PATH]
    if sum(each.share for each in away) > sum(each.share for each in sets) / 2:
        cause = (
            f"The gap is held up off the path of play, at {_named(away)}. The player does not go "
            "there, but a best response would. A tiny advantage is still wearing down the regret "
            "piled up there, at a steady pace and not at a geometric rate."
        )
    elif frozen:
        cause = (
            f"The present supports hold no equilibrium. Play drifts at {_named(sets)} until an "
            "action joins or leaves, and only then is there a rate."
        )
    else:
        cause = (
            "Actions are still joining and leaving the supports, so there is no fixed point to "
            f"linearise at. Most of the gap lies at {_named(sets)}."
        )
    return cause, other_method(game)


def finished(iterations: int) -> tuple[str, str]:
    cause = f"The run landed on an equilibrium, to rounding, by iteration {iterations:,}"
    return f"{cause}, with no geometric phase to predict.", NOTHING


FLOAT32 = (
    "The run came near the limit of a spot's float32 state, which is too coarse to linearise.",
    "Diagnose again with --engine numpy, which is float64 and slower.",
)
MISSED = (
    " The run then went otherwise than predicted, so trust the observed rate: the supports may "
    "have changed again."
)
