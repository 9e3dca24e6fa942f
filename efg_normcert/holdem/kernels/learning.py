"""Iterations, in float32. At each choice the walk calls a pass of the rule."""

from typing import Any, NamedTuple

from efg_normcert.holdem.kernels.reaches import Hands, others_reach, range_reach
from efg_normcert.holdem.kernels.tables import Tables
from efg_normcert.holdem.kernels.walk import Choice, Span, Walk, Watch, walker
from efg_normcert.simd.compiled_passes import CompiledPasses, run_pass, space
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import WIDE, lane_sum, store
from efg_normcert.simd.threads import Worker
from efg_normcert.simd.wide import filled, flush_subnormals, read, restore_mode
from efg_normcert.support.arrays import Floats, Ints

SUMS = 4  # the vectors that a part adds to: both energies, and each player's squared regrets


class Learner(NamedTuple):
    """All that an iteration reads and writes. The pairs are by player."""

    state: tuple[Any, Any]  # the average, and then the rule's tables over sequences, as uint16
    shift: int  # of the codes in the rule's tables; 0 if each two uint16 are a float32
    sets: tuple[Any, Any]  # the rule's tables over information sets, and then any depths
    chances: Any  # as in `Tables`
    hands: Hands | None  # if the rule asks for the other's reach. Else that is not compiled
    standing: int  # where in a thread's space the facts of a whole choice go; or -1 if none is due
    # The walks of one iteration: the row that is played, the players, and the rule's method.
    walks: Ints
    rule: CompiledPasses  # a pass for each method; if there are locks, then also a locked one
    methods: int
    sums: Any  # [parts + 1, SUMS × WIDE]
    energy: Floats  # as in `Energy`
    squares: Floats  # of each player's regrets


class _Job(NamedTuple):
    learner: Learner
    method: int
    iteration: int
    thread: int


@inlined
def _state(learner: Learner, player: int, first: int, stride: int) -> tuple[int, int, int]:
    state, doubles = learner.state[player], learner.shift == 0
    return space(state, first << doubles, state.shape[1] >> doubles, stride)


@inlined
def _before_update(hands: Hands | None, method: int, choice: Choice, scratch: Any) -> None:
    if hands is not None and method == 0:
        others_reach(hands, choice, scratch)


@inlined
def _decide(job: _Job, choice: Choice, locks: Any, part: int, scratch: Any) -> None:
    learner, line = job.learner, choice.line
    sets = learner.sets[choice.player]
    _before_update(learner.hands, job.method, choice, scratch)
    if learner.standing >= 0:
        store(scratch, learner.standing, range_reach(learner.chances, choice, scratch))
        store(scratch, learner.standing + WIDE, filled(scratch, float(choice.streets_left)))
    spaces = (
        _state(learner, choice.player, choice.first, choice.stride)
        + space(sets, choice.infoset, sets.shape[1], 0)
        + space(learner.sums, part * SUMS * WIDE, WIDE, 0)
        + space(learner.chances, choice.held, 0, 0)
        + space(learner.sums, (part * SUMS + 2 + choice.player) * WIDE, 0, 0)
        + space(locks, choice.lock, 0, choice.stride)
        + space(scratch, choice.reach, 0, 0)
        + space(scratch, choice.values, 0, line)
        + space(scratch, choice.value, 0, 0)
        + space(scratch, learner.standing, WIDE, 0)
    )
    index = job.method + learner.methods * (choice.lock >= 0)
    batch = choice.slots // WIDE, choice.actions, job.iteration
    run_pass(learner.rule, index, job.thread, batch, spaces)


@inlined
def _total(sums: Any, which: int) -> float:
    total = 0.0
    for part in range(len(sums)):
        total += lane_sum(read(sums[part], WIDE * which))
        store(sums[part], WIDE * which, filled(sums, 0.0))
    return total


_walk = walker(_decide)


@kernel
def iterate(
    tables: Tables,
    learner: Learner,
    watch: Watch,
    span: Span,
    age: int,
    count: int,
    scratch: Any,
    worker: Worker,
) -> None:
    """Run the iterations `age + 1` to `age + count`. The method 0 is `update`."""
    mode, state = flush_subnormals(), learner.state
    for now in range(age + 1, age + count + 1):
        for index in range(len(learner.walks)):
            row, players, method = learner.walks[index]
            played, shifts = (state[0][row], state[1][row]), (learner.shift, learner.shift)
            run = Walk(played, shifts, players, True, watch, span)
            _walk(tables, run, _Job(learner, method, now, worker.thread), scratch, worker)
            if span.ascends and worker.thread == 0:
                energy = _total(learner.sums, 0)
                learner.energy[0] += energy
                learner.energy[1] += energy
                learner.energy[2] += _total(learner.sums, 1)
                for player in range(2):
                    squares = _total(learner.sums, 2 + player)
                    if players >> player & 1 and method == 0:
                        learner.squares[player] = squares
    restore_mode(mode)


@kernel
def over_choices(learner: Learner, choices: Ints, index: int, sums: Floats) -> None:
    """Run a pass that needs no walk, and add its two totals to `sums`.

    Each row of `choices` is the player, the first sequence, set and chance, the actions, the
    slots to run on, and all slots.
    """
    mode = flush_subnormals()
    for row in range(len(choices)):
        player, first, infoset, held, actions, slots, stride = choices[row]
        sets = learner.sets[player]
        spaces = _state(learner, player, first, stride) + space(sets, infoset, sets.shape[1], 0)
        batch = slots // WIDE, actions, 0
        more = space(learner.sums, 0, WIDE, 0) + space(learner.chances, held, 0, 0)
        run_pass(learner.rule, index, 0, batch, spaces + more)
        for which in range(2):
            sums[which] += _total(learner.sums[:1], which)
    restore_mode(mode)
