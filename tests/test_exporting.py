"""A whole solution as a file, and what a bot asks of a cursor."""

import csv
import shutil
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import KUHN, read_json, refusal, write
from tests.spots import SMALL, TURN, enumerated


def _rows(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_a_spot_has_every_decision_on_every_real_board(capfd):
    policy = en.solve(SMALL["turn"], out="run", max_iterations=8).policy
    for name in ("all.json", "all.csv"):
        assert main(["export", "run", "--out", name]) == 0
        said = float(capfd.readouterr().err.split("about ")[1].split()[0]) * 2**20
        assert 0.4 < Path(name).stat().st_size / said < 1.5
    found = {each["line"]: each for each in read_json("all.json")["decisions"]}
    assert found.keys() >= {", ".join(line) for _, line, _ in enumerated("turn")[0].names.values()}
    for line in list(found)[::23]:
        record, known = found[line], policy.at(line)
        assert (record["hands"], record["player"]) == (list(known.hands), known.player)
        for name in ("weights", "equity", "ev", "strategy", "action_evs"):
            own = np.array(record[name], float)
            assert own == pytest.approx(getattr(known, name), rel=1e-5, abs=1e-12, nan_ok=True)
    rows = _rows("all.csv")
    assert len(rows) == sum(len(own["hands"]) * len(own["actions"]) for own in found.values())
    record, row = found[rows[-1]["line"]], rows[-1]
    assert (row["hand"], row["action"]) == (record["hands"][-1], record["actions"][-1])
    assert float(row["probability"]) == record["strategy"][-1][-1]


def test_streets_a_line_and_a_least_frequency_choose_a_part():
    policy = en.solve(replace(TURN, stack=60)).policy

    def lines(**chosen):
        Path("part.json").unlink(missing_ok=True)
        count = en.export(policy, "part.json", **chosen)
        found = {each["line"]: each["frequency"] for each in read_json("part.json")["decisions"]}
        assert count == len(found)
        return found

    whole, turn, river = lines(), lines(streets="Turn"), lines(streets=["river"])
    assert len(turn) + len(river) == len(whole) > len(turn) == 6
    assert lines(line="check, check, 7h").keys() == {
        line for line in whole if line.startswith("check, check, 7h")
    }
    often = lines(min_frequency="5%")
    assert {line for line in whole if whole[line] > 0.1} <= often.keys() < whole.keys()
    assert min(often.values()) >= 0.05


def test_a_tree_has_its_action_values_and_keeps_text_as_text():
    result = en.solve(KUHN, out="run", max_iterations=20)
    assert en.export("run", "kuhn.json") == 12
    known = en.action_values(KUHN, result.policy, 1)
    records = [each for each in read_json("kuhn.json")["decisions"] if each["player"]]
    assert [each["state"] for each in records] == known.states
    assert np.array([each["action_evs"] for each in records]) == pytest.approx(known.q)
    assert 0 < en.export("run", "often.csv", min_frequency=0.3) < 12
    write("game.csv", ",=1+1,Wäre\nup,3,-1\ndown,-2,1\n")
    en.export(en.solve("game.csv").policy, "table.csv")
    assert [row["action_name"] for row in _rows("table.csv")] == ["up", "down", "'=1+1", "Wäre"]


def test_a_locked_tree_has_no_evs():
    en.solve(KUHN, out="run", lock={"players": [{}, {"0p": {"Pass": 1}}]})
    en.export("run", "locked.json")
    records = read_json("locked.json")["decisions"]
    assert {each["ev"] for each in records} == {None}
    assert sum(each["frequency"] for each in records if len(each["state"]) == 1) == pytest.approx(1)


def test_refusals_write_nothing(capfd, monkeypatch):
    en.solve(TURN, out="spot", max_iterations=1), en.solve(KUHN, out="tree", max_iterations=1)
    write("old.csv", "mine")
    for flags, cause in (
        (("spot", "--out", "old.csv"), "would be overwritten"),
        (("spot", "--out", "new.txt"), ".json or .csv"),
        (("spot", "--out", "no/new.csv"), "cannot write"),
        (("spot", "--out", "new.csv", "--streets", "flop"), "choose from turn, river"),
        (("spot", "--out", "new.csv", "--min-frequency", "5"), "such as 1%"),
        (("spot", "--out", "new.csv", "--line", "bet 31"), "the spot's key add"),
        (("tree", "--out", "new.csv", "--line", "check"), "for hold'em"),
        (("nothing", "--out", "new.csv"), "has no policy"),
    ):
        assert cause in refusal(capfd, "export", *flags)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(9, 0, 9))
    assert "choose less" in refusal(capfd, "export", "spot", "--out", "new.csv")
    assert sorted(path.name for path in Path().iterdir()) == ["old.csv", "spot", "tree"]


def test_a_cursor_samples_a_hands_strategy():
    policy = en.solve(TURN, max_iterations=3).policy
    point, draws = policy.cursor().play("check", "check", "7h", "bet 30"), np.random.default_rng(0)
    counts, known = (
        Counter(point.sample("K♥ T♥", draws) for _ in range(2000)),
        point.decision()["KhTh"],
    )
    assert [counts[each] / 2000 for each in point.actions] == pytest.approx(
        [known[each] for each in point.actions], abs=0.04
    )
    for hand, cause in (("KTs", "is no hand"), ("JsJh", "out already"), ("3c2d", "in the range")):
        with pytest.raises(en.InputError, match=cause):
            point.sample(hand)


def test_a_bet_that_the_tree_lacks_is_translated_by_the_pseudo_harmonic_rule():
    spot = replace(SMALL["river"], pot=100, stack=1000, bets="50%, 100%", raises="100%")
    start = en.load_policy(spot, "uniform").cursor()
    assert start.translation("bet 75") == pytest.approx({"bet 50": 3 / 7, "bet 100": 4 / 7})
    assert start.translation("bet 25%") == pytest.approx({"check": 0.4, "bet 50": 0.6})
    assert start.translation("bet 50") == {"bet 50": 1}
    assert start.translation("all-in") == start.translation("bet 5000") == {"bet 100": 1}
    assert start.play("bet 50").translation("raise 150") == pytest.approx(
        {"call": 1 / 3, "raise 250": 2 / 3}
    )
    assert {start.translate("bet 75", seed) for seed in range(20)} == {"bet 50", "bet 100"}
    with pytest.raises(en.InputError, match="raises nothing"):
        start.play("bet 50").translation("raise 40")
