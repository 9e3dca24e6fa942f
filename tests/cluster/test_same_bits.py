"""A solve on a cluster is the solve on one machine, bit for bit."""

import gc
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem.cluster.spread import Spread
from efg_normcert.holdem.cluster.vectors import SpreadVector
from efg_normcert.support import crew
from efg_normcert.support.errors import InputWarning
from tests.cluster.cases import FLOP, POKER, TURN, actors_of, assert_same_runs
from tests.clusters import running_cluster
from tests.helpers import flat, wait_until, write

_LOCK = {
    "... river, bet any": {"pair": "never fold"},
    "bet 60": "call",
    "check, check, any": {"99": {"check": 0.25, "bet 60": 0.75}},
}
_RULE = """
import numpy as np
import efg_normcert as en

class Mine(en.Rule):
    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.regrets, self.seen = np.zeros((actions, infosets)), np.zeros(infosets)

    def update(self, utilities, value, iteration, others_reach, depth):
        self.seen += others_reach
        self.regrets = np.maximum(self.regrets + (utilities - value) / (1 + depth + self.seen), 0)
        self.play(self.regrets)
        return value

    def average_weight(self, iteration):
        return iteration % 3
"""


@pytest.fixture(scope="module")
def two(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as own:
        own.add("a")
        own.add("b", threads=2)
        yield own


def test_one_two_and_three_workers_agree_with_one_machine(cluster, large, monkeypatch):
    dealt, start = [], Spread.start
    monkeypatch.setattr(Spread, "start", lambda own, *a: dealt.append(own.runs) or start(own, *a))
    monkeypatch.setattr(crew, "_POLL_SECONDS", 0.001)  # as if each walk were long
    monkeypatch.delattr(SpreadVector, "copy")  # the client must never hold a whole vector
    en.solve(FLOP, out="here", max_iterations=12)
    for name in "abc":
        cluster.add(name)
        result = en.solve(FLOP, out=name, max_iterations=12, scheduler=cluster.address)
        assert_same_runs("here", name)
    assert list(map(len, dealt)) == [1, 2, 3]
    assert result.precision == 16
    wait_until(lambda: not actors_of(cluster))
    cluster.kill("scheduler")  # the policy needs it no more
    assert not result.policy.profile[0].is_in_memory
    line = "check, check, 2s, bet 60"
    known = en.load_policy(FLOP, "here").at(line)
    assert np.array_equal(result.policy.at(line).ev, known.ev, equal_nan=True)


@pytest.mark.parametrize(
    ("game", "settings"),
    [
        (TURN, {"algorithm": "ireg-prm+", "restarts": True, "max_iterations": 25}),
        (TURN, {"algorithm": "air-prm+", "max_iterations": 45}),
        (replace(TURN, rake="5%", rake_cap=10), {"lock": _LOCK}),
        (TURN, {"algorithm": "rule.py:Mine"}),
        (POKER, {"walker": "public-tree", "precision": 16}),
    ],
    ids=["restarts", "epochs", "rake and a lock", "a user's rule", "from OpenSpiel"],
)
def test_every_kind_of_run_agrees(two, game, settings):
    write("rule.py", _RULE)
    settings = {"max_iterations": 8, "target": 0} | settings
    here = en.solve(game, out="here", **settings)
    there = en.solve(game, out="there", scheduler=two.address, **settings)
    assert_same_runs("here", "there")
    assert np.array_equal(flat(here.policy), flat(there.policy))
    assert ("restart" in {row["event"] for row in there.trace}) == ("restarts" in settings)


def test_a_run_moves_between_a_cluster_and_one_machine(two, large):
    en.solve(FLOP, out="here", max_iterations=9)
    en.solve(FLOP, out="moved", max_iterations=3, scheduler=two.address)
    en.resume("moved", game=FLOP, max_iterations=6)
    en.resume("moved", game=FLOP, max_iterations=9, scheduler=two.address)
    assert_same_runs("here", "moved")


def test_a_warm_start_and_a_policy_without_a_folder(two, large):
    start = en.solve(TURN, max_iterations=5).policy
    here, there = (
        en.solve(TURN, start=start, max_iterations=3, scheduler=own) for own in (None, two.address)
    )
    assert (here.nash_conv, here.values) == (there.nash_conv, there.values)
    assert np.array_equal(flat(here.policy), flat(there.policy))


def test_a_solver_steps_on_a_cluster_and_frees_it_when_dropped(two):
    game = en.load_game(TURN)
    here, there = en.Solver(game), en.Solver(game, scheduler=two.address)
    for solver in (here, there):
        solver.step(4)
    early, copy = there.policy("average"), pickle.loads(pickle.dumps(there))
    assert np.array_equal(flat(early), flat(here.policy("average")))
    for solver in (here, there, copy):
        solver.step(2)
    assert here.nash_conv() == there.nash_conv() == copy.nash_conv()
    assert actors_of(two) == 2
    del there, solver
    wait_until(lambda: gc.collect() >= 0 and not actors_of(two))


def test_evaluate_agrees_also_under_a_policys_own_lock(two, large, capfd, monkeypatch):
    TURN.save("spot.toml")
    en.solve("spot.toml", out="run", lock=_LOCK, max_iterations=5)
    walks, walk = [], Spread.walk_parts
    monkeypatch.setattr(Spread, "walk_parts", lambda *given: walks.append(1) or walk(*given))

    def figures(*flags):
        assert main(["evaluate", "--game", "spot.toml", "--json", *flags]) == 0
        return json.loads(capfd.readouterr().out)

    for policy in (["run"], ["uniform", "run"]):
        assert figures("--policy", *policy) == figures(
            "--policy", *policy, "--scheduler", two.address
        )
    assert len(walks) == 4


def test_what_stays_on_this_machine_says_so(two):
    there = {"scheduler": two.address, "max_iterations": 2}
    with pytest.warns(InputWarning, match="no card to come"):
        en.solve(replace(TURN, board="Kc9d5h2s3s"), **there)
    with pytest.warns(InputWarning, match="NumPy engine"):
        en.solve(TURN, engine="numpy", **there)
    with pytest.warns(InputWarning, match="nothing for exploit"):
        en.exploit(TURN, "uniform", player=0, trust=0.5, **there)
