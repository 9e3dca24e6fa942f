"""One pass down and up a betting tree, with all its boards. A lane is a hand here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from efg_normcert.holdem.kernels.deals import cross
from efg_normcert.holdem.kernels.tables import (
    ACTIONS,
    CHILD,
    COUNT,
    ENDING,
    FIRST,
    FIXED,
    HELD,
    INDEX,
    INFOSET,
    KIND,
    LAST,
    LINE,
    LOCK,
    MET,
    NEXT,
    NODES,
    NODES_END,
    PAIRED,
    REACH,
    RETURN,
    START,
    STREET,
    STRIDE,
    Tables,
)
from efg_normcert.holdem.kernels.terminals import clear, is_reached, settle
from efg_normcert.holdem.tree import DEAL
from efg_normcert.simd.codes import read_in_proportion
from efg_normcert.simd.jit import inlined, routine, spliced, stay_apart
from efg_normcert.simd.lanes import (
    WIDE,
    Lanes,
    item,
    least_in,
    maximum,
    store,
    where,
)
from efg_normcert.simd.threads import Worker, claim, wait_for_all
from efg_normcert.simd.wide import filled, prefetch, read, read_as
from efg_normcert.support.arrays import Ints


class Watch(NamedTuple):
    """Asks for some nodes' values on a run of boards."""

    only: Ints  # [streets, 2]: the bounds of the boards to visit
    boards: tuple[int, int]  # the bounds of that run
    # For each node of the betting tree, where in `kept` its rows on the first board go; or -1.
    # Those on the next boards follow them.
    places: Ints
    kept: Any


class Span(NamedTuple):
    """The stages of a walk to make. The others stay as a walk has left them."""

    descends: bool  # the first street
    first: int  # the bounds of the parts
    stop: int
    ascends: bool


class Walk(NamedTuple):
    played: tuple[Any, Any]  # each player's weights by sequence, as `read_in_proportion` takes them
    shifts: tuple[int, int]
    players: int  # a bit for each one whose values are wanted
    # Whether those get their own reach, and `shares` only where locked. Else they get all `shares`.
    with_plans: bool
    watch: Watch
    span: Span


class _Leg(NamedTuple):
    """One batch on a run of boards. A batch of more than `WIDE` roots takes one board at a time."""

    batch: int
    first: int
    stop: int
    part: int
    down: bool
    up: bool


class Choice(NamedTuple):
    """One player's decision on one board."""

    player: int
    actions: int
    slots: int
    first: int  # the first sequence; the next action's is `stride` further
    stride: int
    infoset: int  # the first information set
    held: int  # the first slot, in the tables over all streets' slots
    lock: int  # likewise in the table of locks, or negative
    fixed: int  # and in the table that is played in place of the weights
    # Rows of scratch space. The last three are the first child's; the next is `line` further.
    reach: int
    value: int
    line: int
    plans: int
    values: int
    shares: int
    # Of the other player: the row of their reach, their slots, and where their hands are listed.
    other_reach: int
    other_slots: int
    other_held: int
    other_met: int
    streets_left: int


@inlined
def _choice(tables: Tables, node: Any, facts: Any) -> Choice:
    player, places, child = item(node, KIND), tables.places, item(node, CHILD)
    start, lock, fixed = item(facts, START + player), item(node, LOCK), item(node, FIXED)
    return Choice(
        player,
        item(node, ACTIONS),
        item(facts, COUNT + player),
        item(node, FIRST) + start,
        item(facts, STRIDE + player),
        item(node, INFOSET) + start,
        item(facts, HELD + player),
        lock + start if lock >= 0 else lock,
        fixed + start if fixed >= 0 else fixed,
        item(node, REACH + player),
        item(node, LINE) + places.values[player],
        places.line,
        child + places.reach[player],
        child + places.values[player],
        child + places.shares,
        item(node, REACH + 1 - player),
        item(facts, COUNT + 1 - player),
        item(facts, HELD + 1 - player),
        item(facts, MET + 1 - player),
        len(tables.streets) - 2 - item(facts, STREET),
    )


@inlined
def _weight(choice: Choice, at: int, played: Any, locks: Any, locked: bool, space: Any) -> Lanes:
    halves, shift = played
    weight = maximum(read_in_proportion(space, halves, choice.first + at, shift), 0.0)
    if locked:
        fixed = read_as(space, locks, choice.fixed + at)
        return where(fixed < 0.0, weight, fixed)
    return weight


