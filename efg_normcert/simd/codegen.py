"""Turn a `Pass` into vector instructions, as LLVM's intermediate code.

A *tile* is as many information sets as a vector has lanes. With few actions a whole tile is
computed in registers, and with more in the loops of a `Schedule`.
"""

from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from efg_normcert.simd import level
from efg_normcert.simd.codes import CODE, read_codes, write_codes
from efg_normcert.simd.lanes import (
    LanesType,
    call_llvm,
    larger,
    prefetch_at,
    read_vector,
    smaller,
    spread,
    write_vector,
)
from efg_normcert.simd.passes import GIVEN, TABLE_WIDTH, Pass, Place, is_parameter
from efg_normcert.simd.schedule import REDUCTIONS, SEARCHES, Schedule
from efg_normcert.simd.tracing import COMPARISONS, FUNCTIONS, PER_ACTION, PER_SET, Node
from efg_normcert.support.arrays import EPSILON, SMALLEST_NORMAL

# The fields of a call. After them, each space has its address, row step and action step.
TILES, ACTIONS, ITERATION, MEMORY, SPACES = range(5)
_UNROLLED = (2, 3, 4)  # the numbers of actions that get code of their own
_INT, _DOUBLE = ir.IntType(64), ir.DoubleType()
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": ir.IRBuilder.fadd,
    "subtract": ir.IRBuilder.fsub,
    "multiply": ir.IRBuilder.fmul,
    "divide": ir.IRBuilder.fdiv,
    "negative": ir.IRBuilder.fneg,
    "maximum": larger,
    "minimum": smaller,
    "where": ir.IRBuilder.select,
    "and": ir.IRBuilder.and_,
    "or": ir.IRBuilder.or_,
    "not": ir.IRBuilder.not_,
    "spread": lambda _builder, value: value,
}
# For each reduction, how it takes in an action and what it starts from.
_FOLDS = {"sum": (ir.IRBuilder.fadd, -0.0), "max": (larger, -np.inf), "min": (smaller, np.inf)}
# For each search, its closed forms by the number of actions, and the form for any number.
_SEARCHES: dict[str, tuple[dict[int, Any], Any]] = {
    "level": ({2: level.level_of_two, 3: level.level_of_three}, level.level_of_many),
    "threshold": ({}, level.threshold_of_many),
}


