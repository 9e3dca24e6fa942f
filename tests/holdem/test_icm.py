"""Spots whose payoffs are a tournament's prizes."""

from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem.prizes import Prizes
from tests.helpers import ENGINES
from tests.plain_poker import PlainPoker, prizes
from tests.spots import SMALL

ICM = {"payouts": [50, 30, 20], "oop": 100, "ip": 300, "others": [200, 150]}
RIVER = en.Spot(
    board="Ac Kd 7h 8s 2c",
    pot=100,
    bets="a",
    raises="",
    ranges={"oop": "AA, 55, 44", "ip": "QQ"},
    icm=ICM,
)


def test_the_model_is_a_sum_over_all_orders():
    payouts, chips = (40, 25, 25, 10), (7, 30, 11, 2, 19, 5)
    found = Prizes(payouts, chips).after([-7, 0, 4])
    known = [prizes(payouts, (7 + won, 30 - won, *chips[2:]))[:2] for won in (-7, 0, 4)]
    assert pytest.approx(np.array(known, float)) == found.T
    assert Prizes((1,) * 3, (1,) * 10).after([0]).ravel() == pytest.approx([0.3, 0.3])


def test_a_polar_river_is_called_less_often_than_for_chips():
    policy = en.solve(RIVER, target="0.0002%").policy
    facing = policy.at("all-in", player="oop")
    assert policy.at("all-in").overall["call"] == pytest.approx(0.3555, abs=1e-3)
    assert 1 - facing.by_class["set"]["share"] == pytest.approx(0.3907, abs=1e-3)
    folded = prizes((50, 30, 20), (200, 300, 200, 150))[1]
    assert policy.at("all-in").overall["ev fold"] == pytest.approx(float(folded))
    assert np.isnan(facing.realisation).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["river", "turn"])
def test_values_and_gains_agree_with_an_enumeration(name, engine):
    """The river has ties, which are not worth the mean of a win and a loss."""
    spot = replace(SMALL[name], icm=ICM | {"ip": SMALL[name].stack, "oop": 450})
    plain, result = PlainPoker(spot), en.solve(spot, max_iterations=9, target=0, engine=engine)
    theirs = en.evaluate(plain.game(), plain.policy(result.policy))
    assert [*result.values, *result.gains] == pytest.approx(
        [*theirs.values, *theirs.gains], abs=1e-9
    )
    assert result.policy.cursor().values == pytest.approx(theirs.values)
    assert not result.constant_sum


def test_the_rest_of_a_hand_keeps_everyones_chips():
    spot = replace(SMALL["turn"], bets="50%", icm=ICM | {"oop": 70})
    point = en.solve(spot, max_iterations=5).policy.cursor().play("bet 20", "call")
    assert point.play("3h").decision().to_spot().icm == ICM | {"oop": 50, "ip": 280}
    assert point.report().mean["ip ev"] == pytest.approx(point.values[1])


def test_the_summary_says_what_the_target_is_a_share_of(capfd):
    RIVER.save("icm.toml")
    assert main(["solve", "--game", "icm.toml"]) == 0
    won, lost = (prizes((50, 30, 20), (*own, 200, 150)) for own in ((200, 300), (100, 400)))
    worth = float(won[0] - lost[0] + lost[1] - won[1]) / 2
    assert f"% of the pot's worth of {worth:.4g} (target 0.5%)" in capfd.readouterr().out


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"icm": ICM | {"others": [10] * 9}}, "11 players"),
        ({"icm": ICM | {"others": [0]}}, "a stack in icm.others"),
        ({"icm": ICM | {"payouts": [20, 30, 50]}}, "first place down"),
        ({"icm": ICM | {"payouts": [5] * 4}}, "wins the same"),
        ({"icm": ICM | {"payouts": "50, 30"}}, "list of numbers"),
        ({"icm": {"payouts": [1], "oop": 5}}, "icm.ip is missing"),
        ({"stack": 300}, "make them agree"),
        ({"rake": "5%"}, "not raked"),
    ],
)
def test_a_tournament_that_makes_no_sense_is_refused(changes, cause):
    with pytest.raises(en.InputError, match=cause):
        en.load_game(replace(RIVER, **changes))
