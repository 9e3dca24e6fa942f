"""16 bits, runs without a second copy, and policies that stay in their files."""

import os
import pickle
import shutil
import tracemalloc
import warnings
from collections import namedtuple
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.holdem import game as spot_game
from efg_normcert.holdem.engine import compiled_evaluator
from efg_normcert.support import archives
from efg_normcert.support.short_floats import SIGNED, UNSIGNED, packed, unpacked
from tests.helpers import ALGORITHMS, KUHN, flat, read_json, refusal, trace_of
from tests.spots import FILES, FLOP, POLAR, RAINBOW, TURN

LOCK = {"check": {"JJ": {"check": 0.3, "bet 30": 0.7}}, "x, x, any": {"99": "check"}}


@pytest.fixture
def large(monkeypatch):
    """Treat every spot as large, and leave every policy in its file."""
    monkeypatch.setattr(spot_game, "_LARGE", 0)
    monkeypatch.setattr(archives, "LARGE_BYTES", 15_000)
    monkeypatch.setattr(compiled_evaluator, "_WINDOW", 1)


@given(st.floats(2**-39, 2**23), st.sampled_from([(SIGNED, 8), (UNSIGNED, 11)]))
def test_a_code_keeps_its_significant_bits(value, kind):
    shift, bits = kind
    codes = packed([value, 0], shift)
    assert unpacked(codes, shift).tolist() == [pytest.approx(value, rel=2**-bits, abs=0), 0]
    assert np.array_equal(packed(unpacked(codes, shift), shift), codes)


@pytest.mark.parametrize(
    "settings",
    [{"algorithm": name} for name in ALGORITHMS] + [{"algorithm": "dcfr", "restarts": True}],
    ids=str,
)
def test_every_minimizer_runs_in_16_bits(settings, large):
    short, full = (en.solve(TURN, precision=bits, target="1%", **settings) for bits in (16, 32))
    assert (short.status, short.precision, full.precision) == ("converged", 16, 32)
    assert short.iterations <= 1.5 * full.iterations
    assert en.evaluate(TURN, short.policy).nash_conv == pytest.approx(short.nash_conv, rel=1e-10)


def test_changes_below_the_last_digit_still_add_up():
    """Each iteration adds 1 to a hand's average. Rounded to nearest, that would end at 4,096."""
    solver = en.Solver(POLAR, algorithm="cfr", precision=16, target=0)
    solver.step(20_000)
    policy = solver.policy("average")
    first = policy.game.payoffs.block(policy.game.tree.nodes[0], policy.probabilities[0])
    assert first.sum(axis=0)[:7] == pytest.approx(20_000, rel=0.03)


def test_the_choice_of_precision_follows_the_spot_and_the_target(large):
    def chosen(**settings):
        return en.solve(TURN, max_iterations=1, **settings).precision

    assert (chosen(), chosen(target="0.1%"), chosen(max_memory=10**6)) == (16, 16, 16)
    assert (chosen(target="0.05%"), chosen(algorithm="ireg-prm+"), chosen(precision="32")) == (
        32,
    ) * 3
    assert chosen(engine="numpy") == 64


def test_a_small_spot_and_another_game_keep_their_precision():
    assert en.solve(TURN, max_iterations=1).precision == 32
    with pytest.warns(UserWarning, match="^precision does nothing"):
        assert en.solve(KUHN, precision=16).precision == 64
    with pytest.raises(en.InputError, match="choose from auto, 16, 32"):
        en.solve(TURN, precision=8)


@pytest.mark.parametrize(
    "settings", [{}, {"lock": LOCK}, {"algorithm": "dcfr", "restarts": True}], ids=str
)
def test_a_resumed_run_equals_one_that_never_stopped(settings, large):
    settings = settings | {"target": 0, "precision": 16}
    whole = en.solve(TURN, out="whole", max_iterations=70, threads=1, **settings)
    en.solve(TURN, out="parts", max_iterations=23, threads=2, **settings)
    resumed = en.resume("parts", game=TURN, max_iterations=70)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))
    assert trace_of("parts") == trace_of("whole")


def test_a_finer_target_on_resume_takes_more_bits_and_keeps_them(large):
    first = en.solve(TURN, out="run")
    again = en.resume("run", game=TURN)
    assert (again.iterations, again.nash_conv, again.precision) == (
        first.iterations,
        first.nash_conv,
        16,
    )
    assert en.resume("run", game=TURN, target="0.01%").exploitability_share <= 1e-4
    assert en.resume("run", game=TURN, target="1%").precision == 32
    rounded = en.resume("run", game=TURN, target="1%", precision=16)
    assert read_json("run/result.json")["precision"] == 16
    assert en.evaluate(TURN, "run").nash_conv == pytest.approx(rounded.nash_conv, rel=1e-10)
    plain = en.resume("run", game=TURN, engine="numpy")
    assert plain.nash_conv == pytest.approx(rounded.nash_conv, rel=1e-4)


