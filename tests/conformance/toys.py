"""A method and a kind of game that use only what the architecture page lists."""

from dataclasses import replace
from functools import cache

import numpy as np

import efg_normcert as en
from efg_normcert.engine import gaps, passes
from efg_normcert.methods.parameters import Parameter
from efg_normcert.methods.protocol import Check, Method, Series, Step
from efg_normcert.methods.requirements import PLAIN_TREE
from efg_normcert.operations import operations_on
from efg_normcert.sources.kinds import SourceKind


class FictitiousPlay(Method):
    """Each player's realization plan is the mean of their best responses so far."""

    parameters = (Parameter("prior", "count uniform play as so many rounds", lowest=1, default=1),)
    iterates = {"mean": Series("mean response")}
    requires = (PLAIN_TREE,)

    def start(self, stopping=bool):
        game = self.run.game
        uniform = operations_on(game).profile(en.load_policy(game, "uniform"))
        self.plans = gaps.plans_of(game, uniform)

    def step(self, most, stopping):
        responses = gaps.plans_of(self.run.game, gaps.best_responses(self.run.game, self.plans))
        share = 1 / (self.run.iterations + 1 + self.run.parameters["prior"])
        self.plans = [a + share * (b - a) for a, b in zip(self.plans, responses, strict=True)]
        return Step(1)

    def check(self):
        profile = list(map(passes.behaviour, self.run.game.treeplexes, self.plans))
        return Check({"mean": gaps.nash_conv(self.run.game, profile)}, lambda _: profile)

    def state(self):
        return {}, {f"plan{player}": own for player, own in enumerate(self.plans)}

    def restore(self, numbers, arrays):
        self.plans = [arrays[f"plan{player}"] for player in range(len(self.run.game.players))]


class BarePayoffs:
    """A two-player zero-sum matrix, behind the `Payoffs` protocol and nothing more."""

    def __init__(self, matrix):
        self._matrices, self.size = (matrix, -matrix.T), matrix.size

    def utilities(self, player, plans):
        return self._matrices[player] @ plans[1 - player]

    def magnitudes(self, player, plans):
        return np.abs(self._matrices[player]) @ plans[1 - player]

    def identity(self):
        return [self._matrices[0]]


TOYS = {"toy:tree": "kuhn_poker", "toy:table": ((3, -1, 0), (-2, 1, 2))}


@cache
def _toy(name):
    model = en.load_game(np.array(TOYS[name]) if name == "toy:table" else TOYS[name])
    columns = [model.utilities(0, [None, plan]) for plan in np.eye(model.treeplexes[1].size)]
    payoffs = BarePayoffs(np.array(columns).T)
    return replace(model, name=name, payoffs=payoffs, openspiel=None, walker=None)


TOY = SourceKind(
    "a toy",
    lambda source, *_: _toy(source),
    claims=lambda source: isinstance(source, str) and source in TOYS,
)
