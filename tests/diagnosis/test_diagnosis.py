"""The linear map against the engine itself, and predictions against what follows."""

import json
import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
import matrix_games
from efg_normcert.cli import main
from efg_normcert.diagnosis.matrix_face import Face
from efg_normcert.diagnosis.modes import Modes, decays
from efg_normcert.diagnosis.point import Point
from efg_normcert.diagnosis.tree_face import TreeFace
from efg_normcert.diagnosis.watch import Watch
from efg_normcert.engine import gaps
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.minimizers.presets import PRESETS
from tests.helpers import (
    DICE,
    GOOFSPIEL4,
    GOOFSPIEL5,
    KUHN,
    KUHN3,
    LEDUC,
    game,
    read_json,
    refusal,
    running,
    script,
    wait_until,
)
from tests.spots import POLAR, WIDE

RANDOM = [np.random.default_rng(seed).normal(size=(n, n + 2)) for seed, n in enumerate((4, 7, 12))]


def stepped(source, iterations):
    engine = NumpyEngine(en.load_game(source), PRESETS["ireg-prm+"])
    engine.step(iterations)
    return engine, Point.of(en.load_game(source), engine)


@pytest.mark.parametrize(("spec", "iterations"), [(KUHN, 90), (GOOFSPIEL4, 120), (DICE, 220)])
def test_the_linear_map_is_the_engines_own_iteration(spec, iterations):
    engine, point = stepped(game(spec), iterations)
    face = TreeFace(point)
    now = face.residual()
    engine.step(1)
    then = TreeFace(Point.of(game(spec), engine)).residual()
    predicted = now + face.turned(now) - face.squared(now)
    assert np.linalg.norm(then - predicted) < 1e-3 * np.linalg.norm(then - now)


def test_the_parts_of_the_gap_sum_to_it():
    _, point = stepped(game(LEDUC), 20)
    whole = gaps.nash_conv(game(LEDUC), point.strategies)
    assert sum(own.sum() for own in point.gains(point.plans)) == pytest.approx(whole)


def test_on_a_matrix_the_trees_modes_are_the_papers():
    _, point = stepped(RANDOM[1], 600)
    face, closed = TreeFace(point), Face(RANDOM[1], tuple(own[1:] for own in point.regrets))
    squares = np.linalg.eigvalsh([face.squared(unit) for unit in np.eye(len(face.residual()))])
    expected = np.sort(closed.step_size * closed.singular_values) ** 2
    assert squares[squares > 1e-6] == pytest.approx(np.repeat(expected, 2), rel=1e-3)


def test_lanczos_carries_an_offset_as_the_powers_of_the_map_do():
    squares, start = np.geomspace(1e-5, 0.9, 3000), np.random.default_rng(0).normal(size=3000)
    *_, modes = Modes.growing(lambda vector: squares * vector, start, 300)
    exact = start * np.exp(-decays(squares) * 5000)
    assert modes.offset_after(5000) == pytest.approx(exact, abs=1e-6)
    assert modes.left_after(np.array([5000])) == pytest.approx(
        np.linalg.norm(exact) / np.linalg.norm(start)
    )


# The rates are of the slowest complex eigenvalue of a dense Jacobian, by finite differences.
@pytest.mark.parametrize(("spec", "rate"), [(KUHN, 0.1407), (GOOFSPIEL4, 0.1093), (DICE, 0.05436)])
def test_known_rates(spec, rate):
    assert en.diagnose(game(spec)).predicted_rate == pytest.approx(rate, rel=2e-3)


@pytest.mark.parametrize("spec", [KUHN, GOOFSPIEL5, LEDUC, "goofspiel(num_cards=4,imp_info=True)"])
def test_the_prediction_comes_true(spec):
    found = en.diagnose(game(spec), target=1e-11)
    assert max(found.freeze_iteration, found.norm_freeze_iteration) < found.linearised_at
    assert found.predicted_rate == pytest.approx(found.observed_rate, rel=0.1)
    solver = en.Solver(game(spec))
    solver.step(found.predicted_iterations)
    assert 1e-12 < solver.nash_conv("last") < 1e-10
    for slow in found.slow_infosets:
        assert slow.state in solver.policy().table(slow.player)
    assert ("--algorithm auto" in found.advice) == (found.predicted_rate < 0.01)


