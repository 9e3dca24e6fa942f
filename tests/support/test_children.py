"""No child process outlives the work it was started for."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from efg_normcert.support.children import child_process, in_child
from tests.helpers import running, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a shell")


@pytest.fixture
def started(monkeypatch):
    """Every `Popen`. Only waiting for the child gives one a `returncode`."""
    processes = []

    class Noted(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self._sigint_wait_secs = 0  # as after Ctrl-C in `communicate`: `Popen` waits no more
            processes.append(self)

    monkeypatch.setattr(subprocess, "Popen", Noted)
    return processes


def has_ended(pid):
    """An orphan stays listed until the system reaps it, and not every container does."""
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize("stop", [KeyboardInterrupt, ValueError])
def test_a_child_ends_with_its_own_children(stop, started):
    command = ["sh", "-c", "sleep 300 & echo $!; wait"]
    with pytest.raises(stop), child_process(command, stdout=subprocess.PIPE) as process:
        grandchild = int(process.stdout.readline())
        raise stop
    assert [each.returncode for each in started] == [-signal.SIGKILL]
    wait_until(lambda: has_ended(grandchild), 30)


def test_ctrl_c_while_a_child_starts(started, monkeypatch):
    start = subprocess.Popen

    def start_then_stop(*arguments, **options):
        process = start(*arguments, **options)
        signal.raise_signal(signal.SIGTERM)
        return process

    monkeypatch.setattr(subprocess, "Popen", start_then_stop)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # as the commands do
    try:
        with pytest.raises(KeyboardInterrupt), child_process(["sleep", "300"]):
            pytest.fail("the stop was lost")
    finally:
        signal.signal(signal.SIGTERM, previous)
    assert [each.returncode for each in started] == [-signal.SIGKILL]


def test_ctrl_c_ends_work_in_its_own_process(started):
    with pytest.raises(KeyboardInterrupt):
        in_child(partial(time.sleep, 300), press_ctrl_c)
    assert [each.returncode for each in started] == [-signal.SIGKILL]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux offers this")
def test_work_in_its_own_process_ends_with_a_killed_parent():
    work = "import os, time; os.mkdir('begun'); time.sleep(300)"
    parent = (
        "from functools import partial; from efg_normcert.support.children import in_child; "
        f"in_child(partial(exec, {work!r}), bool)"
    )
    with running([sys.executable, "-c", parent]) as process:
        wait_until(Path("begun").exists)
        (child,) = psutil.Process(process.pid).children()
    wait_until(lambda: has_ended(child.pid), 30)
