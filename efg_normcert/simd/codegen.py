"""Turn a `Pass` into vector instructions, as LLVM's intermediate code.

A *tile* is as many information sets as a vector has lanes. With few actions a whole tile is
computed in registers, and with more in the loops of a `Schedule`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from efg_normcert.simd import level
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
from efg_normcert.simd.passes import Pass, Place, is_parameter
from efg_normcert.simd.schedule import REDUCTIONS, Schedule
from efg_normcert.simd.tracing import COMPARISONS, FUNCTIONS, PER_ACTION, PER_SET, Node
from efg_normcert.support.arrays import SMALLEST_NORMAL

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


class Emitter:
    """Writes one pass's function body. `call` points to the fields of a call."""

    def __init__(self, described: Pass, context: Any, builder: Any, call: Any) -> None:
        self._pass, self._context, self._builder, self._call = described, context, builder, call
        self._schedule = Schedule(described)
        self._kind = LanesType(getattr(types, described.dtype), described.lanes)
        self._vector = self._kind.machine_type
        self._memory = builder.inttoptr(self._field(MEMORY), _DOUBLE.as_pointer())
        start = builder.gep(self._memory, [_INT(self._schedule.first_row)])
        self._rows = builder.bitcast(start, self._vector.element.as_pointer())

    def _field(self, index: int) -> Any:
        return self._builder.load(self._builder.gep(self._call, [_INT(index)]))

    def emit(self) -> None:
        builder, described = self._builder, self._pass
        self._scalars = self._scalar_values()
        places = {*described.loads, *described.stores, *described.totals}
        self._starts = {place: self._start(place) for place in sorted(places)}
        # A total over the actions starts from zero, and one over the tiles from its row.
        self._sums = {
            place: cgutils.alloca_once_value(
                builder, self._constant(0.0) if node.rank == PER_ACTION else self._total(place)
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
            with cgutils.for_range(builder, self._tiles) as loop:
                self._tile = loop.index
                shared = self._unrolled(count) if count else self._looped()
                self._write(shared, PER_SET, _INT(0))
            builder.branch(end)
        builder.position_at_end(end)
        for place, node in described.totals.items():
            total = builder.load(self._sums[place])
            total = builder.fadd(self._total(place), total) if node.rank == PER_ACTION else total
            write_vector(builder, self._starts[place][0], _INT(0), total)

    def _total(self, place: Place) -> Any:
        return read_vector(self._builder, self._starts[place][0], _INT(0), self._kind)

    def _start(self, place: Place) -> tuple[Any, Any]:
        """Return a row's first number, and the step from one action to the next."""
        builder = self._builder
        address, row_step, step = (self._field(SPACES + 3 * place.space + i) for i in range(3))
        first = builder.inttoptr(address, self._vector.element.as_pointer())
        step = _INT(self._pass.lanes) if self._pass.is_packed else step
        return builder.gep(first, [builder.mul(row_step, _INT(place.row))]), step

    def _constant(self, value: float) -> Any:
        least = float(np.finfo(self._pass.dtype).tiny)
        return ir.Constant(self._vector, least if value == SMALLEST_NORMAL else value)

    def _scalar_values(self) -> dict[Node, Any]:
        """Compute the scalars in float64, once in an iteration, and spread them over the lanes."""
        builder, scalars = self._builder, self._schedule.scalars
        cells = {node: builder.gep(self._memory, [_INT(at)]) for at, node in enumerate(scalars, 1)}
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
            values[node] = spread(builder, scalar, self._pass.lanes)
            if node.is_mask:
                values[node] = builder.fcmp_ordered(">", values[node], self._constant(0.0))
        return values

    def _computed(self, node: Node, values: dict[Node, Any], action: Any = None) -> Any:
        builder, args = self._builder, [values[each] for each in node.args]
        if node.op == "load":
            return self._read(node.detail, action or _INT(0))
        if node.op == "actions":
            count = builder.sitofp(self._actions, self._vector.element)
            return spread(builder, count, self._pass.lanes)
        if node.op in COMPARISONS:
            compare = builder.fcmp_unordered if node.op == "not_equal" else builder.fcmp_ordered
            return compare(COMPARISONS[node.op], *args)
        if node.op in FUNCTIONS:
            return call_llvm(builder, FUNCTIONS[node.op], *args)
        return _OPERATIONS[node.op](builder, *args)

    def _where(self, place: Place | int, action: Any) -> tuple[Any, Any]:
        """Locate an action's vector in this tile. A number names a row of the thread's memory."""
        builder, lanes = self._builder, _INT(self._pass.lanes)
        if isinstance(place, int):
            row = builder.add(builder.mul(self._actions, _INT(place)), action)
            return self._rows, builder.mul(row, lanes)
        (start, step), at = self._starts[place], builder.mul(self._tile, lanes)
        if place.rank == PER_ACTION and self._pass.is_packed:
            at = builder.mul(at, self._actions)
        return start, builder.add(at, builder.mul(action, step))

    def _read(self, place: Place | int, action: Any) -> Any:
        builder, (start, at) = self._builder, self._where(place, action)
        if not isinstance(place, int) and place.is_prefetched:
            ahead = builder.mul(self._tiles, _INT(self._pass.lanes))
            prefetch_at(builder, start, builder.add(at, ahead))
        return read_vector(builder, start, at, self._kind)

    def _write(self, values: dict[Node, Any], rank: int, action: Any, stage: int = -1) -> None:
        """Do the stores and the totals of one rank, and if `stage` is given, only of that loop."""
        builder = self._builder
        for written in (self._pass.stores, self._pass.totals):
            for place, node in written.items():
                if node.rank != rank or stage not in (-1, self._schedule.stages[node]):
                    continue
                if written is self._pass.stores:
                    write_vector(builder, *self._where(place, action), values[node])
                else:
                    cell = self._sums[place]
                    builder.store(builder.fadd(builder.load(cell), values[node]), cell)

    def _unrolled(self, count: int) -> dict[Node, Any]:
        """Compute a tile in registers. Returns the values that all actions share."""
        builder, actions = self._builder, [dict(self._scalars) for _ in range(count)]
        for node in self._schedule.nodes:
            if node.rank == PER_ACTION:
                for action, own in enumerate(actions):
                    own[node] = self._computed(node, own, _INT(action))
            elif node.rank == PER_SET:
                if node.op in REDUCTIONS:
                    value, *rest = terms = [own[node.args[0]] for own in actions]
                    for term in rest if node.op in _FOLDS else ():
                        value = _FOLDS[node.op][0](builder, value, term)
                    value = self._level(node, actions[0], terms) if node.op == "level" else value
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
                    write_vector(builder, *self._where(row, action), values[node])
                self._write(values, PER_ACTION, action, stage)
            for node, cell in cells.items():
                shared[node] = (
                    self._level(node, shared, []) if node.op == "level" else builder.load(cell)
                )
        return shared

    def _fold(self, node: Node, cell: Any, term: Any, action: Any) -> None:
        builder = self._builder
        if node.op == "level":
            write_vector(builder, *self._where(self._schedule.level_rows[node], action), term)
        elif node.op == "first":
            is_first = builder.icmp_signed("==", action, _INT(0))
            builder.store(builder.select(is_first, term, builder.load(cell)), cell)
        else:
            builder.store(_FOLDS[node.op][0](builder, builder.load(cell), term), cell)

    def _level(self, node: Node, shared: dict[Node, Any], terms: list[Any]) -> Any:
        """Call the γ-shift's closed form, or else its search over a row of the memory."""
        squared, lowest = (shared[each] for each in node.args[1:])
        if closed := {2: level.level_of_two, 3: level.level_of_three}.get(len(terms)):
            return self._called(closed, [self._kind] * (len(terms) + 1), [*terms, squared])
        for action, term in enumerate(terms):
            self._fold(node, None, term, _INT(action))
        start, at = self._where(self._schedule.level_rows[node], _INT(0))
        kinds = [types.int64, types.CPointer(self._kind.dtype), self._kind, self._kind]
        values = [self._actions, self._builder.gep(start, [at]), squared, lowest]
        return self._called(level.level_of_many, kinds, values)

    def _called(self, function: Any, kinds: list[Any], values: list[Any]) -> Any:
        dispatcher = types.Dispatcher(function)
        signature = dispatcher.get_call_type(self._context.typing_context, tuple(kinds), {})
        return self._context.get_function(dispatcher, signature)(self._builder, values)
