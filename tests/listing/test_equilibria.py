"""Lists of equilibria, against a plain enumeration of vertices and against Gambit."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from tests.general_games import TRUST
from tests.helpers import refusal, write
from tests.spots import POLAR


def plain_vertices(table):
    """Each vertex of `table @ x <= 1, x >= 0` but 0, with which constraints are tight."""
    rows, columns = table.shape
    sides, bounds = np.vstack([-np.eye(columns), table]), np.repeat([0, 1], [columns, rows])
    for tight in map(list, itertools.combinations(range(rows + columns), columns)):
        if abs(np.linalg.det(sides[tight])) > 1e-9:
            point = np.linalg.solve(sides[tight], bounds[tight])
            if (slacks := bounds - sides @ point).min() > -1e-9 and point.sum() > 1e-9:
                yield tuple((point / point.sum()).round(8) + 0.0), slacks < 1e-9


@given(st.integers(1, 4), st.integers(1, 5), st.sampled_from([1, 2, 3, 50]), st.integers(0, 10**6))
@settings(max_examples=80)
def test_all_extreme_equilibria_of_degenerate_tables(rows, columns, values, seed):
    first, second = np.random.default_rng(seed).integers(1, 1 + values, (2, rows, columns))
    pairs = itertools.product(plain_vertices(second.T), plain_vertices(first))
    known = {x + y for (x, ours), (y, theirs) in pairs if (ours | np.roll(theirs, rows)).all()}
    found = en.equilibria((first, second))
    listed = [tuple(np.concatenate(each.exact_strategies).astype(float).round(8)) for each in found]
    assert (found.complete, sorted(listed)) == (True, sorted(known))
    totals = [sum(each.exact_values) for each in found]
    assert totals == sorted(totals, reverse=True)
    assert max(each.nash_conv for each in found) < 1e-12


def test_a_larger_table_has_gambits_equilibria():
    pygambit = pytest.importorskip("pygambit")
    game = pygambit.StrategicGame.from_arrays(*np.random.default_rng(1).integers(-9, 10, (2, 8, 9)))
    known = pygambit.nash.enummixed_solve(game).equilibria
    values = [tuple(Fraction(each.payoffs[player]) for player in game.players) for each in known]
    assert sorted(each.exact_values for each in en.equilibria(game)) == sorted(values)


def test_fractions_stay_exact_and_floats_do_not_pass_for_them():
    text = 'NFG 1 R "" { "a" "b" } { 2 2 } 1000.1 1/3 1000 0 1000 0 1000.7 2/7'
    mixed = en.equilibria(write("game.nfg", text))[-1]
    assert mixed.exact_strategies == (
        (Fraction(6, 13), Fraction(7, 13)),
        (Fraction(7, 8), Fraction(1, 8)),
    )
    assert mixed.exact_values == (1000 + Fraction(7, 80), Fraction(2, 13))
    found = en.equilibria((np.diag([np.pi, np.e]), np.eye(2)))
    assert (len(found), found.complete, found[-1].exact_values) == (3, True, None)
    (only,) = en.equilibria(np.array([[0.3, -0.1], [-0.2, 0.1]]))
    assert only.exact_values == (Fraction(1, 70), Fraction(-1, 70))


def test_a_large_table_is_complete_only_if_dominance_shrinks_it():
    ranks = np.add.outer(np.arange(40), np.zeros(40))
    assert [each.values for each in en.equilibria((ranks, ranks.T))] == [(39, 39)]
    found = en.equilibria((np.eye(40), np.eye(40)), seeds=2)
    assert not found.complete
    assert "may be incomplete" in found.note
    assert [each.values for each in found[:40]] == [(1, 1)] * 40


def test_all_pure_equilibria_of_three_players():
    tables = np.random.default_rng(3).integers(0, 3, (3, 3, 2, 4))
    known = {
        cell
        for cell in np.ndindex(3, 2, 4)
        if all((own == own.max(axis=p, keepdims=True))[cell] for p, own in enumerate(tables))
    }
    found = en.equilibria(tuple(tables), seeds=0)
    listed = [tuple(own[1:].argmax() for own in each.policy.probabilities) for each in found]
    assert (sorted(listed), found.complete) == (sorted(known), False)


def test_a_lock_makes_a_smaller_table():
    tables = (np.eye(2)[..., None] * [1, 2], np.eye(2)[..., None] * [1, 1], np.zeros((2, 2, 2)))
    found = en.equilibria(tables, lock={"players": [{}, {}, {"player 2": {0: 0.5, 1: 0.5}}]})
    assert [each.values[0] for each in found] == pytest.approx([1.5, 1.5, 0.75])


def test_signals_can_mean_something():
    found = en.equilibria("lewis_signaling")
    assert (found[0].values, found.complete) == (pytest.approx((1, 1)), False)


def test_the_command_saves_each_as_a_policy(capfd):
    words = ["equilibria", "--game", str(write("trust.efg", TRUST))]
    assert main([*words, "--json", "--out", "found"]) == 0
    listed = json.loads(capfd.readouterr().out)["equilibria"]
    assert [each["values"] for each in listed] == [[3, 2], [2, 0], [2, 0]]
    for number, each in enumerate(listed, 1):
        for policy in (f"found/{number}.json", each["policy"]):
            assert list(en.evaluate("trust.efg", policy).values) == each["values"]
    assert main(words) == 0
    assert "at '1:hired', work: 1" in capfd.readouterr().out
    assert "no empty folder" in refusal(capfd, *words, "--out", "found")
    assert "cannot be listed" in refusal(capfd, "equilibria", "--game", POLAR, "--out", "spot")
    assert not Path("spot").exists()


def listed_exactly(found):
    return [each.exact_strategies for each in found], found.complete, found.note


@given(st.integers(0, 10**6), st.integers(0, 11), st.booleans(), st.booleans())
@settings(max_examples=80)
def test_a_constant_in_cents_changes_no_list(seed, digits, is_constant_sum, is_computed):
    rng = np.random.default_rng(seed)
    cents = 7 * rng.integers(0, 4, (2, *rng.integers(2, 5, 2)))
    cents[1] = -cents[0] if is_constant_sum else cents[1]
    added = rng.integers(-(10**digits), 10**digits + 1, (2, 1, 1)) * rng.integers(0, 2, (2, 1, 1))
    moved = cents / 100 + added / 100 if is_computed else (cents + added) / 100
    # Where a sum cancels, its float is too far from any short decimal to stand for one.
    moved = np.where(np.abs(moved) < 1, (cents + added) / 100, moved)
    plain, found = en.equilibria(tuple(cents)), en.equilibria(tuple(moved))
    assert listed_exactly(found) == listed_exactly(plain)
    for before, after in zip(plain, found, strict=True):
        pairs = zip(before.exact_values, added.ravel().tolist(), strict=True)
        assert after.exact_values == tuple((own + more) / 100 for own, more in pairs)


def test_money_in_a_tree_with_chance():
    def tree(cents):
        money = iter(
            f"{{ {(cents + a) / 100:.2f} {b} }}" for a, b in [(14, 4), (0, 8), (0, 7), (21, 6)] * 2
        )
        lines = ['EFG 2 R "" { "a" "b" }', 'c "" 1 "" { "x" 1/3 "y" 2/3 } 0']
        for side in range(4):
            lines += ['p "" 1 1 "" { "T" "B" } 0'] * (side % 2 == 0)
            lines += ['p "" 2 1 "" { "L" "R" } 0']
            lines += [f't "" {2 * side + leaf} "" {next(money)}' for leaf in (1, 2)]
        return write(f"{cents}.efg", "\n".join(lines))

    plain, found = en.equilibria(tree(0)), en.equilibria(tree(2_500_007))
    assert listed_exactly(found) == listed_exactly(plain)
    assert found[0].exact_strategies[1] == (Fraction(3, 5), Fraction(2, 5))


def test_floats_are_said_to_be_floats_and_a_near_tie_is_not_complete():
    first, second = np.array([[14, 0], [0, 14], [7, 7]]), np.array([[4, 8], [7, 6], [4, 7]])
    plain = en.equilibria(tuple(np.random.default_rng(0).random((2, 3, 3))))
    assert plain.complete and "taken as floats" in plain.note
    tied = [en.equilibria((first * np.pi + n * np.e, second), seeds=0) for n in range(1, 20)]
    assert all(len(own) == 2 or "rounding may hide a tie" in own.note for own in tied)
    assert {own.complete for own in tied if len(own) != 2} == {False}
