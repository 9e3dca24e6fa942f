"""The threads that run one kernel together."""

import signal
import threading
from contextlib import suppress

import pytest

from efg_normcert.simd.pool import ThreadPool


def test_ctrl_c_leaves_no_thread_waiting_for_the_others(monkeypatch):
    barrier, start, finished = threading.Barrier(2, timeout=5), threading.Thread.start, []

    def interrupted_start(thread):
        start(thread)
        signal.raise_signal(signal.SIGINT)

    def work(worker):
        with suppress(threading.BrokenBarrierError):
            barrier.wait()
            finished.append(worker.thread)

    monkeypatch.setattr(threading.Thread, "start", interrupted_start)
    # A test run in the background begins with SIGINT ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ThreadPool(2).run(work)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sorted(finished) == [0, 1]
