"""The values and gains of a user's policy, in fractions."""

from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reading import shares_as_given
from efg_normcert.rational.building import rational_game
from efg_normcert.rational.game import NotFoundError
from efg_normcert.sources.tables.numbers import number
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.fractions import fraction_text, meant_by, recording, shortened


def require_two_players(game: Game) -> None:
    if not (game.has_terms and len(game.players) == 2):
        kind = f"this is a {game.kind} game" if game.has_terms else f"{game.noun} is neither"
        raise InputError(
            f"--exact needs a tree or a table of two players, and {kind}; leave it out"
        )
    if game.locked:
        raise InputError(
            "--exact takes no lock, whose numbers are floats; leave out one of the two"
        )


def read_fractions(game: Game, source: Any) -> Policy:
    """Read anything that `evaluate` takes. Each set's probabilities must sum to exactly 1."""
    require_two_players(game)
    with recording() as written:
        given = shares_as_given(game, source)

        @lru_cache(None, typed=True)
        def exact(value: Any) -> Fraction:
            if isinstance(value, Rational):
                return Fraction(value)
            value = number(value, "point") if isinstance(value, str) else float(value)
            known = written.by_float.get(value)
            return meant_by(value, "the probability") if known is None else known

        shares = [np.array(list(map(exact, own))) for own in given]
    for player, own in enumerate(shares):
        infosets = game.infosets_of(player)
        totals = np.add.reduceat(own, infosets.starts[:-1]) if len(infosets) else own
        for place in np.flatnonzero(totals != 1).tolist():
            raise InputError(
                f"player {player}, state {quoted(infosets.states[place])}: the probabilities sum "
                f"to {shortened(fraction_text(totals[place]))}; make that exactly 1, with texts "
                'such as "1/3"'
            )
    return Policy.of_fractions(game, shares)


def values_and_gains(policy: Policy) -> tuple[list[Fraction], list[Fraction]]:
    assert policy.fractions is not None
    try:
        return rational_game(policy.game).values_and_gains(policy.fractions)
    except NotFoundError as error:
        raise InputError(f"the game is beyond --exact, since {error}; leave it out") from None
