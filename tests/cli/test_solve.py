import json
import os
import pty
import subprocess
import termios
from contextlib import suppress
from pathlib import Path

import pytest

from efg_normcert.cli import main
from tests.helpers import (
    KUHN,
    LEDUC,
    LEDUC_VALUE,
    read_json,
    refusal,
    running,
    script,
    trace_of,
    write,
)


def test_the_main_job():
    run = subprocess.run(script("solve", "--game", LEDUC), capture_output=True, text=True)
    (folder,) = Path("runs").iterdir()
    result = read_json(folder / "result.json")
    assert (run.returncode, run.stderr) == (0, "")
    assert "converged" in run.stdout and str(folder / "dashboard.html") in run.stdout
    assert result["nash_conv"] <= result["settings"]["target"] == pytest.approx(26e-7)
    assert result["values"][0] == pytest.approx(LEDUC_VALUE, abs=26e-7)
    assert sum(map(len, read_json(folder / "policy.json")["players"])) == 936


def test_json_and_the_promised_fields(capsys):
    assert main(["solve", "--game", KUHN, "--max-iterations", "1e1", "--out", "run", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result == read_json("run/result.json")
    assert (result["format_version"], result["status"], result["iterations"]) == (
        1,
        "iteration_limit",
        10,
    )
    assert result.keys() >= {
        "game",
        "algorithm",
        "nash_conv",
        "values",
        "iterate",
        "nash_conv_passes",
        "versions",
    }
    assert result["seconds"].keys() >= {"compile", "solve"}
    assert trace_of("run")[-1].keys() >= {
        "iteration",
        "seconds",
        "energy",
        "energy_rate",
        "regret_norms",
        "estimate",
        "nash_conv_last",
        "nash_conv_average",
    }


def test_a_terminal_gets_a_bar():
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    shown = b""
    with (
        running(script("solve", "--game", LEDUC, "--target", 0), stderr=terminal),
        suppress(OSError),
    ):
        os.close(terminal)
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert b"estimate" in shown and b"last exact gap" in shown


def test_a_crash_inside_openspiel_is_one_line():
    run = subprocess.run(
        script("solve", "--game", "connect_four(rows=0)"), capture_output=True, text=True
    )
    assert (run.returncode, run.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    ("flags", "hinted"),
    [
        ([LEDUC, "--max-iterations", 500], True),
        ([LEDUC, "--max-iterations", 500, "--algorithm", "dcfr"], False),
        ([LEDUC, "--max-iterations", 500, "--target", 0], False),
        ([KUHN, "--max-iterations", 100, "--target", 1e-11], False),
        ([KUHN], False),
    ],
)
def test_a_slow_default_run_suggests_auto(capsys, flags, hinted):
    assert main(["solve", "--game", *map(str, flags)]) == 0
    assert ("--algorithm auto" in capsys.readouterr().out) == hinted


def test_a_matrix_summary_has_labels_as_text(capsys):
    write("a b;$(x).csv", ",Left,\x1b[31mRight\nUp,3,-1\nDown,-2,1\n")
    assert main(["solve", "--game", "a b;$(x).csv"]) == 0
    out = capsys.readouterr().out
    assert "Up: 0.428571, Down: 0.571429" in out
    assert "Left: 0.285714, \\x1b[31mRight: 0.714286" in out
    assert [path.name[:4] for path in Path("runs").iterdir()] == ["a-b-"]


def test_the_papers_figures_stand_beside_ours(capsys):
    assert main(["solve", "--game", KUHN, "--schedule", "paper", "--target", "0"]) == 0
    assert (
        capsys.readouterr().out.count("correlation 0.998, deviation 1.80, 126× fewer passes") == 2
    )


def test_runs_in_one_second_get_folders_of_their_own():
    assert [main(["solve", "--game", KUHN]) for _ in range(3)] == [0] * 3
    assert len(list(Path("runs").iterdir())) == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "COMMAND"),
        (["solve"], "--game"),
        (["solve", "--game", KUHN, "--nope"], "--nope"),
        (["solve", "--game", KUHN, "--max-iterations", "1.5"], "whole number"),
        (["solve", "--game", KUHN, "--threads", "0"], "--threads"),
        (["solve", "--game", "missing.csv"], "No such file"),
        (["solve", "--game", KUHN, "--out", "file"], "is a file"),
        (["solve", "--game", KUHN, "--out", "file/run"], "cannot write"),
    ],
)
def test_bad_flags(capfd, arguments, cause):
    write("file", "kept")
    assert cause in refusal(capfd, *arguments)
    assert Path("file").read_text() == "kept"
