import json
import signal
from pathlib import Path

import pandas as pd
import pytest

from matrix_games.cli import main
from matrix_games.testbed import INSTANCES, QUICK
from tests.helpers import read_json, refusal, running, script, wait_until, write


def test_the_testbed():
    assert len(INSTANCES) == 216
    assert INSTANCES[140].name == "d20_pm1_sparse_antisym_s8"
    assert (INSTANCES[140].matrix() == -INSTANCES[140].matrix().T).all()


def test_the_quick_suite_survives_an_interrupt_and_can_fail(capfd):
    def kept():
        return {path: path.stat().st_mtime_ns for path in Path("out").glob("measurements/*.json")}

    with running(script("verify", "--quick", "--out", "out")) as process:
        wait_until(lambda: len(kept()) >= 5)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    early = kept()
    assert len(early) < len(QUICK)

    assert main(["--quick", "--out", "out"]) == 0
    assert kept().items() >= early.items()
    assert "Verification passed" in capfd.readouterr().out
    summary, table = read_json("out/summary.json"), pd.read_csv("out/instances.csv")
    assert summary["instances"] == len(table) == len(QUICK)
    assert summary["measurable"] == table["snapshot_time"].count()
    assert summary["theta_median"] == pytest.approx(table["theta"].median())
    assert summary["clipped_frozen_fraction"] < 0.75 < 0.99 <= summary["frozen_fraction"]

    for path in kept():
        content = read_json(path)
        if "theta" in content["record"]:
            content["record"]["theta"] = 1.0
            write(path, json.dumps(content))
    assert main(["--quick", "--out", "out"]) == 1
    assert "FAIL" in capfd.readouterr().out


def test_another_programs_summary_is_kept(capfd):
    write("summary.json", "{}")
    assert "would be lost" in refusal(capfd, "--quick", "--out", ".", command=main)
