"""Games, independent answers and process helpers that several test modules share."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import numpy as np
import pyspiel
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.minimizers.presets import PRESETS

ROOT = Path(__file__).parents[1]
KUHN, LEDUC, DICE = "kuhn_poker", "leduc_poker", "liars_dice(dice_sides=4)"
GOOFSPIEL4 = "goofspiel(num_cards=4,imp_info=True,points_order=descending)"
GOOFSPIEL5 = "goofspiel(num_cards=5,imp_info=True,points_order=descending)"
BATTLESHIP = (
    "battleship(board_width=2,board_height=2,ship_sizes=[2],ship_values=[2],num_shots=2,"
    "allow_repeated_shots=False)"
)
GOOFSPIEL_OPEN = "goofspiel(num_cards=4,points_order=descending)"  # its strings forget
BREAKTHROUGH, SOCCER = "breakthrough(rows=4,columns=2)", "markov_soccer(horizon=2)"
KUHN3, KUHN4, CATCH = "kuhn_poker(players=3)", "kuhn_poker(players=4)", "catch(rows=4,columns=3)"
SHERIFF = "sheriff(max_bribe=2,max_items=2,num_rounds=2)"
GOOFSPIEL3 = "goofspiel(players=3,num_cards=3,imp_info=True)"
# Shapley's game, with one payoff changed so that uniform play is not its equilibrium.
SHAPLEY = "(0, 0)\t(2, 1)\t(1, 2)\n(1, 2)\t(0, 0)\t(2, 1)\n(2, 1)\t(1, 3)\t(0, 0)\n"
LEDUC_VALUE = -0.085606424078
ALGORITHMS = tuple(PRESETS)
ENGINES = ("numba", "numpy")
_HEADER = Path(pyspiel.__file__).with_name("open_spiel") / "spiel.h"
CAN_BUILD = sys.platform == "linux" and bool(shutil.which("c++")) and _HEADER.exists()

game = cache(en.load_game)
matrices = arrays(
    float,
    st.tuples(st.integers(1, 6), st.integers(1, 6)),
    elements=st.integers(-9, 9),
    fill=st.nothing(),
)


def openspiel_nash_conv(policy):
    solved, rows = policy.game.openspiel, {}
    for player in range(solved.num_players()):
        rows |= {state: list(row.items()) for state, row in policy.table(player).items()}
    return pyspiel.nash_conv(solved, rows)


def flat(policy):
    return np.concatenate(policy.probabilities)


def write(name, content):
    path = Path(name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_json(path):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(Path(path).read_text(), parse_constant=refuse)


def trace_of(folder):
    """The rows, without their times."""
    lines = Path(folder, "trace.jsonl").read_text().splitlines()
    return [json.loads(line) | {"seconds": None} for line in lines[1:]]


def refusal(capfd, *arguments, command=main):
    """Run a command that must be refused, and return its one line."""
    capfd.readouterr()
    assert command(list(map(str, arguments))) == 2
    out, error = capfd.readouterr()
    assert out == ""
    assert error.startswith("error: ")
    assert error.count("\n") == 1
    return error


def script(name, *arguments):
    return [sys.executable, str(ROOT / "scripts" / f"{name}.py"), *map(str, arguments)]


@contextmanager
def running(command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120, pause=0.01):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return answer


def wait_for_rows(folder, count):
    path = Path(folder, "trace.jsonl")
    wait_until(lambda: path.exists() and path.read_bytes().count(b"\n") > count)
