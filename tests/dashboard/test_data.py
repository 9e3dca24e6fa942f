import http.client
import threading
from collections import defaultdict
from pathlib import Path

import pytest

import efg_normcert as en
from efg_normcert.dashboard.outlook import outlook
from efg_normcert.dashboard.watch import WatchServer
from efg_normcert.runs.trace import read_trace
from tests.helpers import KUHN, LEDUC, game, refusal, write


def rows(gap):
    times = range(10, 101, 10)
    given = {
        "iteration": list(times),
        "seconds": [t / 10 for t in times],
        "nash_conv_last": list(map(gap, times)),
    }
    return defaultdict(lambda: [None] * len(times), given)


@pytest.mark.parametrize(
    ("gap", "seconds"), [(lambda t: t**-2.0, 90), (lambda t: 10 ** (-t / 50), 20)]
)
def test_the_time_to_the_target(gap, seconds):
    assert outlook(rows(gap), 1e-6).seconds == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("name", "algorithm", "target"),
    [
        (LEDUC, "cfr+", 2e-5),
        (LEDUC, "dcfr", 2e-5),
        (LEDUC, "ireg-prm+", 1e-4),
        (KUHN, "cfr+", 1e-5),
    ],
)
def test_no_time_is_far_off_when_a_real_trace_is_replayed(name, algorithm, target):
    result = en.solve(game(name), algorithm=algorithm, target=target, out="run")
    columns = read_trace(Path("run/trace.jsonl")).columns()
    columns["seconds"] = columns["iteration"]
    ends = []
    for length, now in enumerate(columns["iteration"], 1):
        left = outlook({name: own[:length] for name, own in columns.items()}, target).seconds
        ends += [] if left is None else [(now + left) / result.iterations]
    assert result.status == "converged" and len(ends) >= 5
    assert min(ends) > 1 / 2 and max(ends) < 2


def test_it_is_withheld_on_a_plateau():
    found = outlook(rows(lambda t: max(t**-2.0, 1e-3)), 1e-6)
    assert found.seconds is None and "plateau" in found.note


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no trace"),
        ("a,b\n1,2\n", "no trace"),
        ('{"format_version": 1, "players": []}', "no trace"),
        ('{"format_version": 2}\n', "upgrade"),
        ('{"format_version": 1}\n{"iter\n{"iteration": 2}\n', "line 2"),
        ('{"format_version": 1}\n{"iteration": "<b>"}\n', "line 2"),
    ],
)
def test_files_that_are_no_trace(capfd, content, cause):
    assert cause in refusal(capfd, "dashboard", write("t.jsonl", content))


def test_no_other_file_is_overwritten(capfd):
    en.solve(game(KUHN), out="run")
    assert "no page of this program" in refusal(
        capfd, "dashboard", "run", "--out", "run/policy.json"
    )
    assert "no trace.jsonl" in refusal(capfd, "dashboard", ".")


def test_the_watcher_serves_only_its_page_and_data():
    en.solve(game(KUHN), out="run")
    with WatchServer([Path("run")]) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def status(path, **headers):
            connection = http.client.HTTPConnection(*server.server_address)
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

        assert server.server_address[0] == "127.0.0.1"
        assert [status(path) for path in ("/", "/data.json")] == [200, 200]
        assert {status(path) for path in ("/policy.json", "/run/result.json", "/../run")} == {404}
        assert status("/data.json", Host="elsewhere.example") == 403
        server.shutdown()
