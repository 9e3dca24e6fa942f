"""OpenSpiel's crashes, hangs and floods of memory end in one line, with and without threads."""

import subprocess
import sys

import pyspiel
import pytest

import efg_normcert as en
from efg_normcert.sources.openspiel import survey
from efg_normcert.support import children
from tests.helpers import GOOFSPIEL4, ROOT, game

PROGRAM = """
import resource, sys, threading, pyspiel, efg_normcert as en
if sys.argv[1] == "threads":
    threading.Thread(target=threading.Event().wait, daemon=True).start()
for source in {sources}:
    try:
        print(en.load_game(source).nodes)
    except en.InputError as error:
        print(error)
# This process's own `ru_maxrss` would start from the size of the one that ran it.
own = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(max(int(own), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) >> 10)
"""
CASES = {
    "'connect_four(rows=0)'": "OpenSpiel crashes",
    "pyspiel.load_game('connect_four(rows=0)')": "OpenSpiel crashes",
    "'blotto(coins=100,fields=8)'": "only to set it up",
    "pyspiel.hunl_game_string('fullgame')": "too large",
    "'pig(diceoutcomes=100000000)'": "too large",
    "'kuhn_poker(players=2)'": "58",
}


@pytest.mark.skipif(
    "rows" not in pyspiel.load_game("connect_four").get_type().parameter_specification,
    reason="this OpenSpiel has no such parameter to crash on",
)
@pytest.mark.parametrize("company", ["alone", "threads"])
def test_the_process_survives(company):
    command = [sys.executable, "-c", PROGRAM.format(sources=", ".join(CASES)), company]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, timeout=300)
    *lines, mebibytes = run.stdout.splitlines()
    assert (run.returncode, run.stderr) == (0, "")
    assert [cause in line for cause, line in zip(CASES.values(), lines, strict=True)] == [True] * 6
    assert int(mebibytes) < 1024


def test_a_game_string_is_probed_once(monkeypatch):
    expected, probe, calls = game(GOOFSPIEL4).fingerprint, survey.probe, []
    monkeypatch.setattr(survey, "probe", lambda *given: calls.append(1) or probe(*given))
    assert en.load_game(GOOFSPIEL4).fingerprint == expected
    assert calls == []  # the one probe was the other process's


def test_without_another_process_the_game_is_tried_here(monkeypatch):
    monkeypatch.setattr(children.threading, "active_count", lambda: 2)
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert en.load_game("kuhn_poker(players=2)").nodes == 58


def test_a_game_registered_here_is_not_mistaken_for_the_built_in_one():
    program = (
        "import os, threading, pyspiel, efg_normcert as en\n"
        "from open_spiel.python.games import kuhn_poker\n"
        "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
        "pyspiel.register_game(pyspiel.load_game('hex').get_type(),\n"
        "    lambda _: kuhn_poker.KuhnPokerGame())\n"
        "print(en.load_game('hex(board_size=9)').nodes, flush=True)\n"
        "os._exit(0)  # OpenSpiel cannot let go of a registered function"
    )
    assert "hex" in pyspiel.registered_names()
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT) == b"58\n"