def test_the_prediction_is_no_fit_to_the_trace(monkeypatch):
    before, step = en.diagnose(game(DICE)), Watch.step

    def garbling(watch, *arguments):
        step(watch, *arguments)
        if len(watch.gaps) > 1:  # each past gap is bent as if the run were quicker
            watch.gaps[-2] *= math.exp(-0.02 * watch.times[-2])

    monkeypatch.setattr(Watch, "step", garbling)
    after = en.diagnose(game(DICE))
    assert after.predicted_rate == before.predicted_rate
    assert after.observed_rate == pytest.approx(before.observed_rate + 0.02, rel=0.05)


@pytest.mark.parametrize(
    "payoffs",
    [
        *RANDOM,
        1e9 + 1e3 * RANDOM[0],
        [[3, -1], [-2, 1]],
        [[3, -1, -1], [-2, 1, 1]],
        [[1, 2], [0, 3]],
    ],
)
def test_on_a_matrix_it_agrees_with_verify(payoffs):
    ours, theirs = en.diagnose(payoffs), matrix_games.diagnose(payoffs)
    assert (ours.predicted_rate is None) == (theirs.rate is None)
    assert (ours.predicted_rate or 0) == pytest.approx(-math.log(theirs.rate or 1), rel=1e-4)
    assert ours.freeze_iteration == pytest.approx(theirs.freeze_time, rel=0.02)
    assert ("degenerate" in ours.reason) == theirs.degenerate


@pytest.mark.parametrize(
    ("source", "limits", "words", "state"),
    [
        ("liars_dice(dice_sides=5)", {}, "off the path of play", "2 1-1 2-2"),
        (LEDUC, {"max_iterations": 2000}, "still joining and leaving", "[Observer: "),
        (LEDUC, {"max_iterations": 1}, "still joining and leaving", "[Observer: "),
        (WIDE, {"max_iterations": 50}, "still joining and leaving", " after "),
        ("liars_dice(dice_sides=3)", {}, "landed on an equilibrium", None),
        ([[0.0]], {}, "landed on an equilibrium", None),
        (POLAR, {}, "float32", None),
    ],
    ids=lambda each: str(each)[-24:],
)
def test_no_prediction_where_none_is_sound(source, limits, words, state):
    found = en.diagnose(source, **limits)
    assert (found.predicted_rate, found.predicted_iterations, found.predicted_line) == (
        None,
        None,
        [],
    )
    assert words in found.reason
    assert (
        any(state in slow.state for slow in found.slow_infosets)
        if state
        else not found.slow_infosets
    )
    assert (found.freeze_iteration is None) == ("still" in words)


def test_a_spot_in_float64():
    found = en.diagnose(POLAR, engine="numpy")
    assert found.predicted_rate == pytest.approx(found.observed_rate, rel=0.1)


def test_the_command(capfd):
    assert main(["diagnose", "--game", KUHN, "--json", "--target", "1e-9", "--out", "run"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert found == read_json("run/diagnosis.json")
    assert {"predicted_rate", "observed_rate", "freeze_iteration", "slow_infosets", "reason"} < set(
        found
    )
    assert abs(found["predicted_iterations"] - found["observed_iterations"]) <= 5
    assert read_json("run/result.json")["status"] == "converged"
    assert en.resume("run", target=1e-13).nash_conv <= 1e-13

    assert main(["diagnose", "--game", KUHN]) == 0
    assert "from the linear map at iteration" in capfd.readouterr().out
    assert [path.name for path in Path().iterdir()] == ["run"]
    assert "already holds a run" in refusal(capfd, "diagnose", "--game", KUHN, "--out", "run")
    assert "3-player" in refusal(capfd, "diagnose", "--game", KUHN3, "--out", "other")
    assert "--max-iterations is 0" in refusal(
        capfd, "diagnose", "--game", KUHN, "--max-iterations", 0
    )
    with pytest.raises(en.InputError, match="unknown setting 'algorithm'"):
        en.diagnose(KUHN, algorithm="cfr")


def test_ctrl_c_gives_what_is_known():
    with running(script("diagnose", "--game", "liars_dice", "--json", "--out", "run")) as process:
        wait_until(Path("run/.lock").exists)
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate(timeout=60)[0])["interrupted"]
        assert process.returncode == 130
    assert read_json("run/result.json")["status"] == "interrupted"
