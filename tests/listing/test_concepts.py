"""Correlated and Stackelberg equilibria, against textbooks and plain programs."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import efg_normcert as en
from efg_normcert.cli import main
from tests.general_games import TRUST
from tests.helpers import KUHN, LEDUC, read_json, refusal, write

CHICKEN = ',Yield,Dare\nYield,"(6, 6)","(2, 7)"\nDare,"(7, 2)","(0, 0)"\n'


def plain_rows(tables, is_coarse):
    """List each deviation's gain in each cell."""
    shape, rows = tables.shape[1:], []
    for player, count in enumerate(shape):
        for advised, instead in itertools.product(
            [None] if is_coarse else range(count), range(count)
        ):
            rows.append(
                [
                    (
                        tables[player][(*cell[:player], instead, *cell[player + 1 :])]
                        - tables[player][cell]
                    )
                    * (advised in (None, cell[player]))
                    for cell in np.ndindex(shape)
                ]
            )
    return np.array(rows)


@given(st.lists(st.integers(1, 4), min_size=2, max_size=3), st.integers(0, 10**6), st.booleans())
@settings(max_examples=40)
def test_the_best_total_of_a_plain_program(shape, seed, is_coarse):
    tables = np.random.default_rng(seed).integers(0, 9, (len(shape), *shape))
    rows, total = plain_rows(tables, is_coarse), tables.sum(axis=0).ravel()
    known = -linprog(-total, rows, np.zeros(len(rows)), [np.ones(len(total))], [1]).fun
    for scale in (1, 1e-9):
        (found,) = en.equilibria(
            tuple(scale * tables), concept="coarse" if is_coarse else "correlated"
        )
        assert sum(found.values) / scale == pytest.approx(known)
        assert (rows @ found.distribution.ravel()).max() < 1e-9
        assert found.distribution.sum() == pytest.approx(1)


def test_chicken_from_the_command(capfd):
    words = ["equilibria", "--game", str(write("chicken.csv", CHICKEN)), "--concept", "correlated"]
    assert main([*words, "--json", "--out", "found"]) == 0
    found = json.loads(capfd.readouterr().out)
    assert found["equilibria"][0]["values"] == pytest.approx([5.25, 5.25])
    likeliest = read_json("found/1.json")["distribution"][0]
    assert (likeliest["strategies"], likeliest["probability"]) == (
        ["Yield"] * 2,
        pytest.approx(0.5),
    )
    assert main(words) == 0
    assert "over the table" in capfd.readouterr().out


@given(st.integers(1, 6), st.integers(0, 10**6), st.integers(0, 1))
@settings(max_examples=40)
def test_a_leader_with_two_strategies_against_all_breakpoints(replies, seed, leader):
    ours, theirs = np.random.default_rng(seed).integers(0, 6, (2, 2, replies))
    gaps = (theirs[:, a] - theirs[:, b] for a, b in itertools.combinations(range(replies), 2))
    shares = [0, 1, *(low / (low - high) for high, low in gaps if high * low < 0)]
    known = max(
        (own @ ours)[own @ theirs > (own @ theirs).max() - 1e-12].max()
        for own in (np.array([share, 1 - share]) for share in shares)
    )
    game = (theirs.T, ours.T) if leader else (ours, theirs)
    (found,) = en.equilibria(game, concept="stackelberg", leader=leader)
    assert found.values[leader] == pytest.approx(known)
    assert found.follower_gain == en.evaluate(game, found.policy).gains[1 - leader] < 1e-9


def test_a_forbidding_payoff_hides_no_incentive():
    first = np.array([[6, 2, 0], [7, 0, 0], [-1e9, -1e9, -1e9]])
    assert en.equilibria((first, first.T), concept="correlated")[0].values == pytest.approx(
        (5.25,) * 2
    )
    assert en.equilibria((first, first.T), concept="stackelberg")[0].values == pytest.approx((7, 2))


@pytest.mark.parametrize("concept", ["correlated", "coarse", "stackelberg"])
def test_a_zero_sum_tree_has_its_value(concept):
    found = en.equilibria(KUHN, concept=concept)
    assert found[0].values[0] == pytest.approx(-1 / 18)
    assert "reduced normal form" in found.note


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--game", LEDUC, "--concept", "coarse"], "at most 1,000,000 cells"),
        (["--game", "trust.efg", "--concept", "corelated"], "correlated"),
        (["--game", "trust.efg", "--leader", "1"], "--concept stackelberg"),
        (["--game", "trust.efg", "--concept", "stackelberg", "--leader", "2"], "--leader"),
        (["--game", "kuhn_poker(players=3)", "--concept", "stackelberg"], "two players"),
    ],
)
def test_refusals(capfd, words, cause):
    write("trust.efg", TRUST)
    assert cause in refusal(capfd, "equilibria", *words)
