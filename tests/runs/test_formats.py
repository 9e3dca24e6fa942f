"""Files of every released format version must open, whole."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import efg_normcert as en
from efg_normcert.dashboard.data import run_data
from efg_normcert.runs import checkpoint
from efg_normcert.support.archives import read_archive, write_archive
from tests.helpers import KUHN, KUHN3, read_json, trace_of, write
from tests.spots import DCFR, STORED, STORED_LOCK

FORMATS = Path(__file__).parent / "formats"
SAMPLES = sorted(
    path for path in FORMATS.glob("*/*") if path.name not in ("spot", "merged", "tendency")
)
KNOWN = {KUHN: (12, 0, -1 / 18), KUHN3: (48, 1, -1 / 48)}  # information sets, and a player's value


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_an_old_run_opens_and_goes_on(sample):
    shutil.copytree(sample, "run")
    result, rows, shown = read_json("run/result.json"), trace_of("run"), run_data(Path("run"))
    infosets, player, value = KNOWN[result["game"]]
    assert shown["columns"]["nash_conv_last"] == [row["nash_conv_last"] for row in rows]
    assert (shown["nash_conv"], len(shown["strategy"]["rows"])) == (result["nash_conv"], infosets)
    assert en.evaluate(result["game"], "run").values == pytest.approx(result["values"], abs=1e-14)
    resumed = en.resume("run", max_iterations=10_000, target=result["settings"]["target"] or 1e-9)
    assert resumed.status == "converged"
    assert resumed.values[player] == pytest.approx(value, abs=1e-6)
    assert trace_of("run")[: len(rows) - 1] == rows[:-1]


@pytest.mark.parametrize(
    "sample", sorted(FORMATS.glob("*/spot")), ids=lambda path: path.parent.name
)
def test_an_old_run_of_a_spot_opens_and_goes_on(sample):
    shutil.copytree(sample, "run")
    result, shown = read_json("run/result.json"), run_data(Path("run"))["strategy"]["spot"]
    assert en.evaluate(STORED, "run").values == pytest.approx(result["values"], abs=1e-12)
    assert en.load_policy(STORED, "run").at("").overall == pytest.approx(
        shown["nodes"][0]["overall"]
    )
    resumed = en.resume("run", game=STORED, max_iterations=9)
    given = {"target": 0, "max_iterations": 9, "precision": result.get("precision")}
    whole = en.solve(STORED, lock=STORED_LOCK, **given, **DCFR)
    assert resumed.nash_conv == pytest.approx(whole.nash_conv, rel=1e-3)


def test_the_present_version_has_samples():
    assert f"v{checkpoint.FORMAT_VERSION}" in {sample.parent.name for sample in SAMPLES}


def test_a_newer_checkpoint_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "FORMAT_VERSION", 99)
        en.solve(KUHN, out="run")
    with pytest.raises(en.InputError, match="upgrade"):
        en.resume("run")


def test_a_first_release_run_of_a_table_that_now_raises_a_question_goes_on():
    write("game.csv", ",L,R\nU,3,-1\nD,-2,4\nAvg,0.5,1.5\n")
    en.solve("game.csv", summaries="keep", max_iterations=1, target=0, out="run")
    path = Path("run/checkpoint.npz")
    description, arrays = read_archive(path)
    first = read_archive(SAMPLES[0] / "checkpoint.npz")[0]["origin"]["options"]
    description["origin"]["options"] = first
    write_archive(path, description, arrays)
    assert en.resume("run", max_iterations=9).table == {
        "shape": [3, 2],
        "rows": ["U", "Avg"],
        "columns": ["L", "R"],
    }


def test_a_run_whose_lock_shares_tables_and_forbids_actions_opens_and_goes_on():
    shutil.copytree(FORMATS / "v6" / "tendency", "run")
    spot, result = replace(STORED, bets="50%, a"), read_json("run/result.json")
    assert en.evaluate(spot, "run").values == pytest.approx(result["values"], abs=1e-12)
    policy = en.resume("run", game=spot, max_iterations=5).policy
    assert policy.at("").overall["all-in 40"] == 0
    assert policy.at("check, check, 3h, bet 30")["top pair+"]["call"] == pytest.approx(1)
