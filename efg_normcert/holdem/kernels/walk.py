"""One pass down and up a betting tree, with all its boards. A lane is a hand here."""

from collections.abc import Callable
from typing import Any, NamedTuple

from efg_normcert.holdem.kernels.deals import close_values, hand_back, hand_down, open_rows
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
    REACH,
    RETURN,
    ROOTS_END,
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


class Walk(NamedTuple):
    played: tuple[Any, Any]  # each player's weights by sequence, as `read_in_proportion` takes them
    shifts: tuple[int, int]
    players: int  # a bit for each one whose values are wanted
    # Whether those need their own reach at their decisions. Otherwise they need their `shares`.
    with_plans: bool
    watch: Watch
    parts: tuple[int, int]  # the bounds of those to walk; the others stay as a walk has left them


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

    Play is uniform where no weight is positive.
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
        reach = read(space, choice.reach + at)
        for action in range(actions):
            if action < first:
                continue
            weight = _weight(choice, at + action * choice.stride, played, locks, locked, space)
            share = weight * unit + even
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


@routine
def _descend(tables: Tables, batch: int, board: int, run: Walk, space: Any) -> None:
    """Carry the reach from the roots down to each node of the batch."""
    stay_apart()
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
            keep = run.players >> choice.player & 1 == 1 and not run.with_plans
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
def _add_up(tables: Tables, node: Any, player: int, count: int, space: Any) -> None:
    """Sum the values at the other's decision, whose probabilities are in them already."""
    places = tables.places
    value, values = (
        item(node, LINE) + places.values[player],
        item(node, CHILD) + places.values[player],
    )
    for at in range(0, count, WIDE):
        total = read(space, values + at) + read(space, values + places.line + at)
        for action in range(2, item(node, ACTIONS)):
            total += read(space, values + action * places.line + at)
        store(space, value + at, total)


@inlined
def _reaching(run: Walk) -> int:
    """Return a bit for each player whose reach is needed."""
    return 3 if run.with_plans else run.players >> 1 | (run.players & 1) << 1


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

    def ascend(
        tables: Tables, batch: int, board: int, part: int, run: Walk, job: Any, space: Any
    ) -> None:
        stay_apart()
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
                    _add_up(tables, node, player, item(facts, COUNT + player), space)
            if is_watched:
                _keep(tables, batch, board, player, run.watch, space)

    # Machine code is linked by name, and two walkers' may come from the cache with the same one.
    ascend.__qualname__ += decide.__name__
    ascend = routine(ascend)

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
        for batch in range(tables.streets[last], tables.streets[-1] if first < stop else 0):
            roots = tables.batches[batch, NODES], tables.batches[batch, ROOTS_END]
            open_rows(tables, roots, _reaching(run), False, space, top)
            open_rows(tables, roots, run.players, True, space, back)
            for board in range(first, stop):
                hand_down(tables, roots, board, _reaching(run), space)
                _descend(tables, batch, board, run, space)
                ascend(tables, batch, board, part, run, job, space)
                hand_back(tables, roots, board, run.players, space)
            close_values(tables, roots, run.players, space, back)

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
            first, stop = tables.batches[batch, NODES], tables.batches[batch, ROOTS_END]
            if step > 0:
                for root in range(first, stop, WIDE):
                    roots, outer = (root, min(root + WIDE, stop)), top if street == 1 else space
                    open_rows(tables, roots, _reaching(run), False, space, outer)
                    hand_down(tables, roots, board, _reaching(run), space)
                _descend(tables, batch, board, run, space)
                continue
            if street + 1 == last:
                finish(tables, (facts[NEXT], facts[LAST]), part, run, job, space, space, space)
            ascend(tables, batch, board, part, run, job, space)
            for root in range(first, stop, WIDE):
                roots, outer = (root, min(root + WIDE, stop)), back if street == 1 else space
                open_rows(tables, roots, run.players, True, space, outer)
                hand_back(tables, roots, board, run.players, space)
                close_values(tables, roots, run.players, space, outer)

    @spliced
    def walk(tables: Tables, run: Walk, job: Any, scratch: Any, worker: Worker) -> None:
        """Walk the whole tree. Only the first thread may go on to read what the pass has left."""
        places, parts, start = tables.places, len(tables.parts) - 1, tables.streets[0]
        space, returns = (
            scratch[worker.thread * places.size :],
            scratch[worker.threads * places.size :],
        )
        if worker.thread == 0:
            _start(tables, space)
            _descend(tables, start, start, run, space)
        wait_for_all(worker)
        first, stop = run.parts
        part = claim(worker, first - 1, first, stop)
        while part < stop:
            back = returns[part * places.returns :]
            clear(back, 0, places.returns)
            visit(tables, part, run, job, space, scratch, back)
            part = claim(worker, part, first, stop)
        wait_for_all(worker)
        if worker.thread == 0:
            _gather_parts(tables, run.players, space, returns)
            ascend(tables, start, start, parts, run, job, space)

    return walk