@inlined
def _branch(
    choice: Choice,
    actions: int,
    played: Any,
    locks: Any,
    locked: bool,
    space: Any,
    keep: bool,
    first: int,
) -> None:
    """Give the actions from the `first` on their part of the player's reach.

    Where no weight is positive, play is uniform over the actions that a lock allows.
    """
    halves, shift = played
    for at in range(0, choice.slots, WIDE):
        total = filled(space, 0.0)
        for action in range(actions):
            total += _weight(choice, at + action * choice.stride, played, locks, locked, space)
            ahead = choice.first + at + action * choice.stride + choice.slots
            prefetch(halves, ahead if shift else 2 * ahead)
        some = total > least_in(space)
        unit, even = where(some, 1.0 / total, 0.0), where(some, 0.0, 1 / actions)
        if locked:
            count = filled(space, 0.0)
            for action in range(actions):
                is_free = read_as(space, locks, choice.fixed + at + action * choice.stride) < 0.0
                count = where(is_free, count + 1.0, count)
            even = where(some, 0.0, 1.0 / count)
        reach = read(space, choice.reach + at)
        for action in range(actions):
            if action < first:
                continue
            weight = _weight(choice, at + action * choice.stride, played, locks, locked, space)
            share = weight * unit + even
            if locked:
                is_free = read_as(space, locks, choice.fixed + at + action * choice.stride) < 0.0
                share = where(is_free, share, weight * unit)
            store(space, choice.plans + at + action * choice.line, share * reach)
            if keep:
                store(space, choice.shares + at + action * choice.line, share)


@inlined
def expected(choice: Choice, actions: int, at: int, space: Any) -> Lanes:
    value = filled(space, 0.0)
    for action in range(actions):
        row = at + action * choice.line
        value += read(space, choice.shares + row) * read(space, choice.values + row)
    return value


@spliced
def _descend(tables: Tables, batch: int, board: int, run: Walk, space: Any) -> None:
    """Carry the reach from the roots down to each node of the batch."""
    nodes, facts, bounds = tables.nodes, tables.boards[board], tables.batches[batch]
    for index in range(bounds[NODES], bounds[NODES_END]):
        node = nodes[index]
        if item(node, KIND) == DEAL:
            for player in range(2):
                values = item(node, LINE) + tables.places.values[player]
                clear(space, values, item(facts, COUNT + player))
        elif item(node, KIND) < DEAL:
            choice = _choice(tables, node, facts)
            played = run.played[choice.player], run.shifts[choice.player]
            keep = run.players >> choice.player & 1 == 1
            keep = keep and (choice.lock >= 0 or not run.with_plans)
            # The reach at a terminal node is needed only for the other's values.
            first = 0 if keep or run.players >> 1 - choice.player & 1 else item(node, ENDING)
            if first == choice.actions:
                continue
            if not (keep or is_reached(space, choice.reach, choice.slots)):
                for action in range(first, choice.actions):
                    clear(space, choice.plans + action * choice.line, choice.slots)
            elif choice.fixed < 0 and choice.actions == 2:
                _branch(choice, 2, played, tables.locks, False, space, keep, first)
            elif choice.fixed < 0 and choice.actions == 3:
                _branch(choice, 3, played, tables.locks, False, space, keep, first)
            else:
                is_fixed = choice.fixed >= 0
                _branch(choice, choice.actions, played, tables.locks, is_fixed, space, keep, first)


@inlined
def _add_up(tables: Tables, node: Any, player: int, count: int, first: int, space: Any) -> None:
    """Sum the values at the other's decision, whose probabilities are in them already."""
    line, row = tables.places.line, tables.places.values[player]
    value, values, actions = item(node, LINE) + row, item(node, CHILD) + row, item(node, ACTIONS)
    for at in range(0, count, WIDE):
        total = read(space, values + line + at)
        if first == 0:
            total += read(space, values + at)
        for action in range(2, actions):
            total += read(space, values + action * line + at)
        store(space, value + at, total)


@inlined
def _start(tables: Tables, space: Any) -> None:
    """Give each hand at the root a reach of 1."""
    for player in range(2):
        reach, held = tables.nodes[0, REACH + player], tables.boards[0, HELD + player]
        for at in range(0, tables.boards[0, COUNT + player], WIDE):
            is_real = read(tables.weights, held + at) > 0.0
            store(space, reach + at, where(is_real, filled(space, 1.0), 0.0))


@inlined
def _keep(tables: Tables, batch: int, board: int, player: int, watch: Watch, space: Any) -> None:
    count = tables.boards[board, COUNT + player]
    row = (board - watch.boards[0]) * tables.places.values[0] + tables.places.reach[player]
    for index in range(tables.batches[batch, NODES], tables.batches[batch, NODES_END]):
        place = watch.places[tables.nodes[index, INDEX]]
        values = tables.nodes[index, LINE] + tables.places.values[player]
        for at in range(0, count if place >= 0 else 0, WIDE):
            store(watch.kept, place + row + at, read(space, values + at))


@inlined
def _gather_parts(tables: Tables, players: int, space: Any, returns: Any) -> None:
    """Add up the parts in their order, so that no sum depends on which thread did which."""
    places = tables.places
    for index in range(tables.batches[0, NODES_END]):
        node = tables.nodes[index]
        for player in range(2):
            if item(node, KIND) == DEAL and players >> player & 1:
                source = item(node, RETURN) + places.reach[player]
                for at in range(0, tables.boards[0, COUNT + player], WIDE):
                    total = filled(space, 0.0)
                    for part in range(len(tables.parts) - 1):
                        total += read(returns, part * places.returns + source + at)
                    store(space, item(node, LINE) + places.values[player] + at, total)


