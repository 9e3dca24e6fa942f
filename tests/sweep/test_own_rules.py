"""A user's rule from a file: in a solve, a resume and a sweep."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.support.archives import read_archive, write_archive
from tests.helpers import KUHN, LEDUC, ROOT, read_json, refusal, trace_of, write

RULES = """
from pathlib import Path
import numpy as np
import efg_normcert as en

class Mine(en.Rule):
    floor = 0.0

    def __init__(self, actions, infosets, rate=1.0):
        super().__init__(actions, infosets)
        self.rate, self.regrets = rate, np.zeros((actions, infosets))

    def update(self, utilities, value, iteration):
        self.regrets = np.maximum(self.rate * self.regrets + utilities - value, self.floor)
        self.play(self.regrets)
        return value
"""
MINE = ["--algorithm", "rules.py:Mine"]


@pytest.fixture(autouse=True)
def rules(scratch_folder):
    write("rules.py", RULES)


def solve(*flags):
    return ["solve", "--game", KUHN, "--target", "0", *flags]


def test_a_solve_takes_the_file_and_its_parameters():
    gaps = [
        en.solve(KUHN, algorithm=name, param=param, max_iterations=50).trace[-1][
            "nash_conv_average"
        ]
        for name, param in [
            ("cfr+", None),
            ("rules.py:Mine", None),
            ("rules.py:Mine", {"rate": 0.9}),
            ("rules.py:Mine", {"floor": -1}),
        ]
    ]
    assert gaps[1] == pytest.approx(gaps[0]) and len({round(gap, 9) for gap in gaps}) == 3


def test_to_resume_the_user_names_the_file_again(capfd):
    for folder, iterations in (("whole", "40"), ("run", "9")):
        flags = ["--param", "rate=0.9", "floor=-inf", "--max-iterations", iterations]
        assert main(solve(*MINE, *flags, "--out", folder)) == 0
    assert "--algorithm FILE.py:Mine" in capfd.readouterr().out
    assert read_json("run/result.json")["settings"]["parameters"] == {"floor": "-inf", "rate": 0.9}
    resume = ["solve", "--resume", "run", "--max-iterations", "40"]
    assert "name it again with --algorithm" in refusal(capfd, *resume)
    assert "parameters" in refusal(capfd, *resume, *MINE, "--param", "rate=0.5")
    write("rules.py", RULES.replace("utilities - value", "utilities - 2 * value"))
    assert "has changed" in refusal(capfd, *resume, *MINE)
    write("moved.py", RULES)
    assert main([*resume, "--algorithm", "moved.py:Mine"]) == 0
    assert trace_of("run") == trace_of("whole")


@pytest.mark.parametrize("is_own", [True, False])
def test_a_checkpoint_never_has_a_file_run(capfd, is_own):
    en.solve(KUHN, max_iterations=2, out="run")
    write("trap.py", RULES + "Path('ran').touch()")
    description, arrays = read_archive(path := Path("run/checkpoint.npz"))
    description["settings"]["algorithm"], description["own_minimizer"] = "trap.py:Mine", is_own
    write_archive(path, description, arrays)
    refusal(capfd, "solve", "--resume", "run")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (RULES, ["--algorithm", "rules.py"], "name a class"),
        (RULES, ["--algorithm", "rules.py:Mime"], "did you mean 'Mine'"),
        (RULES, ["--algorithm", "none.py:Mine"], "none.py"),
        (RULES, ["--algorithm", "rules.py:Path"], "Path(2, 1) raises"),
        (RULES, [*MINE, "--param", "rat=1"], "choose from rate, floor"),
        (RULES, [*MINE, "--param", "rate=1,2"], "several values"),
        (RULES, [*MINE, "--param", "rate"], "as in rate=0.1"),
        (RULES, [*MINE, "--param", "rate=fast"], "give a number"),
        (RULES, [*MINE, "--param", "rate=nan"], "give a number"),
        (RULES.replace("self.floor)", "self.floor) if iteration else 0"), MINE, "--engine numpy"),
        (RULES, ["--param", "rate=1"], "a rule of your own"),
        ("\n\ndef broken(:", MINE, "line 3 of 'rules.py'"),
        ("import nothing_of_the_kind", MINE, "nothing_of_the_kind"),
        ("raise SystemExit(0)", MINE, "SystemExit"),
    ],
)
def test_refusals(capfd, text, flags, cause):
    write("rules.py", text)
    assert cause in refusal(capfd, *solve(*flags, "--out", "run"))
    assert not Path("run").exists()


def test_a_sweep_has_both_gaps_and_a_changed_file_makes_new_jobs():
    flags = [
        "sweep",
        "--game",
        KUHN,
        LEDUC,
        "--algorithm",
        "cfr+",
        "rules.py:Mine",
        "--workers",
        "1",
    ]
    flags += ["--param", "rate=0.9,1", "--max-iterations", "30", "--out", "sweep"]
    assert main(flags) == 0
    table = pd.read_csv("sweep/sweep.csv").fillna({"settings": ""})
    assert table["settings"].tolist() == ["", "rate=0.9", "rate=1"] * 2
    solver = en.Solver(LEDUC, algorithm="rules.py:Mine", param={"rate": 0.9})
    solver.step(30)
    for iterate in ("last", "average"):
        assert table.loc[4, f"nash_conv_{iterate}"] == pytest.approx(solver.nash_conv(iterate))

    given = {"out": "sweep", "param": {"rate": [0.9, 1]}, "max_iterations": 30, "workers": 1}
    rows = en.sweep([KUHN, LEDUC], ["cfr+", "rules.py:Mine"], **given)
    assert [row["run"] for row in rows] == table["run"].tolist()
    write("rules.py", RULES + "# changed")
    rows = en.sweep(KUHN, ["cfr+", "rules.py:Mine"], **given)
    assert [row["run"] in set(table["run"]) for row in rows] == [True, False, False]


def test_a_script_sweeps_its_own_class_and_needs_no_guard():
    call = 'en.sweep("kuhn_poker", Mine, out="sweep", param={"rate": np.array([0.5, 1])}, gamma=2)'
    write("paper.py", f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{RULES}\n{call}")
    subprocess.run([sys.executable, "paper.py"], check=True, timeout=300)
    table = pd.read_csv("sweep/sweep.csv")
    assert table["settings"].tolist() == ["rate=0.5 gamma=2", "rate=1.0 gamma=2"]
    assert table["error"].isna().all()


def test_the_function_keeps_its_name_beside_its_package():
    code = "import efg_normcert.sweep.grid, efg_normcert as en; assert callable(en.sweep)"
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)
