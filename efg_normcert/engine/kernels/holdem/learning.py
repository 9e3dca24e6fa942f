"""Iterations, in float32.

The average is kept in units of the latest iteration's weight, which float32 could not hold.
"""

from typing import Any, NamedTuple

from efg_normcert.engine.kernels import layout
from efg_normcert.engine.kernels.holdem.tables import Tables
from efg_normcert.engine.kernels.holdem.walk import Choice, Pass, Watch, expected, walker
from efg_normcert.engine.kernels.holdem.wide import (
    filled,
    flush_subnormals,
    prefetch,
    read,
    restore_mode,
)
from efg_normcert.engine.kernels.irprm import correct, shift
from efg_normcert.engine.kernels.jit import inlined, kernel, spliced
from efg_normcert.engine.kernels.lanes import WIDE, Lanes, lane_sum, store, where
from efg_normcert.engine.kernels.regret_matching import discount
from efg_normcert.engine.kernels.team import Team
from efg_normcert.support.arrays import Floats, Ints

# The rows of a player's state are the average, and then as many of `layout.ROWS` as are needed.
AVERAGE, REGRETS, STRATEGY, PRE_ITERATE = range(4)
# The updates, as bits: regret matching, and the two halves of IR-PRM+.
MATCH, CORRECT, SHIFT = 1, 2, 4
# What is summed: the plain and the weighted energy, and each player's squared regrets.
ENERGY, WEIGHTED, SQUARES, SUMS = 0, 1, 2, 4


class Learner(NamedTuple):
    state: tuple[Any, Any]
    passes: Ints  # of one iteration; each is the row that is played, the players, and the update
    powers: Floats  # gamma, alpha, beta
    tiles: Any  # each thread's room for one tile of IR-PRM+
    sums: Any  # [parts + 1, SUMS × WIDE]
    energy: Floats  # as in `Energy`
    squares: Floats  # of each player's regrets


class _Job(NamedTuple):
    state: tuple[Any, Any]
    update: int
    tile: Any
    sums: Any
    kept: float  # of the average
    positive: float
    negative: float


@inlined
def _tally(job: _Job, part: int, which: int, amount: Lanes) -> None:
    store(job.sums[part], WIDE * which, read(job.sums[part], WIDE * which) + amount)


@inlined
def _average(job: _Job, choice: Choice, average: Any, sequence: int, row: int, space: Any) -> None:
    prefetch(average, sequence + choice.slots)
    store(average, sequence, read(average, sequence) * job.kept + read(space, choice.plans + row))


@inlined
def _match(job: _Job, choice: Choice, actions: int, locks: Any, locked: bool, space: Any) -> Lanes:
    """Returns the squared regrets. A predictive rule has a row for its strategy's weights."""
    state = job.state[choice.player]
    average, regrets, strategy = state[AVERAGE], state[REGRETS], state[len(state) - 1]
    squares = filled(space, 0.0)
    for at in range(0, choice.slots, WIDE):
        value = expected(choice, actions, at, space)
        store(space, choice.value + at, value)
        for action in range(actions):
            sequence, row = choice.first + at + action * choice.stride, at + action * choice.line
            gain = read(space, choice.values + row) - value
            if locked:
                gain = where(read(locks, choice.lock + at) < 0.0, gain, 0.0)
            regret = read(regrets, sequence) + gain
            regret *= where(regret > 0.0, job.positive, job.negative)
            store(regrets, sequence, regret)
            if len(state) > STRATEGY:
                store(strategy, sequence, regret + gain)
            squares += regret * regret
            _average(job, choice, average, sequence, row, space)
    return squares


@inlined
def _decide_by_matching(job: _Job, choice: Choice, locks: Any, part: int, space: Any) -> None:
    if choice.lock < 0 and choice.actions == 2:
        squares = _match(job, choice, 2, locks, False, space)
    elif choice.lock < 0 and choice.actions == 3:
        squares = _match(job, choice, 3, locks, False, space)
    else:
        squares = _match(job, choice, choice.actions, locks, choice.lock >= 0, space)
    _tally(job, part, SQUARES + choice.player, squares)