def walker(decide: Callable[..., None]) -> Callable[..., None]:
    """The pass in which `decide(job, choice, locks, part, space)` gives the value
    of each decision from those of its actions. The first street counts as the last part.
    """

    @spliced
    def ascend(
        tables: Tables, batch: int, board: int, part: int, run: Walk, job: Any, space: Any
    ) -> None:
        facts, bounds = tables.boards[board], tables.batches[batch]
        is_watched = run.watch.boards[0] <= board < run.watch.boards[1]
        for player in range(2):
            if not run.players >> player & 1:
                continue
            settle(tables, batch, board, player, is_watched, space)
            for index in range(bounds[NODES_END] - 1, bounds[NODES] - 1, -1):
                node = tables.nodes[index]
                if item(node, KIND) == player:
                    decide(job, _choice(tables, node, facts), tables.locks, part, space)
                elif item(node, KIND) < DEAL:
                    first = 0 if is_watched else item(node, PAIRED)
                    _add_up(tables, node, player, item(facts, COUNT + player), first, space)
            if is_watched:
                _keep(tables, batch, board, player, run.watch, space)

    def cover(
        tables: Tables, leg: _Leg, run: Walk, job: Any, space: Any, top: Any, back: Any
    ) -> None:
        """Walk a leg. Its reach comes from the deals in `top`, and its values go to `back`."""
        stay_apart()
        boards = leg.first, leg.stop
        for board in range(leg.first, leg.stop):
            for player in range(2 if leg.down and board else 0):
                is_met = run.players >> 1 - player & 1 == 1
                if is_met or run.with_plans:
                    cross(tables, leg.batch, board, boards, player, leg.down, is_met, space, top)
            if leg.down:
                _descend(tables, leg.batch, board, run, space)
            if leg.up:
                ascend(tables, leg.batch, board, leg.part, run, job, space)
            for player in range(2 if leg.up and board else 0):
                if run.players >> player & 1:
                    cross(tables, leg.batch, board, boards, player, not leg.up, leg.up, space, back)

    # Machine code is linked by name, and two walkers' may come from the cache with the same one.
    cover.__qualname__ += decide.__name__
    cover = routine(cover)

    @spliced
    def finish(
        tables: Tables,
        boards: tuple[int, int],
        part: int,
        run: Walk,
        job: Any,
        space: Any,
        top: Any,
        back: Any,
    ) -> None:
        """Walk some boards of the last street, which have one board before them.

        Only this street has several batches. Each goes through all boards before the next
        starts, so that what was prefetched for the next board is still in the cache.
        """
        last, only = len(tables.streets) - 2, run.watch.only
        first, stop = max(boards[0], only[last, 0]), min(boards[1], only[last, 1])
        for batch in range(tables.streets[last], tables.streets[-1]):
            cover(tables, _Leg(batch, first, stop, part, True, True), run, job, space, top, back)

    @spliced
    def visit(
        tables: Tables, part: int, run: Walk, job: Any, space: Any, top: Any, back: Any
    ) -> None:
        """Walk a part's boards of the second street, and all that follow them."""
        streets, only = tables.streets, run.watch.only
        last = len(streets) - 2
        if last == 1:
            boards = tables.parts[part], tables.parts[part + 1]
            finish(tables, boards, part, run, job, space, top, back)
        for step in tables.tour[tables.stages[part] : tables.stages[part + 1]]:
            board = abs(step)
            facts = tables.boards[board]
            street = facts[STREET]
            batch = streets[street]
            if batch == streets[street + 1] or not only[street, 0] <= board < only[street, 1]:
                continue
            if step < 0 and street + 1 == last:
                finish(tables, (facts[NEXT], facts[LAST]), part, run, job, space, space, space)
            above, below = (top, back) if street == 1 else (space, space)
            leg = _Leg(batch, board, board + 1, part, step > 0, step < 0)
            cover(tables, leg, run, job, space, above, below)

    @spliced
    def walk(tables: Tables, run: Walk, job: Any, scratch: Any, worker: Worker) -> None:
        """Walk the whole tree. Only the first thread may go on to read what the pass has left."""
        places, parts = tables.places, len(tables.parts) - 1
        space, returns = (
            scratch[worker.thread * places.size :],
            scratch[worker.threads * places.size :],
        )
        descends, first, stop, ascends = run.span
        if descends and worker.thread == 0:
            _start(tables, space)
            cover(tables, _Leg(0, 0, 1, parts, True, False), run, job, space, space, space)
        wait_for_all(worker)
        part = claim(worker, first - 1, first, stop)
        while part < stop:
            back = returns[part * places.returns :]
            clear(back, 0, places.returns)
            visit(tables, part, run, job, space, scratch, back)
            part = claim(worker, part, first, stop)
        wait_for_all(worker)
        if ascends and worker.thread == 0:
            _gather_parts(tables, run.players, space, returns)
            cover(tables, _Leg(0, 0, 1, parts, False, True), run, job, space, space, space)

    return walk
