"""The readable statement of an iteration. It runs rules, and any other `Minimizer`."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.averaging import Averaging
from efg_normcert.engine.epochs import Epochs
from efg_normcert.engine.protocol import Energy, Iterate, Profile, sums_joint_play
from efg_normcert.games.game import Game
from efg_normcert.games.treeplex import Block, Treeplex
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import (
    DEPTH,
    OTHERS_REACH,
    OWN_REACH,
    arrays_of,
    facts_asked_by,
    is_rule,
    move,
)
from efg_normcert.minimizers.simplex import with_forbidden_worst
from efg_normcert.support.archives import Arrays, prefixed, section
from efg_normcert.support.arrays import Floats, Ints
from efg_normcert.support.errors import InputError

_ROW_SUM_SLACK = 1e-9
Facts = dict[str, list[Floats]]  # those that a rule asks for, each by block


class _Learner:
    """One player's minimizers, one for each block."""

    def __init__(self, treeplex: Treeplex, dynamics: Dynamics) -> None:
        self.treeplex = treeplex
        self.minimizers: list[Any] = [
            dynamics.minimizer(block.actions, len(block.parents)) for block in treeplex.blocks
        ]
        self.average = np.zeros(treeplex.size)
        self.refresh()

    @cached_property
    def depths(self) -> list[Ints]:
        return self.treeplex.depths()

    def gather(self, name: str) -> Floats:
        """An attribute of all minimizers as one vector over sequences."""
        vector = np.ones(self.treeplex.size)
        for block, minimizer in zip(self.treeplex.blocks, self.minimizers, strict=True):
            view, value = block.view(vector), getattr(minimizer, name)
            if np.shape(value) != view.shape:
                raise InputError(
                    f"the minimizer's {name} has shape {np.shape(value)}; "
                    f"make it [actions, infosets], here {view.shape}"
                )
            view[:] = value
        return vector

    def refresh(self, playing: str = "strategy") -> None:
        self.strategy = self.gather(playing)
        for block in (block for block in self.treeplex.blocks if block.allowed is not None):
            block.view(self.strategy)[:] = passes.shares_of(block, block.view(self.strategy))
        self.plan = passes.plan(self.treeplex, self.strategy)

    def _shown(self, block: Block, utilities: Floats) -> Floats:
        """Return a block's utilities as its minimizer gets them."""
        if block.allowed is None:
            return utilities
        value = (utilities * block.view(self.strategy)).sum(axis=0)
        return with_forbidden_worst(utilities, value, block.allowed)

    def predict(self, utilities: Floats) -> None:
        for index, local in passes.counterfactuals(self.treeplex, utilities, self.strategy):
            self.minimizers[index].predict(self._shown(self.treeplex.blocks[index], local))

    def observe(self, utilities: Floats, age: int, facts: Facts, with_energy: bool) -> Floats:
        """Update every information set, children first, and return both energies."""
        energy = np.zeros(2)
        for index, block in reversed(list(enumerate(self.treeplex.blocks))):
            local, minimizer = self._shown(block, block.view(utilities)), self.minimizers[index]
            value = (local * block.view(self.strategy)).sum(axis=0)
            if is_rule(minimizer):
                asked = {name: by_block[index] for name, by_block in facts.items()}
                passed = minimizer.update(local, value, float(age), **asked)
                change = minimizer._change
                value = value if passed is None else passed
            else:
                change = minimizer.observe(local, age)
            np.add.at(utilities, block.parents, value)
            if with_energy:
                squares = _counted(block, np.square(change))
                energy += squares.sum(), (squares * block.view(self.plan)).sum()
        return energy

    def regret_norm(self) -> float:
        regrets = self.gather("regrets")
        for block in self.treeplex.blocks:
            block.view(regrets)[:] = _counted(block, block.view(regrets))
        return float(np.sqrt(np.square(regrets[1:]).sum()))

    def state(self) -> Arrays:
        names: Iterable[str] = ()
        for first in self.minimizers[:1]:
            own = ((k, each) for k, each in vars(first).items() if k not in ("_played", "_change"))
            numeric = (name for name, each in own if np.asarray(each).dtype.kind in "biuf")
            names = arrays_of(first) if is_rule(first) else numeric
        return {
            name: np.concatenate([np.ravel(getattr(each, name)) for each in self.minimizers])
            for name in names
        }

    def restore(self, state: Arrays) -> None:
        for name in self.state():
            start = 0
            for minimizer in self.minimizers:
                shape = np.shape(getattr(minimizer, name))
                stop = start + int(np.prod(shape))
                value = state[name][start:stop].reshape(shape).copy()
                setattr(minimizer, name, value if shape else value.item())
                start = stop
        self.refresh()


