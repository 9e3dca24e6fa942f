"""Games as people hold them: arrays, Nashpy's and pygambit's, and Gambit's other files."""

import nashpy
import numpy as np
import pandas as pd
import pytest

import efg_normcert as en
from efg_normcert.sources.gambit import objects
from tests.general_games import CHASE, TRUST, gambit_of
from tests.helpers import refusal, write

# Two players choose between two roads, and each one's payoff depends on how many take theirs.
ROADS = """#AGG
2
2
0
2 2
0 1
0 1
2 0 1
2 0 1
1
2
[ 2 0 ] 0.123456789012
[ 1 1 ] 3
1
2
[ 1 1 ] 2
[ 0 2 ] 1
"""


def figures(game):
    found = en.evaluate(game, "uniform")
    return [*found.values, *found.gains]


def test_a_pair_as_nashpy_takes_it():
    known = next(nashpy.Game(*CHASE).support_enumeration())
    for game in (CHASE, [each.tolist() for each in CHASE], nashpy.Game(*CHASE)):
        policy = en.solve(game, algorithm="auto").policy
        for own, theirs in zip(policy.probabilities, known, strict=True):
            assert own[1:] == pytest.approx(theirs)
    assert en.load_game(nashpy.Game(CHASE[0])).fingerprint == en.load_game(CHASE[0]).fingerprint
    assert en.load_game(((1, 2), (3, 4))).is_two_player_constant_sum


def test_each_axis_is_a_player():
    tables = np.random.default_rng(0).normal(size=(3, 2, 3, 4))
    cell = [{f"player {player}": {own: 1}} for player, own in enumerate((1, 0, 2))]
    assert en.evaluate(tuple(tables), {"players": cell}).values == pytest.approx(tables[:, 1, 0, 2])


def test_data_frames_keep_their_labels():
    frames = [pd.DataFrame(each, list("abc"), list("xyz")) for each in CHASE]
    assert en.load_game(frames).table["columns"] == ["x", "z"]
    with pytest.raises(en.InputError, match="different labels"):
        en.load_game((frames[0], frames[1].T))


@pytest.mark.parametrize(
    ("game", "named"),
    [
        ((np.ones((2, 3)), np.ones((3, 2))), r"\(2, 3\) and \(3, 2\)"),
        ((np.ones((2, 2)),) * 3, "with 3 axes"),
        (([[1, 2], [3]], np.ones((2, 2))), "different lengths"),
        ((np.ones((2, 2)), np.full((2, 2), np.nan)), "player 1's payoffs"),
        (np.ones((2, 2, 2)), "a tuple of one for each player"),
    ],
)
def test_faulty_arrays(game, named):
    with pytest.raises(en.InputError, match=named):
        en.load_game(game)


def test_pygambits_games_and_files(capfd):
    pygambit = pytest.importorskip("pygambit")
    path = write("trust.efg", TRUST)
    document = (
        '<?xml version="1.0"?><gambit:document xmlns:gambit="http://gambit.sourceforge.net/" '
        f'version="0.1"><game><efgfile>\n{TRUST}</efgfile></game></gambit:document>'
    )
    assert figures(gambit_of(pygambit, path)) == figures(write("a.gbt", document)) == figures(path)
    assert figures(pygambit.StrategicGame.from_arrays(*CHASE)) == figures(CHASE)
    roads = np.array([[0.123456789012, 3], [2, 1]])
    assert figures(write("roads.agg", ROADS)) == pytest.approx(figures((roads, roads.T)), rel=1e-13)
    assert "correct the file" in refusal(capfd, "solve", "--game", write("b.agg", ROADS[:30]))


def test_without_pygambit_the_refusal_says_so(monkeypatch, capfd):
    monkeypatch.setattr(objects, "find_spec", lambda _name: None)
    assert "pip install pygambit" in refusal(capfd, "solve", "--game", write("roads.agg", ROADS))
