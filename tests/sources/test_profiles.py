"""Tables with a row for each profile, rows of pairs in Python, and text that is no table."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.support.archives import read_archive, write_archive
from tests.helpers import write

DILEMMA = [[(4, 4), (0, 6)], [(6, 0), (1, 1)]]
ROWS = ["c,c,3,1", "c,d,0,4", "d,c,1,5", "d,d,2,2"]


def table(head, rows=ROWS):
    return write("profiles.csv", "\n".join([head, *rows]))


@given(st.lists(st.integers(2, 3), min_size=2, max_size=4), st.integers(0, 10**6), st.booleans())
@settings(max_examples=25)
def test_profiles_in_any_order_are_the_game_of_the_arrays(shape, seed, is_numbered):
    rng, players = np.random.default_rng(seed), range(len(shape))
    payoffs, columns = rng.integers(-99, 99, (len(shape), *shape)), rng.permutation(len(shape))
    lines = [[*(f"agent_{p}" for p in players), *(f"return_{p}" for p in columns)]]
    for profile in rng.permutation(list(itertools.product(*map(range, shape)))):
        lines.append([*(f"s{own}" for own in profile), *payoffs[(columns, *profile)]])
    lines = [[at or ""] * is_numbered + line for at, line in enumerate(lines)]
    game = en.load_game(write("t.csv", "\n".join(",".join(map(str, line)) for line in lines)))
    orders = [
        [int(name[1]) for name in own.infosets.names][-n:]
        for own, n in zip(game.players, shape, strict=True)
    ]
    same = en.load_game(tuple(own[np.ix_(*orders)] for own in payoffs))
    assert game.fingerprint == same.fingerprint


@pytest.mark.parametrize("head", ["first,second,score_first,score_second", "Row,Col,u1,u2"])
def test_headings_that_name_the_players_payoffs(head):
    assert en.solve(table(head), algorithm="auto").values == pytest.approx([1.5, 3])


def test_other_headings_get_a_question_with_two_answers():
    path = table("hand,action,call,fold")
    with pytest.raises(en.InputError, match=r'payoffs="profiles", or .* labels'):
        en.load_game(path)
    assert en.load_game(path, payoffs="profiles").table["shape"] == [2, 2]
    assert en.load_game(path, labels="both").table["shape"] == [4, 2]


@pytest.mark.parametrize(
    ("head", "rows", "words"),
    [
        ("a,b,u_a,u_b", ROWS[:3], "no row has the strategies 'd, d'"),
        ("a,b,u_a,u_b", [*ROWS, "c,d,1,1"], "row 6 has the same strategies as row 3"),
        ("a,b,u_a,u_b", [*ROWS[:3], "d,d,2,"], "row 5, column 4 is empty"),
        ("a,b,u_a,u_b,games", [f"{row},100" for row in ROWS], "needs just 2 payoffs"),
        ("u_a,u_b,a,b", [f"{row[4:]},{row[:3]}" for row in ROWS], "strategies after the payoffs"),
        ("a,b,c,u", [f"{s},{row[:-2]}" for s in "xy" for row in ROWS], "needs just 3 payoffs"),
    ],
)
def test_a_faulty_list_is_no_matrix(head, rows, words):
    with pytest.raises(en.InputError, match=words):
        en.load_game(table(head, rows))


def test_a_run_that_took_such_a_file_for_a_matrix_still_resumes():
    path = table("a,b,u_a,u_b")
    en.solve(path, labels="both", max_iterations=3, target=0, out="run")
    rewrite_options("run", labels=None)
    assert en.resume("run", max_iterations=5).table["shape"] == [4, 2]


def rewrite_options(folder, **options):
    path = Path(folder, "checkpoint.npz")
    description, arrays = read_archive(path)
    description["origin"]["options"] |= options
    write_archive(path, description, arrays)


def test_rows_of_pairs_that_may_be_two_tables():
    with pytest.raises(en.InputError, match='payoffs="single" or payoffs="pairs"'):
        en.load_game(DILEMMA)
    assert en.solve(DILEMMA, payoffs="pairs").values == pytest.approx([1, 1], abs=1e-5)
    as_arrays = en.load_game(list(np.array(DILEMMA))).fingerprint
    assert en.load_game(DILEMMA, payoffs="single").fingerprint == as_arrays
    assert en.load_game(tuple(np.array(DILEMMA).tolist())).fingerprint == as_arrays


def test_rows_of_pairs_that_can_be_nothing_else():
    assert en.load_game([*DILEMMA, [(0, 1), (0, 2)]]).table["shape"] == [3, 2]


@pytest.mark.parametrize(
    "text",
    [
        "Hero: checks\nVillain: bets $5.20\nHero: calls $5.20",
        "Hero: posts small blind $0.50\nVillain: posts big blind $1",
        "Hero bets 5\nVillain raises 15\nHero calls 10",
        "Villain: bets $1,200\nHero: calls $1,200",
        "Seat 1: Hero 1500\nSeat 2: Villain 1320",
    ],
)
def test_a_hand_history_is_refused(text):
    with pytest.raises(en.InputError):
        en.load_game(write("hand.txt", text))