@inlined
def _exchange(choice: Choice, at: int, state: Any, tile: Any, row: int, inward: bool) -> None:
    """Copy one of `layout.ROWS` between the state and the tile."""
    whole, tiled = state[REGRETS + row], tile[row]
    for action in range(choice.actions):
        sequence = choice.first + at + action * choice.stride
        if inward:
            prefetch(whole, sequence + choice.slots)
            store(tiled, WIDE * action, read(whole, sequence))
        else:
            store(whole, sequence, read(tiled, WIDE * action))


@inlined
def _decide_by_irprm(job: _Job, choice: Choice, locks: Any, part: int, space: Any) -> None:
    state, tile, actions = job.state[choice.player], job.tile, choice.actions
    energy = weighted = squares = filled(space, 0.0)
    for at in range(0, choice.slots, WIDE):
        store(space, choice.value + at, expected(choice, actions, at, space))
        for action in range(actions):
            utility = read(space, choice.values + at + action * choice.line)
            if choice.lock >= 0:
                utility = where(read(locks, choice.lock + at) < 0.0, utility, 0.0)
            store(tile[layout.UTILITY], WIDE * action, utility)

        if job.update & CORRECT:
            for action in range(actions):
                row = at + action * choice.line
                store(tile[layout.PLAN], WIDE * action, read(space, choice.plans + row))
                sequence = choice.first + at + action * choice.stride
                _average(job, choice, state[AVERAGE], sequence, row, space)
            for row in (layout.STRATEGY, layout.SHIFTED, layout.PREDICTION):
                _exchange(choice, at, state, tile, row, True)
            plain, own = correct(0, actions, tile, 0.0)
            energy, weighted = energy + plain, weighted + own
            for action in range(actions):
                regret = read(tile[layout.REGRETS], WIDE * action)
                squares += regret * regret
        for row in (layout.REGRETS, layout.PRE_ITERATE):
            _exchange(choice, at, state, tile, row, not job.update & CORRECT)
        if job.update & SHIFT:
            shift(0, actions, tile)
            for row in (layout.STRATEGY, layout.SHIFTED, layout.PREDICTION):
                _exchange(choice, at, state, tile, row, False)
    _tally(job, part, ENERGY, energy)
    _tally(job, part, WEIGHTED, weighted)
    _tally(job, part, SQUARES + choice.player, squares)


@inlined
def _total(sums: Any, which: int) -> float:
    total = 0.0
    for part in range(len(sums)):
        total += lane_sum(read(sums[part], WIDE * which))
        store(sums[part], WIDE * which, filled(sums, 0.0))
    return total


def _iterator(walk: Any) -> Any:
    @spliced
    def iterate(
        tables: Tables,
        learner: Learner,
        watch: Watch,
        age: int,
        count: int,
        scratch: Any,
        team: Team,
    ) -> None:
        mode, state, (gamma, alpha, beta) = flush_subnormals(), learner.state, learner.powers
        for now in range(age + 1, age + count + 1):
            kept, up, down = ((now - 1) / now) ** gamma, discount(now, alpha), discount(now, beta)
            for index in range(len(learner.passes)):
                row, players, update = learner.passes[index]
                run = Pass((state[0][row], state[1][row]), players, update != SHIFT, watch)
                job = _Job(state, update, learner.tiles[team.thread], learner.sums, kept, up, down)
                walk(tables, run, job, scratch, team)
                if team.thread == 0:
                    energy = _total(learner.sums, ENERGY)
                    learner.energy[0] += energy
                    learner.energy[1] += energy
                    learner.energy[2] += _total(learner.sums, WEIGHTED)
                    for player in range(2):
                        squares = _total(learner.sums, SQUARES + player)
                        if players >> player & 1 and update != SHIFT:
                            learner.squares[player] = squares
        restore_mode(mode)

    return iterate


_by_matching, _by_irprm = (_iterator(walker(d)) for d in (_decide_by_matching, _decide_by_irprm))


# Two kernels, so that a run compiles only its own.
@kernel
def match_regrets(
    tables: Tables, learner: Learner, watch: Watch, age: int, count: int, scratch: Any, team: Team
) -> None:
    _by_matching(tables, learner, watch, age, count, scratch, team)


@kernel
def run_irprm(
    tables: Tables, learner: Learner, watch: Watch, age: int, count: int, scratch: Any, team: Team
) -> None:
    _by_irprm(tables, learner, watch, age, count, scratch, team)
