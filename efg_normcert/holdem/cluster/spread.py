"""A game that is spread over a cluster, as its client sees it, and the exact figures there."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from efg_normcert.holdem.cluster.dealing import deal
from efg_normcert.holdem.cluster.vectors import Layout, SpreadVector
from efg_normcert.holdem.cluster.worker import Holder, Named
from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator
from efg_normcert.holdem.engine.evaluators import earnings_and_gains
from efg_normcert.holdem.engine.workspace import ASCENT, DESCENT, Workspace
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.kernels.evaluating import Evaluating
from efg_normcert.holdem.kernels.walk import Watch
from efg_normcert.holdem.profile import SpotProfile, Weights
from efg_normcert.support.arrays import aligned_zeros, chunks_of
from efg_normcert.support.crew import Crew


class Spread:
    """Which parts each worker has, and the calls that reach them."""

    def __init__(self, game: HoldemGame, crew: Crew, per_sequence: float) -> None:
        self.game, self.crew = game, crew
        self._shares = deal(game, per_sequence, crew.workers())
        self.runs = [own.parts for own in self._shares.values()]

    def start(self, threads: int | None, maker: Callable[[range], Callable[..., Holder]]) -> None:
        """Start a holder on each worker. `maker(parts)` makes it of a piece and its threads."""
        makers = {}
        for address, (parts, most, _) in self._shares.items():
            piece = replace(self.game, payoffs=self.game.payoffs.piece(parts), locks=())
            makers[address] = partial(maker(parts), piece, min(threads or most, most))
        self.crew.start(makers)

    def vector(self, name: str, player: int, home: Any, by_action: bool = True) -> SpreadVector:
        layout = Layout(self.game.payoffs, self.runs, player, by_action)
        return SpreadVector(self, layout, name, home)

    def walk_parts(self, workspace: Workspace, name: str, players: int, *given: Any) -> list[Any]:
        """Have the workers go on from a descent of the first street, so that its ascent can follow.

        Returns the second half of each one's answer.
        """
        values, rest = zip(*self.crew.call(name, workspace.reaches(), players, *given), strict=True)
        workspace.take_returned(players, np.concatenate(values))
        return list(rest)


def named(profile: Sequence[Weights]) -> Named:
    return [(own.stored.name, own.shift) for own in profile]


class SpreadEvaluator(CompiledEvaluator):
    """Computes the values and best values of a profile whose weights are `SpreadVector`s."""

    def __init__(self, spread: Spread) -> None:
        super().__init__(spread.game, 1, spread.game.payoffs.piece(None))
        self.spread = spread

    def _run(
        self, profile: SpotProfile, players: int, job: Evaluating, watch: Watch | None = None
    ) -> list[float]:
        spread, payoffs = self.spread, self.spread.game.payoffs
        weights = tuple(Weights(own.stored.home, own.shift) for own in profile)
        home = SpotProfile(weights, payoffs.cut(profile.fixed, None))
        walk = partial(self.walk_span, home, players, job.responds)
        walk(self.workspace.no_watch, DESCENT)
        given = named(profile), job.responds, watch is not None
        kept = spread.walk_parts(self.workspace, "evaluate", players, *given)
        walk(watch or self.workspace.no_watch, ASCENT)
        if watch is not None:
            np.concatenate(kept, axis=1, out=self.after_next_card(watch))
        return self._root_values()


def figures_on_cluster(
    game: HoldemGame, profile: SpotProfile, threads: int | None
) -> tuple[list[float], list[float]]:
    """Compute `earnings_and_gains` on the game's cluster. Weights that are not there are sent."""
    spread, *others = {getattr(own.stored, "spread", None) for own in profile}
    if spread and not others and spread.game is game:
        return earnings_and_gains(SpreadEvaluator(spread), profile)
    assert game.scheduler is not None
    with closing(Crew(game.scheduler)) as crew:
        spread = Spread(game, crew, max(own.stored.dtype.itemsize for own in profile))
        spread.start(threads, partial(_holder_of, game, profile.fixed))
        evaluator, weights = SpreadEvaluator(spread), []
        for player, own in enumerate(profile):
            name, dtype = f"weights{player}", own.stored.dtype
            crew.call("allocate", name, player, dtype.str)
            home = aligned_zeros(evaluator.held.bounds[player][-1] - 1, dtype)
            weights.append(Weights(vector := spread.vector(name, player, home), own.shift))
            for part in chunks_of(vector):
                vector[part] = own.stored[part]
        return earnings_and_gains(evaluator, replace(profile, weights=tuple(weights)))


def _holder_of(game: HoldemGame, fixed: Mapping[int, Any], parts: range) -> Callable[..., Holder]:
    return partial(Holder, fixed=game.payoffs.cut(fixed, parts))