class NumpyEngine:
    """Runs any minimizer on any game, in NumPy."""

    _asked: tuple[str, ...] = ()  # these two are for the pickles of earlier releases
    _averaging: Any = None

    def __init__(self, game: Game, dynamics: Dynamics) -> None:
        self.dynamics = dynamics
        self.age = 0
        self._game, self._epochs = game, Epochs(dynamics)
        self._learners = [_Learner(treeplex, dynamics) for treeplex in game.treeplexes]
        self._energy = np.zeros(3)
        # For each player, the weighted sums of their utilities and of what their plans earned.
        joint = sums_joint_play(game, dynamics)
        self._sums = [np.zeros((2, treeplex.size)) for treeplex in game.treeplexes if joint]
        self._weight = 0.0
        sample = dynamics.minimizer(2, 1)
        self._extra_gradient = hasattr(sample, "predict")
        self._has_regrets = hasattr(sample, "regrets")
        self._is_rule, self._has_energy = is_rule(sample), dynamics.has_energy
        self._asked, self._averaging = facts_asked_by(sample), Averaging(dynamics)

    def step(self, iterations: int) -> None:
        turns = self.dynamics.turns(len(self._learners))
        with np.errstate(all="ignore" if self._is_rule else None):  # as in compiled code
            for count, ended in self._epochs.stretches(self.age, iterations):
                if ended:
                    self._start_epoch(ended)
                for _ in range(count):
                    self.age += 1
                    if self._extra_gradient:
                        self._predict()
                    factors = self._average_factors()
                    for players in turns:
                        self._update(players, *factors)

    def _average_factors(self) -> Sequence[float]:
        """Return this iteration's factors of the sum of plans so far, and of its own plan."""
        if self._averaging:
            return list(self._averaging.table(self.age - 1, 1)[0])
        return float(self.age != self._epochs.origin(self.age) + 1), self._epochs.weight(self.age)

    def _start_epoch(self, ended: int) -> None:
        weight = self._epochs.total_weight(ended)
        pairs = [
            (minimizer, block.view(learner.average) * (1.0 / weight), block)
            for learner in self._learners
            for block, minimizer in zip(learner.treeplex.blocks, learner.minimizers, strict=True)
        ]
        terms = (
            [_counted(block, own).sum() for own in rule.measure(mean, ended)]
            for rule, mean, block in pairs
        )
        sums = sum(terms, np.zeros(2))
        for rule, mean, _ in pairs:
            rule.start_epoch(mean, ended, *sums)
        for learner in self._learners:
            learner.average[:] = 0.0
            learner.refresh()

    def _utilities(self, players: Sequence[int]) -> list[tuple[_Learner, Floats]]:
        plans = [learner.plan for learner in self._learners]
        return [(self._learners[each], self._game.utilities(each, plans)) for each in players]

    def _predict(self) -> None:
        for learner in self._learners:
            learner.refresh("pre_iterate")
        for learner, utilities in self._utilities(range(len(self._learners))):
            learner.predict(utilities)
            learner.refresh()

    def _facts(self, player: int) -> Facts:
        learner, facts = self._learners[player], Facts()
        blocks = learner.treeplex.blocks
        if OWN_REACH in self._asked:
            facts[OWN_REACH] = [learner.plan[block.parents] for block in blocks]
        if OTHERS_REACH in self._asked:
            reach = gaps.others_reach(self._game, player, [each.plan for each in self._learners])
            facts[OTHERS_REACH] = [block.view(reach)[0] for block in blocks]
        if DEPTH in self._asked:
            facts[DEPTH] = [own.astype(float) for own in learner.depths]
        return facts

    def _update(self, players: Sequence[int], kept: float, added: float) -> None:
        weight = float(self.age) ** self.dynamics.gamma
        observed, facts = self._utilities(players), list(map(self._facts, players))
        self._weight += weight
        for sums, (learner, utilities) in zip(self._sums, observed, strict=False):
            sums += weight * utilities, weight * utilities * learner.plan
        for (learner, utilities), own in zip(observed, facts, strict=True):
            if kept != 1.0:
                learner.average *= kept
            learner.average += added * learner.plan
            plain, weighted = learner.observe(utilities, self.age, own, self._has_energy)
            self._energy += plain, plain, weighted
            if not self._extra_gradient:
                learner.refresh()

    def profile(self, iterate: Iterate) -> Profile:
        for learner in self._learners:
            require_distributions(learner.treeplex, learner.strategy)
            if np.isnan(learner.average).any():
                raise no_strategy()
        if iterate == "last":
            return [learner.strategy.copy() for learner in self._learners]
        return [passes.behaviour(learner.treeplex, learner.average) for learner in self._learners]

    def nash_conv(self, iterate: Iterate) -> float:
        return gaps.nash_conv(self._game, self.profile(iterate))

    def gains(self, iterate: Iterate) -> list[float]:
        plans = gaps.plans_of(self._game, self.profile(iterate))
        return gaps.earnings_and_gains(self._game, plans)[1]

    def cce_gap(self) -> float | None:
        if not (self._sums and self._weight):
            return None
        return gaps.cce_gap(self._game, [(own[0], own[1]) for own in self._sums], self._weight)

    def energy(self) -> Energy | None:
        return Energy(*self._energy.tolist()) if self._has_energy else None

    def start_interval(self) -> None:
        self._energy[1:] = 0.0

    def regret_norms(self) -> list[float] | None:
        if not self._has_regrets:
            return None
        return [learner.regret_norm() for learner in self._learners]

    def restart(self, profile: Profile) -> None:
        self.age, self._weight = 0, 0.0
        for sums in self._sums:
            sums[:] = 0.0
        for learner, strategy in zip(self._learners, profile, strict=True):
            for block, minimizer in zip(learner.treeplex.blocks, learner.minimizers, strict=True):
                move(minimizer, block.view(strategy).copy())
            learner.average[:] = 0.0
            learner.refresh()

    def state(self) -> Arrays:
        state: Arrays = {"age": np.array(self.age), "energy": self._energy.copy()}
        for player, learner in enumerate(self._learners):
            state |= prefixed(f"minimizer{player}", learner.state())
            state[f"average{player}"] = learner.average[1:].copy()
        for player, (summed, earned) in enumerate(self._sums):
            state |= {f"summed{player}": summed.copy(), f"earned{player}": earned.copy()}
            state["weight"] = np.array([self._weight])
        return state

    def restore(self, state: Arrays) -> None:
        self.age = int(state["age"])
        self._energy[:] = state["energy"]
        for player, learner in enumerate(self._learners):
            learner.restore(section(f"minimizer{player}", state))
            learner.average[1:] = state[f"average{player}"]
        for player, sums in enumerate(self._sums):
            sums[:] = state[f"summed{player}"], state[f"earned{player}"]
            self._weight = float(state["weight"][0])


def _counted(block: Block, terms: Floats) -> Floats:
    """Return the terms of a sum over a block, with zero for the sets that are only padding."""
    return terms if block.is_real is True else np.where(block.is_real, terms, 0.0)


def require_distributions(treeplex: Treeplex, strategy: Floats) -> None:
    """Refuse what is no strategy, since a gap computed from it would mean nothing."""
    for block in treeplex.blocks:
        view = block.view(strategy)
        if not (view.min() >= 0 and np.abs(view.sum(axis=0) - 1).max() <= _ROW_SUM_SLACK):
            raise no_strategy()


def no_strategy() -> InputError:
    return InputError(
        "the minimizer's strategy is negative, not finite or does not sum to 1; "
        "make each column a probability distribution, and keep NaN out of its weights"
    )
