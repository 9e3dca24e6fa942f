"""Settings that do nothing, whole numbers, and the figures that follow from NashConv."""

import warnings

import pytest
from open_spiel.python.algorithms import exploitability

import efg_normcert as en
from efg_normcert.sources.openspiel import walkers
from efg_normcert.sources.openspiel.native import library
from tests.helpers import KUHN, KUHN3, SHAPLEY, game, write
from tests.spots import POLAR


@pytest.mark.parametrize(
    ("source", "setting", "value"),
    [
        (KUHN, "sheet", "Final"),
        (KUHN, "labels", "both"),
        (KUHN, "skip_rows", 0),
        (KUHN, "isomorphism", False),
        (POLAR, "restarts", True),
        (POLAR, "recall", True),
        (POLAR, "decimal", "comma"),
        ([[1, 2]], "walker", "python"),
        ([[1, 2]], "encoding", "cp1251"),
    ],
)
def test_a_setting_that_does_nothing_gets_a_warning(source, setting, value):
    with pytest.warns(UserWarning, match=f"^{setting} does nothing"):
        en.solve(source, max_iterations=1, **{setting: value})


def test_a_compiled_game_is_not_read_again():
    with pytest.warns(UserWarning, match="^keys does nothing for a game that is compiled"):
        en.evaluate(game(KUHN), "uniform", keys="history")


def test_settings_that_apply_get_no_warning():
    with warnings.catch_warnings(action="error"):
        en.solve(POLAR, algorithm="dcfr", restarts=True, isomorphism=False, threads=1, out="spot")
        en.solve(KUHN, algorithm="lp", recall=True, walker="python", cache=False, out="tree")
        en.solve(write("game.csv", "1,2\n3,0"), labels="none", encoding="utf-8", out="table")
        for folder in ("spot", "tree", "table"):
            en.resume(folder)


def test_a_whole_number_may_be_a_float():
    result = en.solve(KUHN, max_nodes=3e6, max_depth=1e2, max_iterations=1e1, threads=1.0)
    assert repr(result.settings["max_iterations"]) == repr(result.iterations) == "10"
    for value in (2.5, 10**400):
        with pytest.raises(en.InputError, match="give a whole number"):
            en.solve(KUHN, max_nodes=value)


@pytest.mark.parametrize("spec", [KUHN, KUHN3])
def test_exploitability_is_openspiels(spec):
    result = en.solve(game(spec), max_iterations=5)
    found = en.evaluate(game(spec), result.policy)
    policy, players = result.policy.to_openspiel(), len(result.values)
    known = exploitability.nash_conv(game(spec).openspiel, policy) / players
    if players == 2:
        assert known == pytest.approx(exploitability.exploitability(game(spec).openspiel, policy))
    for each in (result, found):
        assert each.exploitability == each.to_dict()["exploitability"] == pytest.approx(known)
        assert each.exploitability_share is None


def test_a_general_sum_game_has_no_exploitability():
    assert en.solve(write("game.tsv", SHAPLEY), max_iterations=1).exploitability is None


def test_the_native_walker_is_not_tried_where_it_cannot_link(monkeypatch):
    for module in (library, walkers):
        monkeypatch.setattr(module, "CAN_LINK", False)
    with warnings.catch_warnings(action="error"):
        assert en.load_game("liars_dice(dice_sides=5)", cache=False).walker == "python"
    with pytest.raises(en.InputError, match="Linux only"):
        en.load_game(KUHN, walker="native", cache=False)
