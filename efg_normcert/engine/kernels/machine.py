"""The one compiled entry point: it runs a short program of passes, many times over.

Every thread runs the same program and claims parts of each pass. No sum depends on who does
which part, so results are the same for any number of threads.
"""

from typing import NamedTuple

import numpy as np

from efg_normcert.engine.kernels import irprm, passes
from efg_normcert.engine.kernels.jit import inlined, kernel
from efg_normcert.engine.kernels.joints import Joints, add_up, multiply
from efg_normcert.engine.kernels.lanes import LANES, gather, item, lane_sum, splat, store
from efg_normcert.engine.kernels.layout import AVERAGE, PRE_ITERATE, STRATEGY, UTILITY, Tree
from efg_normcert.engine.kernels.panels import Panels
from efg_normcert.engine.kernels.products import dense_product, sparse_product
from efg_normcert.engine.kernels.regret_matching import Weights, discount, match_regrets
from efg_normcert.engine.kernels.team import Team, claim, wait_for_all
from efg_normcert.support.arrays import Floats, Ints

Step = tuple[int, int, int, int]  # operation, player, source row, target row
PRODUCT = 0  # the opponent's plan in `source` to the player's utilities
TALLY = 1  # add the tasks' energies to the registers
JOIN = -1  # the others' plans in `source` to their joint plan, before `PRODUCT`
ADD_UP = -2  # add the utilities of the slots up to `target` to the sums of joint play
# From the root down:
EXTEND_PLAN = 2  # the strategy in `source` to a plan in `target`
NORMALISE = 3  # the weights in `source` to a strategy in `target`
SHIFT = 4  # IR-PRM+: predict the counterfactual utilities just seen
# From the leaves up:
PREDICT = 5  # IR-PRM+: predict the counterfactual utilities of the pre-iterates
CORRECT = 6  # IR-PRM+: update
MATCH_REGRETS = 7  # the CFR family's update
BEST_RESPOND = 8  # leaves the best value in the root's utility

# Panels that a thread claims at once. They come in pairs.
_SPARSE_PANELS, _DENSE_PANELS = 128, 8
_SLOTS = 4096  # that a thread claims at once


class Machine(NamedTuple):
    tree: Tree
    panels: Panels
    state: Floats  # [rows, slots]
    values: Floats  # for each information set, in the pass under way
    task_energy: Floats  # [tasks, (plain, weighted)]
    energy: Floats  # the registers of `Energy`
    settings: Floats  # gamma, alpha, beta, optimism


@inlined
def _row(table: Ints, row: int) -> tuple[int, int, int, int]:
    """A step of a program, or a task."""
    at = 4 * row
    return item(table, at), item(table, at + 1), item(table, at + 2), item(table, at + 3)


@inlined
def _task(machine: Machine, step: Step, task: int, actions: int, weights: Weights) -> None:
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
    elif operation == BEST_RESPOND:
        for tile in range(tiles):
            value = passes.best(first + tile * width, actions, state[UTILITY])
            store(values, infoset + tile * LANES, value)
    elif operation == MATCH_REGRETS:
        for tile in range(tiles):
            value = match_regrets(first + tile * width, actions, state, weights)
            store(values, infoset + tile * LANES, value)
    elif operation == CORRECT:
        energy = weighted = splat(0.0)
        for tile in range(tiles):
            at = first + tile * width
            value = passes.expected(at, actions, state[STRATEGY], state[UTILITY])
            store(values, infoset + tile * LANES, value)
            tile_energy, tile_weighted = irprm.correct(at, actions, state, weights.average)
            energy += tile_energy
            weighted += tile_weighted
        machine.task_energy[task, 0] = lane_sum(energy)
        machine.task_energy[task, 1] = lane_sum(weighted)
    else:  # PREDICT, or SHIFT, whose values nobody collects
        for tile in range(tiles):
            at = first + tile * width
            value = passes.expected(at, actions, state[PRE_ITERATE], state[UTILITY])
            store(values, infoset + tile * LANES, value)
            irprm.shift(at, actions, state)