class Emitter:
    """Writes one pass's function body. `call` points to the fields of a call."""

    def __init__(self, described: Pass, context: Any, builder: Any, call: Any) -> None:
        self._pass, self._context, self._builder, self._call = described, context, builder, call
        self._schedule = Schedule(described)
        self._tile_kind = LanesType(getattr(types, described.dtype), described.lanes)
        self._kind = LanesType(self._tile_kind.dtype, described.lanes * described.tiles)
        self._vector, self._zeros = self._kind.machine_type, self._tile_kind.machine_type(None)
        self._memory = builder.inttoptr(self._field(MEMORY), _DOUBLE.as_pointer())
        start = builder.gep(self._memory, [_INT(self._schedule.first_row)])
        self._rows = builder.bitcast(start, self._vector.element.as_pointer())

    def _field(self, index: int) -> Any:
        return self._builder.load(self._builder.gep(self._call, [_INT(index)]))

    def emit(self) -> None:
        builder, described = self._builder, self._pass
        self._scalars, self._iteration = self._scalar_values(), self._field(ITERATION)
        places = {*described.loads, *described.stores, *described.totals}
        self._starts = {place: self._start(place) for place in sorted(places)}
        self._shared = {
            place: read_vector(builder, self._starts[place][0], _INT(0), self._kind)
            for place in described.loads
            if place.is_shared
        }
        # A total over the actions starts from zero, and one over the tiles from its row.
        self._sums = {
            place: cgutils.alloca_once_value(
                builder, self._zeros if node.rank == PER_ACTION else self._total(place)
            )
            for place, node in described.totals.items()
        }
        self._tiles, actions = self._field(TILES), self._field(ACTIONS)
        general, end = builder.append_basic_block(), builder.append_basic_block()
        cases = builder.switch(actions, general)
        for count in (*_UNROLLED, None):
            builder.position_at_end(builder.append_basic_block() if count else general)
            if count:
                cases.add_case(_INT(count), builder.block)
            self._actions = _INT(count) if count else actions
            with cgutils.for_range_slice(builder, _INT(0), self._tiles, _INT(described.tiles)) as (
                first,
                _,
            ):
                # A tile that is left over is computed in several places of the vector, alike.
                tiles = [builder.add(first, _INT(each)) for each in range(1, described.tiles)]
                self._exist = [builder.icmp_signed("<", each, self._tiles) for each in tiles]
                self._at = [first, *map(builder.select, self._exist, tiles, repeat(first))]
                shared = self._unrolled(count) if count else self._looped()
                self._write(shared, PER_SET, _INT(0))
            builder.branch(end)
        builder.position_at_end(end)
        for place, node in described.totals.items():
            total = builder.load(self._sums[place])
            total = builder.fadd(self._total(place), total) if node.rank == PER_ACTION else total
            write_vector(builder, self._starts[place][0], _INT(0), total)

    def _total(self, place: Place) -> Any:
        return read_vector(self._builder, self._starts[place][0], _INT(0), self._tile_kind)

    def _start(self, place: Place) -> tuple[Any, Any]:
        """Return a row's first number, and the step from one action to the next."""
        builder = self._builder
        address, row_step, step = (self._field(SPACES + 3 * place.space + i) for i in range(3))
        first = builder.inttoptr(
            address, (CODE if place.shift else self._vector.element).as_pointer()
        )
        step = _INT(self._pass.lanes) if self._pass.is_packed else step
        return builder.gep(first, [builder.mul(row_step, _INT(place.row))]), step

    def _constant(self, value: float) -> Any:
        """Return a constant. The limits of float64 stand for those of the pass's own type."""
        limits = np.finfo(self._pass.dtype)
        own = {SMALLEST_NORMAL: limits.tiny, EPSILON: limits.eps}.get(value, value)
        return ir.Constant(self._vector, float(own))

    def _scalar_values(self) -> dict[Node, Any]:
        """Compute the scalars in float64, once in an iteration, and spread them over the lanes."""
        builder, scalars = self._builder, self._schedule.scalars
        cells = {
            node: builder.gep(self._memory, [_INT(at)])
            for at, node in enumerate(scalars, 1 + GIVEN)
        }
        now, values = builder.sitofp(self._field(ITERATION), _DOUBLE), dict[Node, Any]()
        with builder.if_then(builder.fcmp_unordered("!=", builder.load(self._memory), now), False):
            builder.store(now, self._memory)
            for node, cell in cells.items():
                if node.op == "constant":
                    values[node] = builder.load(cell)
                    continue
                values[node] = now if node.op == "iteration" else self._computed(node, values)
                builder.store(
                    builder.uitofp(values[node], _DOUBLE) if node.is_mask else values[node], cell
                )
        for node, cell in cells.items():
            if node.op == "constant" and not is_parameter(node):
                values[node] = self._constant(node.detail)
                continue
            scalar = builder.fptrunc(builder.load(cell), self._vector.element)
            values[node] = spread(builder, scalar, self._kind.count)
            if node.is_mask:
                values[node] = builder.fcmp_ordered(">", values[node], self._constant(0.0))
        return values

    def _computed(self, node: Node, values: dict[Node, Any], action: Any = None) -> Any:
        builder, args = self._builder, [values[each] for each in node.args]
        if node.op == "load":
            return self._read(node.detail, action or _INT(0))
        if node.op == "given":
            return builder.load(builder.gep(self._memory, [_INT(1 + node.detail)]))
        if node.op == "tabled":
            address, row = (builder.fptosi(each, _INT) for each in args)
            at = builder.add(builder.mul(row, _INT(TABLE_WIDTH)), _INT(node.detail))
            return builder.load(builder.gep(builder.inttoptr(address, _DOUBLE.as_pointer()), [at]))
        if node.op == "actions":
            count = builder.sitofp(self._actions, self._vector.element)
            return spread(builder, count, self._kind.count)
        if node.op in COMPARISONS:
            compare = builder.fcmp_unordered if node.op == "not_equal" else builder.fcmp_ordered
            return compare(COMPARISONS[node.op], *args)
        if node.op in FUNCTIONS:
            return call_llvm(builder, FUNCTIONS[node.op], *args)
        return self._operation(_OPERATIONS[node.op], *args)

    def _operation(self, operation: Callable[..., Any], *args: Any) -> Any:
        builder = self._builder
        result = operation(builder, *args)
        if self._pass.keeps_nan and operation in (larger, smaller):  # they keep only the second's
            return builder.select(builder.fcmp_unordered("uno", args[0], args[0]), args[0], result)
        return result

    def _in_row(self, row: int, action: Any) -> Any:
        """Locate an action's vector in a row of the thread's own memory."""
        builder = self._builder
        at = builder.add(builder.mul(self._actions, _INT(row)), action)
        return builder.mul(at, _INT(self._kind.count))

    def _in_place(self, place: Place, action: Any) -> list[Any]:
        """Locate an action's vector in each of the present tiles."""
        builder, size = self._builder, _INT(self._pass.lanes)
        if place.rank == PER_ACTION and self._pass.is_packed:
            size = builder.mul(size, self._actions)
        within = builder.mul(action, self._starts[place][1])
        return [builder.add(builder.mul(tile, size), within) for tile in self._at]

    def _read(self, place: Place | int, action: Any) -> Any:
        builder = self._builder
        if isinstance(place, int):
            return read_vector(builder, self._rows, self._in_row(place, action), self._kind)
        if place.is_shared:
            return self._shared[place]
        start, places = self._starts[place][0], self._in_place(place, action)
        if place.is_prefetched:
            ahead = builder.mul(self._tiles, _INT(self._pass.lanes))
            prefetch_at(builder, start, builder.add(places[0], ahead))
        parts = [
            read_codes(builder, start, at, self._pass.lanes, place.shift)
            if place.shift
            else read_vector(builder, start, at, self._tile_kind)
            for at in places
        ]
        return (
            self._shuffled(parts[0], parts[1], range(self._kind.count)) if parts[1:] else parts[0]
        )

    def _shuffled(self, first: Any, second: Any, lanes: range) -> Any:
        order = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), list(lanes))
        return self._builder.shuffle_vector(first, second, order)

    def _parts(self, vector: Any) -> list[Any]:
        lanes = self._pass.lanes
        starts = range(0, self._kind.count, lanes)
        return [self._shuffled(vector, vector, range(at, at + lanes)) for at in starts]

    def _write(self, values: dict[Node, Any], rank: int, action: Any, stage: int = -1) -> None:
        """Do the stores and the totals of one rank, and if `stage` is given, only of that loop."""
        builder = self._builder
        for written in (self._pass.stores, self._pass.totals):
            for place, node in written.items():
                if node.rank != rank or stage not in (-1, self._schedule.stages[node]):
                    continue
                first, *others = parts = self._parts(values[node])
                if written is self._pass.stores:
                    for at, part in zip(self._in_place(place, action), parts, strict=True):
                        self._store(place, at, part)
                    continue
                # Tile by tile, so that no total depends on how many are computed at once.
                total = builder.fadd(builder.load(self._sums[place]), first)
                for part in map(builder.select, self._exist, others, repeat(self._zeros)):
                    total = builder.fadd(total, part)
                builder.store(total, self._sums[place])

    def _store(self, place: Place, at: Any, vector: Any) -> None:
        start = self._starts[place][0]
        if place.shift:
            write_codes(self._builder, start, at, vector, place.shift, self._iteration)
        else:
            write_vector(self._builder, start, at, vector)

    def _unrolled(self, count: int) -> dict[Node, Any]:
        """Compute a tile in registers. Returns the values that all actions share."""
        actions = [dict(self._scalars) for _ in range(count)]
        for node in self._schedule.nodes:
            if node.rank == PER_ACTION:
                for action, own in enumerate(actions):
                    own[node] = self._computed(node, own, _INT(action))
            elif node.rank == PER_SET:
                if node.op in REDUCTIONS:
                    value, *rest = terms = [own[node.args[0]] for own in actions]
                    for term in rest if node.op in _FOLDS else ():
                        value = self._operation(_FOLDS[node.op][0], value, term)
                    value = self._level(node, actions[0], terms) if node.op in SEARCHES else value
                else:
                    value = self._computed(node, actions[0])
                for own in actions:
                    own[node] = value
        for action, own in enumerate(actions):
            self._write(own, PER_ACTION, _INT(action))
        return actions[0]

    def _looped(self) -> dict[Node, Any]:
        """Compute a tile stage by stage. Returns the values that all actions share."""
        builder, schedule, shared = self._builder, self._schedule, dict(self._scalars)
        for stage, loop in enumerate(schedule.loops):
            for node in schedule.nodes:
                if node.rank == PER_SET and schedule.stages[node] == stage and node not in shared:
                    shared[node] = self._computed(node, shared)
            cells = {node: cgutils.alloca_once(builder, self._vector) for node in loop.reduced}
            for node, cell in cells.items():
                builder.store(self._constant(_FOLDS.get(node.op, (None, 0.0))[1]), cell)
            with cgutils.for_range(builder, self._actions) as counter:
                action = counter.index
                values = shared | {node: self._read(at, action) for node, at in loop.read.items()}
                for node in loop.computed:
                    values[node] = self._computed(node, values, action)
                for node, cell in cells.items():
                    self._fold(node, cell, values[node.args[0]], action)
                for node, row in loop.spilled.items():
                    write_vector(builder, self._rows, self._in_row(row, action), values[node])
                self._write(values, PER_ACTION, action, stage)
            for node, cell in cells.items():
                shared[node] = (
                    self._level(node, shared, []) if node.op in SEARCHES else builder.load(cell)
                )
        return shared

    def _fold(self, node: Node, cell: Any, term: Any, action: Any) -> None:
        builder = self._builder
        if node.op in SEARCHES:
            at = self._in_row(self._schedule.level_rows[node], action)
            write_vector(builder, self._rows, at, term)
        elif node.op == "first":
            is_first = builder.icmp_signed("==", action, _INT(0))
            builder.store(builder.select(is_first, term, builder.load(cell)), cell)
        else:
            builder.store(self._operation(_FOLDS[node.op][0], builder.load(cell), term), cell)

    def _level(self, node: Node, shared: dict[Node, Any], terms: list[Any]) -> Any:
        """Call a search's closed form, or else its loop over a row of the memory."""
        squared, lowest = (shared[each] for each in node.args[1:])
        forms, search = _SEARCHES[node.op]
        if closed := forms.get(len(terms)):
            return self._called(closed, [self._kind] * (len(terms) + 1), [*terms, squared])
        for action, term in enumerate(terms):
            self._fold(node, None, term, _INT(action))
        at = self._in_row(self._schedule.level_rows[node], _INT(0))
        kinds = [types.int64, types.CPointer(self._kind.dtype), self._kind, self._kind]
        values = [self._actions, self._builder.gep(self._rows, [at]), squared, lowest]
        return self._called(search, kinds, values)

    def _called(self, function: Any, kinds: list[Any], values: list[Any]) -> Any:
        dispatcher = types.Dispatcher(function)
        signature = dispatcher.get_call_type(self._context.typing_context, tuple(kinds), {})
        return self._context.get_function(dispatcher, signature)(self._builder, values)
