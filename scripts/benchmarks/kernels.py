"""What the compiled kernel is made of, and where its time goes."""

import re
from functools import partial

import numpy as np
from numba import njit, typeof

from efg_normcert.engine.kernels import machine
from efg_normcert.engine.kernels.jit import OPTIONS
from efg_normcert.engine.kernels.team import new_team
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.solver.algorithms import PRESETS
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import interleaved, per_step, print_table

_PASSES = {
    "payoff products": [machine.PRODUCT],
    "plans": [machine.EXTEND_PLAN],
    "prediction and shift": [machine.PREDICT],
    "update": [machine.CORRECT, machine.MATCH_REGRETS],
}
_ARITHMETIC = ("add", "sub", "mul", "div", "sqrt", "max")


def kernels(rounds: int) -> None:
    rows = []
    for name in ("leduc", "liars_dice", "battleship"):
        for algorithm in ("cfr+", "ireg-prm+"):
            engine = NumbaEngine(compiled(name), PRESETS[algorithm], 1)
            engine.step(100)
            parts = (engine.program[np.isin(engine.program[:, 0], ops)] for ops in _PASSES.values())
            timers = {
                label: per_step(partial(engine.run_passes, part)) if len(part) else float
                for label, part in zip(_PASSES, parts, strict=True)
            }
            medians = np.median(list(interleaved(timers, rounds).values()), axis=1)
            rows.append([name, algorithm, *(f"{share:.0%}" for share in medians / medians.sum())])
    print_table("Share of an iteration:", ["game", "algorithm", *_PASSES], rows)

    # Cached code cannot be inspected, so compile it again.
    arguments = engine.machine, engine.program, 0, 0, new_team(1)[0], None
    signature = tuple(map(typeof, arguments))
    code = njit(signature, **OPTIONS)(machine.run.py_func).inspect_asm(signature)  # type: ignore[attr-defined]
    patterns = {
        "vector": r"\bv?{0}pd\b|\bf{0}(\.2d|\s+v\d+\.2d)",
        "scalar": r"\bv?{0}sd\b|\bf{0}\s+d\d",
    }
    rows = [
        [kind, *(str(len(re.findall(pattern.format(name), code))) for name in _ARITHMETIC)]
        for kind, pattern in patterns.items()
    ]
    print_table("Float64 instructions in the generated code:", ["", *_ARITHMETIC], rows)