@inlined
def _product(machine: Machine, step: Step, team: Team) -> None:
    _, player, source, _ = step
    panels, plan, utility = machine.panels, machine.state[source], machine.state[UTILITY]
    first, end = item(panels.players, player), item(panels.players, player + 1)
    size = _DENSE_PANELS if len(panels.dense_columns) else _SPARSE_PANELS
    units = (end - first + size - 1) // size
    unit = claim(team, -1, 0, units)
    while unit < units:
        start, stop = first + unit * size, min(first + (unit + 1) * size, end)
        if len(panels.dense_columns):
            dense_product(panels, player, start, stop, plan, utility)
        else:
            sparse_product(panels, start, stop, plan, utility)
        unit = claim(team, unit, 0, units)
    wait_for_all(team)


@inlined
def _join(machine: Machine, joints: Joints, step: Step, team: Team) -> None:
    _, player, source, _ = step
    for stage in range(item(joints.players, player), item(joints.players, player + 1)):
        first, end = item(joints.stages, stage), item(joints.stages, stage + 1)
        units, shift = (end - first + _SLOTS - 1) // _SLOTS, item(joints.targets, stage) - first
        unit = claim(team, -1, 0, units)
        while unit < units:
            start = first + unit * _SLOTS
            multiply(joints, start, min(start + _SLOTS, end), shift, machine.state[source])
            unit = claim(team, unit, 0, units)
        wait_for_all(team)


@inlined
def _add_up(machine: Machine, step: Step, weight: float, team: Team) -> None:
    """All players' at once. The sum of the weights is kept in the first root's average."""
    end = step[3]
    units = (end + _SLOTS - 1) // _SLOTS
    unit = claim(team, -1, 0, units)
    while unit < units:
        add_up(unit * _SLOTS, min((unit + 1) * _SLOTS, end), weight, machine.state)
        unit = claim(team, unit, 0, units)
    if team.thread == 0:
        machine.state[AVERAGE, 0] += weight
    wait_for_all(team)


@inlined
def _sweep(machine: Machine, step: Step, weights: Weights, team: Team) -> None:
    """One pass over a player's information sets, level by level."""
    operation, player, _, _ = step
    tree, upwards = machine.tree, operation >= PREDICT
    top, bottom = item(tree.players, player), item(tree.players, player + 1)
    for depth in range(bottom - top):
        level = bottom - 1 - depth if upwards else top + depth
        start, stop = item(tree.levels, level), item(tree.levels, level + 1)
        task = claim(team, start - 1, start, stop)
        while task < stop:
            if upwards:
                passes.collect(tree, task, machine.values, machine.state[UTILITY])
            # A constant count lets the compiler unroll, and keep a tile in registers.
            actions = _row(tree.tasks, task)[2]
            if actions == 2:
                _task(machine, step, task, 2, weights)
            elif actions == 3:
                _task(machine, step, task, 3, weights)
            else:
                _task(machine, step, task, actions, weights)
            task = claim(team, task, start, stop)
        wait_for_all(team)


@inlined
def _tally(machine: Machine) -> None:
    energy = weighted = 0.0
    for task in range(len(machine.task_energy)):
        energy += item(machine.task_energy, 2 * task)
        weighted += item(machine.task_energy, 2 * task + 1)
    machine.energy[0] += energy
    machine.energy[1] += energy
    machine.energy[2] += weighted


@kernel
def run(
    machine: Machine, program: Ints, age: int, repeats: int, team: Team, joints: Joints | None
) -> None:
    """Run `program` as the iterations `age + 1` to `age + repeats`.

    A duel has no `joints`, and is compiled without the passes that it never runs.
    """
    settings = machine.settings
    for iteration in range(age + 1, age + repeats + 1):
        weights = Weights(
            np.float64(iteration) ** settings[0],
            discount(iteration, settings[1]),
            discount(iteration, settings[2]),
            settings[3],
        )
        for line in range(len(program)):
            step = _row(program, line)
            if step[0] == PRODUCT:
                _product(machine, step, team)
            elif joints is not None and step[0] == JOIN:
                _join(machine, joints, step, team)
            elif joints is not None and step[0] == ADD_UP:
                _add_up(machine, step, weights.average, team)
            elif step[0] != TALLY:
                _sweep(machine, step, weights, team)
            elif team.thread == 0:
                _tally(machine)
