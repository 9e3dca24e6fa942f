"""A game whose information sets are paths through views, as a `Game`."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np

from efg_normcert.games.game import Game, digest
from efg_normcert.kronecker.payoffs import KroneckerPayoffs
from efg_normcert.kronecker.views import TensorKeys, Views
from efg_normcert.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class KroneckerGame(Game):
    """A game too large to walk. Its keys are tensors, and none of them is stored."""

    payoffs: KroneckerPayoffs
    noun: ClassVar[str] = "a game too large to walk"
    has_matrices: ClassVar[bool] = False
    check_cost: ClassVar[int] = 2

    @property
    def views(self) -> list[Views]:
        return [cast(TensorKeys, player.infosets.states).views for player in self.players]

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
