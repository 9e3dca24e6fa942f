"""Spots from the command line."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, ROOT, read_json, refusal, running, script, wait_for_rows, write
from tests.spots import BLOCKERS, POLAR, RAINBOW, WIDE

HUGE = """
board = "Ah8d3c"
pot = 50
stack = {stack}
bets = "{bets}"
raises = "50%, 100%"
ranges = {{oop = "22+,A2+,K2+,Q2+,J2+,T2+", ip = "22+,A2+,K2+,Q2+,J2+,T2+"}}
river = {{bets = "{bets}, 150%"}}
"""


def run(*arguments):
    assert main(list(map(str, arguments))) == 0


def test_from_a_file_to_a_line_as_csv(capfd):
    run("solve", "--game", RAINBOW, "--target", "1%", "--out", "run")
    out, error = capfd.readouterr()
    result = read_json("run/result.json")
    assert error.startswith("209 and 125 hands, 56 decisions, 48 rivers: about 0.2")
    assert f"{result['exploitability']:.4g} chips" in out
    assert result["settings"]["target"] == 2.4
    assert result["exploitability_share"] == result["nash_conv"] / 240 <= 0.01
    assert Path("run/policy.npz").stat().st_size < 4.1 * en.load_game(RAINBOW).sequences

    line = "check, bet 60, call, then the 7♥"
    run(
        "evaluate", "--game", RAINBOW, "--policy", "run", "--line", line, "--csv", "a.csv", "--json"
    )
    found = json.loads(capfd.readouterr().out)
    assert found["nash_conv"] == pytest.approx(result["nash_conv"], rel=1e-12)
    assert found["decision"]["line"] == "check, bet 60, call, 7h"
    decision = en.load_policy(RAINBOW, "run/policy.npz").at(line)
    with open("a.csv", newline="") as file:
        rows = {row["hand"]: row for row in csv.DictReader(file)}
    assert tuple(rows) == decision.hands
    assert not any("7h" in hand for hand in rows)
    assert {key: float(rows["9s9h"][key]) for key in decision["9s9h"]} == pytest.approx(
        decision["9s9h"]
    )


@pytest.mark.parametrize(
    ("name", "text"), [("a.json", '{"all-in": "call"}'), ("a.toml", '"all-in 100" = {QQ = "call"}')]
)
def test_nobody_bluffs_a_player_who_always_calls(name, text, capfd):
    run("solve", "--game", POLAR, "--lock", write(name, text), "--target", 1e-3, "--out", "run")
    assert "in the locked game (6 information sets fixed)" in capfd.readouterr().out
    assert en.load_policy(POLAR, "run").at("")["76s"]["check"] > 0.999
    assert read_json("run/result.json")["values"][0] == pytest.approx(
        (3 * 150 - 4 * 50) / 7, abs=1e-3
    )


def test_a_best_response_is_saved_and_read(capfd):
    run("evaluate", "--game", POLAR, "--policy", "uniform", "--best-response", "b.npz", "--json")
    found = json.loads(capfd.readouterr().out)
    run("evaluate", "--game", POLAR, "--policy", "b.npz", "uniform", "--json")
    earned = json.loads(capfd.readouterr().out)["values"][0]
    assert earned == pytest.approx(found["values"][0] + found["gains"][0])


@pytest.mark.parametrize(
    ("text", "flags", "named"),
    [
        (HUGE.format(stack=5000, bets="33%, 75%"), [], "cut a bet or raise size on the river"),
        (HUGE.format(stack=10**9, bets="1c, 33%, 75%"), [], "fewer or larger bets"),
        (RAINBOW.read_text(), ["--max-memory", 0.2], "needs about 0.2"),
        (
            RAINBOW.read_text(),
            ["--max-memory", 0.28, "--engine", "numpy"],
            "the default --algorithm",
        ),
        (RAINBOW.read_text(), ["--max-nodes", 1000], "raise --max-nodes"),
    ],
    ids=lambda each: str(each)[-20:],
)
def test_a_spot_that_is_too_large(text, flags, named, capfd):
    assert named in refusal(
        capfd, "solve", "--game", write("big.toml", text), "--out", "run", *flags
    )
    assert not Path("run").exists()


MEASURING = """
import sys, efg_normcert as en
from tests.spots import FILES
settings, spot = {"algorithm": sys.argv[1], "threads": 1}, FILES / "flop_small.toml"
en.solve(spot, max_iterations=2, schedule="every:1", **settings)
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 2**20
print(peak / en.memory_needed(spot, **settings))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize("algorithm", ["auto", "ireg-prm+"])
def test_the_predicted_memory_is_what_a_solve_takes(algorithm):
    en.solve(POLAR, algorithm=algorithm)  # so that compiling is not measured
    command = [sys.executable, "-c", MEASURING, algorithm]
    assert 0.85 < float(subprocess.check_output(command, cwd=ROOT)) < 1.05


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["solve", "--game", KUHN, "--target", "0.5%"], "only a hold'em spot"),
        (["solve", "--game", POLAR, "--target", "half%"], "such as 0.5%"),
        (["solve", "--game", POLAR, "--target=-1%"], "such as 0.5%"),
        (["solve", "--game", POLAR, "--algorithm", "lp"], "choose auto"),
        (["solve", "--game", POLAR, "--refine"], "leave it out"),
        (["solve", "--game", POLAR, "--lock", "run"], "both players"),
        (["solve", "--game", "nowhere.toml"], "check the path"),
        (["evaluate", "--game", KUHN, "--policy", "uniform", "--line", "x"], "only a hold'em spot"),
        (["evaluate", "--game", KUHN, "--policy", "run"], "is a hold'em policy"),
        (["evaluate", "--game", BLOCKERS, "--policy", "run"], "for the board Kd8c5h3s2d"),
        (["evaluate", "--game", "deep.toml", "--policy", "run"], "another pot, stack or bet"),
        (["evaluate", "--game", POLAR, "--policy", "run/checkpoint.npz"], "no hold'em policy"),
        (["evaluate", "--game", POLAR, "--policy", "run/result.json"], "no hold'em policy"),
        (["solve", "--resume", "run", "--game", "deep.toml"], "has changed"),
    ],
    ids=lambda each: str(each)[-30:],
)
def test_refusals(arguments, named, capfd):
    en.solve(POLAR, out="run")
    write("deep.toml", POLAR.read_text().replace("stack = 100", "stack = 200"))
    assert named in refusal(capfd, *arguments)


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("oop.weights", lambda array: array[:-16]),
        ("oop.weights", lambda array: array * np.nan),
        ("ip.weights", lambda array: -array),
        ("ip.hands", lambda array: array + 2000),
        ("symmetries", lambda array: ~array),
        ("format_version", lambda array: array + 1),
    ],
)
def test_a_spoilt_policy_is_refused(name, spoil, capfd):
    en.solve(POLAR).policy.save("policy.npz")
    arrays = dict(np.load("policy.npz"))
    np.savez("policy.npz", **arrays | {name: spoil(arrays[name])})
    assert "policy.npz" in refusal(capfd, "evaluate", "--game", POLAR, "--policy", "policy.npz")


