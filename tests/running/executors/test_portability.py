"""What Windows does otherwise, imitated here."""

import os
import sys
from multiprocessing import Pipe, connection

from mrcpsp_bench.running.executors import pool
from mrcpsp_bench.running.executors.progress import with_progress


def test_a_null_device_that_claims_to_be_a_terminal_gets_no_bar(monkeypatch, caplog):
    caplog.set_level("INFO", "mrcpsp_bench")
    with open(os.devnull, "w") as null:
        monkeypatch.setattr(null, "isatty", lambda: True)
        monkeypatch.setattr(sys, "stderr", null)
        assert list(with_progress([1, 2], 0, 2, "run")) == [1, 2]


def test_no_wait_is_for_more_than_63_workers(monkeypatch):
    pipes, awaited = [Pipe() for _ in range(130)], []

    def wait(group, timeout):
        awaited.append(group)
        return connection.wait(group, timeout)

    monkeypatch.setattr(pool, "wait", wait)
    pipes[-1][1].send("done")
    pool._wait_for_any([ours for ours, _ in pipes])
    assert max(map(len, awaited)) <= 63
    assert pipes[-1][0] in awaited[-1]
