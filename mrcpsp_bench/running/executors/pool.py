"""Run batches of tasks on this machine."""

import math
import os
import sys
import time
from collections.abc import Generator, Iterable
from contextlib import suppress
from itertools import chain
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from mrcpsp_bench.running.executors.tasks import Batch, attempt_all
from mrcpsp_bench.running.executors.worker import SEND_INTERVAL, Worker

_POLL_SECONDS = 0.25
_MOST_AWAITED = 60  # Windows cannot wait for more than 63 things at once.
_GROUPS = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")

TaskResults = Generator[Any, None, None]


def usable_cores() -> int:
    """Return the number of cores that this process may keep busy, within any CPU quota."""
    if sys.platform != "linux":
        return os.cpu_count() or 1
    return max(1, int(min(len(os.sched_getaffinity(0)), _cpu_quota())))


def _cpu_quota() -> float:
    """Return the lowest quota of this process's control groups, in cores, or infinity.

    loky's `cpu_count` reads the root group alone, and so misses the quota of a systemd unit or job.
    """
    folders = [_MOUNT, _MOUNT / "cpu"]
    with suppress(OSError, ValueError):
        for line in _GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):  # Version 2 names none.
                group = Path(name.lstrip("/"))
                folders += [_MOUNT / controllers / part for part in (group, *group.parents)]
    return min(map(_quota_of, folders))


def _quota_of(folder: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
            if min(quota, period) > 0:  # No quota is written as "max" or -1.
                return quota / period
    return math.inf


def run_here(batches: Iterable[Batch]) -> TaskResults:
    """Run tasks in this process, and yield their results. No limit can stop such a task."""
    for batch in _prepared(batches):
        answers = chain.from_iterable(attempt_all(batch, SEND_INTERVAL))
        for task, (result, cause) in zip(batch, answers, strict=True):
            yield task.failed(cause) if cause else result


def run_in_pool(
    batches: Iterable[Batch],
    jobs: int,
    runs_user_code: bool = False,
    is_paced: bool = False,
    is_fresh: bool = False,
) -> TaskResults:
    """Run tasks in up to `jobs` worker processes, and yield the results as they complete.

    `Workload` explains the last two arguments.
    """
    workers = [Worker(runs_user_code, is_fresh) for _ in range(jobs)]
    remaining = iter(_prepared(batches))
    ready: list[Any] = []
    try:
        while True:
            if is_paced:
                yield from ready
            for worker in workers:
                batch = None if worker.pending else next(remaining, None)
                if batch:
                    worker.assign(batch)
            if not is_paced:  # Only now, so that no worker is idle while the caller stores them.
                yield from ready
            busy = [worker for worker in workers if worker.pending]
            if not busy:
                return
            _wait_for_any([worker.connection for worker in busy])
            ready = [result for worker in busy for result in worker.collect()]
    finally:
        for worker in workers:
            worker.stop()


def _prepared(batches: Iterable[Batch]) -> Iterable[Batch]:
    """Prepare each batch in this process, so that its code compiles once and not in each worker."""
    for batch in batches:
        for task in batch:
            task.prepare()
        yield batch


def _wait_for_any(connections: list[Any]) -> None:
    """Wait until a connection has data, or until it is time to look for dead workers."""
    groups = [connections[at:][:_MOST_AWAITED] for at in range(0, len(connections), _MOST_AWAITED)]
    deadline = time.monotonic() + _POLL_SECONDS
    while time.monotonic() < deadline:
        if any(wait(group, _POLL_SECONDS if len(groups) == 1 else 0.001) for group in groups):
            return
