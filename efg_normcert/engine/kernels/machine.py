"""The one compiled entry point: it runs a short program of passes, many times over.

Every thread runs the same program and claims parts of each pass. No sum depends on who does
which part, so results are the same for any number of threads.
"""

from typing import NamedTuple

import numpy as np

from efg_normcert.engine.kernels import passes
from efg_normcert.engine.kernels.block_rows import BlockRows
from efg_normcert.engine.kernels.joints import Joints, add_up, multiply
from efg_normcert.engine.kernels.layout import AVERAGE, UTILITY, Tree
from efg_normcert.engine.kernels.products import dense_product, sparse_product
from efg_normcert.engine.kernels.reaches import Reaches, add_terms
from efg_normcert.simd.compiled_passes import CompiledPasses, run_pass, space
from efg_normcert.simd.jit import inlined, kernel
from efg_normcert.simd.lanes import LANES, gather, item, lane_sum, load, splat, store
from efg_normcert.simd.threads import Worker, claim, wait_for_all
from efg_normcert.support.arrays import Floats, Ints

Step = tuple[int, int, int, int]  # operation, player, source row, target row
PRODUCT = 0  # the opponent's plan in `source` to the player's utilities
TALLY = 1  # add the tasks' energies to the registers
JOIN = -1  # the others' plans in `source` to their joint plan, before `PRODUCT`
ADD_UP = -2  # add the utilities of the slots up to `target` to the sums of joint play
REACH = -3  # the others' plans in `source` to each set's reach, in the row `target` of `values`
# From the root down:
EXTEND_PLAN = 2  # the strategy in `source` to a plan in `target`
NORMALISE = 3  # the weights in `source` to a strategy in `target`
EPOCH = 4  # the rule's pass with the number `source`, which passes no values on
# From the leaves up:
RULE = 5  # the rule's pass with the number `source`
BEST_RESPOND = 6  # leaves the best value in the root's utility

# Block rows that a thread claims at once. They come in pairs.
_SPARSE_BLOCK_ROWS, _DENSE_BLOCK_ROWS = 128, 4
_SLOTS, _SETS = 4096, 512  # that a thread claims at once


class Machine(NamedTuple):
    tree: Tree
    block_rows: BlockRows
    state: Floats  # [rows, slots]
    values: Floats  # [rows, information sets]: their values in the pass under way, then the rule's
    task_energy: Floats  # [tasks, (plain, weighted) × LANES]
    energy: Floats  # the registers of `Energy`
    rule: CompiledPasses
    gamma: float


@inlined
def _row(table: Ints, row: int) -> tuple[int, int, int, int]:
    """A step of a program, or a task."""
    at = 4 * row
    return item(table, at), item(table, at + 1), item(table, at + 2), item(table, at + 3)


@inlined
def _task(machine: Machine, step: Step, task: int, actions: int) -> None:
    operation, _, source, target = step
    first, infoset, _, tiles = _row(machine.tree.tasks, task)
    state, values, width = machine.state, machine.values, actions * LANES
    if operation == EXTEND_PLAN:
        for tile in range(tiles):
            reach = gather(state[target], machine.tree.parents, infoset + tile * LANES)
            passes.extend_plan(first + tile * width, actions, reach, state[source], state[target])
    elif operation == NORMALISE:
        for tile in range(tiles):
            passes.behaviour(first + tile * width, actions, state[source], state[target])
    else:
        for tile in range(tiles):
            value = passes.best(first + tile * width, actions, state[UTILITY])
            store(values, infoset + tile * LANES, value)


@inlined
def _run_rule(machine: Machine, index: int, task: int, iteration: int, worker: Worker) -> None:
    first, infoset, actions, tiles = _row(machine.tree.tasks, task)
    state, values, energies, at = (
        machine.state,
        machine.values,
        machine.task_energy,
        2 * LANES * task,
    )
    store(energies, at, splat(0.0))
    store(energies, at + LANES, splat(0.0))
    spaces = space(state, first, state.shape[1], 0) + space(values, infoset, values.shape[1], 0)
    spaces_and_energies = spaces + space(energies, at, LANES, 0)
    run_pass(machine.rule, index, worker.thread, (tiles, actions, iteration), spaces_and_energies)


@inlined
def _clear(row: Floats, bounds: Ints, player: int, worker: Worker) -> None:
    first, end = item(bounds, 2 * player), item(bounds, 2 * player + 1)
    if first == end:
        return
    units = (end - first + _SLOTS - 1) // _SLOTS
    unit = claim(worker, -1, 0, units)
    while unit < units:
        for slot in range(first + unit * _SLOTS, min(first + (unit + 1) * _SLOTS, end), LANES):
            store(row, slot, splat(0.0))
        unit = claim(worker, unit, 0, units)
    wait_for_all(worker)


