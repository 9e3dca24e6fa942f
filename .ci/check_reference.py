"""Compare with the reference trajectories and testbed limits in the given folder."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import efg_normcert as en
from matrix_games.suite.protocols import measure
from matrix_games.testbed import INSTANCES


def differences(folder: Path) -> Iterator[tuple[str, float, float]]:
    """What was compared, how far off it is, and how far it may be."""
    for game, rows in json.loads((folder / "trajectories.json").read_text()).items():
        for engine in ("numba", "numpy"):
            solver = en.Solver(game, engine=engine)
            for row in rows:
                solver.step(row["iteration"] - solver.iterations)
                name = f"{game}, {engine}, iteration {solver.iterations}"
                yield f"{name}: NashConv", solver.nash_conv() - row["nash_conv_last"], 1e-8
                yield f"{name}: energy", solver.energy - row["energy"], 1e-8
    for name, limit in json.loads((folder / "testbed_limits.json").read_text()).items():
        found = measure(INSTANCES[limit["index"]])
        yield f"{name}: eta sigma", found["eta_sigma_max"] - limit["eta_sigma_max"], 1e-5
        for player, norm in enumerate(limit["regret_norms"], 1):
            yield f"{name}: norm {player}", found[f"regret_norm_{player}"] - norm, 1e-7


if __name__ == "__main__":
    compared = list(differences(Path(sys.argv[1])))
    wrong = [f"{name} is off by {off:g}" for name, off, room in compared if not abs(off) <= room]
    print(
        *wrong, f"{len(compared) - len(wrong)} of {len(compared)} reference figures right", sep="\n"
    )
    sys.exit(bool(wrong) or not compared)