def test_ctrl_c_and_resume():
    with running(script("solve", "--game", RAINBOW, "--target", 0, "--out", "run")) as process:
        wait_for_rows("run", 20)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    stopped = read_json("run/result.json")
    assert stopped["status"] == "interrupted"
    assert en.evaluate(RAINBOW, "run").nash_conv == pytest.approx(stopped["nash_conv"])
    run("solve", "--resume", "run", "--target", f"{50 * stopped['exploitability_share']}%")
    assert read_json("run/result.json")["nash_conv"] <= stopped["nash_conv"] / 2


def test_the_numpy_engine_needs_no_compiler():
    command = script("solve", "--game", BLOCKERS, "--engine", "numpy", "--out", "run")
    subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, check=True)
    assert read_json("run/result.json")["status"] == "converged"


def test_a_sweep_gives_each_game_its_own_default():
    run("sweep", "--game", WIDE, KUHN, "--target", 0.5, "--workers", 1, "--out", "sweep")
    with open("sweep/sweep.csv", newline="") as file:
        spot, kuhn = csv.DictReader(file)
    assert (spot["algorithm"], kuhn["algorithm"]) == ("auto", "ireg-prm+")
    found = en.evaluate(WIDE, Path("sweep", spot["run"]))
    assert found.nash_conv == pytest.approx(float(spot["nash_conv"]))