def test_a_policy_stays_as_it_was_while_its_solver_goes_on(large):
    solver = en.Solver(TURN)
    solver.step(5)
    result, last = solver.result(), solver.policy("last")
    gap = solver.nash_conv("last")
    solver.step(20)
    assert en.evaluate(TURN, result.policy).nash_conv == pytest.approx(result.nash_conv, rel=1e-10)
    assert en.evaluate(TURN, last).nash_conv == pytest.approx(gap, rel=1e-10)
    assert solver.result().nash_conv < result.nash_conv / 2


@pytest.mark.parametrize("precision", [16, 32])
@pytest.mark.parametrize(("spot", "lock"), [(TURN, LOCK), (FLOP, None), (FLOP, {"x, x, any": "x"})])
def test_a_policy_in_its_file_answers_as_one_in_memory(spot, lock, precision, large):
    policy = en.solve(spot, lock=lock, out="run", max_iterations=6, precision=precision).policy
    stored, held = en.load_policy(spot, "run"), en.load_policy(spot, policy)
    assert not stored.profile[0].is_in_memory
    for line in ["check", "x, x, 9h", "x, x, Ah, x, x, Kd, b30"][: 2 + (spot is FLOP)]:
        ours, theirs = stored.at(line), held.at(line)
        assert np.array_equal(ours.strategy, theirs.strategy)
        assert np.array_equal(ours.action_evs, theirs.action_evs, equal_nan=True)
    if lock is LOCK:
        assert stored.at("check")["JJ"]["check"] == pytest.approx(0.3, rel=1e-7)
    ours, theirs = (en.evaluate(spot, each) for each in (stored, held))
    assert (ours.values, ours.gains) == (theirs.values, theirs.gains)
    assert np.array_equal(flat(ours.best_response), flat(theirs.best_response))
    stored.save("copy.npz")
    for twin in (en.load_policy(spot, "copy.npz"), pickle.loads(pickle.dumps(stored))):
        assert np.array_equal(flat(twin), flat(policy))


def test_damage_to_a_large_policy_is_found_before_it_is_evaluated(large, capfd):
    en.solve(RAINBOW, out="run", max_iterations=2)
    data = bytearray(Path("run/policy.npz").read_bytes())
    data[len(data) // 3] ^= 1
    Path("run/policy.npz").write_bytes(data)
    assert "damaged" in refusal(capfd, "evaluate", "--game", RAINBOW, "--policy", "run")


def peak_of(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_nothing_large_is_copied():
    """The state has 4 bytes for each sequence, and a copy of a policy would add 2."""
    game = en.load_game(FILES / "flop_small.toml")
    en.solve(game, max_iterations=1)  # which makes the tables
    given = {"schedule": "every:1", "threads": 1}
    most = 5.5 * game.sequences
    assert peak_of(lambda: en.solve(game, out="run", max_iterations=2, **given)) < most
    assert peak_of(lambda: en.resume("run", game=game, max_iterations=3)) < most
    assert peak_of(lambda: en.evaluate(game, "run")) < 1.9 * game.sequences
    for line in ("check", "x, x, 2h", "x, x, 2h, x, x, 7d"):
        with patch("os.pread", wraps=os.pread) as reads, warnings.catch_warnings(action="ignore"):
            en.load_policy(game, "run").at(line)
        assert 0 < sum(call.args[1] for call in reads.call_args_list) < game.sequences / 20


def test_the_disk_is_said_and_checked(monkeypatch, capfd):
    usage = namedtuple("usage", "free")
    with monkeypatch.context() as context:
        context.setattr(shutil, "disk_usage", lambda _path: usage(25e6))
        assert "GiB of disk" in refusal(capfd, "solve", "--game", RAINBOW, "--out", "a/b")
        assert "--out" in refusal(capfd, "solve", "--game", RAINBOW)
    assert not list(Path().iterdir())
    en.solve(RAINBOW, out="run", progress=True)
    said = float(capfd.readouterr().err.split(" GiB of disk")[0].split()[-1]) * 2**30
    sizes = {path.name: path.stat().st_size for path in Path("run").iterdir()}
    assert said / 2 < sum(sizes.values()) + sizes["checkpoint.npz"] - sizes["policy.npz"] < said
