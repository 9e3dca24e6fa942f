"""A game whose information sets are paths through views, as a `Game`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from efg_normcert.games.game import Game, digest
from efg_normcert.kronecker.payoffs import KroneckerPayoffs
from efg_normcert.kronecker.views import TensorKeys, Views
from efg_normcert.support.errors import InputError

_DEFAULT_TARGET = 5e-4  # of the range, since an iteration takes about a second
# The peak from loading to the end of an evaluation; see docs/how-to/huge-games.md.
_PROGRAM_AND_TERMS, _PER_MOVE, _PER_SLOT = 8e8, 12, 42


def bytes_to_load(moves: int, slots: int) -> float:
    return _PROGRAM_AND_TERMS + _PER_MOVE * moves + _PER_SLOT * slots


@dataclass(frozen=True, eq=False, repr=False)
class KroneckerGame(Game):
    """A game too large to walk. Its keys are tensors, and none of them is stored."""

    payoffs: KroneckerPayoffs
    noun: ClassVar[str] = "a game too large to walk"
    check_cost: ClassVar[int] = 2

    @property
    def default_target(self) -> float:
        return _DEFAULT_TARGET * self.scale.range

    @property
    def views(self) -> list[Views]:
        return [cast(TensorKeys, player.infosets.states).views for player in self.players]

    @property
    def bytes(self) -> float:
        moves = sum(player.infosets.moves for player in self.players)
        return bytes_to_load(moves, sum(map(len, self.payoffs.places)))

    @cached_property
    def fingerprint(self) -> str:
        graphs = [
            each
            for own in self.views
            for each in (own.legal, own.sources, own.targets, own.changes, own.roots)
        ]
        return digest([*graphs, self.payoffs.sum.payoffs, np.array(self.nodes)])

    def moves_at(self, state: Any, player: int) -> slice:
        """Return the moves of the player's information set at an OpenSpiel state."""
        views = self.views[player]
        try:
            view, place = views.locate(state, player)
        except (LookupError, ValueError, StopIteration):
            view = place = -1
        if view < 0 or not views.counts[view]:
            raise InputError("the policy has no such state; use a decision of its own game")
        first = int(views.first_moves[view] + place * views.counts[view])
        return slice(first, first + int(views.counts[view]))
