"""Where the time of a compiled iteration goes."""

from functools import partial

import numpy as np

from efg_normcert.engine.kernels import machine
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.presets import PRESETS
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import interleaved, per_step, print_table

_PASSES = {
    "payoff products": [machine.PRODUCT],
    "plans": [machine.EXTEND_PLAN],
    "the rule": [machine.RULE],
}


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