@inlined
def _product(machine: Machine, step: Step, worker: Worker) -> None:
    _, player, source, _ = step
    block_rows, plan, utility = machine.block_rows, machine.state[source], machine.state[UTILITY]
    first, end = item(block_rows.players, player), item(block_rows.players, player + 1)
    _clear(utility, block_rows.cleared, player, worker)
    size = _DENSE_BLOCK_ROWS if len(block_rows.dense_columns) else _SPARSE_BLOCK_ROWS
    units = (end - first + size - 1) // size
    unit = claim(worker, -1, 0, units)
    while unit < units:
        start, stop = first + unit * size, min(first + (unit + 1) * size, end)
        if len(block_rows.dense_columns):
            dense_product(block_rows, player, start, stop, plan, utility)
        else:
            sparse_product(block_rows, start, stop, plan, utility)
        unit = claim(worker, unit, 0, units)
    wait_for_all(worker)


@inlined
def _join(machine: Machine, joints: Joints, step: Step, worker: Worker) -> None:
    _, player, source, _ = step
    for stage in range(item(joints.players, player), item(joints.players, player + 1)):
        first, end = item(joints.stages, stage), item(joints.stages, stage + 1)
        units, shift = (end - first + _SLOTS - 1) // _SLOTS, item(joints.targets, stage) - first
        unit = claim(worker, -1, 0, units)
        while unit < units:
            start = first + unit * _SLOTS
            multiply(joints, start, min(start + _SLOTS, end), shift, machine.state[source])
            unit = claim(worker, unit, 0, units)
        wait_for_all(worker)


@inlined
def _add_up(machine: Machine, step: Step, weight: float, worker: Worker) -> None:
    """All players' at once. The sum of the weights is kept in the first root's average."""
    end = step[3]
    units = (end + _SLOTS - 1) // _SLOTS
    unit = claim(worker, -1, 0, units)
    while unit < units:
        add_up(unit * _SLOTS, min((unit + 1) * _SLOTS, end), weight, machine.state)
        unit = claim(worker, unit, 0, units)
    if worker.thread == 0:
        machine.state[AVERAGE, 0] += weight
    wait_for_all(worker)


@inlined
def _reach(machine: Machine, reaches: Reaches, step: Step, worker: Worker) -> None:
    _, player, source, target = step
    first, end = item(reaches.players, player), item(reaches.players, player + 1)
    units = (end - first + _SETS - 1) // _SETS
    unit = claim(worker, -1, 0, units)
    while unit < units:
        start = first + unit * _SETS
        stop = min(start + _SETS, end)
        add_terms(reaches, start, stop, machine.state[source], machine.values[target])
        unit = claim(worker, unit, 0, units)
    wait_for_all(worker)


@inlined
def _sweep(machine: Machine, step: Step, iteration: int, worker: Worker) -> None:
    """One pass over a player's information sets, level by level."""
    operation, player, source, _ = step
    tree, upwards = machine.tree, operation >= RULE
    top, bottom = item(tree.players, player), item(tree.players, player + 1)
    for depth in range(bottom - top):
        level = bottom - 1 - depth if upwards else top + depth
        start, stop = item(tree.levels, level), item(tree.levels, level + 1)
        task = claim(worker, start - 1, start, stop)
        while task < stop:
            if upwards:
                passes.collect(tree, task, machine.values, machine.state[UTILITY])
            # A constant count lets the compiler unroll, and keep a tile in registers.
            actions = _row(tree.tasks, task)[2]
            if operation in (RULE, EPOCH):
                _run_rule(machine, source, task, iteration, worker)
            elif actions == 2:
                _task(machine, step, task, 2)
            elif actions == 4:
                _task(machine, step, task, 4)
            elif actions == 3:
                _task(machine, step, task, 3)
            else:
                _task(machine, step, task, actions)
            task = claim(worker, task, start, stop)
        wait_for_all(worker)


@inlined
def _tally(machine: Machine) -> None:
    energy = weighted = 0.0
    for task in range(len(machine.task_energy)):
        energy += lane_sum(load(machine.task_energy, 2 * LANES * task))
        weighted += lane_sum(load(machine.task_energy, 2 * LANES * task + LANES))
    machine.energy[0] += energy
    machine.energy[1] += energy
    machine.energy[2] += weighted


@kernel
def run(
    machine: Machine,
    program: Ints,
    age: int,
    repeats: int,
    joints: Joints | None,
    reaches: Reaches | None,
    worker: Worker,
) -> None:
    """Run `program` as the iterations `age + 1` to `age + repeats`.

    A two-player constant-sum game has no `joints`, and is compiled without their passes. The same
    goes for `reaches`, unless the rule asks for them.
    """
    for iteration in range(age + 1, age + repeats + 1):
        for line in range(len(program)):
            step = _row(program, line)
            if step[0] == PRODUCT:
                _product(machine, step, worker)
            elif joints is not None and step[0] == JOIN:
                _join(machine, joints, step, worker)
            elif joints is not None and step[0] == ADD_UP:
                _add_up(machine, step, np.float64(iteration) ** machine.gamma, worker)
            elif reaches is not None and step[0] == REACH:
                _reach(machine, reaches, step, worker)
            elif step[0] != TALLY:
                _sweep(machine, step, iteration, worker)
            elif worker.thread == 0:
                _tally(machine)
