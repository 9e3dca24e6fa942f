"""What a method, an aim or a parameter needs of a game."""

from typing import NamedTuple

from efg_normcert.games.game import Game


class Requirement(NamedTuple):
    trait: str  # the property of `Game` that must be true
    lack: str  # what a refusal says is needed. It may name the game's `noun` and `kind`

    def is_met(self, game: Game) -> bool:
        return bool(getattr(game, self.trait))


CONSTANT_SUM = Requirement(
    "is_two_player_constant_sum", "a two-player constant-sum game, and this is a {game.kind} game"
)
LP = Requirement("has_lp", "an LP, and {game.noun} has none")
TERMS = Requirement("has_terms", "a list of payoffs, and {game.noun} has none")
PLAIN_TREE = Requirement("has_qre", "a plain tree, and {game.noun} has none")
