import json

import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, LEDUC, game, read_json, refusal, write

ALWAYS_PASS = {"players": [{}, {card + move: {"0": 1} for card in "012" for move in "pb"}]}


def test_kuhn_against_a_player_who_always_passes(capsys):
    write("lock.json", json.dumps(ALWAYS_PASS))
    assert main(["solve", "--game", KUHN, "--lock", "lock.json", "--out", "run"]) == 0
    result = read_json("run/result.json")
    assert result["values"] == pytest.approx([1, -1], abs=1e-6)
    assert (result["nash_conv_of"], result["locked_infosets"]) == ("locked game", 6)
    assert "locked game" in capsys.readouterr().out
    assert read_json("run/policy.json")["players"][1]["2b"] == {"0": 1, "1": 0}
    assert en.evaluate(KUHN, "run").gains[1] > 0.5


def test_a_wholly_locked_player_gets_a_best_response():
    rough = en.solve(game(LEDUC), max_iterations=5).policy
    expected = en.evaluate(game(LEDUC), rough)
    result = en.solve(game(LEDUC), lock=[None, rough], algorithm="auto", target=1e-10)
    assert result.values[0] == pytest.approx(expected.values[0] + expected.gains[0], abs=1e-9)


@pytest.mark.parametrize("algorithm", ["ireg-prm+", "auto"])
def test_a_mixed_lock_with_free_play_below_it(algorithm):
    # Betting the jack with probability 0.2 is part of an equilibrium, so it costs nothing.
    lock = {"0": {"Pass": 0.8, "Bet": "1/5"}}
    result = en.solve(KUHN, lock=lock, algorithm=algorithm, target=1e-10)
    table = result.policy.table(0)
    assert result.values[0] == pytest.approx(-1 / 18)
    assert (table["0"][1], table["2"][1], table["1pb"][1]) == pytest.approx(
        (0.2, 0.6, 0.2 + 1 / 3), abs=1e-6
    )
    assert en.evaluate(KUHN, result.policy).values == pytest.approx(result.values, abs=1e-14)


def test_a_locked_matrix():
    result = en.solve([[3, -1], [-2, 1]], lock={"column": {0: 0.5, 1: 0.5}})
    assert result.values[0] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("players", "cause"),
    [
        ([{}, {"2bb": {"0": 1}}], "did you mean '2b'"),
        ([{"2b": {"0": 1}}, {}], "player 0 has no"),
        ([{}, {}], "no information set"),
    ],
)
def test_bad_locks(capfd, players, cause):
    write("lock.json", json.dumps({"players": players}))
    assert cause in refusal(capfd, "solve", "--game", KUHN, "--lock", "lock.json")
