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
from efg_normcert.engine.kernels.jit import inlined, kernel, routine, spliced, stay_apart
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
def _fetch(choice: Choice, actions: int, at: int, state: Any, tile: Any, row: int) -> None:
    """Copy one of `layout.ROWS` from the state to the tile."""
    for action in range(actions):
        sequence = choice.first + at + action * choice.stride
        prefetch(state[REGRETS + row], sequence + choice.slots)
        store(tile[row], WIDE * action, read(state[REGRETS + row], sequence))


@inlined
def _put_back(choice: Choice, actions: int, at: int, state: Any, tile: Any, row: int) -> None:
    for action in range(actions):
        sequence = choice.first + at + action * choice.stride
        store(state[REGRETS + row], sequence, read(tile[row], WIDE * action))


@inlined
def _correct(job: _Job, choice: Choice, actions: int, at: int, part: int, space: Any) -> None:
    state, tile = job.state[choice.player], job.tile
    for action in range(actions):
        row = at + action * choice.line
        store(tile[layout.PLAN], WIDE * action, read(space, choice.plans + row))
        _average(
            job, choice, state[AVERAGE], choice.first + at + action * choice.stride, row, space
        )
    _fetch(choice, actions, at, state, tile, layout.STRATEGY)
    _fetch(choice, actions, at, state, tile, layout.SHIFTED)
    _fetch(choice, actions, at, state, tile, layout.PREDICTION)
    energy, weighted = correct(0, actions, tile, 0.0)
    _put_back(choice, actions, at, state, tile, layout.REGRETS)
    _put_back(choice, actions, at, state, tile, layout.PRE_ITERATE)
    squares = filled(space, 0.0)
    for action in range(actions):
        regret = read(tile[layout.REGRETS], WIDE * action)
        squares += regret * regret
    _tally(job, part, ENERGY, energy)
    _tally(job, part, WEIGHTED, weighted)
    _tally(job, part, SQUARES + choice.player, squares)


@routine
def _update(job: _Job, choice: Choice, at: int, part: int, locks: Any, space: Any) -> None:
    """Take `WIDE` hands through a tile, where the trees' own kernels of IR-PRM+ work on them."""
    stay_apart()
    state, tile, actions = job.state[choice.player], job.tile, choice.actions
    store(space, choice.value + at, expected(choice, actions, at, space))
    for action in range(actions):
        utility = read(space, choice.values + at + action * choice.line)
        if choice.lock >= 0:
            utility = where(read(locks, choice.lock + at) < 0.0, utility, 0.0)
        store(tile[layout.UTILITY], WIDE * action, utility)
    if job.update & CORRECT:
        _correct(job, choice, actions, at, part, space)
    else:
        _fetch(choice, actions, at, state, tile, layout.REGRETS)
        _fetch(choice, actions, at, state, tile, layout.PRE_ITERATE)
    if job.update & SHIFT:
        shift(0, actions, tile)
        _put_back(choice, actions, at, state, tile, layout.STRATEGY)
        _put_back(choice, actions, at, state, tile, layout.SHIFTED)
        _put_back(choice, actions, at, state, tile, layout.PREDICTION)


@inlined
def _decide_by_irprm(job: _Job, choice: Choice, locks: Any, part: int, space: Any) -> None:
    for at in range(0, choice.slots, WIDE):
        _update(job, choice, at, part, locks, space)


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
